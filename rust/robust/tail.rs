//! The chance of a peak as high as the one seen, at one time scale.

use super::normal;
use super::resolution::Prior;
use crate::kernel::simd::MAX_LANES;

pub type PerLane<T = f32> = [T; MAX_LANES];

/// Pairs that overlap less than this share of what is usual are treated as if they did that much.
const LEAST_OVERLAP: f32 = 0.02;
/// The confounds are taken to leave at least this share of the effective samples.
const LEAST_LEFT: f32 = 0.05;

/// What a scale says of one pair.
#[derive(Clone, Copy, Default)]
pub struct Finding {
    /// The log of the expected number of separate excursions this high, were the pair uncoupled.
    pub log_excursions: f32,
    /// In samples.
    pub lag: i32,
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

/// For a peak of normal score `height`, at the prior's lag number `place`.
#[inline(always)]
pub fn log_excursions(height: f32, slope: f32, prior: &Prior, place: usize) -> f32 {
    let (log_tail, hazard) = normal::tail(height.into());
    let fresh = normal::within(hazard * f64::from(slope)) as f32;
    log_tail as f32 + (2.0 + 2.0 * prior.others * fresh).ln() - prior.log_weights[place]
}

/// The top of the hill of `size` that `start` is on, within `range`, as a fraction of a step.
/// The prior favours short lags, which is no reason to report one.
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
