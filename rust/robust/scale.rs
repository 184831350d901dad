//! The whitened channels at one time scale: what the tests of either coupling need of them.

use bytemuck::Zeroable;
use pulp::Simd;
use rustfft::num_complex::Complex32;

use super::resolution::Resolution;
use crate::job::{Job, Outcome};
use crate::kernel::blocks::{Plan, Spectra};
use crate::kernel::dot::{Row, dots};
use crate::kernel::simd::{MAX_LANES, auto_vectorized, integers, scalars, scalars_mut, vectorized};
use crate::pairs::{Lags, PerPair, Tile, per_pair};
use crate::spectrum::Transform;
use crate::sums::{dot, dot_of_squares, normalize, total_size};
use crate::whiten::Whitened;

/// Where all channels break off together, they are a little more alike than the variance says: as
/// if each run had this many samples more. Real channels cut into epochs set the value.
const SAMPLES_PER_BREAK: f32 = 8.0;
const MOST_MARGIN: f32 = 0.2;

pub struct Scale<S: Simd> {
    pub simd: S,
    pub step: usize,
    /// The longest lag, in samples.
    pub max_lag: usize,
    /// In steps. Its curves are the correlation times the square root of the overlap.
    pub plan: Plan,
    pub signals: Spectra<S>,
    /// How far each channel's loud moments come in clusters, from 0 to 1.
    pub clustering: Vec<f32>,
    /// The number of confounds.
    pub spent: f32,
    /// What the variance is raised by for the ends of short runs.
    pub margin: f32,
    squares: Vec<Row<S>>,
    /// The expected squares, if any sample is missing.
    presences: Vec<Row<S>>,
    concentrations: Vec<f32>,
}

/// What is known of a tile's pairs, each at its own lag.
pub struct Energies<S: Simd> {
    /// The number of overlapping samples.
    pub overlaps: PerPair<S>,
    /// The mean product of squared samples.
    pub found: PerPair<S>,
    /// Its mean for steady, unrelated channels with the same holes.
    pub expected: PerPair<S>,
}

/// A channel's spectrum at one resolution.
pub fn smoothed(spectrum: &[Complex32], resolution: &Resolution) -> Vec<Complex32> {
    auto_vectorized!(spectrum.iter().zip(&resolution.gains).map(|(x, gain)| x * gain).collect())
}

/// Each channel at one resolution, with unit variance, and what is measured of it there.
pub fn series<T: Send>(
    white: &Whitened,
    resolution: &Resolution,
    measure: impl Fn(usize, &[f32]) -> T + Sync,
    job: &Job,
) -> Outcome<(Vec<Vec<f32>>, Vec<T>)> {
    let (len, size) = (white.n_times.div_ceil(resolution.step), white.size / resolution.step);
    let transform = Transform::new(size);
    let made = job.map(white.spectra.len(), |channel| {
        let mut series = transform.inverse(smoothed(&white.spectra[channel], resolution));
        series.truncate(len);
        normalize(&mut series, len as f64);
        let measured = measure(channel, &series);
        Ok((series, measured))
    })?;
    Ok(made.into_iter().unzip())
}

impl<S: Simd> Scale<S> {
    pub fn new(
        simd: S,
        white: &Whitened,
        resolution: &Resolution,
        (max_lag, spent): (usize, usize),
        job: &Job,
    ) -> Outcome<Self> {
        let (n, step) = (white.spectra.len(), resolution.step);
        // One lag more than is searched lets a peak be placed between two steps.
        let (len, reach) =
            (white.n_times.div_ceil(step), max_lag / step + usize::from(step > 1 && max_lag > 0));
        let concentrations: Vec<f32> = white.presences.iter().map(|p| p.concentration).collect();
        let measure = |channel: usize, series: &[f32]| {
            let is_white = resolution.blur == 0;
            let clustering =
                if is_white { clustering(series, concentrations[channel]) } else { 1.0 };
            (Row::new((len, reach), series.iter().map(|x| x * x)), clustering)
        };
        let (series, measured) = series(white, resolution, measure, job)?;
        let (squares, clustering) = measured.into_iter().unzip();

        let root = |index: usize| ((len - index.abs_diff(reach)) as f64).sqrt();
        let roots: Vec<f64> = (0..=2 * reach).map(root).collect();
        let plan = Plan::new(len, &roots, (n + S::F32_LANES) as f64 / 2.0);
        let signals = Spectra::new(simd, &plan, &series[..], job)?;
        let presences = job.map(if white.has_holes() { n } else { 0 }, |channel| {
            let weights = blurred(&white.presences[channel].weights, resolution, len);
            Ok(Row::new((len, reach), weights.into_iter()))
        })?;
        let margin = 1.0 + (SAMPLES_PER_BREAK * white.break_rate).min(MOST_MARGIN);
        let spent = spent as f32;
        Ok(Self {
            simd,
            step,
            max_lag,
            plan,
            signals,
            clustering,
            spent,
            margin,
            squares,
            presences,
            concentrations,
        })
    }

    /// `lags` are in steps.
    pub fn energies(&self, tile: Tile, lags: &Lags<S>, job: &Job) -> Outcome<Energies<S>> {
        let (simd, len) = (self.simd, self.plan.n_times as f32);
        vectorized!(simd, {
            let overlaps = per_pair::<S>(|pair| len - integers(lags)[pair].abs() as f32);
            let found = means::<S>(&dots(simd, &self.squares, tile, lags, job)?, &overlaps);
            let expected = match self.presences.is_empty() {
                true => geometric_means::<S>(&self.concentrations, tile),
                false => means::<S>(&dots(simd, &self.presences, tile, lags, job)?, &overlaps),
            };
            Ok(Energies { found, expected, overlaps })
        })
    }
}

#[inline(always)]
fn means<S: Simd>(sums: &PerPair<S>, counts: &PerPair<S>) -> PerPair<S> {
    per_pair::<S>(|pair| scalars(sums)[pair] / scalars(counts)[pair])
}

/// For each pair, that of its two channels' values.
#[inline(always)]
pub fn geometric_means<S: Simd>(values: &[f32], tile: Tile) -> PerPair<S> {
    let mut roots = [[1.0; MAX_LANES]; 2];
    for (roots, first) in roots.iter_mut().zip([tile.first_row, tile.first_column]) {
        let own = roots[..S::F32_LANES].iter_mut().zip(&values[first..]);
        own.for_each(|(root, value)| *root = value.sqrt());
    }
    let mut means = PerPair::<S>::zeroed();
    for (means, first) in
        scalars_mut(&mut means).chunks_exact_mut(S::F32_LANES).zip(&roots[0][..S::F32_LANES])
    {
        means.iter_mut().zip(roots[1]).for_each(|(mean, second)| *mean = first * second);
    }
    means
}

/// The part of the excess kurtosis that neighbouring samples share: 0 for lone spikes, and near 1
/// for bursts.
fn clustering(series: &[f32], concentration: f32) -> f32 {
    let (len, later) = (series.len() as f64, &series[1..]);
    let mean = |a, b| dot_of_squares(a, b) / f64::from(concentration);
    let neighbours = dot(series, later) / len;
    let shared = mean(series, later) / len - 1.0 - 2.0 * neighbours * neighbours;
    (shared / (mean(series, series) / len - 3.0).max(0.1)).clamp(0.0, 1.0) as f32
}

/// The expected squares at a resolution, with a mean of 1.
fn blurred(weights: &[f32], resolution: &Resolution, len: usize) -> Vec<f32> {
    if weights.is_empty() {
        return vec![1.0; len];
    }
    let Resolution { step, blur, .. } = *resolution;
    // Running sums, which stand still for `blur` samples before the start and after the end.
    let (mut sums, mut total) = (Vec::with_capacity(weights.len() + 2 * blur + 1), 0.0);
    sums.resize(blur + 1, total);
    sums.extend(weights.iter().map(|&weight| {
        total += f64::from(weight);
        total
    }));
    sums.resize(sums.len() + blur, total);
    let around = |index: usize| (sums[index * step + 2 * blur + 1] - sums[index * step]) as f32;
    let mut blurred: Vec<f32> = (0..len).map(around).collect();
    let scale = (len as f64 / total_size(&blurred)) as f32;
    blurred.iter_mut().for_each(|weight| *weight *= scale);
    blurred
}
