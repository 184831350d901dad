//! What surrogates are made from.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex32;

use super::packing::{self, Mix};
use crate::channels::{Channels, Series, standardize};
use crate::job::{Job, Outcome};
use crate::kernel::fft::LaneFft;
use crate::kernel::sizes::{cheapest, cost, radices, sizes};
use crate::spectrum::{Transform, folded};

/// The paper's 11-point moving average reaches this far to each side.
const SMOOTHING_REACH: isize = 5;
/// Low-passed data has empty bands. They count as having this share of the mean power.
const POWER_FLOOR: f64 = 1e-6;
/// Channels whose spectra are held at once while averaging.
const BATCH: usize = 64;

pub struct Source {
    pub fft: LaneFft,
    pub material: Material,
}

pub enum Material {
    /// Each channel's white residuals, to be resampled, and the filter that colours them again.
    Residuals { residuals: Vec<Vec<f32>>, filter: Vec<Mix> },
    /// The spectrum of each channel followed by its mirror image, to be given random signs.
    Cosines { spectra: Vec<Vec<[[f32; 2]; 2]>> },
}

impl Source {
    /// The paper's: one smoothed spectrum for all the channels (Eqs. 5 and 6).
    pub fn shared_spectrum(channels: &Channels, job: &Job) -> Outcome<Self> {
        let n = channels.n_times();
        let transform = Transform::new(n);
        let gain = mean_gain(channels, &transform, job)?;
        let residuals = job.map(channels.n_channels(), |channel| {
            let spectrum = transform.forward(channels.read(channel, 0..n).collect());
            let white = spectrum.iter().zip(&gain).map(|(x, &g)| x / g as f32).collect();
            let mut white: Vec<f64> = transform.inverse(white).into_iter().map(f64::from).collect();
            standardize(&mut white);
            Ok(white.iter().map(|&x| x as f32).collect())
        })?;
        let (size, gain) = match radices(n) {
            Some(_) => (n, gain),
            None => regrid(&gain, &transform, n),
        };
        let fft = LaneFft::in_order(size);
        let filter = packing::filter(&fft.frequencies, &gain);
        Ok(Self { fft, material: Material::Residuals { residuals, filter } })
    }

    /// Each channel's own spectrum, with no smoothing. Cosine coefficients are nearly independent
    /// for any stationary series, and exactly so for a random walk, whose ends do not join up as
    /// Fourier's would have them. A fitted spectrum would make the surrogates drift too little.
    pub fn own_spectra(channels: &Channels, job: &Job) -> Outcome<Self> {
        let n = channels.n_times();
        let size = *sizes(2 * n, 4 * n).first().expect("a power of two is in range");
        let (transform, fft) = (Transform::new(size), LaneFft::in_order(size));
        let spectra = job.map(channels.n_channels(), |channel| {
            let mut series: Vec<f32> = channels.read(channel, 0..n).collect();
            for len in [size / 2, size] {
                let mirror: Vec<f32> =
                    series.iter().rev().take(len - series.len()).copied().collect();
                series.extend(mirror);
            }
            Ok(packing::terms(&fft.frequencies, &transform.forward(series)))
        })?;
        Ok(Self { fft, material: Material::Cosines { spectra } })
    }
}

/// The square root of the Hann-tapered spectrum, averaged over channels and smoothed.
fn mean_gain(channels: &Channels, transform: &Transform, job: &Job) -> Outcome<Vec<f64>> {
    let (n_channels, n) = (channels.n_channels(), channels.n_times());
    let taper: Vec<f64> = (0..n).map(|t| 0.5 - 0.5 * (TAU * t as f64 / n as f64).cos()).collect();
    let mut power = vec![0.0; n / 2 + 1];
    for first in (0..n_channels).step_by(BATCH) {
        let spectra = job.map(BATCH.min(n_channels - first), |index| {
            let tapered = channels.standardized(first + index, 0..n).zip(&taper);
            Ok(transform.forward(tapered.map(|(x, weight)| (x * weight) as f32).collect()))
        })?;
        for spectrum in spectra {
            power
                .iter_mut()
                .zip(spectrum)
                .for_each(|(sum, value)| *sum += f64::from(value.norm_sqr()));
        }
    }
    let around = |bin: isize| (bin - SMOOTHING_REACH..=bin + SMOOTHING_REACH).map(|b| folded(b, n));
    let smooth: Vec<f64> =
        (0..power.len() as isize).map(|bin| around(bin).map(|b| power[b]).sum()).collect();
    let floor = (POWER_FLOOR * smooth.iter().sum::<f64>() / smooth.len() as f64).max(1e-30);
    Ok(smooth.iter().map(|power| power.max(floor).sqrt()).collect())
}

/// The same circular filter of `n` points, as the start of a longer one of a size that is quick.
fn regrid(gain: &[f64], transform: &Transform, n: usize) -> (usize, Vec<f64>) {
    let size = cheapest(2 * n, 4 * n, &cost);
    let taps = transform.inverse(gain.iter().map(|&gain| Complex32::from(gain as f32)).collect());
    let tap = |index: usize| taps.get(index.min(size - index)).copied().unwrap_or(0.0);
    let response = Transform::new(size).forward((0..size).map(tap).collect());
    (size, response.iter().map(|value| f64::from(value.re)).collect())
}
