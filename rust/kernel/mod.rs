//! Lagged sums of products for many pairs at once, with a different pair in each SIMD lane.

pub mod blocks;
pub mod buffer;
mod butterflies;
pub mod correlator;
pub mod curve;
mod cuts;
pub mod dot;
pub mod fft;
pub mod simd;
pub mod sizes;
