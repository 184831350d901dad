//! Discrete Fourier transforms of 2 to 12 points, with a positive exponent.

use std::f32::consts::FRAC_1_SQRT_2;

use pulp::Simd;

use super::simd::{Arithmetic, Complex};

/// Every point is fetched before any is put back, but each as late, and as early, as it can be.
/// The compiler keeps to that order, and so runs out of registers less.
#[inline(always)]
pub fn butterfly<S: Simd, const RADIX: usize>(
    simd: S,
    get: impl Fn(usize) -> Complex<S>,
    mut put: impl FnMut(usize, Complex<S>),
) {
    macro_rules! put {
        ($($leg:literal)* = $values:expr) => {{
            let (values, mut next) = ($values, 0..);
            $(put($leg, values[next.next().unwrap_or_default()]);)*
        }};
    }
    macro_rules! of {
        ($transform:ident, $($leg:literal)*) => { $transform(simd, [$(get($leg)),*]) };
    }
    // Six, ten and twelve have coprime factors, so reordering takes the place of twiddles.
    if const { RADIX == 3 } {
        put!(0 1 2 = of!(three, 0 1 2));
    } else if const { RADIX == 4 } {
        put!(0 1 2 3 = of!(four, 0 1 2 3));
    } else if const { RADIX == 5 } {
        put!(0 1 2 3 4 = of!(five, 0 1 2 3 4));
    } else if const { RADIX == 6 } {
        let (a, b, c) = (of!(two, 0 3), of!(two, 2 5), of!(two, 4 1));
        put!(0 4 2 = three(simd, [a[0], b[0], c[0]]));
        put!(3 1 5 = three(simd, [a[1], b[1], c[1]]));
    } else if const { RADIX == 8 } {
        let (even, odd) = (of!(four, 0 2 4 6), of!(four, 1 3 5 7));
        put!(0 4 = two(simd, [even[0], odd[0]]));
        put!(2 6 = simd.plus_minus_i(even[2], odd[2]));
        // An eighth of a turn is (1 + i) / √2, and three eighths is -(1 - i) / √2.
        put!(1 5 = simd.plus_minus(even[1], simd.plus_minus_i(odd[1], odd[1])[0], FRAC_1_SQRT_2));
        put!(7 3 = simd.plus_minus(even[3], simd.plus_minus_i(odd[3], odd[3])[1], FRAC_1_SQRT_2));
    } else if const { RADIX == 10 } {
        let (a, b) = (of!(five, 0 2 4 6 8), of!(five, 5 7 9 1 3));
        put!(0 5 = two(simd, [a[0], b[0]]));
        put!(6 1 = two(simd, [a[1], b[1]]));
        put!(2 7 = two(simd, [a[2], b[2]]));
        put!(8 3 = two(simd, [a[3], b[3]]));
        put!(4 9 = two(simd, [a[4], b[4]]));
    } else {
        let (a, b, c) = (of!(four, 0 3 6 9), of!(four, 4 7 10 1), of!(four, 8 11 2 5));
        put!(0 4 8 = three(simd, [a[0], b[0], c[0]]));
        put!(9 1 5 = three(simd, [a[1], b[1], c[1]]));
        put!(6 10 2 = three(simd, [a[2], b[2], c[2]]));
        put!(3 7 11 = three(simd, [a[3], b[3], c[3]]));
    }
}

#[inline(always)]
fn two<S: Simd>(simd: S, [a, b]: [Complex<S>; 2]) -> [Complex<S>; 2] {
    [simd.plus(a, b), simd.minus(a, b)]
}

#[inline(always)]
fn three<S: Simd>(simd: S, [a, b, c]: [Complex<S>; 3]) -> [Complex<S>; 3] {
    const SINE: f32 = 0.866_025_4;
    let [sum, difference] = two(simd, [b, c]);
    let y0 = simd.plus(a, sum);
    let [y1, y2] = simd.plus_minus_i_times(simd.add_scaled(a, sum, -0.5), difference, SINE);
    [y0, y1, y2]
}

#[inline(always)]
fn four<S: Simd>(simd: S, [a, b, c, d]: [Complex<S>; 4]) -> [Complex<S>; 4] {
    let (even, odd) = (two(simd, [a, c]), two(simd, [b, d]));
    let ([y0, y2], [y1, y3]) = (two(simd, [even[0], odd[0]]), simd.plus_minus_i(even[1], odd[1]));
    [y0, y1, y2, y3]
}

#[inline(always)]
fn five<S: Simd>(simd: S, [a, b, c, d, e]: [Complex<S>; 5]) -> [Complex<S>; 5] {
    // The sine of a fifth of a turn, that of two fifths over it, and half the gap between the two
    // cosines, whose mean is -1/4. In this form every product fuses with a sum.
    const SINE: f32 = 0.951_056_54;
    const RATIO: f32 = 0.618_034;
    const GAP: f32 = 0.559_017;
    let ([sum1, diff1], [sum2, diff2]) = (two(simd, [b, e]), two(simd, [c, d]));
    let [sum, apart] = two(simd, [sum1, sum2]);
    let y0 = simd.plus(a, sum);
    let [near, far] = simd.plus_minus(simd.add_scaled(a, sum, -0.25), apart, GAP);
    let [y1, y4] = simd.plus_minus_i_times(near, simd.add_scaled(diff1, diff2, RATIO), SINE);
    let [y3, y2] = simd.plus_minus_i_times(far, simd.plus_minus(diff2, diff1, RATIO)[1], SINE);
    [y0, y1, y2, y3, y4]
}
