//! Measures of weighted graphs, for the hundreds of resampled networks behind an interval.
//! A graph is a square of weights, row by row, with 0 for no edge.
//!
//! rustworkx has no weighted betweenness and no modules, and igraph's licence is the GPL.

pub mod louvain;
pub mod paths;
#[cfg(feature = "python")]
pub(crate) mod python;
