//! Sums over single-precision series.

use std::sync::LazyLock;

use pulp::Simd;

use crate::at_level;
use crate::kernel::simd::{Arithmetic, Lanes, Level, auto_vectorized, vectorized};

/// Adding this many terms at a time keeps f32 accurate.
const STRETCH: usize = 1 << 13;

/// The processor's best level. Left to itself, the compiler vectorises long sums badly.
pub static BEST: LazyLock<Level> = LazyLock::new(|| Level::available()[0].1);

/// A fold of `add(sum, a, b)` over the shorter slice, which is padded with zeros.
#[inline(always)]
fn fold<S: Simd>(
    simd: S,
    (a, b): (&[f32], &[f32]),
    add: impl Fn(Lanes<S>, Lanes<S>, Lanes<S>) -> Lanes<S>,
) -> f64 {
    let (len, zero) = (a.len().min(b.len()), simd.splat_f32s(0.0));
    vectorized!(simd, {
        let mut total = 0.0;
        for (a, b) in a[..len].chunks(STRETCH).zip(b[..len].chunks(STRETCH)) {
            let ((a, a_rest), (b, b_rest)) = (S::as_simd_f32s(a), S::as_simd_f32s(b));
            let ((a, a_few), (b, b_few)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
            let mut parts = [zero; 4];
            parts[0] = add(zero, simd.partial_load_f32s(a_rest), simd.partial_load_f32s(b_rest));
            for (&a, &b) in a_few.iter().zip(b_few) {
                parts[1] = add(parts[1], a, b);
            }
            for (a, b) in a.iter().zip(b) {
                for way in 0..4 {
                    parts[way] = add(parts[way], a[way], b[way]);
                }
            }
            let halves = simd.plus([parts[0], parts[1]], [parts[2], parts[3]]);
            total += f64::from(simd.reduce_sum_f32s(simd.add_f32s(halves[0], halves[1])));
        }
        total
    })
}

/// The sum of products over the shorter slice.
#[inline(never)]
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    at_level!(*BEST, |simd| fold(
        simd,
        (a, b),
        #[inline(always)]
        |sum, a, b| simd.add_product(sum, a, b)
    ))
}

/// The sum of those products' squares.
#[inline(never)]
pub fn dot_of_squares(a: &[f32], b: &[f32]) -> f64 {
    at_level!(*BEST, |simd| fold(
        simd,
        (a, b),
        #[inline(always)]
        |sum, a, b| simd.add_product(sum, simd.mul_f32s(a, b), simd.mul_f32s(a, b))
    ))
}

/// The sum of absolute values.
#[inline(never)]
pub fn total_size(values: &[f32]) -> f64 {
    at_level!(*BEST, |simd| fold(
        simd,
        (values, values),
        #[inline(always)]
        |sum, x, _| simd.add_f32s(sum, simd.max_f32s(x, simd.sub_f32s(simd.splat_f32s(0.0), x)))
    ))
}

/// Scales the values so that their squares add up to `energy`, unless they are all zero.
#[inline(never)]
pub fn normalize(values: &mut [f32], energy: f64) {
    let found = dot(values, values);
    let scale = if found > 0.0 { (energy / found).sqrt() as f32 } else { 0.0 };
    auto_vectorized!(values.iter_mut().for_each(|x| *x *= scale));
}

#[inline(never)]
pub fn amplify(values: &mut [f32], gains: &[f32]) {
    auto_vectorized!(values.iter_mut().zip(gains).for_each(|(x, gain)| *x *= gain));
}

/// Takes from `values` their part along `direction`.
#[inline(never)]
pub fn remove(values: &mut [f32], direction: &[f32]) {
    let energy = dot(direction, direction);
    let part = if energy > 0.0 { (dot(values, direction) / energy) as f32 } else { 0.0 };
    auto_vectorized!({
        values.iter_mut().zip(direction).for_each(|(x, d)| *x -= part * d);
    });
}
