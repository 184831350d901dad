//! Sums of products of prepared series, from which Python makes curves and strengths.

use pulp::Simd;

use crate::at_level;
use crate::job::{Job, Outcome};
use crate::kernel::blocks::{Plan, Spectra};
use crate::kernel::buffer::filled;
use crate::kernel::correlator::Correlator;
use crate::kernel::simd::{Arithmetic, scalars, vectorized};
use crate::pairs::{Triangle, n_pairs, tiles};
use crate::sums::BEST;

const PAIRS_PER_TASK: usize = 64;
/// Adding this many terms at a time keeps f32 accurate.
const STRETCH: usize = 1 << 11;

/// `Σ x[t] y[t + lag]` at every lag from `-max_lag` to `max_lag`, pair after pair.
pub fn lagged_sums<S: Simd>(
    simd: S,
    series: &[&[f32]],
    max_lag: usize,
    job: &Job,
) -> Outcome<Vec<f32>> {
    let (n, lanes, n_lags) = (series.len(), S::F32_LANES, 2 * max_lag + 1);
    let plan = Plan::new(series[0].len(), &vec![1.0; n_lags], (n + lanes) as f64 / 2.0);
    let (spectra, tiles) = (Spectra::new(simd, &plan, series, job)?, tiles(n, lanes));

    let mut values = filled(0.0, n_pairs(n) * n_lags);
    let mut rows: Vec<&mut [f32]> = values.chunks_exact_mut(n_lags).collect();
    let rows = Triangle::new(&mut rows, n, lanes);
    let work = |(correlator, held): &mut (Correlator<S>, Vec<_>), task: usize| {
        held.clear();
        correlator.tile(&spectra, tiles[task], job, |_, curve| {
            let held = &mut *held;
            vectorized!(simd, curve.for_each(|values| held.push(values)));
        })?;
        rows.visit(tiles[task], |pairs, curves| {
            for (pair, values) in pairs.zip(curves) {
                let own = scalars(held)[pair / lanes * n_lags * lanes + pair % lanes..].iter();
                values.iter_mut().zip(own.step_by(lanes)).for_each(|(value, sum)| *value = *sum);
            }
        });
        Ok(())
    };
    job.share(tiles.len(), usize::MAX, || (Correlator::new(simd, &plan), Vec::new()), work)?;
    Ok(values)
}

/// For each `[first, second, lag]`, the sums of `x[t] y[t + lag]`, of `x[t]²` and of `y[t + lag]²`
/// within each block of `t`.
pub fn block_sums(
    series: &[&[f32]],
    terms: &[[i32; 3]],
    starts: &[usize],
    job: &Job,
) -> Outcome<Vec<f32>> {
    let n_blocks = starts.len();
    let mut sums = filled(0.0, terms.len() * 3 * n_blocks);
    let parts = sums.chunks_mut(PAIRS_PER_TASK * 3 * n_blocks);
    let mut tasks: Vec<_> = terms.chunks(PAIRS_PER_TASK).zip(parts).collect();
    job.each(&mut tasks, |(terms, sums)| {
        for (&[i, j, lag], sums) in terms.iter().zip(sums.chunks_exact_mut(3 * n_blocks)) {
            let two = [series[i as usize], series[j as usize]];
            at_level!(*BEST, |simd| by_block(simd, two, lag as isize, starts, sums));
        }
    })?;
    Ok(sums)
}

/// One pair's three sums in one pass, since a window's blocks are only a few vectors long.
fn by_block<S: Simd>(simd: S, [x, y]: [&[f32]; 2], lag: isize, starts: &[usize], sums: &mut [f32]) {
    let len = x.len() as isize;
    let lag = lag.clamp(-len, len);
    vectorized!(simd, {
        let inside = |time: isize| time.clamp((-lag).max(0), len.min(len - lag));
        for (block, &start) in starts.iter().enumerate() {
            let stop = starts.get(block + 1).map_or(len, |&next| next as isize);
            let (start, stop) = (inside(start as isize), inside(stop.max(start as isize)));
            let x = x[start as usize..stop as usize].chunks(STRETCH);
            let y = y[(start + lag) as usize..(stop + lag) as usize].chunks(STRETCH);
            for (x, y) in x.zip(y) {
                let ((x, x_rest), (y, y_rest)) = (S::as_simd_f32s(x), S::as_simd_f32s(y));
                let (a, b) = (simd.partial_load_f32s(x_rest), simd.partial_load_f32s(y_rest));
                let mut held = [simd.mul_f32s(a, b), simd.mul_f32s(a, a), simd.mul_f32s(b, b)];
                for (&a, &b) in x.iter().zip(y) {
                    held[0] = simd.add_product(held[0], a, b);
                    held[1] = simd.add_product(held[1], a, a);
                    held[2] = simd.add_product(held[2], b, b);
                }
                for (kind, held) in held.into_iter().enumerate() {
                    sums[kind * starts.len() + block] += simd.reduce_sum_f32s(held);
                }
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{lagged_sum, noise};

    #[test]
    fn blocks_add_up_to_the_direct_sums() {
        let [x, y] =
            [1, 2].map(|seed| noise(101, seed).iter().map(|&v| v as f32).collect::<Vec<_>>());
        let squares: Vec<f32> = x.iter().map(|x| x * x).collect();
        let present = vec![1.0; y.len()];
        for lag in -100..=100 {
            let sums = block_sums(&[&x, &y], &[[0, 1, lag]], &[0, 7, 60], &Job::default()).unwrap();
            let total = |kind: usize| f64::from(sums[3 * kind..][..3].iter().sum::<f32>());
            assert!((total(0) - lagged_sum(&x, &y, lag as isize)).abs() < 1e-4);
            assert!((total(1) - lagged_sum(&squares, &present, lag as isize)).abs() < 1e-4);
        }
    }
}
