//! Autoregressive models by Burg's recursion, with the order chosen by AIC.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex32;

use super::burg;
use super::runs::{self, Run};
use crate::kernel::simd::auto_vectorized;

/// Prediction errors with less than this share of the variance are rounding.
const EXHAUSTED: f64 = 1e-20;
/// A model is fitted to about this many samples at most. More would hardly change it.
const ENOUGH: usize = 1 << 13;
/// Each order needs this many samples in all, and this many in a typical run.
const SAMPLES_PER_ORDER: usize = 8;
const RUN_PER_ORDER: usize = 3;
/// Values that are worked on side by side.
const WIDE: usize = 32;

pub struct Model {
    /// The prediction-error filter of each order up to the best, starting with 1.
    filters: Vec<Vec<f64>>,
    /// What each of them leaves of a unit variance.
    variances: Vec<f64>,
}

pub fn most_orders(count: usize) -> usize {
    ((10.0 * (count as f64).log10()) as usize).min(count / SAMPLES_PER_ORDER)
}

impl Model {
    /// Fits the runs of a series of zero mean and unit variance.
    pub fn fit(series: &[f64], runs: &[Run]) -> Self {
        let max_order =
            most_orders(runs::total(runs)).min((runs::typical(runs) / RUN_PER_ORDER).max(2));
        let pieces = runs::thinned(runs, ENOUGH);
        let terms =
            |order: usize| pieces.iter().map(|p| p.len().saturating_sub(order)).sum::<usize>();
        let max_order = (1..=max_order).take_while(|&order| terms(order) >= 4 * order).count();
        let reflections = burg::reflections(series, &pieces, max_order);

        let (mut variance, mut score, mut best) = (1.0, 0.0, (0.0, 0));
        for (order, reflection) in (1..).zip(&reflections) {
            let kept = 1.0 - reflection * reflection;
            variance *= kept;
            if variance.is_nan() || variance < EXHAUSTED {
                break;
            }
            score += terms(order) as f64 * kept.ln() + 2.0;
            best = if score < best.0 { (score, order) } else { best };
        }
        let mut model = Self { filters: vec![vec![1.0]], variances: vec![1.0] };
        for reflection in &reflections[..best.1] {
            let lower = model.taps().iter().chain(&[0.0]);
            let filter = lower.clone().zip(lower.rev()).map(|(a, b)| a + reflection * b).collect();
            model.variances.push(model.error() * (1.0 - reflection * reflection));
            model.filters.push(filter);
        }
        model
    }

    fn order(&self) -> usize {
        self.filters.len() - 1
    }

    pub fn taps(&self) -> &[f64] {
        &self.filters[self.order()]
    }

    /// The share of the variance that it cannot predict.
    pub fn error(&self) -> f64 {
        self.variances[self.order()]
    }

    /// A run's first few residuals come from the lower orders, and fade as far as those predict
    /// worse. What they miss, such as mains, is alike in all channels, and adds up over many runs.
    fn fade(&self, order: usize, runs: &[Run]) -> f64 {
        let explained = self.error() / self.variances[order];
        if runs.len() == 1 { explained.sqrt() } else { explained.powi(3) }
    }

    /// The size of each residual: 1 for most, and 0 outside the runs.
    pub fn fades(&self, runs: &[Run], len: usize) -> Vec<f32> {
        let first: Vec<f32> = (0..self.order()).map(|k| self.fade(k, runs) as f32).collect();
        let mut fades = vec![0.0; len];
        for run in runs {
            fades[run.clone()].fill(1.0);
            fades[run.clone()].iter_mut().zip(&first).for_each(|(fade, first)| *fade = *first);
        }
        fades
    }

    /// The prediction errors, each of about the size that `fades` gives.
    pub fn residuals(&self, series: &[f64], runs: &[Run]) -> Vec<f32> {
        let (order, mut residuals) = (self.order(), vec![0.0; series.len()]);
        let scale = |order: usize| self.fade(order, runs) / self.variances[order].sqrt();
        let scales: Vec<f64> = (0..=order).map(scale).collect();
        let taps: Vec<f64> =
            self.filters[order].iter().rev().map(|tap| tap * scales[order]).collect();
        for run in runs {
            let (series, residuals) = (&series[run.clone()], &mut residuals[run.clone()]);
            let filled = convolve(series, &taps, residuals.get_mut(order..).unwrap_or_default());
            for time in (0..order.min(series.len())).chain(order + filled..series.len()) {
                let (past, own) = (series[..=time].iter().rev(), time.min(order));
                let error: f64 = self.filters[own].iter().zip(past).map(|(a, x)| a * x).sum();
                residuals[time] = (error * scales[own]) as f32;
            }
        }
        residuals
    }

    /// The filter's response at each frequency, by Clenshaw's recurrence. A single-precision
    /// transform would lose the deep troughs that a steep spectrum needs.
    pub fn response(&self, circle: &Circle) -> Vec<Complex32> {
        let (taps, mut response) = (self.taps(), Vec::with_capacity(circle.len()));
        let values = &mut response;
        auto_vectorized!({
            for (cosines, sines) in circle.cosines.iter().zip(&circle.sines) {
                let (mut last, mut before) = ([0.0; WIDE], [0.0; WIDE]);
                let doubled = cosines.map(|cosine| 2.0 * cosine);
                for tap in taps[1..].iter().rev() {
                    for k in 0..WIDE {
                        (last[k], before[k]) = (doubled[k] * last[k] + (tap - before[k]), last[k]);
                    }
                }
                let mut chunk = [Complex32::ZERO; WIDE];
                for k in 0..WIDE {
                    chunk[k].re = (1.0 + cosines[k] * last[k] - before[k]) as f32;
                    chunk[k].im = (-sines[k] * last[k]) as f32;
                }
                values.extend_from_slice(&chunk);
            }
        });
        response.truncate(circle.n_bins);
        response
    }
}

/// The frequencies of a real transform, as points on the unit circle.
pub struct Circle {
    cosines: Vec<[f64; WIDE]>,
    sines: Vec<[f64; WIDE]>,
    n_bins: usize,
}

impl Circle {
    pub fn new(size: usize) -> Self {
        let (n_bins, at) = (size / 2 + 1, |bin: usize| (TAU * bin as f64 / size as f64).sin_cos());
        let near: [(f64, f64); WIDE] = std::array::from_fn(at);
        let turned = |(sin, cos): (f64, f64)| {
            (near.map(|(s, c)| cos * c - sin * s), near.map(|(s, c)| sin * c + cos * s))
        };
        let (cosines, sines) = (0..n_bins).step_by(WIDE).map(at).map(turned).unzip();
        Self { cosines, sines, n_bins }
    }

    fn len(&self) -> usize {
        self.cosines.len() * WIDE
    }
}

/// `Σ taps[k] series[t + k]` for whole chunks of `t`. Returns how many values that makes.
fn convolve(series: &[f64], taps: &[f64], sums: &mut [f32]) -> usize {
    auto_vectorized!({
        let chunks = sums.as_chunks_mut::<WIDE>().0;
        for (index, chunk) in chunks.iter_mut().enumerate() {
            let mut sums = [0.0; WIDE];
            for (tap, values) in taps.iter().zip(series[index * WIDE..].windows(WIDE)) {
                for k in 0..WIDE {
                    sums[k] += tap * values[k];
                }
            }
            for k in 0..WIDE {
                chunk[k] = sums[k] as f32;
            }
        }
        chunks.len() * WIDE
    })
}

#[cfg(test)]
mod tests {
    use rustfft::num_complex::Complex64;

    use super::*;
    use crate::channels::standardize;
    use crate::testing::noise;

    #[test]
    fn a_known_model_is_recovered_with_and_without_holes() {
        let mut series = noise(40_000, 1);
        for t in 2..series.len() {
            series[t] += 1.2 * series[t - 1] - 0.7 * series[t - 2];
        }
        standardize(&mut series);
        let broken: Vec<Run> = (0..40_000).step_by(50).map(|start| start..start + 47).collect();
        for runs in [runs::find(&series), broken] {
            let model = Model::fit(&series, &runs);
            let taps = model.taps();
            assert!((taps[1] + 1.2).abs() < 0.03 && (taps[2] - 0.7).abs() < 0.04);
            let energy = |values: Vec<f32>| values.iter().map(|x| x * x).sum::<f32>();
            let ratio =
                energy(model.residuals(&series, &runs)) / energy(model.fades(&runs, 40_000));
            assert!((ratio - 1.0).abs() < 0.03);
            for (bin, found) in model.response(&Circle::new(100)).into_iter().enumerate() {
                let term = |k: usize| taps[k] * Complex64::cis(-TAU * (k * bin) as f64 / 100.0);
                let exact: Complex64 = (0..taps.len()).map(term).sum();
                assert!((exact - Complex64::new(found.re.into(), found.im.into())).norm() < 1e-6);
            }
        }
    }
}
