//! What the direct test does by frequency: bands, spectral lines and Bartlett's variance.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex32;

use super::sums::{Row, STEP, dot, for_level, rare};
use crate::direct::question::WIDTHS;
use crate::kernel::simd::Level;
use crate::spectrum::{Transform, quick_size};
use crate::sums::total_size;

/// A frequency with this many times the mean power of a whitened series, and the median of
/// those near it, is a line.
const LINE: f32 = 9.0;
const NEAR: usize = 10;
/// The part of a band's width over which its gain rises, inside each edge.
const SLOPE: f64 = 0.1;

/// No frequency gives more than one part in this many of a correlation's variance.
const LEAST_FREQUENCIES: f64 = 24.0;
const CLIPPING_ROUNDS: usize = 8;

pub struct Overlap {
    pub correlation: f64,
    /// How many times its variance passes that of two white series: Bartlett's sum.
    pub bartlett: f64,
    /// How alike it is at neighbouring lags.
    pub smoothness: f64,
}

pub struct Fourier {
    level: Level,
    size: usize,
    transform: Arc<Transform>,
    cosines: Row,
    /// The power that a sum of each width passes at each frequency.
    passes: [Row; WIDTHS.len()],
}

impl Fourier {
    /// For series of up to `len` samples.
    pub fn new(level: Level, len: usize) -> Self {
        let size = quick_size(len, STEP);
        let n_bins = (size / 2 + 1).next_multiple_of(STEP);
        let halves: Vec<f64> =
            (0..n_bins).map(|bin| (PI * bin as f64 / size as f64).cos()).collect();
        // A sum of twice the width is that of two, and passes 4 cos² of half their angle as much.
        let passed = |width: usize, mut cosine: f64| {
            let doubling = |_| {
                let square = cosine * cosine;
                cosine = 2.0 * square - 1.0;
                4.0 * square
            };
            (0..width.ilog2()).map(doubling).product::<f64>() as f32
        };
        let passes =
            WIDTHS.map(|width| Row::collect(halves.iter().map(|&half| passed(width, half))));
        let cosines = Row::collect(halves.iter().map(|half| (2.0 * half * half - 1.0) as f32));
        Self { level, size, transform: Transform::new(size), cosines, passes }
    }

    fn spectrum(&self, series: &[f32]) -> Vec<Complex32> {
        let mut padded = Vec::with_capacity(self.size);
        padded.extend(series);
        self.transform.forward(padded)
    }

    /// The first `len` samples of the series whose spectrum is this one times the gains.
    fn passed(&self, mut spectrum: Vec<Complex32>, len: usize, gains: &[f32]) -> Row {
        let scale = (self.size as f32).recip();
        for_level!(
            self.level,
            spectrum.iter_mut().zip(gains).for_each(|(x, gain)| *x *= scale * gain)
        );
        Row::of(&self.transform.inverse(spectrum)[..len])
    }

    fn powers(&self, spectrum: &[Complex32]) -> Row {
        let powers = spectrum.iter().map(Complex32::norm_sqr);
        for_level!(self.level, Row::collect(powers)).padded(self.cosines.len())
    }

    /// The part of a series between two frequencies, in cycles per sample.
    pub fn band(&self, series: &[f32], (low, high): (f64, f64)) -> Row {
        let gain = |bin: usize| {
            let frequency = bin as f64 / self.size as f64;
            let above = if low > 0.0 { frequency - low } else { 1.0 };
            let below = if high < 0.5 { high - frequency } else { 1.0 };
            let along = (above.min(below) / (SLOPE * (high - low))).clamp(0.0, 1.0);
            (along * along * (3.0 - 2.0 * along)) as f32
        };
        let gains: Vec<f32> = (0..=self.size / 2).map(gain).collect();
        self.passed(self.spectrum(series), series.len(), &gains)
    }

    /// For a series that should be white over a share `filled` of all frequencies: its lines, and
    /// how much its colour would raise the variance of its product with a like term of each width.
    /// Lines matter because two sinusoids of one frequency line up at some lag, coupled or not.
    pub fn survey(&self, series: &[f32], filled: f64) -> (Option<Row>, [f64; WIDTHS.len()]) {
        let (level, spectrum) = (self.level, self.spectrum(series));
        let (mut powers, n_filled) = (self.powers(&spectrum), filled * spectrum.len() as f64);
        let mean = |limit: f32| for_level!(level, clipped_sum(&powers, limit)) / n_filled as f32;
        let least = LINE * mean(LINE * mean(f32::MAX));
        let mut gains = vec![0.0; powers.len()];
        let stands_out = |&bin: &usize| {
            let mut near =
                powers[bin.saturating_sub(NEAR)..spectrum.len().min(bin + NEAR)].to_vec();
            let middle = near.len() / 2;
            powers[bin] > LINE * *near.select_nth_unstable_by(middle, f32::total_cmp).1
        };
        let mut lines = for_level!(level, rare(&powers, |power| power > least));
        lines.retain(stands_out);
        for &bin in &lines {
            let beside = bin.saturating_sub(1)..powers.len().min(bin + 2);
            gains[beside.clone()].fill(1.0);
            powers[beside].fill(0.0);
        }
        let scale = least.max(1e-30).recip();
        for_level!(level, powers.iter_mut().for_each(|power| *power *= scale));
        let mean = total_size(&powers) / n_filled;
        let squares = Row::product(&powers, &powers);
        // A periodogram's square is twice its spectrum's.
        let colour = |passes: &Row| {
            (dot(level, &squares, passes) / (2.0 * mean * dot(level, &powers, passes))).max(1.0)
        };
        let lines = (!lines.is_empty()).then(|| self.passed(spectrum, series.len(), &gains));
        (lines, self.passes.each_ref().map(colour))
    }

    /// Compares two series, with less weight on any frequency that would decide the matter alone.
    pub fn overlap(&self, first: &[f32], second: &[f32], filled: f64) -> Overlap {
        let (level, spectra) = (self.level, [first, second].map(|series| self.spectrum(series)));
        let [own, other] = spectra.each_ref().map(|spectrum| self.powers(spectrum));
        let cross = spectra[0].iter().zip(&spectra[1]).map(|(a, b)| a.re * b.re + a.im * b.im);
        let cross = for_level!(level, Row::collect(cross)).padded(own.len());
        let mut both = Row::product(&own, &other);
        let least = (filled * spectra[0].len() as f64 / 8.0).clamp(2.0, LEAST_FREQUENCIES);
        let mut limit = f32::MAX;
        for _ in 0..CLIPPING_ROUNDS {
            let total = for_level!(level, clipped_sum(&both, limit));
            let before = std::mem::replace(&mut limit, (total / least as f32).max(1e-30));
            if limit > 0.8 * before {
                break;
            }
        }
        let weight = |&both: &f32| (limit / if both > limit { both } else { limit }).sqrt();
        let weights = for_level!(level, Row::collect(both.iter().map(weight)));
        for_level!(level, both.iter_mut().for_each(|both| *both = both.min(limit)));
        let powers = (dot(level, &weights, &own) * dot(level, &weights, &other)).max(1e-60);
        let total = f64::from(for_level!(level, clipped_sum(&both, f32::MAX))).max(1e-60);
        Overlap {
            correlation: (dot(level, &weights, &cross) / powers.sqrt())
                .clamp(-0.999_999, 0.999_999),
            bartlett: spectra[0].len() as f64 * total / powers,
            smoothness: dot(level, &both, &self.cosines) / total,
        }
    }
}

#[inline(always)]
fn clipped_sum(values: &[f32], limit: f32) -> f32 {
    let mut sums = [0.0; STEP / 2];
    for chunk in values.as_chunks::<{ STEP / 2 }>().0 {
        for (sum, &value) in sums.iter_mut().zip(chunk) {
            *sum += if value < limit { value } else { limit };
        }
    }
    sums.iter().sum()
}
