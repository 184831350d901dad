//! The evidence that a channel explains a target, under the conditions that leave it weakest.

use std::f64::consts::FRAC_1_SQRT_2;

use super::channel::Channel;
use super::fourier::Overlap;
use super::knob;
use super::regression::{Design, Regression};
use super::sums::{Row, dot};
use super::sweep::Sweep;
use super::terms::{Question, Term};
use crate::job::{Job, Outcome};

/// A channel outside the regression is tested in full if the scan expects fewer chance peaks.
const WORTH_TESTING: f64 = 0.1;
/// So many of those are tested together.
const BATCH: usize = 24;

/// What one target's regression says of one other channel.
#[derive(Clone, Copy)]
pub struct Evidence {
    /// The number of peaks as high as this one that chance would give among terms of its kind,
    /// over the part of the error rate that is spent on that kind.
    pub chance: f64,
    pub partial: f32,
    pub lag: i32,
    pub is_mutual: bool,
}

impl Evidence {
    /// `smoothness` is the correlation between the scores of neighbouring lags.
    fn new(question: &Question, term: Term, score: f64, partial: f64, smoothness: f64) -> Self {
        let (share, count) = question.share(term);
        let slope = ((1.0 - smoothness.abs()) / (1.0 + smoothness.abs())).max(1e-4).sqrt();
        let fresh = libm::erf((score.abs() + 0.5) * slope * FRAC_1_SQRT_2);
        let peaks = if count > 1.0 { 2.0 + (count - 2.0) * fresh } else { 1.0 };
        Self {
            chance: peaks * libm::erfc(score.abs() * FRAC_1_SQRT_2) / share,
            partial: partial as f32,
            lag: term.middle(),
            is_mutual: question.is_mutual(term),
        }
    }
}

pub struct Examiner<'a> {
    pub question: &'a Question<'a>,
    pub channels: &'a [Channel],
    pub regressions: &'a [Regression],
}

impl Examiner<'_> {
    /// The evidence about every channel, for one target.
    pub fn examine(&self, target: usize, job: &Job) -> Outcome<Vec<Evidence>> {
        let (question, own) = (self.question, &self.regressions[target]);
        let (mut found, mut suspects) = (Vec::new(), Vec::new());
        for (channel, glimpse) in own.glimpses.iter().enumerate() {
            let (term, score, _) = glimpse.best(question, channel, own.barred[channel]);
            let partial = score / (own.noise.worth.max(1.0) + score * score).sqrt();
            let score =
                score * question.beyond(target, channel, partial) / partial.abs().max(1e-30);
            let smoothness = 1.0 - 1.0 / term.width as f64;
            found.push(Evidence::new(question, term, score, partial, smoothness));
            let stands_out = found[channel].chance < WORTH_TESTING;
            if channel != target && !own.uses(channel) && stands_out {
                suspects.push(term);
            }
        }
        for batch in 0..suspects.len().div_ceil(BATCH).max(1) {
            let suspects = suspects.chunks(BATCH).nth(batch).unwrap_or_default();
            let chosen = if batch == 0 { &own.terms[..] } else { &[] };
            let terms = own.terms.iter().chain(&own.rivals).chain(suspects).copied();
            let mut design = own.design(question, self.channels, terms);
            design.enter(&own.terms);
            for terms in chosen.chunk_by(|a, b| a.channel == b.channel).chain(suspects.chunks(1)) {
                job.check()?;
                found[terms[0].channel] = self.weigh(own, &design, terms);
            }
        }
        Ok(found)
    }

    fn weigh(&self, own: &Regression, design: &Design, tested: &[Term]) -> Evidence {
        let (question, mut sweep) = (self.question, design.sweep.clone());
        own.replace(question, &design.terms, &mut sweep, tested[0].channel);
        let column = self.best_column(own, design, &sweep, tested);
        let (term, sign) = (design.terms[column], sweep.partial(column).signum());
        self.weaken(own, design, &mut sweep, column, |partial| sign * partial);
        if sign * sweep.partial(column) <= 0.0 {
            return Evidence::new(question, term, 0.0, 0.0, 0.0);
        }
        let [target, regressor] =
            [0, column].map(|column| design.residual(question, &sweep, column));
        let (partial, n_conditions) = (sweep.partial(column), sweep.members().count());
        let test = |regressor: &Row| self.test(own, term, [&target, regressor], sign, n_conditions);
        let plain = Evidence { partial: partial as f32, ..test(&regressor) };

        // A channel further down a chain holds the target's own past, and so predicts it a little.
        // Weak coupling must therefore show in what is the channel's own, too.
        let source = &self.regressions[term.channel];
        let is_weak = plain.chance < WORTH_TESTING && partial.abs() < knob("WEAK", 0.2);
        if !is_weak || plain.is_mutual || source.terms.is_empty() || source.uses(own.target) {
            return plain;
        }
        let alone = Term { channel: term.channel + question.n_channels, ..term };
        let regressor = &mut own.noise.columns(question, self.channels, &[alone])[0];
        let scale = dot(question.level, regressor, regressor).max(1e-60).sqrt().recip() as f32;
        regressor.iter_mut().for_each(|value| *value *= scale);
        Evidence { chance: plain.chance.max(test(regressor).chance * knob("IV", 1.0)), ..plain }
    }

    /// The one of a channel's terms that best repays its toll.
    pub fn best_column(
        &self,
        own: &Regression,
        design: &Design,
        sweep: &Sweep,
        tested: &[Term],
    ) -> usize {
        let merit = |&column: &usize| {
            let gain = -own.noise.worth * (-sweep.partial(column).powi(2)).ln_1p();
            gain - self.question.toll(design.terms[column])
        };
        let columns =
            (1..design.terms.len()).filter(|&column| tested.contains(&design.terms[column]));
        columns.max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(1)
    }

    /// Leaves out the channels that do most to raise the `size` of a column's partial correlation.
    ///
    /// A channel that follows from two others joins them when it is allowed for, and one that was
    /// chosen by chance draws in its own neighbours. So each channel that may be either is left out
    /// in turn, and then all of a kind.
    pub fn weaken(
        &self,
        own: &Regression,
        design: &Design,
        sweep: &mut Sweep,
        column: usize,
        size: impl Fn(f64) -> f64,
    ) {
        let terms = &design.terms;
        let mut members: Vec<usize> = sweep.members().collect();
        members.sort_by_key(|&member| terms[member].channel);
        let may_follow = |&m: &usize| {
            self.question.is_mutual(terms[m])
                && !self.regressions[terms[m].channel].barred[own.target]
        };
        let is_faint =
            |&m: &usize| design.sweep.partial(m).powi(2) * own.noise.worth < knob("FAINT", 40.0);
        let (mut followers, mut faint, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for channel in members.chunk_by(|&a, &b| terms[a].channel == terms[b].channel) {
            let (follows, fades) = (
                channel.iter().any(may_follow),
                channel.iter().all(|m| design.sweep.has(*m) && is_faint(m)),
            );
            followers.extend(channel.iter().filter(|_| follows));
            faint.extend(channel.iter().filter(|_| fades));
            choices.extend((follows || fades).then_some(channel));
        }
        let mut least = (size(sweep.partial(column)), &[][..]);
        let all = if knob("ALL", 1.0) > 0.0 { &followers[..] } else { &[] };
        for leaving in choices.into_iter().chain([all, &faint[..]]) {
            let left = size(sweep.partial_without(column, leaving));
            least = if left < least.0 { (left, leaving) } else { least };
        }
        least.1.iter().for_each(|&member| sweep.toggle(member));
    }

    /// `rows` are what the conditions leave of the target and of the term, at unit length.
    fn test(
        &self,
        own: &Regression,
        term: Term,
        rows: [&Row; 2],
        sign: f64,
        n_conditions: usize,
    ) -> Evidence {
        let (question, level) = (self.question, self.question.level);
        let Overlap { correlation, bartlett, smoothness } =
            question.fourier.overlap(rows[0], rows[1], question.filled());
        let (partial, plain) = ((sign * correlation).max(0.0), dot(level, rows[0], rows[1]));

        // Loud moments that line up raise the variance. Coupling does too, by 1 + 2r².
        let products: Vec<f32> = rows[0].iter().zip(&rows[1][..]).map(|(a, b)| a * b).collect();
        let energy = own.noise.n_rows * dot(level, &products, &products);
        let loudness = (energy / (1.0 + 2.0 * plain * plain)).max(1.0);

        let bartlett = (bartlett / (1.0 + partial * partial)).max(question.filled().recip());
        let rows =
            (own.noise.n_rows - knob("PERORDER", 2.0) * own.noise.n_fitted - question.spent as f64)
                / bartlett;
        let freedom = (rows - n_conditions as f64) / loudness - 2.5;
        let size = question.beyond(own.target, term.channel, partial);
        let score = (-freedom.max(0.0) * (-size * size).ln_1p()).sqrt();
        Evidence::new(question, term, score, partial, smoothness)
    }
}
