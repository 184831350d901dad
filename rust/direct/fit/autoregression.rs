//! Autoregressions of a series with holes, by Burg's recursion.

use std::f64::consts::TAU;

use pulp::Simd;
use realfft::num_complex::Complex64;

use crate::at_level;
use crate::direct::algebra::sums::{Row, STEP, for_level};
use crate::kernel::simd::{Arithmetic, Level, vectorized};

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
        let (len, mut filter) = (series.len(), vec![1.0]);
        let (mut forward, mut backward) = (Row::of(series), Row::zeros(len + STEP));
        backward[STEP..].copy_from_slice(series);
        let mut ladder =
            Self { filters: vec![vec![1.0]], variances: vec![1.0], reflections: Vec::new() };
        let (mut score, mut best) = (0.0, (0.0, 0));
        let least = LEAST_REACHED * runs.iter().filter(|&&run| run > 0.0).count() as f64;
        for order in 1..=most {
            let backward = &mut backward[STEP - order..][..len];
            let [cross, power, count] = at_level!(level, |simd| moments(
                simd,
                [&forward, backward, runs, gains],
                order as f32
            ));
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
            for_level!(level, reflect(&mut forward, backward, reflection as f32));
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

/// Over the samples with more than `order` in their run: the weighted sums of products and of
/// squares, and their number.
fn moments<S: Simd>(simd: S, rows: [&[f32]; 4], order: f32) -> [f64; 3] {
    vectorized!(simd, {
        let ([zero, one, order], mut totals) =
            ([0.0, 1.0, order].map(|x| simd.splat_f32s(x)), [0.0; 3]);
        for start in (0..rows[0].len()).step_by(1 << 13) {
            let end = rows[0].len().min(start + (1 << 13));
            let [f, b, runs, gains] = rows.map(|row| S::as_simd_f32s(&row[start..end]).0);
            let [mut cross, mut early, mut late, mut count] = [zero; 4];
            for (((&f, &b), &run), &gain) in f.iter().zip(b).zip(runs).zip(gains) {
                let used = simd.select_f32s(simd.greater_than_f32s(run, order), one, zero);
                let weight = simd.mul_f32s(used, gain);
                let (f, b) = (simd.mul_f32s(f, weight), simd.mul_f32s(b, weight));
                cross = simd.add_product(cross, f, b);
                (early, late) = (simd.add_product(early, b, b), simd.add_product(late, f, f));
                count = simd.add_f32s(count, used);
            }
            for (total, sums) in totals.iter_mut().zip([cross, simd.add_f32s(early, late), count]) {
                *total += f64::from(simd.reduce_sum_f32s(sums));
            }
        }
        totals
    })
}

#[inline(always)]
fn reflect(forward: &mut [f32], backward: &mut [f32], reflection: f32) {
    for (f, b) in forward.iter_mut().zip(backward) {
        (*f, *b) = (*f + reflection * *b, *b + reflection * *f);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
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
