//! Turns channels into something close to stationary white Gaussian noise, without shifting them
//! in time. `docs/methods.md` gives the reason for each step. NaN marks a missing sample.

mod autoregression;
mod bridge;
mod burg;
mod bursts;
mod channel;
pub mod innovations;
mod lines;
mod runs;
mod taps;
mod variance;

use std::ops::Range;
use std::sync::Arc;

use rustfft::num_complex::Complex32;

use crate::channels::{Channels, Series};
use crate::job::{Job, Outcome};
use crate::spectrum::{Transform, quick_size};
use crate::sums::{amplify, dot};
use autoregression::Circle;
use bursts::Bursts;
use channel::Channel;

/// A time scale is of use if it fits this many times into the samples.
pub const MIN_WIDTHS: usize = 40;

/// What is asked of the channels, as far as it bears on whitening.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// Whether only what instant mixing cannot make counts as coupling.
    pub delayed: bool,
    /// Whether to keep to linear steps, as an estimate must. A test also bounds each sample and
    /// each frequency, which steadies its null distribution but shrinks every correlation.
    pub linear: bool,
    /// The lowest and highest frequency, in cycles per sample.
    pub band: Option<(f64, f64)>,
    /// In a short stretch, the very rhythm that a band asks about could pass for a line.
    pub keeps_own_lines: bool,
    /// The series that were regressed out of the channels, one after another.
    pub confounds: &'a [f64],
    /// In order, the first sample of each hole that parts two stretches of unrelated time.
    pub breaks: &'a [usize],
}

/// How a channel's variance is spread over time.
pub struct Presence {
    /// The expected square of each sample. Empty if none is missing.
    pub weights: Vec<f32>,
    /// The mean square of those weights over their squared mean.
    pub concentration: f32,
}

pub struct Whitened {
    pub n_times: usize,
    /// The padded length of the transforms, which every scale's step divides.
    pub size: usize,
    /// The number of times at which any channel has a sample, and the typical length of their runs
    /// once short holes are bridged.
    pub n_present: usize,
    pub stretch: usize,
    /// The share of those times that follow a hole in all channels.
    pub break_rate: f32,
    pub spectra: Vec<Vec<Complex32>>,
    pub presences: Vec<Presence>,
    /// With a band, each channel within it, not whitened.
    pub banded: Vec<Vec<f32>>,
}

/// What all the channels of one call share.
struct Setting<'a> {
    options: Options<'a>,
    size: usize,
    transform: Arc<Transform>,
    circle: Circle,
}

/// The frequencies of a transform of `size` samples that lie within a band.
pub fn bins_within((low, high): (f64, f64), size: usize) -> Range<usize> {
    let first = ((low * size as f64 - 1e-9).ceil() as usize).max(1);
    first..((high * size as f64 + 1e-9) as usize).clamp(first, size / 2) + 1
}

impl Whitened {
    /// Advances the job by one step for each channel.
    pub fn new(channels: &Channels, options: Options, job: &Job) -> Outcome<Self> {
        let n_times = channels.n_times();
        let size = quick_size(n_times, 1 << (n_times / MIN_WIDTHS).max(2).ilog2());
        let setting =
            &Setting { options, size, transform: Transform::new(size), circle: Circle::new(size) };
        let mut fitted = job.map(channels.n_channels(), |channel| {
            Channel::new(channels.row(channel), setting, job).inspect(|_| job.advance(1))
        })?;
        if options.delayed || options.linear {
            let series: Vec<_> = fitted.iter().map(|c| (&c.series[..], &c.fades[..])).collect();
            let gains = match options.linear {
                true => variance::huber_gains(&series),
                false => variance::common_gains(&series),
            };
            job.each(&mut fitted, |channel| amplify(&mut channel.series, &gains))?;
        }
        let bursts = match options.linear {
            true => Bursts::default(),
            false => Bursts::find(&fitted.iter().map(|c| &c.series[..]).collect::<Vec<_>>(), job)?,
        };
        job.each(&mut fitted.chunks_mut(2).collect::<Vec<_>>(), |two| {
            let series = two.iter_mut().map(|c| (&mut c.series[..], &c.fades[..]));
            bursts.level(&mut series.collect::<Vec<_>>());
            two.iter_mut().for_each(|channel| channel.transform(setting));
        })?;

        let anywhere = runs::union(fitted.iter().flat_map(|c| c.runs.clone()).collect());
        let spans = runs::union(fitted.iter().flat_map(|c| c.spans.clone()).collect());
        let stretch = runs::typical(&spans);
        if !options.linear {
            let votes: Vec<&[u8]> = fitted.iter().map(|channel| &channel.votes[..]).collect();
            let shared = lines::shared(&votes, size / stretch);
            job.each(&mut fitted, |channel| lines::flatten(&mut channel.spectrum, &shared))?;
        }

        let (mut spectra, mut presences, mut banded) = (Vec::new(), Vec::new(), Vec::new());
        for channel in fitted {
            spectra.push(channel.spectrum);
            presences.push(channel.presence);
            banded.extend(channel.banded);
        }
        let n_present = runs::total(&anywhere);
        let break_rate = (anywhere.len() - 1) as f32 / n_present as f32;
        Ok(Self { n_times, size, n_present, stretch, break_rate, spectra, presences, banded })
    }

    /// The number of frequencies that a typical run cannot tell apart.
    pub fn blur(&self) -> usize {
        self.size / self.stretch
    }

    pub fn has_holes(&self) -> bool {
        self.presences.iter().any(|presence| !presence.weights.is_empty())
    }
}

impl Presence {
    fn new(fades: &[f32], has_holes: bool) -> Self {
        let mut weights = fades.to_vec();
        amplify(&mut weights, fades);
        let concentration =
            fades.len() as f64 * dot(&weights, &weights) / dot(fades, fades).powi(2);
        let weights = if has_holes { weights } else { Vec::new() };
        Self { weights, concentration: concentration as f32 }
    }
}
