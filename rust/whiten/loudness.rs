//! Taming spikes, bursts and drift. `fades` has each sample's expected size, as a model gives it.

use crate::kernel::simd::auto_vectorized;
use crate::sums::{amplify, dot, normalize, remove, total_size};

/// Three standard deviations of a normal variable, in units of its mean size.
const CLIP: f64 = 3.76;
/// Added to the local power, so that silence is not amplified without limit.
const FLOOR: f32 = 0.05;
/// The samples over which one channel's loudness is measured, and that of all together.
const OWN_WIDTH: usize = 32;
const COMMON_WIDTH: usize = 16;

/// Makes one channel's residuals nearly Gaussian and steady.
pub fn tame(values: &mut [f32], fades: &[f32]) {
    let present = total_size(fades);
    // The second round is for spikes so large that they set the first one's limit.
    for _ in 0..2 {
        remove(values, fades);
        let (limit, values) = ((CLIP * total_size(values) / present) as f32, &mut *values);
        auto_vectorized!({
            let clipped = |x: f32| if x.abs() > limit { limit.copysign(x) } else { x };
            values.iter_mut().for_each(|x| *x = clipped(*x));
        });
    }
    remove(values, fades);
    normalize(values, dot(fades, fades));
    let gains = gains(&[(values, fades)], OWN_WIDTH);
    amplify(values, &gains);
    detrend(values, fades);
}

/// One gain for all channels at each time, which leaves a mixture of sources a mixture.
pub fn common_gains(channels: &[(&[f32], &[f32])]) -> Vec<f32> {
    gains(channels, COMMON_WIDTH)
}

/// One over the channels' loudness around each time. What is missing counts as of average loudness.
fn gains(channels: &[(&[f32], &[f32])], width: usize) -> Vec<f32> {
    let len = channels[0].0.len();
    auto_vectorized!({
        let (mut excess, mut wider) = (vec![0.0; len + width], vec![0.0; len + width]);
        for (values, fades) in channels {
            for ((excess, x), fade) in excess[width / 2..].iter_mut().zip(*values).zip(*fades) {
                *excess += x * x - fade * fade;
            }
        }
        for reach in (0..width.ilog2()).map(|doubling| 1 << doubling) {
            for ((wider, early), late) in wider.iter_mut().zip(&excess).zip(&excess[reach..]) {
                *wider = early + late;
            }
            std::mem::swap(&mut excess, &mut wider);
        }
        let each = ((width * channels.len()) as f32).recip();
        excess.truncate(len);
        excess.iter_mut().for_each(|x| *x = (1.0 + FLOOR + *x * each).sqrt().recip());
        excess
    })
}

fn detrend(values: &mut [f32], fades: &[f32]) {
    let mut ramp = fades.to_vec();
    let slots = &mut ramp[..];
    auto_vectorized!(slots.iter_mut().zip(0..i32::MAX).for_each(|(x, time)| *x *= time as f32));
    remove(&mut ramp, fades);
    remove(values, fades);
    remove(values, &ramp);
}
