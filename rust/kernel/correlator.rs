//! From block spectra to lagged sums.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

use super::blocks::{Plan, Spectra};
use super::buffer::{Buffer, zeros};
use super::curve::Curve;
use super::simd::{Arithmetic, Complex, scalars, vectorized};
use crate::job::{Job, Outcome};
use crate::pairs::Tile;

pub struct Correlator<'a, S: Simd> {
    simd: S,
    plan: &'a Plan,
    cross: Buffer<Complex<S>>,
    output: Buffer<Complex<S>>,
}

impl<'a, S: Simd> Correlator<'a, S> {
    pub fn new(simd: S, plan: &'a Plan) -> Self {
        Self { simd, plan, cross: zeros(0), output: zeros(plan.fft.n_bins()) }
    }

    /// Calls `visit(row, curve)` for each row of the tile, with its columns in the lanes.
    pub fn tile(
        &mut self,
        spectra: &Spectra<S>,
        tile: Tile,
        job: &Job,
        visit: impl FnMut(usize, Curve<S>),
    ) -> Outcome<()> {
        self.tile_between((spectra, spectra), tile, job, visit)
    }

    /// The same, with the rows and the columns from different sets of series.
    pub fn tile_between(
        &mut self,
        (rows, columns): (&Spectra<S>, &Spectra<S>),
        tile: Tile,
        job: &Job,
        mut visit: impl FnMut(usize, Curve<S>),
    ) -> Outcome<()> {
        let Self { simd, plan, ref mut cross, ref mut output } = *self;
        let n_bins = plan.fft.n_bins();
        let (firsts, seconds) = (rows.group(tile.row_group), columns.group(tile.column_group));
        let cross = at_least(cross, S::F32_LANES * n_bins);
        for (index, blocks) in plan.segments(firsts, seconds).enumerate() {
            job.check()?;
            // As many rows share each load of a column as the registers allow.
            if const { S::F32_LANES == 16 } {
                sum_blocks::<S, 8>(simd, blocks, tile.n_rows, index > 0, cross);
            } else {
                sum_blocks::<S, 4>(simd, blocks, tile.n_rows, index > 0, cross);
            }
        }
        for (row, cross) in cross.chunks_exact(n_bins).take(tile.n_rows).enumerate() {
            job.check()?;
            visit(row, invert_sum(simd, plan, cross, output));
        }
        Ok(())
    }

    /// The curve of each lane of `firsts` with the same lane of `seconds`.
    pub fn lane_by_lane(&mut self, firsts: &[Complex<S>], seconds: &[Complex<S>]) -> Curve<'_, S> {
        let Self { simd, plan, ref mut cross, ref mut output } = *self;
        if plan.n_blocks() == 1 {
            plan.fft.inverse_of_cross(simd, [firsts, seconds], output);
            return Curve::new(simd, plan, output);
        }
        let cross = at_least(cross, plan.fft.n_bins());
        cross.fill(Zeroable::zeroed());
        for (x, y) in plan.segments(firsts, seconds) {
            let (n_blocks, cross) = (x.len() / cross.len(), &mut cross[..]);
            vectorized!(simd, {
                let bins = x.chunks_exact(n_blocks).zip(y.chunks_exact(n_blocks));
                for (sum, (x, y)) in cross.iter_mut().zip(bins) {
                    for (&x, &y) in x.iter().zip(y) {
                        *sum = simd.add_cross(*sum, x, y);
                    }
                }
            });
        }
        invert_sum(simd, plan, cross, output)
    }
}

/// The first `len` items, of a new buffer if this one is too short.
fn at_least<T: Pod>(buffer: &mut Buffer<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        *buffer = zeros(len);
    }
    &mut buffer[..len]
}

/// Cross-spectra of `n_rows` lanes of `first`, a row of `cross` each, with all the lanes of `second`.
fn sum_blocks<S: Simd, const ROWS: usize>(
    simd: S,
    (first, second): (&[Complex<S>], &[Complex<S>]),
    n_rows: usize,
    accumulate: bool,
    cross: &mut [Complex<S>],
) {
    vectorized!(simd, {
        let (lanes, n_bins) = (S::F32_LANES, cross.len() / S::F32_LANES);
        let n_blocks = first.len() / n_bins;
        let bins = first.chunks_exact(n_blocks).zip(second.chunks_exact(n_blocks));
        for (bin, (x, y)) in bins.enumerate() {
            for top in (0..lanes / ROWS).map(|index| index * ROWS).take_while(|&top| top < n_rows) {
                let mut sums = [Complex::<S>::zeroed(); ROWS];
                for (x, &y) in x.iter().zip(y) {
                    let x = scalars(x);
                    for (row, sum) in sums.iter_mut().enumerate() {
                        let (re, im) = (x[top + row], x[lanes + top + row]);
                        *sum = simd.add_cross(*sum, [simd.splat_f32s(re), simd.splat_f32s(im)], y);
                    }
                }
                for (row, &sum) in sums.iter().enumerate() {
                    let slot = &mut cross[(top + row) * n_bins + bin];
                    *slot = if accumulate { simd.plus(*slot, sum) } else { sum };
                }
            }
        }
    })
}

fn invert_sum<'a, S: Simd>(
    simd: S,
    plan: &'a Plan,
    cross: &[Complex<S>],
    output: &'a mut [Complex<S>],
) -> Curve<'a, S> {
    plan.fft.inverse(simd, cross, output);
    Curve::new(simd, plan, output)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::at_level;
    use crate::kernel::simd::Level;
    use crate::kernel::sizes::sizes;
    use crate::pairs::tiles;
    use crate::testing::{lagged_sum, noise};

    fn check<S: Simd>(simd: S, n_channels: usize, plan: &Plan) {
        let (job, lanes) = (Job::default(), S::F32_LANES);
        let rows: Vec<Vec<f32>> = (0..n_channels as u64)
            .map(|seed| noise(plan.n_times, seed).iter().map(|&x| x as f32).collect())
            .collect();
        let spectra = Spectra::new(simd, plan, &rows[..], &job).unwrap();
        let compare = |curve: Curve<S>, lane: usize, i: usize, j: usize| {
            let mut values = Vec::new();
            curve.for_each(|sums| values.push(f64::from(scalars(&[sums])[lane])));
            assert_eq!(values.len(), 2 * plan.max_lag + 1);
            for (index, found) in values.into_iter().enumerate() {
                let lag = index as isize - plan.max_lag as isize;
                let error = (found - lagged_sum(&rows[i], &rows[j], lag)) / plan.n_times as f64;
                assert!(error.abs() < 1e-6, "n {}, lag {lag}: {error}", plan.n_times);
            }
        };
        let mut correlator = Correlator::new(simd, plan);
        for tile in tiles(n_channels, lanes) {
            let visit = |row, curve: Curve<S>| {
                for lane in tile.columns(row) {
                    compare(curve, lane, tile.first_row + row, tile.first_column + lane);
                }
            };
            correlator.tile(&spectra, tile, &job, visit).unwrap();
            let groups = (spectra.group(tile.row_group), spectra.group(tile.column_group));
            let curve = correlator.lane_by_lane(groups.0, groups.1);
            compare(curve, 0, tile.first_row, tile.first_column);
        }
    }

    #[test]
    fn every_block_size_matches_direct_sums_at_every_level() {
        let small = (2..30).flat_map(|n| (0..n).map(move |lag| (3, n, lag)));
        for (n_channels, n_times, max_lag) in small.chain([(19, 211, 3), (35, 97, 20)]) {
            let least = (2 * max_lag + 1).min(n_times + max_lag);
            for size in sizes(least, 2 * (n_times + max_lag)) {
                let plan = Plan::with_size(n_times, &vec![1.0; 2 * max_lag + 1], size);
                for (_, level) in Level::available() {
                    at_level!(level, |simd| check(simd, n_channels, &plan));
                }
            }
        }
    }
}
