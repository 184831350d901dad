//! The binding of the graph measures. Each takes (graphs, nodes, nodes) weights.

use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::{louvain, paths};
use crate::python::{Engine, Matrix, Vector, require, row_major};

/// A number for each graph, and one for each of its nodes.
type Measured<'py> = (Vector<'py, f64>, Matrix<'py, f64>);

fn each<'py>(
    engine: &Engine,
    weights: PyReadonlyArray3<'py, f32>,
    measure: impl Fn(&[f32], usize) -> (f64, Vec<f64>) + Sync,
) -> PyResult<Measured<'py>> {
    let (py, values) = (weights.py(), row_major(&weights)?);
    let [count, n, width] = [0, 1, 2].map(|axis| weights.shape()[axis]);
    require(n > 1 && n == width, "square weights")?;
    require(values.iter().all(|w| w.is_finite() && *w >= 0.0), "finite weights from 0")?;
    let found =
        engine.run(py, |job| job.map(count, |k| Ok(measure(&values[k * n * n..][..n * n], n))))?;
    let (numbers, rows): (Vec<f64>, Vec<Vec<f64>>) = found.into_iter().unzip();
    Ok((numbers.into_pyarray(py), rows.concat().into_pyarray(py).reshape([count, n])?))
}

/// Efficiency and betweenness.
#[pyfunction]
fn shortest_paths<'py>(
    engine: &Engine,
    weights: PyReadonlyArray3<'py, f32>,
) -> PyResult<Measured<'py>> {
    each(engine, weights, |graph, n| {
        let found = paths::paths(graph, n);
        (found.efficiency, found.betweenness)
    })
}

/// Modularity, and each node's module.
#[pyfunction]
fn modules<'py>(
    engine: &Engine,
    weights: PyReadonlyArray3<'py, f32>,
    n_starts: usize,
) -> PyResult<Measured<'py>> {
    each(engine, weights, |graph, n| {
        let found = louvain::modules(graph, n, n_starts);
        (found.modularity, found.labels.into_iter().map(|label| label as f64).collect())
    })
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(shortest_paths, module)?)?;
    module.add_function(wrap_pyfunction!(modules, module)?)
}
