//! How far the channels jump together at each time, and then stay at their new levels.

use std::f64::consts::FRAC_2_PI;

use crate::channels::fold;
use crate::kernel::simd::auto_vectorized;
use crate::sums::total_size;

/// The samples on each side over which a level is measured. It is a power of two.
pub const REACH: usize = 8;
/// On one channel's evidence.
const CAP: f32 = 16.0;

/// The mean over the rows of each jump times the change of level across it, both standardised.
/// The first is for the jump to sample `REACH`. What is missing counts as no jump.
pub fn evidence(data: &[f64], n_times: usize) -> Vec<f32> {
    let share = n_times as f32 / data.len() as f32;
    let mut found = vec![0.0; n_times + 1 - 2 * REACH];
    let (mut steps, [mut jumps, mut shifts, mut wider]) =
        (vec![0.0; n_times - 1], [(); 3].map(|()| vec![0.0; n_times - 1]));
    let unit =
        |total: f64, len| FRAC_2_PI.sqrt() / if total > 0.0 { total / len as f64 } else { 1.0 };
    auto_vectorized!({
        for row in data.chunks_exact(n_times) {
            for ((step, before), after) in steps.iter_mut().zip(row).zip(&row[1..]) {
                *step = if (after - before).is_finite() { after - before } else { 0.0 };
            }
            let scale = unit(fold(&steps, f64::abs, |a, b| a + b), steps.len());
            jumps.iter_mut().zip(&steps).for_each(|(jump, step)| *jump = (step * scale) as f32);
            // Two running sums weigh the jumps by a triangle, which is the change of mean level.
            shifts.copy_from_slice(&jumps);
            for reach in (0..2 * REACH.ilog2()).map(|round| 1 << (round / 2)) {
                for ((wider, early), late) in wider.iter_mut().zip(&shifts).zip(&shifts[reach..]) {
                    *wider = early + late;
                }
                std::mem::swap(&mut shifts, &mut wider);
            }
            let scale = unit(total_size(&shifts[..found.len()]), found.len()) as f32;
            for ((sum, shift), jump) in found.iter_mut().zip(&shifts).zip(&jumps[REACH - 1..]) {
                *sum += share * (shift * scale * jump).min(CAP);
            }
        }
        found
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn one_row_matches_the_difference_of_two_means() {
        let mut row = noise(100, 1);
        row[60..].iter_mut().for_each(|x| *x += 9.0);
        let standardized = |values: Vec<f64>| {
            let size = values.iter().map(|x| x.abs()).sum::<f64>() / values.len() as f64;
            values.iter().map(|x| x / size * FRAC_2_PI.sqrt()).collect::<Vec<_>>()
        };
        let change = |x: &[f64]| x[REACH..].iter().sum::<f64>() - x[..REACH].iter().sum::<f64>();
        let shifts = standardized(row.windows(2 * REACH).map(change).collect());
        let jumps = standardized(row.windows(2).map(|x| x[1] - x[0]).collect());
        let found = evidence(&row, row.len());
        assert_eq!((found.len(), found[60 - REACH]), (shifts.len(), CAP));
        for ((found, shift), jump) in found.iter().zip(shifts).zip(&jumps[REACH - 1..]) {
            assert!((f64::from(*found) - (shift * jump).min(CAP.into())).abs() < 1e-4);
        }
    }
}
