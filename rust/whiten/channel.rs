//! The steps of whitening that each channel takes alone.

use rustfft::num_complex::Complex32;

use super::autoregression::Model;
use super::runs::{self, Run};
use super::{Presence, Setting, bins_within, bridge, lines, variance};
use crate::job::{Job, Outcome};
use crate::kernel::simd::auto_vectorized;
use crate::sums::{dot, normalize, remove};

/// A confound with less than this share of its energy outside the earlier ones adds nothing.
const REDUNDANT: f64 = 1e-9;

pub struct Channel {
    pub runs: Vec<Run>,
    /// The runs, joined across short holes.
    pub spans: Vec<Run>,
    pub presence: Presence,
    pub banded: Option<Vec<f32>>,
    pub spectrum: Vec<Complex32>,
    pub votes: Vec<u8>,
    /// These three are held until the gains that the channels have in common are known.
    pub series: Vec<f32>,
    pub fades: Vec<f32>,
    pub response: Vec<Complex32>,
    /// The share of the channel's variance that its model cannot predict.
    pub error: f64,
    /// Only for a test, which alone must fear trains of discharges.
    is_spiky: bool,
}

impl Channel {
    pub fn new(mut row: Vec<f64>, setting: &Setting, job: &Job) -> Outcome<Self> {
        let (Setting { options, transform, .. }, len) = (setting, row.len());
        let (runs, is_spiky) = (runs::find(&row), !options.linear && variance::is_spiky(&row));
        let (model, spans, bridge) = bridge::fit(&mut row, &runs, options.breaks, job)?;
        let mut confounds = options.confounds.to_vec();
        if let Some(bridge) = &bridge {
            confounds.chunks_exact_mut(len).for_each(|own| bridge.fill(own, &model, &spans));
        }
        let masked = |mut values: Vec<f32>| {
            bridge.iter().for_each(|bridge| bridge.clear(&mut values));
            values
        };
        let (response, mut fades) =
            (model.response(&setting.circle), masked(model.fades(&spans, len)));
        job.check()?;
        let series = residuals(&model, &row, &spans, &confounds);
        let band = options.band.filter(|_| !options.linear);
        let banded = band.map(|band| within(band, &series, &response, &runs, setting));
        // An estimate keeps a bridged hole's residuals, without which its neighbours' would shrink.
        let kept = |values: Vec<f32>| if options.linear { values } else { masked(values) };
        let mut series = kept(series);
        job.check()?;
        if options.delayed {
            // A run's first residuals have another filter's phase, which would pass for a delay.
            // The same filter run backwards makes the opposite error.
            let mut spectrum = transform.forward(series);
            undo_phase(&mut spectrum, &response);
            let spans: Vec<Run> = spans.iter().map(|run| len - run.end..len - run.start).collect();
            row.reverse();
            confounds.reverse();
            let reversed = |values: Vec<f32>| values.into_iter().rev().collect();
            let mut other =
                transform.forward(kept(reversed(residuals(&model, &row, &spans, &confounds))));
            undo_phase(&mut other, &response.iter().map(Complex32::conj).collect::<Vec<_>>());
            spectrum.iter_mut().zip(other).for_each(|(x, other)| *x += other);
            let backward = masked(reversed(model.fades(&spans, len)));
            fades.iter_mut().zip(backward).for_each(|(fade, other)| *fade = (*fade + other) / 2.0);
            spectrum[0] = Complex32::ZERO;
            series = transform.inverse(spectrum);
            series.truncate(len);
            normalize(&mut series, dot(&fades, &fades));
        } else if options.linear {
            variance::detrend(&mut series, &fades);
        } else {
            variance::winsorise_and_level(&mut series, &fades, variance::moving_share(&row));
        }
        job.check()?;
        let presence = Presence::new(&fades, runs::total(&runs) < len);
        let ((spectrum, votes), error) = (Default::default(), model.error());
        Ok(Self {
            runs,
            is_spiky,
            spans,
            presence,
            banded,
            spectrum,
            votes,
            series,
            fades,
            response,
            error,
        })
    }

    pub fn transform(&mut self, Setting { options, transform, .. }: &Setting) {
        self.spectrum = transform.forward(std::mem::take(&mut self.series));
        if !options.delayed {
            undo_phase(&mut self.spectrum, &self.response);
        }
        if !options.linear {
            self.votes = lines::votes(&self.spectrum);
        }
        if !options.keeps_own_lines {
            let lowest = lines::drop_own(&mut self.spectrum, &self.response, self.is_spiky);
            if let Some(fundamental) = lowest.filter(|_| self.is_spiky) {
                lines::drop_harmonics(&mut self.spectrum, fundamental);
            }
        }
        (self.response, self.fades) = Default::default();
    }
}

/// The model's residuals, clear of the confounds. A regression leaves traces of them wherever the
/// channels are quiet, and whitening would bring those out in every channel alike.
fn residuals(model: &Model, row: &[f64], runs: &[Run], confounds: &[f64]) -> Vec<f32> {
    let (mut residuals, mut basis) = (model.residuals(row, runs), Vec::<Vec<f32>>::new());
    for confound in confounds.chunks_exact(row.len()) {
        let mut direction = model.residuals(confound, runs);
        normalize(&mut direction, 1.0);
        basis.iter().for_each(|earlier| remove(&mut direction, earlier));
        if dot(&direction, &direction) > REDUNDANT {
            remove(&mut residuals, &direction);
            basis.push(direction);
        }
    }
    residuals
}

/// Undoing the filter's phase leaves lags between different spectra where they were.
fn undo_phase(spectrum: &mut [Complex32], response: &[Complex32]) {
    auto_vectorized!({
        for (x, response) in spectrum.iter_mut().zip(response) {
            *x *= response.conj() * (response.norm_sqr() + f32::MIN_POSITIVE).sqrt().recip();
        }
    })
}

/// The channel within a band. Colouring the residuals again lets no louder band leak in.
fn within(
    band: (f64, f64),
    residuals: &[f32],
    response: &[Complex32],
    runs: &[Run],
    setting: &Setting,
) -> Vec<f32> {
    let (white, bins) =
        (setting.transform.forward(residuals.to_vec()), bins_within(band, setting.size));
    let mut spectrum = vec![Complex32::ZERO; white.len()];
    let least = response[bins.clone()].iter().map(Complex32::norm_sqr).fold(f32::MAX, f32::min);
    for bin in bins {
        let size = response[bin].norm_sqr() + f32::MIN_POSITIVE;
        spectrum[bin] = white[bin] * response[bin].conj() * (least.sqrt() / size);
    }
    let mut whole = setting.transform.inverse(spectrum);
    normalize(&mut whole[..residuals.len()], residuals.len() as f64);
    let mut series = vec![f32::NAN; residuals.len()];
    runs.iter().for_each(|run| series[run.clone()].copy_from_slice(&whole[run.clone()]));
    series
}
