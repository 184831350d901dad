//! The arithmetic of the direct test: sums over time, transforms and least squares.

pub mod fourier;
pub mod sums;
pub mod sweep;
