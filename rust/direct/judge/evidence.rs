//! The evidence, within one target's regression, that each other channel explains it.

use std::f64::consts::FRAC_1_SQRT_2;

use super::conditions::Conditions;
use crate::direct::algebra::fourier::Overlap;
use crate::direct::algebra::sums::{Row, block_sums, dot, sliding_sums};
use crate::direct::fit::Fit;
use crate::direct::fit::design::Design;
use crate::direct::fit::regression::Regression;
use crate::direct::question::{Question, Term};
use crate::job::{Job, Outcome};
use crate::kernel::simd::auto_vectorized;

/// A channel outside the regression is tested in full if the scan expects fewer chance peaks.
const WORTH_TESTING: f64 = 0.1;
/// So many of those are tested together.
const BATCH: usize = 24;
/// A partial correlation or a squared score below these could come from the target's own past.
const WEAK: (f64, f64) = (0.2, 25.0);
/// The filter and the weights were fitted with the term inside, and so flatter it.
const COST_OF_FITTING: f64 = 3.0;

/// Products are summed over this many samples, and then over this many such sums, to make an event.
const EVENT: f64 = 6.0;
const EVENTS_SPAN: usize = 3;

#[derive(Clone, Copy)]
pub struct Evidence {
    /// The number of peaks as high as this one that chance would give among terms of its kind,
    /// over the part of the error rate that is spent on that kind.
    pub chance: f64,
    pub partial: f32,
    pub term: Term,
}

impl Evidence {
    /// `smoothness` is the correlation between the scores of neighbouring lags.
    fn new(question: &Question, term: Term, score: f64, partial: f64, smoothness: f64) -> Self {
        let (share, count) = question.share(term);
        let slope = ((1.0 - smoothness.abs()) / (1.0 + smoothness.abs())).max(1e-4).sqrt();
        let fresh = libm::erf((score + 0.5) * slope * FRAC_1_SQRT_2);
        let peaks = if count > 1.0 { 2.0 + (count - 2.0) * fresh } else { 1.0 };
        Self {
            chance: peaks * libm::erfc(score * FRAC_1_SQRT_2) / share,
            partial: partial as f32,
            term,
        }
    }
}

/// The evidence about every channel.
pub fn examine(fit: &Fit, target: usize, job: &Job) -> Outcome<Vec<Evidence>> {
    let (question, own) = (fit.question, &fit.regressions[target]);
    let (mut found, mut suspects) = (Vec::new(), Vec::new());
    for channel in 0..question.n_channels {
        let (term, partial, score) = own.glimpse(question, channel);
        found.push(Evidence::new(question, term, score, partial, 1.0 - 1.0 / term.width as f64));
        let is_outside = channel != target && own.terms_of(channel).is_empty();
        suspects.extend((is_outside && found[channel].chance < WORTH_TESTING).then_some(term));
    }
    for batch in 0..suspects.len().div_ceil(BATCH).max(usize::from(!own.terms.is_empty())) {
        let suspects = suspects.chunks(BATCH).nth(batch).unwrap_or_default();
        let chosen = if batch == 0 { &own.terms[..] } else { &[] };
        let design = Design::fitted(question, &fit.channels, own, suspects);
        for terms in chosen.chunk_by(|a, b| a.channel == b.channel).chain(suspects.chunks(1)) {
            job.check()?;
            found[terms[0].channel] = weigh(fit, own, &design, terms);
        }
    }
    Ok(found)
}

fn weigh(fit: &Fit, own: &Regression, design: &Design, tested: &[Term]) -> Evidence {
    let (question, mut conditions) = (fit.question, Conditions::new(fit, own, design, tested));
    let (term, sign) = (design.terms[conditions.column], conditions.partial().signum());
    conditions.weaken(&|partial| sign * partial);
    let (partial, sweep) = (conditions.partial(), &conditions.sweep);
    if sign * partial <= 0.0 {
        return Evidence::new(question, term, 0.0, 0.0, 0.0);
    }
    let [target, regressor] = [0, conditions.column].map(|c| design.residual(question, sweep, c));
    let test = |regressor: &Row| {
        let (correlation, freedom, smoothness) = compare(question, own, [&target, regressor]);
        let size = question.beyond(own.target, term, sign * (sign * correlation).max(0.0));
        let score = (-(freedom - sweep.count() as f64).max(0.0) * (-size * size).ln_1p()).sqrt();
        Evidence::new(question, term, score, partial, smoothness)
    };
    let plain = test(&regressor);

    // A channel further down a chain holds the target's own past, and so predicts it a little.
    // Weak coupling must therefore show in what is the channel's own, too.
    let source = &fit.regressions[term.channel];
    let is_weak = plain.chance < WORTH_TESTING
        && partial.abs() < WEAK.0.max((WEAK.1 / own.noise.worth).sqrt())
        && !question.is_mutual(term);
    if !is_weak || source.terms.is_empty() || !source.terms_of(own.target).is_empty() {
        return plain;
    }
    let alone = Term { channel: term.channel + question.n_channels, ..term };
    let regressor = &mut own.noise.whitener.columns(question, &fit.channels, &[alone], 0)[0];
    crate::sums::normalize(regressor, 1.0);
    Evidence { chance: plain.chance.max(test(regressor).chance), ..plain }
}

/// For two rows of unit length: their correlation, the degrees of freedom that it has, and how
/// alike it is at neighbouring lags.
fn compare(question: &Question, own: &Regression, [first, second]: [&Row; 2]) -> (f64, f64, f64) {
    let (level, noise) = (question.level, &own.noise);
    let Overlap { correlation, bartlett, smoothness } =
        question.fourier.overlap(first, second, question.filled());
    // Shared frequencies raise the variance, and so do loud moments that line up. Coupling raises
    // both estimates by itself, by 1 + r² and 1 + 2r².
    let (n_rows, plain) = (noise.n_rows, dot(level, first, second));
    let mut products = Row::product(first, second);
    let energy = n_rows * dot(level, &products, &products);
    let worth = n_rows * question.filled();
    let shared = question.filled() * bartlett / (1.0 + correlation.powi(2));
    let loud = energy / (1.0 + 2.0 * plain * plain);
    // Bursts that line up are few events, each of many samples, which neither estimate sees whole.
    let (mean, size) = ((plain / n_rows) as f32, (EVENT / question.filled()) as usize);
    let values = products.iter_mut();
    auto_vectorized!(values.for_each(|product| *product -= mean * f32::from(*product != 0.0)));
    let events = sliding_sums(&block_sums(&products, size), EVENTS_SPAN);
    let bursts =
        worth * crate::sums::dot(&events, &events) / EVENTS_SPAN as f64 / (1.0 + plain * plain);

    // Each ratio is 1 for steady white noise, give or take an error that is no sign of anything.
    let surely = |ratio: f64, variance: f64| {
        let error = (variance / worth).sqrt();
        ratio.min(1.0 + 1.5 * (ratio - 1.0 - 0.7 * error)).max(1.0)
    };
    let spread = 2.0 * EVENT * EVENTS_SPAN as f64;
    let inflation = (surely(shared, 6.0) * surely(loud, 8.0)).max(surely(bursts, spread));
    // A fitted number costs a whole independent sample, however many rows that takes.
    let spent = COST_OF_FITTING * noise.n_fitted + question.spent as f64;
    let freedom = worth - spent * noise.worth / noise.worths[0].max(1.0);
    (correlation, freedom / inflation - 2.5, smoothness)
}
