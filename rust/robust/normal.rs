//! The standard normal distribution, with no branches or tables, so that it vectorises.
//! The polynomials are least-squares fits, with relative errors under 1e-6.

use std::ops::{Add, Mul};

use crate::peaks::atanh;

#[inline(always)]
pub fn polynomial<T, const N: usize>(coefficients: [T; N], x: T) -> T
where
    T: Copy + Default + Add<Output = T> + Mul<Output = T>,
{
    let mut sum = T::default();
    for power in (0..N).rev() {
        sum = sum * x + coefficients[power];
    }
    sum
}

/// For `z` of at least 0, the upper tail over the density: Mills's ratio.
#[inline(always)]
pub fn mills(z: f32) -> f32 {
    const FIT: [f32; 9] = [
        0.2999999,
        0.30001605,
        0.27257985,
        0.22290598,
        0.12958291,
        0.09018539,
        0.017482772,
        -0.1275611,
        0.048123,
    ];
    let t = (1.0 + 0.3 * z).recip();
    t * polynomial(FIT, t)
}

/// The mass between `-z` and `z`.
#[inline(always)]
pub fn within(z: f32) -> f32 {
    const FIT: [f32; 7] =
        [1.0, 0.04986778, 0.021137731, 0.0032852343, 3.070101e-5, 5.1920364e-5, 4.9356636e-6];
    1.0 - polynomial(FIT, z.min(8.0)).recip().powi(16)
}

/// The natural logarithm of a positive, finite number.
#[inline(always)]
pub fn log(x: f32) -> f32 {
    let exponent = (x.to_bits() >> 23) as i32 - 127;
    let fraction = f32::from_bits(x.to_bits() & 0x007f_ffff | 0x3f80_0000);
    exponent as f32 * std::f32::consts::LN_2 + 2.0 * atanh((fraction - 1.0) / (fraction + 1.0))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_1_SQRT_2, TAU};

    use super::*;

    #[test]
    fn they_match_the_library() {
        for z in (1..3000).map(|step| step as f32 * 0.0101) {
            let x = f64::from(z);
            let exact = 0.5 * libm::erfc(x * FRAC_1_SQRT_2) * (0.5 * x * x).exp() * TAU.sqrt();
            assert!((f64::from(mills(z)) / exact - 1.0).abs() < 2e-6, "{z}");
            assert!((f64::from(within(z)) - libm::erf(x * FRAC_1_SQRT_2)).abs() < 3e-6, "{z}");
            assert!((f64::from(log(z)) - x.ln()).abs() < 1e-6, "{z}");
        }
    }
}
