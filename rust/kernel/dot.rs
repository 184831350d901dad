//! Each pair's sum of products at a lag of its own.

use std::hint::select_unpredictable;

use pulp::Simd;

use super::buffer::{Buffer, zeros};
use super::simd::{Arithmetic, Lanes, MAX_LANES, scalars, scalars_mut, vectorized};
use crate::job::{Job, Outcome};
use crate::pairs::{PerPair, Tile};

/// Independent sums, which keep the multiplier busy.
const WAYS: usize = 4;
/// Summing this many steps at a time keeps f32 accurate, and a tile's rows in cache.
const STRETCH: usize = 32;
/// Up to this lag a sum runs on into zeros. A loop whose length never changes is quicker.
const SLACK: usize = 128;

/// An aligned series followed by zeros, so that a sum over it needs no ragged end.
pub struct Row<S: Simd> {
    values: Buffer<Lanes<S>>,
    len: usize,
}

impl<S: Simd> Row<S> {
    pub fn new(len: usize, series: impl Iterator<Item = f32>) -> Self {
        let mut values = zeros((len + SLACK).div_ceil(S::F32_LANES) + WAYS);
        scalars_mut(&mut values).iter_mut().zip(series).for_each(|(slot, value)| *slot = value);
        Self { values, len }
    }

    /// The part of `Σ self[t] other[t + lag]` that lies in the stretch from step `start`.
    #[inline(always)]
    fn stretch_sum(&self, simd: S, other: &Self, lag: i32, start: usize) -> f32 {
        let (leader, follower) = select_unpredictable(lag < 0, (other, self), (self, other));
        let (shift, step) = (lag.unsigned_abs() as usize, WAYS * S::F32_LANES);
        let end = (self.len - shift.saturating_sub(SLACK)).div_ceil(step).min(start + STRETCH);
        let steps = start.min(end)..end;
        let follower = &scalars(&follower.values)[shift..][steps.start * step..steps.end * step];
        let leader = &leader.values.as_chunks::<WAYS>().0[steps];
        let mut sums = [simd.splat_f32s(0.0); WAYS];
        for (a, b) in leader.iter().zip(follower.chunks_exact(step)) {
            let b: [Lanes<S>; WAYS] = bytemuck::pod_read_unaligned(bytemuck::cast_slice(b));
            for way in 0..WAYS {
                sums[way] = simd.add_product(sums[way], a[way], b[way]);
            }
        }
        let halves = simd.plus([sums[0], sums[1]], [sums[2], sums[3]]);
        simd.reduce_sum_f32s(simd.add_f32s(halves[0], halves[1]))
    }
}

/// `Σ x[t] y[t + lag]` for each pair of the tile.
pub fn dots<S: Simd>(
    simd: S,
    rows: &[Row<S>],
    tile: Tile,
    lags: &PerPair<i32>,
    job: &Job,
) -> Outcome<PerPair<f64>> {
    dots_between(simd, (rows, rows), tile, lags, job)
}

/// The same, with `x` and `y` from different sets of rows.
pub fn dots_between<S: Simd>(
    simd: S,
    (rows, columns): (&[Row<S>], &[Row<S>]),
    tile: Tile,
    lags: &PerPair<i32>,
    job: &Job,
) -> Outcome<PerPair<f64>> {
    let (firsts, seconds) = (&rows[tile.first_row..], &columns[tile.first_column..]);
    vectorized!(simd, {
        let mut totals = [[0.0; MAX_LANES]; MAX_LANES];
        for start in (0..rows[0].len.div_ceil(WAYS * S::F32_LANES)).step_by(STRETCH) {
            job.check()?;
            for (row, x) in firsts[..tile.n_rows].iter().enumerate() {
                for column in tile.columns(row) {
                    let sum = x.stretch_sum(simd, &seconds[column], lags[row][column], start);
                    totals[row][column] += f64::from(sum);
                }
            }
        }
        Ok(totals)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::at_level;
    use crate::kernel::simd::Level;
    use crate::pairs::tiles;
    use crate::testing::{lagged_sum, noise};

    fn check<S: Simd>(simd: S, len: usize) {
        let [x, y] =
            [1, 2].map(|seed| noise(len, seed).iter().map(|&v| v as f32).collect::<Vec<_>>());
        let rows = [&x, &y].map(|series| Row::new(len, series.iter().copied()));
        for lag in 1 - len as i32..len as i32 {
            let (tile, lags) = (tiles(2, S::F32_LANES)[0], [[lag; MAX_LANES]; MAX_LANES]);
            let found = dots(simd, &rows, tile, &lags, &Job::default()).unwrap()[0][1];
            let error = found - lagged_sum(&x, &y, lag as isize);
            assert!(error.abs() < 1e-4, "length {len}, lag {lag}");
        }
    }

    #[test]
    fn every_overlap_matches_the_direct_sum() {
        for (_, level) in Level::available() {
            (1..70).chain([2100]).for_each(|len| at_level!(level, |simd| check(simd, len)));
        }
    }
}
