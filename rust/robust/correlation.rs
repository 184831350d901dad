//! The ordinary cross-correlation of each pair, at the lag where its test peaked.

use std::array::from_fn;

use pulp::Simd;

use crate::channels::Series;
use crate::job::{Job, Outcome};
use crate::kernel::dot::{Row, dots, dots_between};
use crate::kernel::simd::MAX_LANES;
use crate::pairs::{PerPair, Triangle, n_pairs, tiles};

/// A pair with fewer samples in common is not tested.
const LEAST_SHARED: f64 = 24.0;

/// With holes, the sums run over the samples that both channels have, and a pair with too few is NaN.
pub fn at_lags<S: Simd>(
    simd: S,
    series: &(impl Series + ?Sized),
    (divisors, has_holes): (&[f64], bool),
    lags: &Triangle<i32>,
    job: &Job,
) -> Outcome<Vec<f32>> {
    let (n, len, max_lag) = (series.n_channels(), series.n_times(), (divisors.len() / 2) as i32);
    let shape = (len, max_lag as usize);
    let rows_of = |count: usize, power: i32| {
        let term = move |x: f32| {
            if x.is_nan() {
                0.0
            } else if power == 0 {
                1.0
            } else if power == 1 {
                x
            } else {
                x * x
            }
        };
        job.map(count, |channel| Ok(Row::new(shape, series.read(channel, 0..len).map(term))))
    };
    let values = match has_holes {
        true => rows_of(n, 1)?,
        false => job.map(n, |channel| Ok(Row::new(shape, series.read(channel, 0..len))))?,
    };
    let count = if has_holes { n } else { 0 };
    let (present, squares) = (rows_of(count, 0)?, rows_of(count, 2)?);

    let (tiles, mut correlation) = (tiles(n, S::F32_LANES), vec![0.0; n_pairs(n)]);
    let correlations = Triangle::new(&mut correlation, n, S::F32_LANES);
    let work = |_: &mut (), task: usize| {
        let tile = tiles[task];
        let mut at: PerPair<i32> = [[0; MAX_LANES]; MAX_LANES];
        lags.visit(tile, |row, column, lag| at[row][column] = *lag);
        let sums = dots(simd, &values, tile, &at, job)?;
        let by: PerPair<f64> = if has_holes {
            let shared = dots(simd, &present, tile, &at, job)?;
            let first = dots_between(simd, (&squares, &present), tile, &at, job)?;
            let second = dots_between(simd, (&present, &squares), tile, &at, job)?;
            let divisor = |i: usize, j: usize| match shared[i][j] < LEAST_SHARED {
                true => f64::NAN,
                false => (first[i][j] * second[i][j]).sqrt(),
            };
            from_fn(|i| from_fn(|j| divisor(i, j)))
        } else {
            at.map(|row| row.map(|lag| divisors[(lag + max_lag) as usize]))
        };
        correlations.visit(tile, |i, j, value| *value = (sums[i][j] / by[i][j]) as f32);
        Ok(())
    };
    job.share(tiles.len(), usize::MAX, || (), work)?;
    Ok(correlation)
}
