//! The Python binding of the autoregression. `_method/coupling/conditional/` is its only caller.

use numpy::{Complex32, IntoPyArray, PyArrayMethods, PyUntypedArrayMethods};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3};
use pyo3::prelude::*;

use super::{Fit, Model, lagged, spectrogram};
use crate::at_level;
use crate::python::{Engine, Matrix, Signals, Vector, require, row_major, rows_of};
use crate::whiten::innovations::{self, Innovations};

#[derive(FromPyObject)]
struct Design<'py> {
    covariances: PyReadonlyArray3<'py, f64>,
    series: PyReadonlyArray2<'py, f64>,
    weights: PyReadonlyArray1<'py, f64>,
    n_lags: usize,
    present: usize,
    instant: bool,
    most_order: usize,
    own_past: bool,
    joint_order: usize,
    n_effective: f64,
    penalty: f64,
    pilot_penalty: f64,
    screen: f64,
    least_slopes: PyReadonlyArray2<'py, f64>,
    lag_errors: PyReadonlyArray1<'py, f64>,
    channel_errors: PyReadonlyArray1<'py, f64>,
}

impl Design<'_> {
    fn view(&self) -> PyResult<Model<'_>> {
        let Self { n_lags, present, instant, most_order, own_past, joint_order, .. } = *self;
        let model = Model {
            covariances: row_major(&self.covariances)?,
            series: row_major(&self.series)?,
            n_targets: self.channel_errors.len(),
            weights: row_major(&self.weights)?,
            n_lags,
            present,
            instant,
            most_order,
            own_past,
            joint_order,
            n_effective: self.n_effective,
            penalty: self.penalty,
            pilot_penalty: self.pilot_penalty,
            screen: self.screen,
            least_slopes: row_major(&self.least_slopes)?,
            lag_errors: row_major(&self.lag_errors)?,
            channel_errors: row_major(&self.channel_errors)?,
        };
        let (n, width, len) = (model.n_targets, model.n_channels(), self.series.shape()[1]);
        let longest = present.max(joint_order);
        require(longest < n_lags && n_lags <= len && most_order < len, "lags within the data")?;
        require(present == 0 || !own_past, "no past of its own for a two-sided target")?;
        let shape = [width + 1, 2 * model.reach() + 1, width];
        require(self.covariances.shape() == shape, "the covariances of every lag")?;
        require(self.series.shape()[0] == width && n > 0, "a series for each channel")?;
        let counts = [model.least_slopes.len(), model.lag_errors.len()];
        require(counts == [n * n, n_lags], "a minimum effect for each pair and lag")?;
        require([0, n].contains(&model.weights.len()), "a weight for each channel")?;
        require(model.penalty > 0.0 && model.pilot_penalty > 0.0, "penalties")?;
        Ok(model)
    }
}

type Fitted<'py> =
    (Vector<'py, f32>, Vector<'py, f32>, Vector<'py, f32>, Vec<f64>, Vec<(usize, usize)>, bool);

/// Each target's `Fit`, in the order of its fields.
#[pyfunction]
fn autoregress<'py>(engine: &Engine, design: Design<'py>) -> PyResult<Vec<Fitted<'py>>> {
    let (py, model) = (design.series.py(), design.view()?);
    let fits = engine.run(py, |job| model.fit(job))?.into_iter();
    let fitted = fits.map(|Fit { single, joint, residuals, filter, terms, is_saturated }| {
        let [single, joint, residuals] = [single, joint, residuals].map(|v| v.into_pyarray(py));
        (single, joint, residuals, filter, terms, is_saturated)
    });
    Ok(fitted.collect())
}

type Whitened<'py> =
    (Matrix<'py, Complex32>, Matrix<'py, Complex32>, Vector<'py, bool>, Vector<'py, f32>);

/// The fields of `Innovations`, in order.
#[pyfunction]
fn prewhiten<'py>(
    py: Python<'py>,
    engine: &Engine,
    signals: Signals<'py>,
    padding: u32,
    for_estimates: bool,
) -> PyResult<Whitened<'py>> {
    let (channels, options) = (signals.view()?.0, signals.options(false, for_estimates)?);
    let Innovations { spectra, responses, lines, gains } = engine
        .run(py, |job| innovations::innovations(&channels, options, padding as usize, job))?;
    let shape = [spectra.len() / lines.len(), lines.len()];
    let [spectra, responses] = [spectra, responses].map(|v| v.into_pyarray(py).reshape(shape));
    Ok((spectra?, responses?, lines.into_pyarray(py), gains.into_pyarray(py)))
}

/// `lagged::covariances`, flat.
#[pyfunction]
fn circular_covariances<'py>(
    engine: &Engine,
    series: PyReadonlyArray2<'py, f64>,
    reach: u32,
) -> PyResult<Vector<'py, f64>> {
    let (py, rows) = (series.py(), rows_of(&series)?);
    require(reach as usize <= 2 * rows[0].len(), "lags within the data")?;
    let work = |job: &_| {
        at_level!(engine.level, |simd| lagged::covariances(simd, &rows, reach as usize, job))
    };
    Ok(engine.run(py, work)?.into_pyarray(py))
}

/// `spectrogram::spectrograms`, flat.
#[pyfunction]
fn spectrograms<'py>(
    engine: &Engine,
    series: PyReadonlyArray2<'py, f32>,
    hop: usize,
) -> PyResult<Vector<'py, f32>> {
    let (py, rows) = (series.py(), rows_of(&series)?);
    require((1..=rows[0].len()).contains(&hop), "frames within the data")?;
    Ok(engine.run(py, |job| spectrogram::spectrograms(&rows, hop, job))?.into_pyarray(py))
}

pub fn register(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(autoregress, module)?)?;
    module.add_function(wrap_pyfunction!(circular_covariances, module)?)?;
    module.add_function(wrap_pyfunction!(spectrograms, module)?)?;
    module.add_function(wrap_pyfunction!(prewhiten, module)?)
}
