//! Whitening for a regression of one channel on others. The filters stay causal, and each later
//! step treats all channels alike, so that a linear relation between them outlasts it.

use rustfft::num_complex::Complex32;

use super::autoregression::Circle;
use super::channel::Channel;
use super::{Options, Setting, lines, runs, variance};
use crate::channels::{Channels, Series};
use crate::job::{Job, Outcome};
use crate::kernel::buffer::filled;
use crate::spectrum::{Transform, quick_size};
use crate::sums::{amplify, total_size};

/// Four standard deviations of a normal variable, in units of its mean size. That changes 1 normal
/// sample in 16,000, where the total test's three would blur a strong relation.
const CLIP: f64 = 5.0;

pub struct Innovations {
    /// The transform of each channel's prediction errors, one after another.
    pub spectra: Vec<Complex32>,
    /// The responses of the filters that take the standardised channels to those errors.
    pub responses: Vec<Complex32>,
    /// The frequencies at which two or more channels have a line.
    pub lines: Vec<bool>,
    /// The weight that every channel's errors were given at each time.
    pub gains: Vec<f32>,
}

/// The transforms have an even length, with at least `padding` zeros after the samples.
pub fn innovations(
    channels: &Channels,
    options: Options,
    padding: usize,
    job: &Job,
) -> Outcome<Innovations> {
    let size = quick_size(channels.n_times() + padding, 2);
    let (transform, circle, n_bins) = (Transform::new(size), Circle::new(size), size / 2 + 1);
    let setting =
        &Setting { options: Options { linear: true, ..options }, size, transform, circle };
    let [mut spectra, mut responses] =
        [(); 2].map(|()| filled(Complex32::ZERO, channels.n_channels() * n_bins));
    let mut fitted =
        job.map(channels.n_channels(), |c| Channel::new(channels.row(c), setting, job))?;
    let series: Vec<_> = fitted.iter().map(|c| (&c.series[..], &c.fades[..])).collect();
    let gains = match options.linear {
        true => variance::huber_gains(&series),
        false => variance::common_gains(&series),
    };
    let slots = spectra.chunks_exact_mut(n_bins).zip(responses.chunks_exact_mut(n_bins));
    let mut tasks: Vec<_> = fitted.iter_mut().zip(slots).collect();
    job.each(&mut tasks, |(channel, (spectrum, response))| {
        let mut series = std::mem::take(&mut channel.series);
        amplify(&mut series, &gains);
        winsorise(&mut series, &std::mem::take(&mut channel.fades));
        channel.spectrum = setting.transform.forward(series);
        channel.votes = lines::votes(&channel.spectrum);
        spectrum.copy_from_slice(&channel.spectrum);
        let scale = channel.error.sqrt().recip() as f32;
        response.iter_mut().zip(&channel.response).for_each(|(slot, own)| *slot = own * scale);
        if !options.keeps_own_lines {
            lines::drop_own(&mut channel.spectrum, &channel.response, false);
        }
    })?;

    let mut counts = vec![0_u32; n_bins];
    for channel in fitted.iter().filter(|_| !options.keeps_own_lines) {
        let bins = counts.iter_mut().zip(&channel.spectrum);
        bins.for_each(|(count, x)| *count += u32::from((x.re == 0.0) & (x.im == 0.0)));
    }
    let mut lines: Vec<bool> = counts.iter().map(|&count| count > 1).collect();
    let spans = runs::union(fitted.iter().flat_map(|c| c.spans.clone()).collect());
    let votes: Vec<&[u8]> = fitted.iter().map(|channel| &channel.votes[..]).collect();
    let shared = lines::shared(&votes, size / runs::typical(&spans));
    shared.into_iter().for_each(|bin| lines[bin] = true);
    Ok(Innovations { spectra, responses, lines, gains })
}

fn winsorise(values: &mut [f32], fades: &[f32]) {
    // The second round is for spikes so large that they set the first one's limit.
    for _ in 0..2 {
        let limit = (CLIP * total_size(values) / total_size(fades)) as f32;
        values.iter_mut().for_each(|x| *x = x.min(limit).max(-limit));
    }
}
