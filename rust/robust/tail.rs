//! The chance of a peak as high as the one seen, at one time scale.

use pulp::Simd;

use super::normal;
use crate::kernel::simd::MAX_LANES;

pub type PerLane<T = f32> = [T; MAX_LANES];
/// A value for each pair of a tile, row after row with no space between, for loops to vectorise.
pub type Packed = [f32; MAX_LANES * MAX_LANES];

#[inline(always)]
pub fn pack<S: Simd>(value: impl Fn(usize, usize) -> f32) -> Packed {
    let mut packed = [0.0; MAX_LANES * MAX_LANES];
    for row in 0..S::F32_LANES {
        for lane in 0..S::F32_LANES {
            packed[row * S::F32_LANES + lane] = value(row, lane);
        }
    }
    packed
}

/// Pairs that overlap less than this share of what is usual are treated as if they did that much.
const LEAST_OVERLAP: f32 = 0.02;
/// The confounds are taken to leave at least this share of the effective samples.
const LEAST_LEFT: f32 = 0.05;
const TWICE_DENSITY_AT_0: f32 = 0.797_884_6;

/// What a scale says of a tile's pairs.
pub struct Findings {
    /// The log of the expected number of separate excursions so high, were the pair uncoupled.
    pub log_excursions: Packed,
    /// In samples.
    pub lags: [PerLane<i32>; MAX_LANES],
}

/// The factor by which loud moments that line up raise the variance, and how far that is beyond
/// what the holes explain. Coupling itself raises the energy by 1 + 2r². That part is taken back
/// out, or strong coupling would count against itself. No estimate is trusted to lower the variance.
#[inline(always)]
pub fn loudness(found: f32, expected: f32, r_squared: f32) -> (f32, f32) {
    let expected = expected.max(LEAST_OVERLAP);
    let loudness = (found / (1.0 + 2.0 * r_squared)).max(expected);
    (loudness, loudness / expected)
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

/// The top of the hill of `size` that `start` is on, within `range`, as a fraction of a step.
/// The prior favours short lags, which is no reason to report one.
#[inline(always)]
pub fn summit(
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
