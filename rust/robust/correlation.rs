//! The ordinary cross-correlation of each pair, at the lag where its test peaked.

use bytemuck::Zeroable;
use pulp::Simd;

use crate::channels::Series;
use crate::job::{Job, Outcome};
use crate::kernel::dot::{Row, dots, dots_between};
use crate::kernel::simd::{integers, integers_mut, scalars};
use crate::pairs::{Lags, Triangle, n_pairs, per_pair, tiles};

/// A pair with fewer samples in common is not tested.
const LEAST_SHARED: f32 = 24.0;

/// With holes, the sums run over the samples that both channels have, and a pair with too few is NaN.
pub fn at_lags<S: Simd>(
    simd: S,
    series: &(impl Series + ?Sized),
    (divisors, has_holes): (&[f64], bool),
    lags: &mut [i32],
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
    let lags = Triangle::new(lags, n, S::F32_LANES);
    let correlations = Triangle::new(&mut correlation, n, S::F32_LANES);
    let work = |_: &mut (), task: usize| {
        let tile = tiles[task];
        let mut at = Lags::<S>::zeroed();
        lags.read(tile, integers_mut(&mut at));
        let sums = dots(simd, &values, tile, &at, job)?;
        let by = if has_holes {
            let shared = dots(simd, &present, tile, &at, job)?;
            let first = dots_between(simd, (&squares, &present), tile, &at, job)?;
            let second = dots_between(simd, (&present, &squares), tile, &at, job)?;
            per_pair::<S>(|pair| match scalars(&shared)[pair] < LEAST_SHARED {
                true => f32::NAN,
                false => scalars(&first)[pair].sqrt() * scalars(&second)[pair].sqrt(),
            })
        } else {
            per_pair::<S>(|pair| divisors[(integers(&at)[pair] + max_lag) as usize] as f32)
        };
        let quotients = per_pair::<S>(|pair| scalars(&sums)[pair] / scalars(&by)[pair]);
        correlations.write(tile, scalars(&quotients));
        Ok(())
    };
    job.share(tiles.len(), usize::MAX, || (), work)?;
    Ok(correlation)
}
