//! From the fitted regressions to what is said of each pair.

mod conditions;
mod curves;
mod evidence;
mod verdicts;

pub use curves::curves;
pub use evidence::examine;
pub use verdicts::{Direct, decide};
