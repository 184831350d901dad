//! The weighted forward and backward prediction errors of Burg's recursion, one order at a time.

use pulp::Simd;

use crate::direct::algebra::sums::{Row, STEP, beginnings};
use crate::kernel::simd::{Arithmetic, Lanes, auto_vectorized, vectorized};
use crate::sums::count_positive;

/// Summing this many samples at a time keeps f32 accurate.
const STRETCH: usize = 1 << 13;

pub struct Lattice {
    /// Each time's forward error, and the backward error of the time before. Both follow `STEP` zeros.
    errors: [Row; 2],
    /// The squared gains, and 0 where a run is too short for this order.
    weights: Row,
    /// The times of each run that the orders to come will lose to that, one each.
    fronts: Vec<std::ops::Range<usize>>,
    /// The number of times that have a weight.
    pub count: usize,
}

impl Lattice {
    /// `runs[t]` counts the usable samples in a row that end at `t`.
    pub fn new(series: &[f32], runs: &[f32], gains: &[f32], most: usize) -> Self {
        let mut errors = [(); 2].map(|()| Row::zeros(STEP + series.len()));
        errors.iter_mut().for_each(|row| row[STEP..].copy_from_slice(series));
        let weight = |(&run, gain): (&f32, &f32)| if run > 0.0 { gain * gain } else { 0.0 };
        let weights = auto_vectorized!(Row::collect(runs.iter().zip(gains).map(weight)));
        Self { errors, weights, fronts: beginnings(runs, most), count: count_positive(runs) }
    }

    /// Applies the last order's reflection, and gives the next one's sums of products and squares.
    pub fn advance<S: Simd>(&mut self, simd: S, reflection: f32) -> [f64; 2] {
        for time in self.fronts.iter_mut().filter_map(Iterator::next) {
            (self.weights[time], self.count) = (0.0, self.count - 1);
        }
        let ([forward, backward], weights) = (&mut self.errors, &self.weights[..]);
        let (forward, backward) = (&mut forward[STEP - 1..], &mut backward[STEP - 1..]);
        vectorized!(simd, {
            let (k, lanes, mut totals) = (simd.splat_f32s(reflection), S::F32_LANES, [0.0; 2]);
            let load = |values: &[f32]| -> Lanes<S> { S::as_simd_f32s(values).0[0] };
            // From the end, so that the errors of the time before are still the last order's.
            for (index, weights) in weights.chunks(STRETCH).enumerate().rev() {
                let mut sums = [simd.splat_f32s(0.0); 3];
                let (forward, backward) =
                    (&mut forward[index * STRETCH..], &mut backward[index * STRETCH..]);
                for (step, &weight) in S::as_simd_f32s(weights).0.iter().enumerate().rev() {
                    let f = &mut forward[step * lanes..][..=lanes];
                    let b = &mut backward[step * lanes..][..=lanes];
                    let late = simd.add_product(load(&f[1..]), k, load(&b[1..]));
                    let early = simd.add_product(load(b), k, load(f));
                    S::as_mut_simd_f32s(&mut f[1..]).0[0] = late;
                    S::as_mut_simd_f32s(&mut b[1..]).0[0] = early;
                    let weighted = simd.mul_f32s(late, weight);
                    sums = [
                        simd.add_product(sums[0], weighted, early),
                        simd.add_product(sums[1], weighted, late),
                        simd.add_product(sums[2], simd.mul_f32s(early, weight), early),
                    ];
                }
                totals[0] += f64::from(simd.reduce_sum_f32s(sums[0]));
                totals[1] += f64::from(simd.reduce_sum_f32s(simd.add_f32s(sums[1], sums[2])));
            }
            totals
        })
    }
}
