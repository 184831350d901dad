//! The Python binding of the direct coupling. `_method/coupling/direct.py` checks the arguments.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::{Direct, Question};
use crate::python::{Engine, Vector, row_major};

#[derive(FromPyObject)]
struct Prepared<'py> {
    data: PyReadonlyArray2<'py, f32>,
    max_lag: usize,
    band: Option<(f64, f64)>,
    spent: usize,
    allowances: PyReadonlyArray2<'py, f32>,
}

impl Prepared<'_> {
    fn view(&self, engine: &Engine) -> PyResult<(Question<'_>, &[f32])> {
        let Self { ref data, max_lag, band, spent, ref allowances } = *self;
        let plain = Question::new(engine.level, data.shape()[0], data.shape()[1], max_lag);
        Ok((
            Question { band, spent, allowances: row_major(allowances)?, ..plain },
            row_major(data)?,
        ))
    }
}

type Found<'py> = (Vector<'py, f64>, Vector<'py, i32>, Vector<'py, f32>, Vec<bool>);

#[pyfunction]
fn direct<'py>(engine: &Engine, prepared: Prepared<'py>) -> PyResult<Found<'py>> {
    let (py, (question, data)) = (prepared.data.py(), prepared.view(engine)?);
    let Direct { pvalues, lag, partial, crowded } =
        engine.run(py, |job| super::direct(&question, data, job))?;
    Ok((pvalues.into_pyarray(py), lag.into_pyarray(py), partial.into_pyarray(py), crowded))
}

#[pyfunction]
fn direct_curves<'py>(engine: &Engine, prepared: Prepared<'py>) -> PyResult<Vector<'py, f32>> {
    let (py, (question, data)) = (prepared.data.py(), prepared.view(engine)?);
    // Many people's curves show up what is too weak for one person's test, so more is allowed for.
    let question = Question { strictness: 0.02, ..question };
    Ok(engine.run(py, |job| super::partial_curves(&question, data, job))?.into_pyarray(py))
}

#[pyfunction]
fn residual_weights(engine: &Engine, prepared: Prepared) -> PyResult<Vec<Vec<(usize, i32, f32)>>> {
    let (py, (question, data)) = (prepared.data.py(), prepared.view(engine)?);
    engine.run(py, |job| super::residual_weights(&question, data, job))
}

#[pyfunction]
fn correlations_at<'py>(
    engine: &Engine,
    prepared: Prepared<'py>,
    lags: PyReadonlyArray1<'py, i32>,
) -> PyResult<Vector<'py, f32>> {
    let (py, (question, data), lags) =
        (prepared.data.py(), prepared.view(engine)?, row_major(&lags)?);
    Ok(engine.run(py, |job| super::correlations(&question, data, lags, job))?.into_pyarray(py))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(direct, module)?)?;
    module.add_function(wrap_pyfunction!(residual_weights, module)?)?;
    module.add_function(wrap_pyfunction!(direct_curves, module)?)?;
    module.add_function(wrap_pyfunction!(correlations_at, module)?)
}
