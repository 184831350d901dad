//! What the direct test does by frequency: bands, spectral lines and Bartlett's variance.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::knob;
use super::sums::{Row, STEP, dot, for_level};
use crate::kernel::simd::Level;

/// A frequency with this many times the mean power of a whitened series is a line.
const LINE: f32 = 9.0;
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
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    cosines: Row,
}

impl Fourier {
    /// For series of up to `len` samples.
    pub fn new(level: Level, len: usize) -> Self {
        let sizes = [4, 5, 6].map(|odd| odd * len.div_ceil(odd).next_power_of_two());
        let size = sizes.into_iter().fold(usize::MAX, usize::min);
        let mut cosines = Row::zeros((size / 2 + 1).next_multiple_of(STEP));
        for (bin, cosine) in cosines.iter_mut().enumerate() {
            *cosine = (TAU * bin as f64 / size as f64).cos() as f32;
        }
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
        Self { level, forward, inverse, cosines }
    }

    fn spectrum(&self, series: &[f32]) -> Vec<Complex32> {
        let (mut padded, mut spectrum) = (series.to_vec(), self.forward.make_output_vec());
        padded.resize(self.forward.len(), 0.0);
        self.forward.process(&mut padded, &mut spectrum).expect("the lengths are the plan's");
        spectrum
    }

    /// The first `len` samples of the series whose spectrum is this one times `gain(bin)`.
    fn passed(&self, mut spectrum: Vec<Complex32>, len: usize, gain: impl Fn(usize) -> f32) -> Row {
        let mut series = self.inverse.make_output_vec();
        let scale = (series.len() as f32).recip();
        spectrum.iter_mut().enumerate().for_each(|(bin, value)| *value *= scale * gain(bin));
        // The only complaint is of rounding in imaginary parts that the transform ignores.
        let _ = self.inverse.process(&mut spectrum, &mut series);
        Row::of(&series[..len])
    }

    fn powers(&self, spectrum: &[Complex32]) -> Row {
        let mut powers = Row::zeros(self.cosines.len());
        let out = &mut powers[..];
        for_level!(self.level, {
            for (power, value) in out.iter_mut().zip(spectrum) {
                *power = value.re * value.re + value.im * value.im;
            }
        });
        powers
    }

    /// The part of a series between two frequencies, in cycles per sample.
    pub fn band(&self, series: &[f32], (low, high): (f64, f64)) -> Row {
        let gain = |bin: usize| {
            let frequency = bin as f64 / self.forward.len() as f64;
            let above = if low > 0.0 { frequency - low } else { 1.0 };
            let below = if high < 0.5 { high - frequency } else { 1.0 };
            let along = (above.min(below) / (SLOPE * (high - low))).clamp(0.0, 1.0);
            (along * along * (3.0 - 2.0 * along)) as f32
        };
        self.passed(self.spectrum(series), series.len(), gain)
    }

    /// The lines in a series that is otherwise white over a share `filled` of all frequencies.
    /// Two sinusoids of one frequency line up at some lag, whether or not they are coupled.
    pub fn lines(&self, series: &[f32], filled: f64) -> Option<Row> {
        let spectrum = self.spectrum(series);
        let powers = self.powers(&spectrum);
        let line = knob("LINE", LINE as f64) as f32;
        let mean = (dot(self.level, series, series) / filled) as f32;
        if !powers.iter().any(|&power| power > line * mean) {
            return None;
        }
        let rest: f32 = powers.iter().map(|power| power.min(line * mean)).sum();
        let least = line * rest / (spectrum.len() as f64 * filled) as f32;
        let side = knob("SIDE", 1.0) as usize;
        let near = |bin: usize| &powers[bin.saturating_sub(side)..powers.len().min(bin + side + 1)];
        let gain = |bin| f32::from(near(bin).iter().any(|&power| power > least));
        Some(self.passed(spectrum, series.len(), gain))
    }

    /// Compares two series, with less weight on any frequency that would decide the matter alone.
    pub fn overlap(&self, first: &[f32], second: &[f32], filled: f64) -> Overlap {
        let (level, spectra) = (self.level, [first, second].map(|series| self.spectrum(series)));
        let [own, other] = spectra.each_ref().map(|spectrum| self.powers(spectrum));
        let [mut both, mut cross, mut weights] = [(); 3].map(|()| Row::zeros(own.len()));
        for_level!(level, {
            for (cross, (a, b)) in cross.iter_mut().zip(spectra[0].iter().zip(&spectra[1])) {
                *cross = a.re * b.re + a.im * b.im;
            }
            for (both, (a, b)) in both.iter_mut().zip(own.iter().zip(&other[..])) {
                *both = a * b;
            }
        });
        let least =
            (filled * spectra[0].len() as f64 / 8.0).clamp(2.0, knob("BINS", LEAST_FREQUENCIES));
        let mut limit = f32::MAX;
        for _ in 0..CLIPPING_ROUNDS {
            let total = for_level!(level, clipped_sum(&both, limit));
            let before = std::mem::replace(&mut limit, (total / least as f32).max(1e-30));
            if limit > 0.8 * before {
                break;
            }
        }
        for_level!(level, {
            for (weight, both) in weights.iter_mut().zip(&mut both[..]) {
                *weight = (limit / if *both > limit { *both } else { limit }).sqrt();
                *both *= *weight * *weight;
            }
        });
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
