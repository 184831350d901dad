//! The direct coupling: which pairs are still coupled once the other channels are allowed for.
//!
//! `fit` regresses each channel on a few lagged samples of the others, with autoregressive errors.
//! `judge` then tests each pair within those regressions. `docs/direct.md` has the reasons.

mod algebra;
mod fit;
mod judge;
#[cfg(feature = "python")]
pub mod python;
mod question;
#[cfg(test)]
mod tests;

use crate::at_level;
use crate::job::{Job, Outcome};

use crate::pairs::Triangle;
use crate::robust::correlation::at_lags;
use fit::Fit;
use fit::channel::Channel;
pub use judge::Direct;
pub use question::Question;

/// Many people's curves show up what is too weak for one person's test, so more is allowed for.
const STRICTNESS_OF_CURVES: f64 = 0.01;

/// `data` has a standardised row for each channel, with NaN where a sample may not be used.
pub fn direct(question: &Question, data: &[f32], job: &Job) -> Outcome<Direct> {
    let fit = Fit::new(question, data, job)?;
    let examine = |target| judge::examine(&fit, target, job).inspect(|_| job.advance(1));
    Ok(judge::decide(&fit, &job.map(question.n_channels, examine)?))
}

/// Each pair's partial correlation at the lags from `-max_lag` to `max_lag`.
pub fn curves(question: Question, data: &[f32], job: &Job) -> Outcome<Vec<f32>> {
    let question = Question { strictness: STRICTNESS_OF_CURVES, ..question };
    judge::curves(&Fit::new(&question, data, job)?, job)
}

/// Each pair's ordinary cross-correlation at its own lag, within the band if there is one.
pub fn correlations(
    question: &Question,
    data: &[f32],
    divisors: &[f64],
    mut lags: Vec<i32>,
    job: &Job,
) -> Outcome<Vec<f32>> {
    fn sums<S: pulp::Simd>(
        simd: S,
        rows: &[Vec<f32>],
        summing: (&[f64], bool),
        lags: &mut [i32],
        job: &Job,
    ) -> Outcome<Vec<f32>> {
        at_lags(simd, rows, summing, &Triangle::new(lags, rows.len(), S::F32_LANES), job)
    }
    let rows = job.map(question.n_channels, |channel| {
        let mut row = data[channel * question.n_times..][..question.n_times].to_vec();
        if question.band.is_some() {
            let confined = Channel::new(question, &row).0.values;
            let confined = &confined[question.margin()..][..row.len()];
            let scale = (row.len() as f64 / crate::sums::dot(confined, confined)).sqrt() as f32;
            let real = row.iter_mut().zip(confined).filter(|(sample, _)| !sample.is_nan());
            real.for_each(|(sample, own)| *sample = own * scale);
        }
        Ok(row)
    })?;
    let summing = (divisors, data.iter().any(|x| x.is_nan()));
    at_level!(question.level, |simd| sums(simd, &rows, summing, &mut lags, job))
}
