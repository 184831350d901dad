//! The Python binding. `netconf._base.engine` is its only caller, and checks the arguments.

use std::panic::{AssertUnwindSafe, catch_unwind};

use numpy::ndarray::Dimension;
use numpy::{Element, IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods};
use numpy::{PyReadonlyArray, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::bootstrap::Bootstrap;
use crate::channels::{self, Channels};
use crate::job::{self, Job, Outcome};
use crate::kernel::buffer::{OutOfMemory, filled};
use crate::kernel::simd::Level;
use crate::robust::correlation::at_lags;
use crate::whiten::Options;
use crate::{at_level, joins, pairs, peaks, products, robust};

const FEW_VALUES: usize = 1 << 17;
/// Of channels² and samples: a few hundredths of a second, for which Ctrl-C can wait.
const FEW_PRODUCTS: usize = 1 << 24;
/// Samples of a channel, for the least autoregression.
const LEAST_KNOWN: usize = 8;

type Tested<'py> = (Vector<'py, f32>, Vector<'py, i32>, Vector<'py, f64>, Vec<f64>);
pub(crate) type Vector<'py, T> = Bound<'py, PyArray1<T>>;
pub(crate) type Matrix<'py, T> = Bound<'py, PyArray2<T>>;
type Input<'py, T> = PyReadonlyArray1<'py, T>;

/// `as_slice` alone would also accept Fortran order, and so misread a transposed array.
pub(crate) fn row_major<'a, T: Element, D: Dimension>(
    array: &'a PyReadonlyArray<T, D>,
) -> PyResult<&'a [T]> {
    if !array.is_c_contiguous() {
        return Err(PyValueError::new_err("the core needs C-contiguous arrays"));
    }
    Ok(array.as_slice()?)
}

pub(crate) fn rows_of<'a, T: Element>(series: &'a PyReadonlyArray2<T>) -> PyResult<Vec<&'a [T]>> {
    require(!series.is_empty(), "series with samples")?;
    Ok(row_major(series)?.chunks_exact(series.shape()[1]).collect())
}

fn paired_rows_of<'a>(series: &'a PyReadonlyArray2<f32>) -> PyResult<Vec<&'a [f32]>> {
    require(series.shape()[0] > 1 && series.shape()[1] > 0, "2 series with samples")?;
    rows_of(series)
}

#[derive(FromPyObject)]
pub(crate) struct Signals<'py> {
    data: PyReadonlyArray2<'py, f64>,
    means: Input<'py, f64>,
    deviations: Input<'py, f64>,
    divisors: Input<'py, f64>,
    band: Option<(f64, f64)>,
    is_band_asked: bool,
    confounds: PyReadonlyArray2<'py, f64>,
    breaks: Vec<usize>,
}

pub(crate) fn require(holds: bool, need: &str) -> PyResult<()> {
    if holds { Ok(()) } else { Err(PyValueError::new_err(format!("the core needs {need}"))) }
}

impl Signals<'_> {
    pub(crate) fn options(&self, delayed: bool, linear: bool) -> PyResult<Options<'_>> {
        let (data, len) = (row_major(&self.data)?, self.data.shape()[1]);
        let has_enough =
            |row: &[f64]| row.iter().filter(|x| x.is_finite()).nth(LEAST_KNOWN - 1).is_some();
        require(len > 0 && data.chunks_exact(len).all(has_enough), "more samples in each channel")?;
        require(self.confounds.shape()[1] == len, "confounds as long as the channels")?;
        let is_band = |(low, high): (f64, f64)| 0.0 <= low && low < high && low < 0.5;
        require(self.band.is_none_or(is_band), "a band below half the sampling rate")?;
        let confounds = row_major(&self.confounds)?;
        let (band, keeps_own_lines) =
            (self.band, self.band.is_some() && (self.is_band_asked || linear));
        Ok(Options { delayed, linear, band, keeps_own_lines, confounds, breaks: &self.breaks })
    }

    pub(crate) fn view(&self) -> PyResult<(Channels<'_>, &[f64])> {
        let (means, deviations) = (row_major(&self.means)?, row_major(&self.deviations)?);
        let (divisors, shape) = (row_major(&self.divisors)?, self.data.shape());
        let counts = [means.len(), deviations.len()];
        require(shape[0] > 1 && counts == [shape[0]; 2], "2 channels, each with its moments")?;
        let varies = |deviation: &f64| deviation.is_finite() && *deviation > 0.0;
        require(deviations.iter().all(varies), "channels that vary")?;
        require(divisors.len() % 2 == 1 && divisors.len() / 2 < shape[1], "lags within the data")?;
        Ok((Channels { data: row_major(&self.data)?, means, deviations }, divisors))
    }
}

/// Runs the core on `threads` threads, calling `report(done, total)` now and then.
#[pyclass(frozen, module = "netconf._core")]
pub(crate) struct Engine {
    #[pyo3(get)]
    threads: usize,
    pub(crate) level: Level,
    report: Py<PyAny>,
}

/// Without the GIL, and with an error in place of a panic.
fn detached<T: Send>(py: Python, work: impl FnOnce() -> PyResult<T> + Send) -> PyResult<T> {
    py.detach(|| catch_unwind(AssertUnwindSafe(work))).unwrap_or_else(|cause| {
        match cause.downcast_ref() {
            Some(&OutOfMemory(bytes)) => Err(PyMemoryError::new_err(format!(
                "there is no room in memory for another {:.2} GB; use fewer channels, a shorter \
                 stretch or a shorter max_lag",
                bytes as f64 / 1e9
            ))),
            None => Err(PyRuntimeError::new_err("netconf's core failed; this is a bug")),
        }
    })
}

impl Engine {
    pub(crate) fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        let watch = |done, total| {
            Python::attach(|py| {
                py.check_signals()?;
                self.report.call1(py, (done, total)).map(drop)
            })
        };
        detached(py, || job::run(self.threads, watch, work))
    }

    /// One thread's brief work is done by the caller's, which would otherwise sleep and be woken.
    fn run_on<T: Send>(
        &self,
        py: Python,
        channels: &Channels,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        if self.threads > 1 || channels.data.len() * channels.means.len() > FEW_PRODUCTS {
            return self.run(py, work);
        }
        detached(py, || Ok(work(&Job::default()).expect("nothing can cancel it")))
    }

    /// For one pass over `len` values. If they are few, waking a thread would take longer.
    fn pass<T: Send>(
        &self,
        py: Python,
        len: usize,
        work: impl FnOnce(&Job) -> Outcome<T> + Send,
    ) -> PyResult<T> {
        if len > FEW_VALUES {
            return self.run(py, work);
        }
        Ok(work(&Job::default()).expect("nothing can cancel it"))
    }

    fn unfold<'py, T: Element + Copy>(
        &self,
        values: Input<'py, T>,
        n: usize,
        mirror: impl Fn(T) -> T + Send + Sync,
    ) -> PyResult<Bound<'py, PyAny>> {
        require(n > 1 && values.len() == pairs::n_pairs(n), "one value per pair")?;
        let square = PyArray2::<T>::zeros(values.py(), [n, n], false);
        let mut writable = square.readwrite();
        let (from, to) = (row_major(&values)?, writable.as_slice_mut()?);
        self.pass(values.py(), n * n, |job| pairs::unfold(from, to, mirror, job))?;
        Ok(square.into_any())
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(threads: usize, level: &str, report: Py<PyAny>) -> PyResult<Self> {
        let found = Level::available().into_iter().find(|(name, _)| *name == level);
        let (_, level) = found.ok_or_else(|| PyValueError::new_err("unknown SIMD level"))?;
        Ok(Self { threads, level, report })
    }

    fn moments<'py>(
        &self,
        data: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<(Vector<'py, f64>, Vector<'py, f64>)> {
        let (py, values, n_times) = (data.py(), row_major(&data)?, data.shape()[1]);
        require(n_times > 0, "samples")?;
        let (means, deviations) =
            self.pass(py, values.len(), |job| channels::moments(values, n_times, job))?;
        Ok((means.into_pyarray(py), deviations.into_pyarray(py)))
    }

    fn peaks<'py>(
        &self,
        signals: Signals<'py>,
        with_fisher: bool,
    ) -> PyResult<(Vector<'py, f32>, Vector<'py, i32>, Vector<'py, f32>)> {
        let (py, (channels, divisors)) = (signals.data.py(), signals.view()?);
        let peaks::Peaks { correlation, lag, fisher_deviation } = self.run(py, |job| {
            at_level!(self.level, |simd| peaks::peaks(simd, &channels, divisors, with_fisher, job))
        })?;
        Ok((correlation.into_pyarray(py), lag.into_pyarray(py), fisher_deviation.into_pyarray(py)))
    }

    fn robust<'py>(&self, signals: Signals<'py>, delayed: bool) -> PyResult<Tested<'py>> {
        let (py, (channels, divisors)) = (signals.data.py(), signals.view()?);
        let options = signals.options(delayed, false)?;
        require(!delayed || divisors.len() > 1, "a lag for the delayed coupling")?;
        let robust::Robust { correlation, lag, pvalues, offsets } =
            self.run_on(py, &channels, |job| {
                at_level!(self.level, |simd| robust::robust(
                    simd, &channels, divisors, options, job
                ))
            })?;
        Ok((correlation.into_pyarray(py), lag.into_pyarray(py), pvalues.into_pyarray(py), offsets))
    }

    fn standardized<'py>(&self, signals: Signals<'py>) -> PyResult<Matrix<'py, f32>> {
        let (py, (channels, _)) = (signals.data.py(), signals.view()?);
        let values = self.run(py, |job| channels.singles(job))?;
        values.into_pyarray(py).reshape(signals.data.dims())
    }

    /// Linearly, for estimates. For the delayed coupling, sampling offsets are undone too.
    fn whiten<'py>(&self, signals: Signals<'py>, delayed: bool) -> PyResult<Matrix<'py, f32>> {
        let (py, (channels, _)) = (signals.data.py(), signals.view()?);
        let options = signals.options(delayed, true)?;
        let values = self.run_on(py, &channels, |job| {
            let rows = at_level!(self.level, |simd| robust::whiten(simd, &channels, options, job))?;
            let mut values = filled(0.0, channels.data.len());
            let slots = values.chunks_exact_mut(rows[0].len());
            slots.zip(&rows).for_each(|(slot, row)| slot.copy_from_slice(row));
            Ok(values)
        })?;
        values.into_pyarray(py).reshape(signals.data.dims())
    }

    fn lagged_sums<'py>(
        &self,
        series: PyReadonlyArray2<'py, f32>,
        max_lag: usize,
    ) -> PyResult<Matrix<'py, f32>> {
        let (py, rows) = (series.py(), paired_rows_of(&series)?);
        require(max_lag < rows[0].len(), "lags within the data")?;
        let sums = self.run(py, |job| {
            at_level!(self.level, |simd| products::lagged_sums(simd, &rows, max_lag, job))
        })?;
        sums.into_pyarray(py).reshape([pairs::n_pairs(rows.len()), 2 * max_lag + 1])
    }

    /// Each pair's correlation at a lag of its own.
    fn correlations_at<'py>(
        &self,
        series: PyReadonlyArray2<'py, f32>,
        lag: Input<'py, i32>,
        divisors: Input<'py, f64>,
        has_holes: bool,
    ) -> PyResult<Vector<'py, f32>> {
        let (py, rows, divisors) = (series.py(), paired_rows_of(&series)?, row_major(&divisors)?);
        let (mut lags, n) = (row_major(&lag)?.to_vec(), rows.len());
        require(lags.len() == pairs::n_pairs(n), "one lag per pair")?;
        let is_known = |lag: &i32| lag.unsigned_abs() as usize <= divisors.len() / 2;
        require(divisors.len() % 2 == 1 && lags.iter().all(is_known), "a divisor for each lag")?;
        let summing = (divisors, has_holes);
        let values = self.run(py, |job| {
            at_level!(self.level, |simd| at_lags(simd, &rows[..], summing, &mut lags, job))
        })?;
        Ok(values.into_pyarray(py))
    }

    /// Each row of `terms` is a pair's two series and its lag. The sums are (pairs, 3, blocks).
    fn block_sums<'py>(
        &self,
        series: PyReadonlyArray2<'py, f32>,
        terms: PyReadonlyArray2<'py, i32>,
        starts: Vec<usize>,
    ) -> PyResult<Bound<'py, PyArray3<f32>>> {
        let (py, rows) = (series.py(), paired_rows_of(&series)?);
        require(terms.shape()[1] == 3 && !starts.is_empty(), "two series, a lag and a block")?;
        let (terms, known) = (row_major(&terms)?.as_chunks::<3>().0, 0..rows.len() as i32);
        let is_known = |[i, j, _]: &[i32; 3]| known.contains(i) && known.contains(j);
        require(terms.iter().all(is_known), "pairs among the series")?;
        let sums = self.run(py, |job| products::block_sums(&rows, terms, &starts, job))?;
        sums.into_pyarray(py).reshape([terms.len(), 3, starts.len()])
    }

    fn merged_null<'py>(
        &self,
        draws: Draws<'py>,
        ascending: Input<'py, f32>,
    ) -> PyResult<Vector<'py, u64>> {
        let (py, peaks) = (ascending.py(), row_major(&ascending)?);
        let counts = draws.with(|bootstrap| {
            self.run(py, |job| at_level!(self.level, |simd| bootstrap.merged(simd, peaks, job)))
        })?;
        Ok(counts.into_pyarray(py))
    }

    fn pairwise_null<'py>(
        &self,
        draws: Draws<'py>,
        peaks: Input<'py, f32>,
        enough: u64,
    ) -> PyResult<(Vector<'py, u64>, Vector<'py, u64>)> {
        let (py, peaks) = (peaks.py(), row_major(&peaks)?);
        let (counts, made) = draws.with(|bootstrap| {
            self.run(py, |job| {
                at_level!(self.level, |simd| bootstrap.pairwise(simd, peaks, enough, job))
            })
        })?;
        Ok((counts.into_pyarray(py), made.into_pyarray(py)))
    }

    /// The square matrix of one value per pair. Integers are lags, which change sign.
    fn square<'py>(&self, values: Bound<'py, PyAny>, n: usize) -> PyResult<Bound<'py, PyAny>> {
        if let Ok(lags) = values.extract::<Input<i32>>() {
            self.unfold(lags, n, |lag| -lag)
        } else if let Ok(values) = values.extract::<Input<f32>>() {
            self.unfold(values, n, |value| value)
        } else if let Ok(values) = values.extract::<Input<f64>>() {
            self.unfold(values, n, |value| value)
        } else {
            self.unfold(values.extract::<Input<bool>>()?, n, |value| value)
        }
    }
}

#[derive(FromPyObject)]
struct Draws<'py> {
    signals: Signals<'py>,
    pairs: PyReadonlyArray2<'py, u32>,
    n_resamples: usize,
    seed: u64,
}

impl Draws<'_> {
    fn with<T>(&self, run: impl FnOnce(Bootstrap) -> PyResult<T>) -> PyResult<T> {
        let (channels, divisors) = self.signals.view()?;
        let (n_resamples, seed) = (self.n_resamples, self.seed);
        let pairs = row_major(&self.pairs)?.as_chunks().0;
        run(Bootstrap { channels: &channels, divisors, pairs, n_resamples, seed })
    }
}

/// The instruction sets that this processor can run, fastest first.
#[pyfunction]
fn simd_levels() -> Vec<&'static str> {
    Level::available().into_iter().map(|(name, _)| name).collect()
}

#[pyfunction]
fn join_evidence<'py>(data: PyReadonlyArray2<'py, f64>) -> PyResult<Vector<'py, f32>> {
    let (py, values, n_times) = (data.py(), row_major(&data)?, data.shape()[1]);
    Ok(py.detach(|| joins::evidence(values, n_times)).into_pyarray(py))
}

#[pymodule]
fn _core(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Engine>()?;
    crate::direct::python::register(module)?;
    crate::graph::python::register(module)?;
    module.add_function(wrap_pyfunction!(simd_levels, module)?)?;
    module.add_function(wrap_pyfunction!(join_evidence, module)?)?;
    module.add("JOIN_REACH", joins::REACH)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("FISHER_LIMIT", peaks::FISHER_LIMIT)
}
