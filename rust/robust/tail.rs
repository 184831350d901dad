//! The chance of a peak as high as the one seen, at one time scale.

use std::f64::consts::{LN_2, LOG2_E};

use bytemuck::Zeroable;
use pulp::Simd;

use super::normal;
use crate::kernel::simd::{
    auto_vectorized, integers, integers_mut, scalars, scalars_mut, vectorized,
};
use crate::pairs::{Lags, PerPair};

/// Pairs that overlap less than this share of what is usual are treated as if they did that much.
const LEAST_OVERLAP: f32 = 0.02;
/// The confounds are taken to leave at least this share of the effective samples.
const LEAST_LEFT: f32 = 0.05;
/// The log of 0.05.
const LOG_SEEN: f32 = -3.0;
/// A peak that is best seen at a coarser step than this is too broad for a finer one to place.
const SHARP_STEP: usize = 8;
const TWICE_DENSITY_AT_0: f32 = 0.797_884_6;
/// The sums are f32, so further digits of a p-value are noise that would only resist compression.
const SINGLE_PRECISION: u64 = u64::MAX << 29;

/// A tile's pairs, each at the lag where it peaked.
pub struct Peaks<S: Simd> {
    /// The correlation times the square root of the overlap.
    pub values: PerPair<S>,
    /// Where the score was best, in steps.
    pub steps: Lags<S>,
    /// What is reported, in samples.
    pub lags: Lags<S>,
}

impl<S: Simd> Peaks<S> {
    pub fn blank() -> Self {
        Self { values: Zeroable::zeroed(), steps: Zeroable::zeroed(), lags: Zeroable::zeroed() }
    }
}

/// What a scale says of a tile's pairs.
pub struct Findings<S: Simd> {
    /// The log of the expected number of separate excursions so high, were the pair uncoupled.
    pub log_excursions: PerPair<S>,
    /// In samples.
    pub lags: Lags<S>,
}

impl<S: Simd> Findings<S> {
    /// Takes over the pairs for which this scale, with its share of the error rate, says more.
    /// A finer scale's lag stays if that too saw the peak, since it places it better.
    pub fn improve(
        &self,
        simd: S,
        (log_weight, step): (f32, usize),
        least: &mut PerPair<S>,
        lags: &mut Lags<S>,
    ) {
        let reach = if step <= SHARP_STEP { step as i32 } else { -1 };
        vectorized!(simd, {
            let own = scalars(&self.log_excursions).iter().zip(integers(&self.lags));
            let earlier = scalars_mut(least).iter_mut().zip(integers_mut(lags));
            for ((log, &lag), (least, finer)) in own.zip(earlier) {
                let was_seen = (*least < LOG_SEEN) & ((lag - *finer).abs() <= reach);
                let is_better = log - log_weight < *least;
                *finer = if is_better & !was_seen { lag } else { *finer };
                *least = if is_better { log - log_weight } else { *least };
            }
        })
    }
}

/// The factor by which loud moments that line up raise the variance, and how far that is beyond
/// what the holes explain. Coupling itself raises the energy by 1 + 2r². That part is taken back
/// out, or strong coupling would count against itself. No estimate is trusted to lower the variance.
#[inline(always)]
pub fn variance_ratio(found: f32, expected: f32, r_squared: f32) -> (f32, f32) {
    let expected = expected.max(LEAST_OVERLAP);
    let ratio = (found / (1.0 + 2.0 * r_squared)).max(expected);
    (ratio, ratio / expected)
}

/// The share of the effective samples that the confounds leave.
#[inline(always)]
pub fn unspent(spent: f32, effective: f32) -> f32 {
    (1.0 - spent / effective).max(LEAST_LEFT)
}

/// How quickly a curve forgets, from one less the correlation of its neighbouring lags.
#[inline(always)]
pub fn roughness(unshared: f32) -> f32 {
    let apart = unshared.min(2.0 - unshared).max(0.0);
    apart / (2.0 - apart)
}

/// For a peak with this squared normal score, at the shortest lag. `others` is the prior's weight
/// of the other lags.
#[inline(always)]
pub fn log_excursions(z_squared: f32, roughness: f32, others: f32) -> f32 {
    let mills = normal::mills(z_squared.sqrt());
    let fresh = normal::within(roughness.sqrt() / mills);
    normal::log(mills * (1.0 + others * fresh) * TWICE_DENSITY_AT_0) - z_squared / 2.0
}

/// `exp(x)` as a power of two, and the part of that by which it is more. It has no branches or
/// tables, so that it vectorises, and is good to nine digits.
#[inline(always)]
fn exponential(x: f64) -> (f64, f64) {
    const FACTORIALS: [f64; 8] = [1.0, 2.0, 6.0, 24.0, 120.0, 720.0, 5040.0, 40320.0];
    // Adding this rounds to a whole number, and leaves it in the last bits as an exponent.
    const ROUNDING: f64 = ((3_u64 << 51) + 1023) as f64;
    let x = x.clamp(f64::MIN_EXP as f64 * LN_2 - LN_2, f64::MAX_EXP as f64 * LN_2 - LN_2);
    let rounded = x * LOG2_E + ROUNDING;
    let rest = x - (rounded - ROUNDING) * LN_2;
    let series = rest * normal::polynomial(FACTORIALS.map(f64::recip), rest);
    (f64::from_bits(rounded.to_bits() << 52), series)
}

/// Turns the logs of expected excursions into the chance of any. They are near Poisson, unless
/// they are `lone`, with one lag at one scale and so at most one.
pub fn to_pvalues(logs: &[f32], lone: bool, pvalues: &mut [f64]) {
    auto_vectorized!({
        for (&log, p) in logs.iter().zip(pvalues) {
            let (power, more) = exponential(log.into());
            let expected = power + power * more;
            let (power, more) = exponential(-expected);
            let chance = if lone { expected } else { (1.0 - power) - power * more };
            *p = f64::from_bits(chance.clamp(f64::MIN_POSITIVE, 1.0).to_bits() & SINGLE_PRECISION);
        }
    })
}

/// The top of the hill of `size` that `start` is on, within `range`, as a fraction of a step.
/// The prior favours short lags, which is no reason to report one.
#[inline(always)]
pub fn local_maximum(
    size: impl Fn(i32) -> f32,
    start: i32,
    (low, high): (i32, i32),
    between: bool,
) -> f32 {
    let mut at = start;
    for direction in [1, -1] {
        while (low..=high).contains(&(at + direction)) && size(at + direction) > size(at) {
            at += direction;
        }
    }
    if !between {
        return at as f32;
    }
    let (before, top, after) = (size(at - 1), size(at), size(at + 1));
    let bend = (2.0 * top - before - after).max(f32::MIN_POSITIVE);
    at as f32 + (0.5 * (after - before) / bend).clamp(-1.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pvalues_match_the_library_to_single_precision() {
        let grid = (-8000..8000).map(|step| step as f32 * 0.1003);
        let logs: Vec<f32> = grid.chain([f32::INFINITY, f32::NEG_INFINITY, 0.0]).collect();
        for lone in [false, true] {
            let mut pvalues = vec![0.0; logs.len()];
            to_pvalues(&logs, lone, &mut pvalues);
            for (log, found) in logs.iter().map(|&log| f64::from(log)).zip(pvalues) {
                let exact = if lone { log.exp() } else { -(-log.exp()).exp_m1() };
                let exact = exact.clamp(f64::MIN_POSITIVE, 1.0);
                assert!((found / exact - 1.0).abs() < 1.3e-7, "{log}: {found}, not {exact}");
            }
        }
    }
}
