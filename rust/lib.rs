//! The numerical core of netconf. Only `python.rs` knows about Python.
//!
//! Symbols of Kramer, Eden, Cash and Kolaczyk (2009), and their names here:
//! `n` is `n_times`, `τ` is `lag`, `CC_ij[τ]` is a `curve`, `s_ij` is a `peak`, `e_i[t]` are the
//! `residuals`, `√P[ω]` is the `gain`, and `N_s` is `n_resamples`.

pub mod bootstrap;
pub mod channels;
pub mod direct;
pub mod graph;
pub mod job;
pub mod joins;
pub mod kernel;
pub mod pairs;
pub mod peaks;
pub mod products;
#[cfg(feature = "python")]
mod python;
pub mod robust;
mod spectrum;
mod sums;
#[cfg(test)]
mod testing;
pub mod whiten;
