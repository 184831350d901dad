//! Sums over time: the loops in which the direct test spends its time.

use std::ops::{Deref, DerefMut, Range};

use pulp::Simd;

use crate::at_level;
use crate::kernel::simd::{Arithmetic, Lanes, Level, MAX_LANES, auto_vectorized, vectorized};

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
        Self::collect(values.iter().copied())
    }

    #[inline(always)]
    pub fn collect(values: impl ExactSizeIterator<Item = f32>) -> Self {
        let mut held = Vec::<f32>::with_capacity(values.len().next_multiple_of(STEP) + MAX_LANES);
        let start = held.as_ptr().align_offset(4 * MAX_LANES).min(MAX_LANES);
        held.resize(start, 0.0);
        held.extend(values);
        Self { values: held, start }
    }

    pub fn padded(mut self, len: usize) -> Self {
        self.values.resize(self.start + len, 0.0);
        self
    }

    /// Over the shorter length.
    #[inline(never)]
    pub fn product(a: &[f32], b: &[f32]) -> Self {
        auto_vectorized!(Self::collect(a.iter().zip(b).map(|(a, b)| a * b)))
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
        if const { S::F32_LANES == 16 } {
            sum::<S, 4>(simd, parts, out)
        } else {
            sum::<S, 8>(simd, parts, out)
        }
    }
    at_level!(level, |simd| blocked(simd, parts, out))
}

/// `out[t] = Σ weights[k] series[t + k]`
pub fn slide(level: Level, weights: &[f32], series: &[f32], out: &mut [f32]) {
    const WAYS: usize = 8;
    /// Two weights a vector apart share their loads. Returns how much of `out` it has filled.
    fn blocks<S: Simd>(simd: S, weights: &[f32], series: &[f32], out: &mut [f32]) -> usize {
        vectorized!(simd, {
            let (lanes, step) = (S::F32_LANES, WAYS * S::F32_LANES);
            for (index, out) in out.chunks_exact_mut(step).enumerate() {
                let mut sums = [simd.splat_f32s(0.0); WAYS];
                for (group, weights) in weights.chunks(2 * lanes).enumerate() {
                    let (near, far) = weights.split_at(lanes.min(weights.len()));
                    let series = &series[index * step + group * 2 * lanes..];
                    for ((&near, &far), x) in near.iter().zip(far).zip(series.windows(step + lanes))
                    {
                        let (near, far) = (simd.splat_f32s(near), simd.splat_f32s(far));
                        for way in 0..WAYS {
                            let sum = simd.add_product(sums[way], near, load(&x[way * lanes..]));
                            sums[way] = simd.add_product(sum, far, load(&x[(way + 1) * lanes..]));
                        }
                    }
                    for (&near, x) in
                        near[far.len()..].iter().zip(series[far.len()..].windows(step))
                    {
                        for way in 0..WAYS {
                            let x = load(&x[way * lanes..]);
                            sums[way] = simd.add_product(sums[way], simd.splat_f32s(near), x);
                        }
                    }
                }
                out.copy_from_slice(bytemuck::cast_slice(&sums));
            }
            out.len() / step * step
        })
    }
    let series = &series[..out.len() + weights.len() - 1];
    let done = at_level!(level, |simd| blocks(simd, weights, series, out));
    if done < out.len() {
        let parts: Vec<_> =
            (done..).zip(weights).map(|(at, &weight)| (weight, &series[at..])).collect();
        combine(level, &parts, &mut out[done..]);
    }
}

/// The places of the values that pass a test which few do.
#[inline(always)]
pub fn rare(values: &[f32], passes: impl Fn(f32) -> bool) -> Vec<usize> {
    let mut places = Vec::new();
    for (own, start) in values.as_chunks::<STEP>().0.iter().zip((0..).step_by(STEP)) {
        if own.iter().fold(false, |any, &value| any | passes(value)) {
            places.extend((start..start + STEP).filter(|&place| passes(values[place])));
        }
    }
    places
}

/// The first `most` times of each run. `runs[t]` counts the times in a row that end at `t`.
#[inline(never)]
pub fn beginnings(runs: &[f32], most: usize) -> Vec<Range<usize>> {
    let len = |first: usize| runs[first..].iter().take(most).take_while(|&&run| run > 0.0).count();
    let firsts = auto_vectorized!(rare(runs, |run| run == 1.0));
    firsts.into_iter().map(|first| first..first + len(first)).collect()
}

/// The sum of each `width` values in a row.
#[inline(never)]
pub fn sliding_sums(values: &[f32], width: usize) -> Vec<f32> {
    let mut sums = values[..(values.len() + 1).saturating_sub(width)].to_vec();
    auto_vectorized!({
        for later in (1..width).map_while(|shift| values.get(shift..)) {
            sums.iter_mut().zip(later).for_each(|(sum, x)| *sum += x);
        }
        sums
    })
}

/// The sum of each block of `size` values, of which the last may be short.
#[inline(never)]
pub fn block_sums(values: &[f32], size: usize) -> Vec<f32> {
    // Blocks are often shorter than a vector, so they are summed side by side.
    let mut sums = vec![0.0; values.len().div_ceil(size)];
    let (whole, rest) = values.split_at(values.len() / (4 * size) * 4 * size);
    for (sums, values) in sums.as_chunks_mut::<4>().0.iter_mut().zip(whole.chunks_exact(4 * size)) {
        let [a, b, c, d] = std::array::from_fn(|block| &values[block * size..][..size]);
        for k in 0..size {
            *sums = [sums[0] + a[k], sums[1] + b[k], sums[2] + c[k], sums[3] + d[k]];
        }
    }
    let last = sums[whole.len() / size..].iter_mut().zip(rest.chunks(size));
    last.for_each(|(sum, values)| *sum = values.iter().sum());
    sums
}

/// The sum of products of every two rows, as a square matrix.
pub fn gram(level: Level, rows: &[&[f32]]) -> Vec<f64> {
    fn sums<S: Simd, const SIDE: usize>(simd: S, rows: &[&[f32]], matrix: &mut [f64]) {
        vectorized!(simd, {
            let (n, len, lanes) = (rows.len(), rows[0].len(), S::F32_LANES);
            for start in (0..len).step_by(STRETCH) {
                let count = STRETCH.min(len - start) / lanes;
                for top in (0..n).step_by(SIDE) {
                    for left in (top..n).step_by(SIDE) {
                        let [mut x, mut y]: [[&[Lanes<S>]; SIDE]; 2] = [[&[]; SIDE]; 2];
                        for k in 0..SIDE {
                            x[k] =
                                &S::as_simd_f32s(&rows[(top + k).min(n - 1)][start..]).0[..count];
                            y[k] =
                                &S::as_simd_f32s(&rows[(left + k).min(n - 1)][start..]).0[..count];
                        }
                        let mut sums = [[simd.splat_f32s(0.0); SIDE]; SIDE];
                        for at in 0..count {
                            for row in 0..SIDE {
                                for column in 0..SIDE {
                                    let sum = &mut sums[row][column];
                                    *sum = simd.add_product(*sum, x[row][at], y[column][at]);
                                }
                            }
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
    /// The sums and their operands fill the registers.
    fn blocked<S: Simd>(simd: S, rows: &[&[f32]], matrix: &mut [f64]) {
        if const { S::F32_LANES == 16 } {
            sums::<S, 4>(simd, rows, matrix)
        } else {
            sums::<S, 3>(simd, rows, matrix)
        }
    }
    let n = rows.len();
    let mut matrix = vec![0.0; n * n];
    at_level!(level, |simd| blocked(simd, rows, &mut matrix));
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
            for count in 1..40 {
                let sums = |blocks: Vec<&[f32]>| {
                    blocks.into_iter().map(|own| own.iter().sum()).collect::<Vec<f32>>()
                };
                assert_eq!(block_sums(rows[0], count), sums(rows[0].chunks(count).collect()));
                assert_eq!(
                    sliding_sums(&rows[0][..30], count),
                    sums(rows[0][..30].windows(count).collect())
                );
                let (weights, mut out) = (&rows[2][..count], Row::zeros(3 * STEP));
                slide(level, weights, rows[3], &mut out);
                let exact = |t: usize| lagged_sum(weights, &rows[3][t..t + count], 0) as f32;
                assert!((0..out.len()).all(|t| (out[t] - exact(t)).abs() < 1e-5), "{count}");
            }
        }
    }
}
