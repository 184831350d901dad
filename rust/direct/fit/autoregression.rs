//! Autoregressions of a series with holes, by Burg's recursion.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::lattice::Lattice;
use crate::at_level;
use crate::kernel::simd::Level;

/// Prediction errors this small, beside the filter's own size, are close to f32's rounding.
const EXHAUSTED: f64 = 1e-11;
/// What a coefficient must repay. Akaike's 2 whitens short series further than they can afford.
const PENALTY: f64 = 3.0;
/// A short series that gains less than this is nearly white, and is left alone. Whitening it would
/// mostly raise the frequencies where the sensor's own noise is all there is.
const LEAST_GAIN: f64 = 50.0;
/// The longest filter must fit between the holes for this share of the samples.
const LEAST_REACHED: f64 = 0.3;
/// Each coefficient needs this many samples.
const SAMPLES_PER_ORDER: f64 = 10.0;

/// The prediction-error filter of each order up to the chosen one. A sample that follows a hole
/// is predicted by the longest filter that does not reach into the hole.
#[derive(Clone)]
pub struct Ladder {
    pub filters: Vec<Vec<f32>>,
    /// The share of the series' variance that each filter leaves.
    pub variances: Vec<f64>,
    reflections: Vec<f64>,
}

impl Ladder {
    /// `runs[t]` counts the usable samples in a row that end at `t`.
    pub fn fit(level: Level, series: &[f32], runs: &[f32], gains: &[f32], most: usize) -> Self {
        let (mut filter, mut lattice) = (vec![1.0], Lattice::new(series, runs, gains, most));
        let mut ladder =
            Self { filters: vec![vec![1.0]], variances: vec![1.0], reflections: Vec::new() };
        let (mut score, mut best) = (0.0, (0.0, 0));
        let least = LEAST_REACHED * lattice.count as f64;
        for order in 1..=most {
            let last = ladder.reflections.last().copied().unwrap_or_default();
            let [cross, power] = at_level!(level, |simd| lattice.advance(simd, last as f32));
            let count = lattice.count as f64;
            let reflection = -2.0 * cross / power;
            let left = 1.0 - reflection * reflection;
            filter.push(0.0);
            filter =
                filter.iter().zip(filter.iter().rev()).map(|(a, b)| a + reflection * b).collect();
            let variance = ladder.variances[order - 1] * left;
            let resolved = variance > EXHAUSTED * filter.iter().map(|a| a * a).sum::<f64>();
            if !resolved || count < least.max(SAMPLES_PER_ORDER * order as f64) {
                break;
            }
            ladder.filters.push(filter.iter().map(|&a| a as f32).collect());
            ladder.variances.push(variance);
            ladder.reflections.push(reflection);
            score += count * left.ln() + PENALTY;
            best = if score < best.0 { (score, order) } else { best };
        }
        best.1 *= usize::from(-best.0 > LEAST_GAIN);
        ladder.filters.truncate(best.1 + 1);
        ladder.variances.truncate(best.1 + 1);
        ladder.reflections.truncate(best.1);
        ladder
    }

    pub fn order(&self) -> usize {
        self.reflections.len()
    }

    pub fn longest(&self) -> &[f32] {
        &self.filters[self.order()]
    }

    /// What would be the model's autocorrelation if all frequencies were like those of a band.
    pub fn autocorrelation_within(&self, (low, high): (f64, f64), len: usize) -> Vec<f64> {
        const POINTS: usize = 48;
        let mut values = vec![0.0; len];
        for point in 0..POINTS {
            let turn = TAU * (low + (high - low) * (point as f64 + 0.5) / POINTS as f64);
            let wave = |lag: usize| Complex64::cis(turn * lag as f64);
            let taps = self.longest().iter().enumerate();
            let response: Complex64 = taps.map(|(lag, &tap)| wave(lag) * f64::from(tap)).sum();
            let power = self.variances[self.order()] / response.norm_sqr() / POINTS as f64;
            values.iter_mut().enumerate().for_each(|(lag, value)| *value += power * wave(lag).re);
        }
        values
    }

    /// The model's autocorrelation. Unlike the sample's, it has no leakage from the series' ends.
    pub fn autocorrelation(&self, len: usize) -> Vec<f64> {
        let (mut values, mut filter) = (vec![1.0], vec![1.0]);
        for lag in 1..len {
            if let Some(reflection) = self.reflections.get(lag - 1) {
                filter.push(0.0);
                let mirrored = filter.iter().zip(filter.iter().rev());
                filter = mirrored.map(|(a, b)| a + reflection * b).collect();
            }
            let past = filter[1..].iter().zip(values.iter().rev());
            values.push(-past.map(|(a, value)| a * value).sum::<f64>());
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::direct::algebra::sums::STEP;
    use crate::testing::noise;

    #[test]
    fn a_known_model_is_recovered_whatever_the_holes_hold() {
        let mut series: Vec<f32> = noise(300 * STEP, 1).iter().map(|&x| x as f32).collect();
        for t in 2..series.len() {
            series[t] += 1.2 * series[t - 1] - 0.7 * series[t - 2];
        }
        series.iter_mut().step_by(50).for_each(|hole| *hole = 100.0);
        let runs: Vec<f32> = (0..series.len()).map(|t| (t % 50) as f32).collect();
        for (_, level) in Level::available() {
            let ladder = Ladder::fit(level, &series, &runs, &vec![1.0; runs.len()], 10);
            let filter = ladder.longest();
            assert!((filter[1] + 1.2).abs() < 0.02 && (filter[2] - 0.7).abs() < 0.03);
            assert!((ladder.autocorrelation(2)[1] - 1.2 / 1.7).abs() < 0.01);
        }
    }
}
