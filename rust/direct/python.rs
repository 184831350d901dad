//! The Python binding of the direct coupling. `_method/coupling/direct.py` checks the arguments.

use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::{Direct, Question};
use crate::python::{Engine, Vector, row_major};

#[derive(FromPyObject)]
struct Prepared<'py> {
    data: PyReadonlyArray2<'py, f32>,
    divisors: PyReadonlyArray1<'py, f64>,
    band: Option<(f64, f64)>,
    spent: usize,
    confounds: PyReadonlyArray2<'py, f32>,
    artefacts: PyReadonlyArray2<'py, f32>,
    opposition: f64,
}

impl Prepared<'_> {
    fn view(&self, engine: &Engine) -> PyResult<(Question<'_>, &[f32])> {
        let Self { ref data, band, spent, opposition, .. } = *self;
        let (confounds, artefacts) = (row_major(&self.confounds)?, row_major(&self.artefacts)?);
        let (shape, max_lag) = ((data.shape()[0], data.shape()[1]), self.divisors.len() / 2);
        let plain = Question::new(engine.level, shape, max_lag, band);
        Ok((Question { spent, confounds, artefacts, opposition, ..plain }, row_major(data)?))
    }
}

type Delays = Vec<(usize, usize, i32, f32)>;
type Found<'py> = (Vector<'py, f64>, Vector<'py, i32>, Vector<'py, f32>, Vec<bool>, Delays);

#[pyfunction]
fn direct<'py>(engine: &Engine, prepared: Prepared<'py>) -> PyResult<Found<'py>> {
    let (py, (question, data)) = (prepared.data.py(), prepared.view(engine)?);
    let Direct { pvalues, lag, partial, crowded, delays } =
        engine.run(py, |job| super::direct(&question, data, job))?;
    Ok((pvalues.into_pyarray(py), lag.into_pyarray(py), partial.into_pyarray(py), crowded, delays))
}

#[pyfunction]
fn direct_curves<'py>(engine: &Engine, prepared: Prepared<'py>) -> PyResult<Vector<'py, f32>> {
    let (py, (question, data)) = (prepared.data.py(), prepared.view(engine)?);
    Ok(engine.run(py, |job| super::curves(question, data, job))?.into_pyarray(py))
}

#[pyfunction]
fn correlations_at<'py>(
    engine: &Engine,
    prepared: Prepared<'py>,
    lags: PyReadonlyArray1<'py, i32>,
) -> PyResult<Vector<'py, f32>> {
    let (py, (question, data)) = (prepared.data.py(), prepared.view(engine)?);
    let (divisors, lags) = (row_major(&prepared.divisors)?, row_major(&lags)?.to_vec());
    let found = engine.run(py, |job| super::correlations(&question, data, divisors, lags, job))?;
    Ok(found.into_pyarray(py))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(direct, module)?)?;
    module.add_function(wrap_pyfunction!(direct_curves, module)?)?;
    module.add_function(wrap_pyfunction!(correlations_at, module)?)
}
