//! Every channel's regression on the others, grown in a few rounds of scanning and choosing.

mod autoregression;
pub mod channel;
pub mod design;
mod lattice;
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
use scan::Scan;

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
        let rows: Vec<&[f32]> = data.chunks(question.n_times).collect();
        let is_real = |&time: &usize| rows.iter().any(|row| !row[time].is_nan());
        let n_real = (0..question.n_times).filter(is_real).count();
        let start = |target: usize| {
            let (mut channel, ladder) = Channel::new(question, rows[target]);
            channel.has_own_holes =
                !channel.is_whole && has_own_holes(question, rows[target], n_real);
            let noise = Noise::alone(question, &channel, ladder);
            Ok((channel, Regression::empty(question, target, noise)))
        };
        let (mut channels, mut regressions): (Vec<_>, Vec<_>) =
            job.map(n, start)?.into_iter().unzip();
        let scan = at_level!(question.level, |simd| scan::scanner(simd, question, &channels, job))?;
        look(&scan, &mut regressions)?;
        if question.band.is_none() {
            orient(question, &channels, &mut regressions);
        }
        for _ in 0..ROUNDS {
            job.each(&mut regressions, |regression| {
                if !regression.is_settled {
                    regression.improve(question, &channels);
                }
                job.advance(1);
            })?;
            look(&scan, &mut regressions)?;
        }
        drop(scan);
        let left =
            job.map(n, |c| Ok(Channel::of_sum(question, &channels, &regressions[c].sum())))?;
        channels.extend(left);
        Ok(Self { question, channels, regressions })
    }
}

/// `n_real` counts the times at which any channel has a sample.
fn has_own_holes(question: &Question, row: &[f32], n_real: usize) -> bool {
    let count = row.iter().filter(|sample| !sample.is_nan()).count();
    let stretches = row.chunk_by(|a, b| a.is_nan() == b.is_nan());
    let short = stretches.filter(|own| own[0].is_nan() && own.len() <= question.max_lag);
    let in_short = short.map(<[f32]>::len).sum::<usize>();
    in_short.max(n_real - count) as f64 > FEW_HOLES * n_real as f64
}

/// Gives fresh glimpses to the regressions that have not settled.
fn look(scan: &Scan, regressions: &mut [Regression]) -> Outcome<()> {
    let open: Vec<_> = regressions.iter_mut().filter(|own| !own.is_settled).collect();
    if !open.is_empty() {
        let found = scan(&open.iter().map(|own| &own.noise).collect::<Vec<_>>())?;
        open.into_iter().zip(found).for_each(|(own, glimpses)| own.glimpses = glimpses);
    }
    Ok(())
}

/// Where two spectra differ, a driver explains its follower better than the other way round:
/// the squared scores are the arithmetic and the harmonic mean of one coherence.
fn orient(question: &Question, channels: &[Channel], regressions: &mut [Regression]) {
    for (i, j) in question.pairs().flat_map(|(i, j)| [(i, j), (j, i)]) {
        if channels[i].has_own_holes || channels[j].has_own_holes {
            continue;
        }
        let score = |(a, b): (usize, usize)| regressions[a].glimpses[b].instant.powi(2);
        let [own, other] = [(i, j), (j, i)].map(score).map(f64::from);
        regressions[i].barred[j] = own < FOLLOWS.0 * other - FOLLOWS.1;
    }
}
