//! Every channel's regression on the others, grown in a few rounds of scanning and choosing.

mod autoregression;
pub mod channel;
pub mod design;
mod loudness;
pub mod noise;
pub mod regression;
mod scan;
pub mod selection;
mod whitener;

use super::question::Question;
use crate::at_level;
use crate::job::{Job, Outcome};
use channel::Channel;
use noise::Noise;
use regression::Regression;

const ROUNDS: usize = 3;
/// A channel follows another at lag 0 if its squared score on that one passes the other's on it,
/// by this factor and this margin.
const FOLLOWS: (f64, f64) = (0.85, 6.0);

/// A smaller share of holes than this makes no difference to which terms are chosen.
const FEW_HOLES: f64 = 0.03;

pub struct Fit<'a> {
    pub question: &'a Question<'a>,
    /// The channels, and after them what their regressions leave of each.
    pub channels: Vec<Channel>,
    pub regressions: Vec<Regression>,
}

impl<'a> Fit<'a> {
    /// Leaves one step of progress per channel for the caller.
    pub fn new(question: &'a Question, data: &[f32], job: &Job) -> Outcome<Self> {
        let n = question.n_channels;
        job.expect_steps((ROUNDS + 1) * n);
        let start = |target: usize| {
            let samples = &data[target * question.n_times..][..question.n_times];
            let (channel, ladder) = Channel::new(question, samples);
            let noise = Noise::alone(question, &channel, ladder);
            Ok((channel, Regression::empty(question, target, noise)))
        };
        let (channels, regressions) = job.map(n, start)?.into_iter().unzip();
        let mut fit = Self { question, channels, regressions };
        fit.mark_holes(data);
        fit.scan(job)?;
        if question.band.is_none() {
            fit.orient();
        }
        for _ in 0..ROUNDS {
            job.each(&mut fit.regressions, |regression| {
                if !regression.is_settled {
                    regression.improve(question, &fit.channels);
                }
                job.advance(1);
            })?;
            fit.scan(job)?;
        }
        let left =
            |c: usize| Ok(Channel::of_sum(question, &fit.channels, &fit.regressions[c].sum()));
        let left = job.map(n, left)?;
        fit.channels.extend(left);
        Ok(fit)
    }

    fn mark_holes(&mut self, data: &[f32]) {
        let rows = || data.chunks(self.question.n_times);
        let is_real = |&time: &usize| rows().any(|row| !row[time].is_nan());
        let most = (0..self.question.n_times).filter(is_real).count() as f64;
        for (channel, row) in self.channels.iter_mut().zip(rows()) {
            let count = row.iter().filter(|sample| !sample.is_nan()).count() as f64;
            let stretches = row.chunk_by(|a, b| a.is_nan() == b.is_nan());
            let short =
                stretches.filter(|own| own[0].is_nan() && own.len() <= self.question.max_lag);
            let in_short = short.map(<[f32]>::len).sum::<usize>() as f64;
            channel.has_own_holes = in_short.max(most - count) > FEW_HOLES * most;
        }
    }

    fn scan(&mut self, job: &Job) -> Outcome<()> {
        let Self { question, ref channels, ref mut regressions } = *self;
        let open: Vec<_> = regressions.iter_mut().filter(|own| !own.is_settled).collect();
        let noises: Vec<&Noise> = open.iter().map(|own| &own.noise).collect();
        if !open.is_empty() {
            let found = at_level!(question.level, |simd| scan::scan(
                simd, question, channels, &noises, job
            ))?;
            open.into_iter().zip(found).for_each(|(own, glimpses)| own.glimpses = glimpses);
        }
        Ok(())
    }

    /// Where two spectra differ, a driver explains its follower better than the other way round:
    /// the squared scores are the arithmetic and the harmonic mean of one coherence.
    fn orient(&mut self) {
        for (i, j) in self.question.pairs().flat_map(|(i, j)| [(i, j), (j, i)]) {
            if self.channels[i].has_own_holes || self.channels[j].has_own_holes {
                continue;
            }
            let score = |(a, b): (usize, usize)| self.regressions[a].glimpses[b].instant.powi(2);
            let [own, other] = [(i, j), (j, i)].map(score).map(f64::from);
            self.regressions[i].barred[j] = own < FOLLOWS.0 * other - FOLLOWS.1;
        }
    }
}
