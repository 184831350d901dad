//! Rhythms that come and go together. Whitening levels each frequency and the gains each moment,
//! but such a burst lies in a few cells of the spectrogram, and so has few degrees of freedom.
//! Those cells are weighted down alike in all channels, which leaves a mixture a mixture.

use std::f32::consts::PI;
use std::sync::{Arc, LazyLock};

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::job::{Job, Outcome};
use crate::kernel::simd::auto_vectorized;

/// Frames overlap by half, under sine windows, so that their squares add up to 1.
const HOP: usize = 32;
const FRAME: usize = 2 * HOP;
/// Fewer samples leave no room for a burst beside the rest.
const LEAST_SAMPLES: usize = 4 * FRAME;
/// A cell is loud if the channels' mean power passes 1 by this many standard errors, or for more
/// channels than these, by as much as for them.
const BURST_ERRORS: f32 = 3.5;
const MOST_COUNTED: usize = 32;
const FRAMES_AT_ONCE: usize = 32;

type Cells = [f32; FRAME];

/// Two channels go through one complex transform, since each step treats both signs of a
/// frequency alike.
struct Frames {
    window: Cells,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
}

static FRAMES: LazyLock<Frames> = LazyLock::new(|| Frames {
    window: std::array::from_fn(|t| (PI * (t as f32 + 0.5) / FRAME as f32).sin()),
    forward: FftPlanner::new().plan_fft_forward(FRAME),
    inverse: FftPlanner::new().plan_fft_inverse(FRAME),
});

/// The samples of a frame that lie within the series, and where in the frame they start.
#[inline(always)]
fn samples(frame: usize, len: usize) -> (std::ops::Range<usize>, usize) {
    let start = frame.saturating_sub(1) * HOP;
    (start..len.min((frame + 1) * HOP), start + HOP - frame * HOP)
}

/// The transforms of some frames of one or two channels.
fn transform(two: &[&[f32]], frames: &[usize], cells: &mut [[Complex32; FRAME]]) {
    let (first, second, share) = (two[0], two[two.len() - 1], (two.len() - 1) as f32);
    let (window, slots) = (&FRAMES.window, &mut *cells);
    auto_vectorized!({
        for (cells, &frame) in slots.iter_mut().zip(frames) {
            let (times, skipped) = samples(frame, first.len());
            if times.len() < FRAME {
                cells.fill(Complex32::ZERO);
            }
            let values = first[times.clone()].iter().zip(&second[times]).zip(&window[skipped..]);
            for (cell, ((x, y), weight)) in cells[skipped..].iter_mut().zip(values) {
                *cell = Complex32::new(x * weight, y * weight * share);
            }
        }
    });
    FRAMES.forward.process(cells.as_flattened_mut());
}

/// The mean power of channels of unit variance.
fn mean_powers(channels: &[&[f32]], frames: &[usize]) -> Vec<Cells> {
    let mut cells = vec![[Complex32::ZERO; FRAME]; frames.len()];
    let mut sums = vec![[0.0; FRAME]; frames.len()];
    for two in channels.chunks(2) {
        transform(two, frames, &mut cells);
        let terms = sums.as_flattened_mut().iter_mut().zip(cells.as_flattened());
        auto_vectorized!(terms.for_each(|(sum, cell)| *sum += cell.norm_sqr()));
    }
    let scale = ((FRAME * channels.len()) as f32).recip();
    let folded = |sums: &Cells, bin: usize| scale * (sums[bin] + sums[(FRAME - bin) % FRAME]);
    sums.iter().map(|sums| std::array::from_fn(|bin| folded(sums, bin))).collect()
}

#[derive(Default)]
pub struct Bursts {
    frames: Vec<usize>,
    /// For each of those, the share of each frequency that comes off.
    cuts: Vec<Cells>,
}

impl Bursts {
    /// A loud cell and its neighbours are divided by their power. Its root would only level them,
    /// and a rhythm stays in step over several.
    pub fn find(channels: &[&[f32]], job: &Job) -> Outcome<Self> {
        let (len, mut found) = (channels[0].len(), Self::default());
        if len < LEAST_SAMPLES {
            return Ok(found);
        }
        let frames: Vec<usize> = (0..=len.div_ceil(HOP)).collect();
        let parts: Vec<_> =
            frames.chunks(frames.len().div_ceil(job.threads()).min(FRAMES_AT_ONCE)).collect();
        let powers = job.map(parts.len(), |part| Ok(mean_powers(channels, parts[part])))?.concat();
        // Wilson and Hilferty's quantile of a mean of exponentials.
        let count = channels.len().min(MOST_COUNTED) as f32;
        let limit = (1.0 - 1.0 / (9.0 * count) + BURST_ERRORS / (3.0 * count.sqrt())).powi(3);
        let loud_bins =
            |cells: &Cells| (0..FRAME).map(|bin| u64::from(cells[bin] > limit) << bin).sum();
        let loud: Vec<u64> = powers.iter().map(loud_bins).collect();
        for (frame, powers) in powers.iter().enumerate() {
            let around = loud.iter().take(frame + 2).skip(frame.saturating_sub(1));
            let bins = around.fold(0, |bins, own| bins | own);
            let bins = bins | bins.rotate_left(1) | bins.rotate_right(1);
            let cut = |bin: usize| (bins >> bin & 1) as f32 * (1.0 - powers[bin].max(1.0).recip());
            if bins != 0 {
                found.frames.push(frame);
                found.cuts.push(std::array::from_fn(|bin| cut(bin) / FRAME as f32));
            }
        }
        Ok(found)
    }

    /// Of one or two channels, each with the expected size of its samples.
    pub fn level(&self, two: &mut [(&mut [f32], &[f32])]) {
        let mut cells = vec![[Complex32::ZERO; FRAME]; self.frames.len()];
        transform(&two.iter().map(|own| &*own.0).collect::<Vec<_>>(), &self.frames, &mut cells);
        let terms = cells.as_flattened_mut().iter_mut().zip(self.cuts.as_flattened());
        auto_vectorized!(terms.for_each(|(cell, cut)| *cell *= cut));
        FRAMES.inverse.process(cells.as_flattened_mut());
        let (window, cells) = (&FRAMES.window, &cells);
        for (part, (series, fades)) in two.iter_mut().enumerate() {
            auto_vectorized!({
                for (cells, &frame) in cells.iter().zip(&self.frames) {
                    let (times, skipped) = samples(frame, series.len());
                    let weights = window[skipped..].iter().zip(&fades[times.clone()]);
                    let terms = series[times].iter_mut().zip(&cells[skipped..]).zip(weights);
                    for ((x, cell), (weight, fade)) in terms {
                        *x -= if part == 0 { cell.re } else { cell.im } * weight * fade;
                    }
                }
            })
        }
    }
}
