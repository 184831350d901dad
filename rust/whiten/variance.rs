//! Evening out spikes, bursts and drift. `fades` has each sample's expected size, as a model
//! gives it.

use crate::kernel::simd::auto_vectorized;
use crate::sums::{amplify, dot, normalize, remove, total_size};

/// Three standard deviations of a normal variable, in units of its mean size.
const CLIP: f64 = 3.76;
/// Added to the local power, so that silence is not amplified without limit.
const FLOOR: f32 = 0.05;
/// The samples over which one channel's local variance is measured, and that of all together.
const OWN_WIDTH: usize = 32;
const COMMON_WIDTH: usize = 16;
/// A local variance within this many standard errors of the median is left alone. Weights that
/// followed chance would shrink every correlation.
const STEADY_ERRORS: f32 = 5.0;
const SPIKY_KURTOSIS: f64 = 4.0;

/// The share of the samples that differ from the last. It is small for counts of rare events.
pub fn moving_share(row: &[f64]) -> f64 {
    let count = auto_vectorized!(row.iter().zip(&row[1..]).filter(|(a, b)| a != b).count());
    (count + 1) as f64 / row.len() as f64
}

/// Whether a standardised row has heavier tails than any sum of rhythms, whose kurtosis is under 3.
pub fn is_spiky(row: &[f64]) -> bool {
    let mut sums = [[0.0; 8]; 2];
    auto_vectorized!({
        for values in row.as_chunks::<8>().0 {
            for (way, x) in values.iter().enumerate() {
                let square = if x.is_nan() { 0.0 } else { x * x };
                (sums[0][way], sums[1][way]) =
                    (sums[0][way] + square, sums[1][way] + square * square);
            }
        }
        sums[1].iter().sum::<f64>() > SPIKY_KURTOSIS * sums[0].iter().sum::<f64>()
    })
}

/// Makes one channel's residuals nearly Gaussian and steady. Sizes are judged by at most twice the
/// `moving` share of the samples, or every rare event would be taken for a glitch.
pub fn winsorise_and_level(values: &mut [f32], fades: &[f32], moving: f64) {
    let present = total_size(fades) * (2.0 * moving).min(1.0);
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

/// Huber's weights: they bring the channels' common local variance down to what chance could give,
/// so that an artefact counts little more than any other moment. Silence is not amplified.
pub fn huber_gains(channels: &[(&[f32], &[f32])]) -> Vec<f32> {
    let (mut variances, mut presence) = (vec![0.0; channels[0].0.len()], 0.0);
    let mut counts = variances.clone();
    for (values, fades) in channels {
        // The mean size, unlike the variance, is not set by one large spike.
        let scale = (total_size(fades) / total_size(values).max(f64::MIN_POSITIVE)).powi(2) as f32;
        let (terms, scale) = (variances.iter_mut().zip(&mut counts), scale.min(f32::MAX));
        auto_vectorized!({
            for (((variance, count), x), fade) in terms.zip(*values).zip(*fades) {
                (*variance, *count) = (*variance + scale * (x * x), *count + fade * fade);
            }
        });
        presence += 1.0;
    }
    let (variances, counts) = (moving_sums(variances, OWN_WIDTH), moving_sums(counts, OWN_WIDTH));
    let local: Vec<f32> = variances.iter().zip(&counts).map(|(v, n)| v / n.max(presence)).collect();
    let mut known: Vec<f32> = local.iter().step_by(OWN_WIDTH / 4).copied().collect();
    known.retain(|&variance| variance > 0.0);
    let middle = known.len() / 2;
    let usual = match known.is_empty() {
        true => 1.0,
        false => *known.select_nth_unstable_by(middle, f32::total_cmp).1,
    };
    let most = usual * (1.0 + STEADY_ERRORS * (2.0 / OWN_WIDTH as f32 / presence).sqrt());
    local.iter().map(|variance| (most / variance).min(1.0).sqrt()).collect()
}

/// The sum of the `width` values around each, which is a power of two.
fn moving_sums(values: Vec<f32>, width: usize) -> Vec<f32> {
    let len = values.len();
    auto_vectorized!({
        let (mut sums, mut wider) = (vec![0.0; len + width], vec![0.0; len + width]);
        sums[width / 2..][..len].copy_from_slice(&values);
        for reach in (0..width.ilog2()).map(|doubling| 1 << doubling) {
            for ((wider, early), late) in wider.iter_mut().zip(&sums).zip(&sums[reach..]) {
                *wider = early + late;
            }
            std::mem::swap(&mut sums, &mut wider);
        }
        sums.truncate(len);
        sums
    })
}

/// One over the channels' local standard deviation. What is missing counts as average.
fn gains(channels: &[(&[f32], &[f32])], width: usize) -> Vec<f32> {
    auto_vectorized!({
        let mut excess = vec![0.0; channels[0].0.len()];
        for (values, fades) in channels {
            for ((excess, x), fade) in excess.iter_mut().zip(*values).zip(*fades) {
                *excess += x * x - fade * fade;
            }
        }
        let mut excess = moving_sums(excess, width);
        let each = ((width * channels.len()) as f32).recip();
        excess.iter_mut().for_each(|x| *x = (1.0 + FLOOR + *x * each).sqrt().recip());
        excess
    })
}

pub fn detrend(values: &mut [f32], fades: &[f32]) {
    let mut ramp = fades.to_vec();
    let slots = &mut ramp[..];
    auto_vectorized!(slots.iter_mut().zip(0..i32::MAX).for_each(|(x, time)| *x *= time as f32));
    remove(&mut ramp, fades);
    remove(values, fades);
    remove(values, &ramp);
}
