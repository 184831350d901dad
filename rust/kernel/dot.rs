//! Each pair's sum of products at a lag of its own.

use bytemuck::{Zeroable, cast_slice_mut};
use pulp::Simd;

use super::buffer::{Buffer, zeros};
use super::simd::{
    Arithmetic, Lanes, MAX_LANES, auto_vectorized, integers, scalars, scalars_mut, vectorized,
};
use crate::job::{Job, Outcome};
use crate::pairs::{Lags, PerPair, Tile, per_pair};

/// Columns that share each load of a row.
const COLUMNS: usize = 4;
/// Each column has this many sums in turn, so that none waits for its own last step.
const WAYS: usize = 2;
/// Summing this many samples at a time keeps f32 accurate, and those columns in the nearest cache.
const STRETCH: usize = 1024;

/// An aligned series between zeros, so that a sum at any lag within reach has no ragged end.
pub struct Row<S: Simd> {
    values: Buffer<Lanes<S>>,
    /// The vectors of zeros on each side.
    margin: usize,
}

impl<S: Simd> Row<S> {
    #[inline(always)]
    pub fn new((len, reach): (usize, usize), series: impl Iterator<Item = f32>) -> Self {
        let margin = reach.div_ceil(S::F32_LANES);
        let mut values = zeros(len.div_ceil(S::F32_LANES).next_multiple_of(WAYS) + 2 * margin);
        let slots = &mut scalars_mut(&mut values[margin..])[..len];
        auto_vectorized!(slots.iter_mut().zip(series).for_each(|(slot, value)| *slot = value));
        Self { values, margin }
    }
}

/// `Σ x[t] y[t + lag]` for each pair of the tile.
pub fn dots<S: Simd>(
    simd: S,
    rows: &[Row<S>],
    tile: Tile,
    lags: &Lags<S>,
    job: &Job,
) -> Outcome<PerPair<S>> {
    dots_between(simd, (rows, rows), tile, lags, job)
}

/// The same, with `x` and `y` from different sets of rows.
pub fn dots_between<S: Simd>(
    simd: S,
    (rows, columns): (&[Row<S>], &[Row<S>]),
    tile: Tile,
    lags: &Lags<S>,
    job: &Job,
) -> Outcome<PerPair<S>> {
    let (lanes, margin) = (S::F32_LANES, rows[0].margin);
    let end = rows[0].values.len() - margin;
    let (mut firsts, mut seconds) = ([&[][..]; MAX_LANES], [&[][..]; MAX_LANES]);
    for index in 0..lanes {
        firsts[index] = &rows[tile.first_row + index.min(tile.n_rows - 1)].values[..];
        seconds[index] =
            scalars(&columns[tile.first_column + index.min(tile.n_columns - 1)].values);
    }
    vectorized!(simd, {
        let mut totals = <[[S::f64s; 2]; MAX_LANES]>::zeroed();
        let (totals, lags): (&mut [f64], _) = (cast_slice_mut(&mut totals), integers(lags));
        for start in (margin..end).step_by(STRETCH / lanes) {
            job.check()?;
            let count = (STRETCH / lanes).min(end - start) / WAYS;
            for left in (0..tile.n_columns.min(lanes)).step_by(COLUMNS) {
                for row in
                    (0..tile.n_rows).take_while(|&row| tile.columns(row).start < left + COLUMNS)
                {
                    let (x, first) =
                        (&firsts[row][start..].as_chunks::<WAYS>().0[..count], row * lanes + left);
                    let mut y: [&[[Lanes<S>; WAYS]]; COLUMNS] = [&[]; COLUMNS];
                    for (column, y) in y.iter_mut().enumerate() {
                        let from =
                            (start * lanes).wrapping_add_signed(lags[first + column] as isize);
                        let values = &seconds[left + column][from..][..count * WAYS * lanes];
                        *y = &S::as_simd_f32s(values).0.as_chunks().0[..count];
                    }
                    let mut sums = [[simd.splat_f32s(0.0); WAYS]; COLUMNS];
                    for time in 0..count {
                        for (sums, y) in sums.iter_mut().zip(y) {
                            for way in 0..WAYS {
                                sums[way] = simd.add_product(sums[way], x[time][way], y[time][way]);
                            }
                        }
                    }
                    for (total, [even, odd]) in totals[first..][..COLUMNS].iter_mut().zip(sums) {
                        *total += f64::from(simd.reduce_sum_f32s(simd.add_f32s(even, odd)));
                    }
                }
            }
        }
        Ok(per_pair::<S>(|pair| totals[pair] as f32))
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
        let rows = [&x, &y].map(|series| Row::new((len, len - 1), series.iter().copied()));
        for lag in 1 - len as i32..len as i32 {
            let (tile, lags) = (tiles(2, S::F32_LANES)[0], [simd.splat_i32s(lag); MAX_LANES]);
            let found = dots(simd, &rows, tile, &lags, &Job::default()).unwrap();
            let error = f64::from(scalars(&found)[1]) - lagged_sum(&x, &y, lag as isize);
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
