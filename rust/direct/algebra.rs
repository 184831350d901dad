//! Dense linear algebra in float64, on matrices that are stored row by row.

use pulp::Simd;

use crate::at_level;
use crate::kernel::simd::{Arithmetic, auto_vectorized, vectorized};
use crate::sums::BEST;

/// Adds each row, times its factor, to `sums`. Rows may be longer than that.
pub fn add_rows(sums: &mut [f64], rows: &[(f64, &[f64])]) {
    at_level!(*BEST, |simd| vectorized!(simd, {
        let wide = add_vectors::<_, 8>(simd, sums, 0, rows);
        let done = add_vectors::<_, 1>(simd, sums, wide, rows);
        for &(factor, row) in rows {
            sums[done..].iter_mut().zip(&row[done..]).for_each(|(sum, x)| *sum += factor * x);
        }
    }))
}

/// From `start` on, `WIDE` vectors at a time, which stay in registers. Returns where it stopped.
#[inline(always)]
fn add_vectors<S: Simd, const WIDE: usize>(
    simd: S,
    sums: &mut [f64],
    mut start: usize,
    rows: &[(f64, &[f64])],
) -> usize {
    for chunk in S::as_mut_simd_f64s(&mut sums[start..]).0.as_chunks_mut::<WIDE>().0 {
        let (mut held, end) = (*chunk, start + WIDE * S::F64_LANES);
        for &(factor, row) in rows {
            let (factor, values) = (simd.splat_f64s(factor), S::as_simd_f64s(&row[start..end]).0);
            for (sum, &value) in held.iter_mut().zip(values) {
                *sum = simd.add_wide_product(*sum, factor, value);
            }
        }
        (*chunk, start) = (held, end);
    }
    start
}

/// Sets row `u` of `sums`, which are zero, to `Σ taps[k] * rows[u + k]`.
pub fn convolve_rows(sums: &mut [f64], taps: &[f64], rows: &[f64], width: usize) {
    at_level!(*BEST, |simd| convolve_blocks(simd, sums, taps, rows, width))
}

/// Several rows of sums share each load. The last block of either kind overlaps the one before.
fn convolve_blocks<S: Simd>(simd: S, sums: &mut [f64], taps: &[f64], rows: &[f64], width: usize) {
    const TALL: usize = 6;
    const WIDE: usize = 2;
    let height = sums.len() / width;
    if height < TALL || width < WIDE * S::F64_LANES {
        let shifts = taps.iter().enumerate().map(|(k, &tap)| (tap, &rows[k * width..]));
        return add_rows(sums, &shifts.collect::<Vec<_>>());
    }
    // Written out, or the compiler would hold each tap for the next step and run out of registers.
    let tap = |k: usize, row: usize| *taps.get(k.wrapping_sub(row)).unwrap_or(&0.0);
    let shifted: &Vec<[f64; TALL]> =
        &(0..taps.len() + TALL - 1).map(|k| std::array::from_fn(|row| tap(k, row))).collect();
    // One pass in order fetches the rows into the cache sooner than the strides below would.
    let lines = rows[..(height + taps.len() - 1) * width].as_chunks::<8>().0;
    std::hint::black_box(lines.iter().fold(0, |bits, line| bits ^ line[0].to_bits()));
    vectorized!(simd, {
        let wide = WIDE * S::F64_LANES;
        for top in (0..height).step_by(TALL).map(|top| top.min(height - TALL)) {
            for left in (0..width).step_by(wide).map(|left| left.min(width - wide)) {
                let mut block = [[simd.splat_f64s(0.0); WIDE]; TALL];
                for (k, taps) in shifted.iter().enumerate() {
                    let values = S::as_simd_f64s(&rows[(top + k) * width + left..][..wide]).0;
                    for (sums, &tap) in block.iter_mut().zip(taps) {
                        for (sum, &value) in sums.iter_mut().zip(values) {
                            *sum = simd.add_wide_product(*sum, simd.splat_f64s(tap), value);
                        }
                    }
                }
                for (row, block) in (top..).zip(block) {
                    let slots = &mut sums[row * width + left..][..wide];
                    slots.copy_from_slice(bytemuck::cast_slice(&block));
                }
            }
        }
    })
}

/// Adds `factor * circle[t - delay]` to `sums[t]`, for each of the terms.
pub fn add_delayed(sums: &mut [f64], terms: &[(f64, &[f64], usize)]) {
    let len = sums.len();
    let mut cuts: Vec<usize> = terms.iter().map(|term| term.2).chain([0, len]).collect();
    cuts.sort_unstable();
    cuts.dedup();
    // Between two cuts no term wraps around.
    for part in cuts.windows(2) {
        let rows =
            terms.iter().map(|&(b, circle, delay)| (b, &circle[(part[0] + len - delay) % len..]));
        add_rows(&mut sums[part[0]..part[1]], &rows.collect::<Vec<_>>());
    }
}

/// Replaces the lower triangle of a symmetric matrix with its Cholesky factor. A pivot is taken
/// to be at least `least`.
pub fn cholesky(matrix: &mut [f64], n: usize, least: f64) {
    for j in 0..n {
        let pivot = matrix[j * n + j].max(least).sqrt();
        (j + 1..n).for_each(|i| matrix[i * n + j] *= pivot.recip());
        matrix[j * n + j] = pivot;
        for i in j + 1..n {
            let own = matrix[i * n + j];
            (j + 1..=i).for_each(|k| matrix[i * n + k] -= own * matrix[k * n + j]);
        }
    }
}

/// Multiplies `rows`, of which there are `n`, by the inverse of a Cholesky factor.
pub fn solve_lower(factor: &[f64], n: usize, rows: &mut [f64]) {
    let len = rows.len() / n.max(1);
    for i in 0..n {
        let (earlier, later) = rows.split_at_mut(i * len);
        let (row, pivot) = (&mut later[..len], factor[i * n + i].recip());
        for (weight, other) in factor[i * n..].iter().zip(earlier.chunks_exact(len)) {
            row.iter_mut().zip(other).for_each(|(x, other)| *x -= weight * other);
        }
        row.iter_mut().for_each(|x| *x *= pivot);
    }
}

/// Goodnight's (1979) sweep of a symmetric matrix on one pivot. After all of them it is minus its
/// inverse. A second sweep on a pivot undoes the first, but for the signs of that row and column.
pub fn sweep(matrix: &mut [f64], n: usize, pivot: usize) {
    let own = matrix[pivot * n..][..n].to_vec();
    let scale = own[pivot].recip();
    auto_vectorized!({
        for (row, entry) in matrix.chunks_exact_mut(n).zip(&own) {
            let factor = entry * scale;
            row.iter_mut().zip(&own).for_each(|(x, other)| *x -= factor * other);
            row[pivot] = factor;
        }
        matrix[pivot * n..].iter_mut().zip(&own).for_each(|(x, entry)| *x = entry * scale);
        matrix[pivot * n + pivot] = -scale;
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    const MATRIX: [f64; 9] = [4.0, 2.0, -2.0, 2.0, 10.0, 2.0, -2.0, 2.0, 6.0];

    #[test]
    fn sweeping_every_pivot_gives_minus_the_inverse() {
        let mut swept = MATRIX;
        (0..3).for_each(|pivot| sweep(&mut swept, 3, pivot));
        for (i, j) in (0..9).map(|at| (at / 3, at % 3)) {
            let product: f64 = (0..3).map(|k| MATRIX[i * 3 + k] * swept[k * 3 + j]).sum();
            assert!((product + f64::from(i == j)).abs() < 1e-12);
        }
    }

    #[test]
    fn a_known_factor_is_found_and_solved() {
        let (mut factor, mut column) = (MATRIX, [2.0, 7.0, 7.0]);
        cholesky(&mut factor, 3, 0.0);
        assert_eq!([0, 3, 4, 6, 7, 8].map(|at| factor[at]), [2.0, 1.0, 3.0, -1.0, 1.0, 2.0]);
        solve_lower(&factor, 3, &mut column);
        assert_eq!(column, [1.0, 2.0, 3.0]);
    }

    #[test]
    fn rows_of_any_shape_are_convolved() {
        let (taps, rows) = (noise(5, 1), noise(60 * 14, 2));
        for (height, width) in (1..10).flat_map(|height| (1..60).map(move |width| (height, width)))
        {
            let mut sums = vec![0.0; height * width];
            convolve_rows(&mut sums, &taps, &rows, width);
            for (at, sum) in sums.iter().enumerate() {
                let exact: f64 = (0..5).map(|k| taps[k] * rows[at + k * width]).sum();
                assert!((sum - exact).abs() < 1e-12, "{height} x {width}");
            }
        }
    }

    #[test]
    fn a_delay_wraps_around() {
        let (circle, mut sums): (Vec<f64>, _) = ((0..70).map(f64::from).collect(), [1.0; 70]);
        add_delayed(&mut sums, &[(2.0, &circle, 3), (1.0, &circle, 0)]);
        assert!((0..70).all(|t| sums[t] == 1.0 + 2.0 * circle[(t + 67) % 70] + circle[t]));
    }
}
