//! The standard normal distribution, from tables where it is needed for every pair.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::sync::LazyLock;

const STEPS_PER_UNIT: f64 = 256.0;
/// Past this, a continued fraction gives the hazard and the central mass is 1.
const TABLE_END: f64 = 12.0;

/// At each step: the log of the upper tail, the hazard, and the central mass.
static TABLE: LazyLock<Vec<[f64; 3]>> = LazyLock::new(|| {
    let entry = |step: usize| {
        let z = step as f64 / STEPS_PER_UNIT;
        let (log_tail, hazard) = exact_tail(z);
        [log_tail, hazard, libm::erf(z * FRAC_1_SQRT_2)]
    };
    (0..=(TABLE_END * STEPS_PER_UNIT) as usize).map(entry).collect()
});

#[inline(always)]
fn interpolate(z: f64, column: usize) -> f64 {
    let position = z * STEPS_PER_UNIT;
    let step = position as u32;
    let rows = &TABLE[step as usize..][..2];
    let (low, high) = (rows[0][column], rows[1][column]);
    low + (position - f64::from(step)) * (high - low)
}

fn log_density(z: f64) -> f64 {
    -0.5 * (z * z + TAU.ln())
}

fn exact_tail(z: f64) -> (f64, f64) {
    let tail = 0.5 * libm::erfc(z * FRAC_1_SQRT_2);
    (tail.ln(), log_density(z).exp() / tail)
}

/// For `z` of at least 0: the log of the upper tail, and the density divided by that tail.
#[inline]
pub fn tail(z: f64) -> (f64, f64) {
    if z < TABLE_END {
        return (interpolate(z, 0), interpolate(z, 1));
    }
    let hazard = z + 1.0 / (z + 2.0 / (z + 3.0 / z));
    (log_density(z) - hazard.ln(), hazard)
}

/// The mass between `-z` and `z`.
#[inline]
pub fn within(z: f64) -> f64 {
    if z < TABLE_END { interpolate(z, 2) } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_and_the_far_tail_match_the_error_function() {
        for z in (0..3000).map(|step| f64::from(step) * 0.0101) {
            let (found, exact) = (tail(z), exact_tail(z));
            assert!((found.0 - exact.0).abs() < 3e-6 && (found.1 - exact.1).abs() < 3e-6, "{z}");
            assert!((within(z) - libm::erf(z * FRAC_1_SQRT_2)).abs() < 2e-6, "{z}");
        }
    }
}
