//! Sums over time: the loops in which the direct test spends its time.

use std::ops::{Deref, DerefMut};

use pulp::Simd;

use crate::at_level;
use crate::kernel::simd::{Arithmetic, Lanes, Level, MAX_LANES, vectorized};

/// Rows are a whole number of these, so that no sum has a ragged end.
pub const STEP: usize = 4 * MAX_LANES;
/// Summing this many samples at a time keeps f32 accurate, and a stretch of many rows in cache.
const STRETCH: usize = 16 * STEP;

/// Compiles plain loops for a level, so that the compiler can vectorise them.
macro_rules! for_level {
    ($level:expr, $body:expr) => {
        $crate::at_level!($level, |simd| pulp::Simd::vectorize(
            simd,
            $crate::kernel::simd::once(
                #[inline(always)]
                || $body
            )
        ))
    };
}
pub(crate) use for_level;

/// A series that starts on a cache line.
pub struct Row {
    values: Vec<f32>,
    start: usize,
}

impl Row {
    pub fn zeros(len: usize) -> Self {
        let mut values = vec![0.0; len + MAX_LANES];
        let start = values.as_ptr().align_offset(4 * MAX_LANES).min(MAX_LANES);
        values.truncate(start + len);
        Self { values, start }
    }

    pub fn of(values: &[f32]) -> Self {
        let mut held = Vec::<f32>::with_capacity(values.len() + MAX_LANES);
        let start = held.as_ptr().align_offset(4 * MAX_LANES).min(MAX_LANES);
        held.resize(start, 0.0);
        held.extend_from_slice(values);
        Self { values: held, start }
    }
}

impl Deref for Row {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.values[self.start..]
    }
}

impl DerefMut for Row {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.values[self.start..]
    }
}

#[inline(always)]
fn load<V: bytemuck::Pod>(values: &[f32]) -> V {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[..size_of::<V>() / 4]))
}

/// `Σ a[t] b[t]` over the length of `a`, which is a whole number of steps.
pub fn dot(level: Level, a: &[f32], b: &[f32]) -> f64 {
    fn sum<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f64 {
        vectorized!(simd, {
            let (mut total, step) = (0.0, 4 * S::F32_LANES);
            for (a, b) in a.chunks(4 * STRETCH).zip(b.chunks(4 * STRETCH)) {
                let mut sums = [simd.splat_f32s(0.0); 4];
                for (a, b) in a.chunks_exact(step).zip(b.chunks_exact(step)) {
                    let (a, b): ([Lanes<S>; 4], [Lanes<S>; 4]) = (load(a), load(b));
                    for way in 0..4 {
                        sums[way] = simd.add_product(sums[way], a[way], b[way]);
                    }
                }
                let halves = [simd.add_f32s(sums[0], sums[1]), simd.add_f32s(sums[2], sums[3])];
                total += f64::from(simd.reduce_sum_f32s(simd.add_f32s(halves[0], halves[1])));
            }
            total
        })
    }
    at_level!(level, |simd| sum(simd, a, &b[..a.len()]))
}

/// `out[t] = Σ weight · series[t]` over the parts.
pub fn combine(level: Level, parts: &[(f32, &[f32])], out: &mut [f32]) {
    fn sum<S: Simd, const WAYS: usize>(simd: S, parts: &[(f32, &[f32])], out: &mut [f32]) {
        vectorized!(simd, {
            let (lanes, step) = (S::F32_LANES, WAYS * S::F32_LANES);
            for (index, out) in out.chunks_exact_mut(step).enumerate() {
                let mut sums = [simd.splat_f32s(0.0); WAYS];
                for &(weight, series) in parts {
                    let (weight, x) = (simd.splat_f32s(weight), &series[index * step..][..step]);
                    for way in 0..WAYS {
                        sums[way] = simd.add_product(sums[way], weight, load(&x[way * lanes..]));
                    }
                }
                out.copy_from_slice(bytemuck::cast_slice(&sums));
            }
        })
    }
    fn blocked<S: Simd>(simd: S, parts: &[(f32, &[f32])], out: &mut [f32]) {
        if S::F32_LANES == 16 {
            sum::<S, 4>(simd, parts, out)
        } else {
            sum::<S, 8>(simd, parts, out)
        }
    }
    at_level!(level, |simd| blocked(simd, parts, out))
}

/// The sum of products of every two rows, as a square matrix.
pub fn gram(level: Level, rows: &[&[f32]]) -> Vec<f64> {
    /// Nine sums and their operands fill the sixteen registers of AVX2.
    const SIDE: usize = 3;
    fn sums<S: Simd>(simd: S, rows: &[&[f32]], matrix: &mut [f64]) {
        vectorized!(simd, {
            let (n, len, lanes) = (rows.len(), rows[0].len(), S::F32_LANES);
            for start in (0..len).step_by(STRETCH) {
                let count = STRETCH.min(len - start);
                for top in (0..n).step_by(SIDE) {
                    for left in (top..n).step_by(SIDE) {
                        let [mut x, mut y]: [[&[f32]; SIDE]; 2] = [[&[]; SIDE]; 2];
                        for k in 0..SIDE {
                            x[k] = &rows[(top + k).min(n - 1)][start..][..count];
                            y[k] = &rows[(left + k).min(n - 1)][start..][..count];
                        }
                        let mut sums = [[simd.splat_f32s(0.0); SIDE]; SIDE];
                        let mut at = 0;
                        while at + lanes <= count {
                            for row in 0..SIDE {
                                let x = load(&x[row][at..at + lanes]);
                                for column in 0..SIDE {
                                    let y = load(&y[column][at..at + lanes]);
                                    sums[row][column] = simd.add_product(sums[row][column], x, y);
                                }
                            }
                            at += lanes;
                        }
                        for (row, sums) in (top..n).zip(sums) {
                            for (column, sum) in (left..n).zip(sums) {
                                matrix[row * n + column] += f64::from(simd.reduce_sum_f32s(sum));
                            }
                        }
                    }
                }
            }
        })
    }
    let n = rows.len();
    let mut matrix = vec![0.0; n * n];
    at_level!(level, |simd| sums(simd, rows, &mut matrix));
    for (row, column) in (0..n).flat_map(|row| (0..row).map(move |column| (row, column))) {
        matrix[row * n + column] = matrix[column * n + row];
    }
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{lagged_sum, noise};

    #[test]
    fn sums_match_their_definitions_at_every_level() {
        let row = |seed| noise(19 * STEP, seed).iter().map(|&x| x as f32).collect::<Vec<_>>();
        let rows: Vec<Vec<f32>> = (0..7).map(row).collect();
        let rows: Vec<&[f32]> = rows.iter().map(Vec::as_slice).collect();
        for (_, level) in Level::available() {
            for (index, found) in gram(level, &rows).into_iter().enumerate() {
                let (a, b) = (rows[index / 7], rows[index % 7]);
                assert!((found - lagged_sum(a, b, 0)).abs() < 1e-3);
                assert!((dot(level, a, b) - lagged_sum(a, b, 0)).abs() < 1e-3);
            }
            let mut out = Row::zeros(STEP);
            combine(level, &[(2.0, rows[0]), (-1.0, &rows[1][3..])], &mut out);
            assert!((0..STEP).all(|t| (out[t] - 2.0 * rows[0][t] + rows[1][t + 3]).abs() < 1e-6));
        }
    }
}
