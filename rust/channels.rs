//! The input matrix, seen with zero mean and unit variance.

use std::ops::Range;

use crate::job::{Job, Outcome};
use crate::kernel::buffer::filled;
use crate::kernel::simd::auto_vectorized;

/// A spread this small beside the values themselves is rounding, not signal.
const FLAT: f64 = 4.0 * f64::EPSILON;
const WAYS: usize = 8;

/// Equally long series that can be read a stretch at a time.
pub trait Series: Sync {
    fn n_channels(&self) -> usize;
    fn n_times(&self) -> usize;
    fn read(&self, channel: usize, times: Range<usize>) -> impl Iterator<Item = f32>;
}

/// Row-major data with each row's mean and standard deviation.
pub struct Channels<'a> {
    pub data: &'a [f64],
    pub means: &'a [f64],
    pub deviations: &'a [f64],
}

impl Channels<'_> {
    /// The mean comes off in f64: real channels sit on offsets that would swamp an f32.
    #[inline(always)]
    pub fn standardized(&self, channel: usize, times: Range<usize>) -> impl Iterator<Item = f64> {
        let (mean, scale) = (self.means[channel], self.deviations[channel].recip());
        self.data[channel * self.n_times()..][times].iter().map(move |x| (x - mean) * scale)
    }

    pub fn row(&self, channel: usize) -> Vec<f64> {
        let mut row = self.data[channel * self.n_times()..][..self.n_times()].to_vec();
        let (mean, scale, values) =
            (self.means[channel], self.deviations[channel].recip(), &mut row);
        auto_vectorized!(values.iter_mut().for_each(|x| *x = (*x - mean) * scale));
        row
    }

    /// All rows, in single precision.
    pub fn singles(&self, job: &Job) -> Outcome<Vec<f32>> {
        let mut values = filled(0.0, self.data.len());
        let mut rows: Vec<_> = values.chunks_exact_mut(self.n_times()).enumerate().collect();
        job.each(&mut rows, |(channel, row)| {
            let samples = self.read(*channel, 0..row.len());
            auto_vectorized!(row.iter_mut().zip(samples).for_each(|(slot, x)| *slot = x));
        })?;
        Ok(values)
    }
}

impl Series for Channels<'_> {
    fn n_channels(&self) -> usize {
        self.means.len()
    }

    fn n_times(&self) -> usize {
        self.data.len() / self.means.len()
    }

    #[inline(always)]
    fn read(&self, channel: usize, times: Range<usize>) -> impl Iterator<Item = f32> {
        self.standardized(channel, times).map(|x| x as f32)
    }
}

impl<Row: AsRef<[f32]> + Sync> Series for [Row] {
    fn n_channels(&self) -> usize {
        self.len()
    }

    fn n_times(&self) -> usize {
        self[0].as_ref().len()
    }

    #[inline(always)]
    fn read(&self, channel: usize, times: Range<usize>) -> impl Iterator<Item = f32> {
        self[channel].as_ref()[times].iter().copied()
    }
}

/// Each row's mean and standard deviation: 0 if it is flat, NaN if it is not finite.
pub fn moments(data: &[f64], n_times: usize, job: &Job) -> Outcome<(Vec<f64>, Vec<f64>)> {
    let rows = job.map(data.len() / n_times, |row| {
        let row = &data[row * n_times..][..n_times];
        Ok(auto_vectorized!(row_moments(row)))
    })?;
    Ok(rows.into_iter().unzip())
}

#[inline(always)]
fn row_moments(row: &[f64]) -> (f64, f64) {
    in_one_pass(row).unwrap_or_else(|| at_any_scale(row))
}

/// From sums about the first value, unless they overflow, vanish or cancel, or the row may be flat.
#[inline(always)]
fn in_one_pass(row: &[f64]) -> Option<(f64, f64)> {
    let ((chunks, rest), first) = (row.as_chunks::<{ 2 * WAYS }>(), row[0]);
    let (mut sums, mut squares) = ([0.0; 2 * WAYS], [0.0; 2 * WAYS]);
    let mut last = [first; 2 * WAYS];
    last[..rest.len()].copy_from_slice(rest);
    for chunk in chunks.iter().chain([&last]) {
        for way in 0..2 * WAYS {
            sums[way] += chunk[way] - first;
            squares[way] += (chunk[way] - first).powi(2);
        }
    }
    let [shift, power] = [sums, squares].map(|parts| parts.iter().sum::<f64>() / row.len() as f64);
    let deviation = (power - shift * shift).sqrt();
    let is_exact = shift.abs() < 8.0 * deviation && first.abs() < 1e12 * deviation;
    (is_exact && (1e-100..1e100).contains(&deviation)).then_some((first + shift, deviation))
}

#[inline(always)]
fn at_any_scale(row: &[f64]) -> (f64, f64) {
    let n = row.len() as f64;
    let larger = |a: f64, b: f64| if b > a { b } else { a };
    let size = fold(row, f64::abs, larger).max(f64::MIN_POSITIVE);
    // Working in units of the largest value keeps squares from overflowing or vanishing.
    let (unit, first) = (size.recip(), row[0]);
    let mean = first + size * (fold(row, |x| (x - first) * unit, |a, b| a + b) / n);
    let spread = (fold(row, |x| ((x - mean) * unit).powi(2), |a, b| a + b) / n).sqrt();
    let deviation = spread * size;
    (mean, if spread <= FLAT || deviation < f64::MIN_POSITIVE { 0.0 } else { deviation })
}

/// A fold from zero in a fixed number of interleaved parts, so that it vectorises.
#[inline(always)]
pub fn fold(values: &[f64], term: impl Fn(f64) -> f64, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<{ 2 * WAYS }>();
    let mut parts = [0.0; 2 * WAYS];
    for chunk in chunks {
        for (part, &x) in parts.iter_mut().zip(chunk) {
            *part = join(*part, term(x));
        }
    }
    rest.iter().map(|&x| term(x)).chain(parts).fold(0.0, &join)
}

/// The sum of products over the shorter slice's length.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<WAYS>(), b[..len].as_chunks::<WAYS>());
    let mut parts = [0.0; WAYS];
    for (a, b) in a.iter().zip(b) {
        for way in 0..WAYS {
            parts[way] += a[way] * b[way];
        }
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(parts).sum()
}

/// Zero mean and unit variance, in place. A constant becomes all zeros.
pub fn standardize(values: &mut [f64]) {
    let (mean, deviation) = row_moments(values);
    let scale = if deviation > 0.0 { deviation.recip() } else { 0.0 };
    values.iter_mut().for_each(|x| *x = (*x - mean) * scale);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn moments_survive_extreme_scales() {
        for scale in [1e-200, 1.0, 1e200] {
            let (mean, deviation) = row_moments(&[scale, 3.0 * scale].repeat(21));
            assert!((mean / scale - 2.0).abs() < 1e-14 && (deviation / scale - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn one_pass_agrees_with_three_or_declines() {
        for len in 2..70 {
            for (offset, outlier) in [(0.0, 0.0), (1e9, 0.0), (-3.0, 1e6)] {
                let mut row: Vec<f64> = noise(len, 7).iter().map(|x| x + offset).collect();
                row[0] += outlier;
                let (mean, deviation) = at_any_scale(&row);
                match in_one_pass(&row) {
                    Some(found) => {
                        assert!((found.0 - mean).abs() < 1e-14 * (deviation + mean.abs()));
                        assert!((found.1 / deviation - 1.0).abs() < 1e-12, "{len}, {offset}");
                    }
                    None => assert!(outlier > 0.0, "{len}, {offset}"),
                }
            }
        }
    }

    #[test]
    fn flat_and_broken_rows_are_marked() {
        assert_eq!(row_moments(&[0.1; 37]).1, 0.0);
        assert_eq!(row_moments(&[0.0; 37]).1, 0.0);
        for bad in [f64::NAN, f64::INFINITY] {
            assert!(row_moments(&[1.0, bad, 2.0]).1.is_nan());
        }
    }
}
