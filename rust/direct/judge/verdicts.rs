//! One verdict for each pair, from what its two regressions say.

use super::evidence::Evidence;
use crate::direct::fit::Fit;
use crate::direct::question::Term;

/// A pair is beyond doubt if chance would give fewer than this many like it in the whole network.
const BEYOND_DOUBT: f64 = 0.01;
/// It has a say in how the error rate is shared if chance would give fewer than this many.
const LIKELY: f64 = 0.3;
/// Before any pair has had its say, positive coupling at lag 0 is taken to be the likelier.
const LEANINGS: [f64; 3] = [1.4, 0.6, 1.0];
/// Those first shares count for as much as this many pairs.
const PRIOR_PAIRS: f64 = 2.0;
/// No kind of coupling is left less than this part of its first share.
const LEAST_KEPT: f64 = 0.15;

/// The first three have one value per pair, in the order of `numpy.triu_indices`.
#[derive(Debug, Default, PartialEq)]
pub struct Direct {
    pub pvalues: Vec<f64>,
    pub lag: Vec<i32>,
    pub partial: Vec<f32>,
    /// Per channel: whether it called for more terms than its samples allow.
    pub crowded: Vec<bool>,
    /// The delayed coupling that is beyond doubt, as (follower, driver, lag, weight).
    pub delays: Vec<(usize, usize, i32, f32)>,
}

/// Coupling at lag 0 that is positive, that is negative, and coupling at other lags.
fn kind(evidence: Evidence) -> usize {
    if evidence.lag != 0 { 2 } else { usize::from(evidence.partial < 0.0) }
}

/// `evidence` is indexed by target, and then by channel.
pub fn decide(fit: &Fit, evidence: &[Vec<Evidence>]) -> Direct {
    let (question, regressions) = (fit.question, &fit.regressions);
    let verdict = |(i, j): (usize, usize), boosts: [f64; 3]| {
        let chance = |own: Evidence| own.chance / boosts[kind(own)];
        let [forth, back] = [(i, j), (j, i)].map(|(first, second)| {
            let (own, other) = (evidence[second][first], evidence[first][second]);
            // The regression of a driver on its follower is the wrong model, so both must agree.
            let needs_both = own.is_mutual && !regressions[first].barred[second];
            (chance(own).max(if needs_both { chance(other) } else { 0.0 }), chance(own), own)
        });
        let size = |own: Evidence| -own.partial.abs();
        match (forth.0, forth.1, size(forth.2)) <= (back.0, back.1, size(back.2)) {
            true => (forth.0, forth.2),
            false => (back.0, Evidence { lag: -back.2.lag, ..back.2 }),
        }
    };

    // The error rate goes to the kinds of coupling that the other pairs show this recording to have.
    let instant = question.share(Term::instant(0)).0;
    let (shares, mut counts) = ([instant / 2.0, instant / 2.0, 1.0 - instant], [0.0; 3]);
    let n_pairs = crate::pairs::n_pairs(question.n_channels) as f64;
    let vote = |pair: (usize, usize)| {
        let (chance, own) = verdict(pair, [1.0; 3]);
        (kind(own), f64::from(chance * n_pairs < LIKELY))
    };
    question.pairs().map(vote).for_each(|(kind, vote)| counts[kind] += vote);
    let boosts = |pair: (usize, usize)| {
        let (mut others, (kind, vote)) = (counts, vote(pair));
        others[kind] -= vote;
        let (total, pp) = (others.iter().sum::<f64>(), PRIOR_PAIRS);

        let learnt = (1.0 - LEAST_KEPT) * total / (total + pp);
        let share = |k: usize| {
            (1.0 - learnt) * shares[k] * LEANINGS[k] + learnt * others[k] / total.max(1.0)
        };
        [0, 1, 2].map(|k| share(k) / shares[k].max(1e-9))
    };

    let (certain, mut found) = (BEYOND_DOUBT / n_pairs, Direct::default());
    for (chance, own) in question.pairs().map(|pair| verdict(pair, boosts(pair))) {
        let p = if question.max_lag == 0 { chance } else { -(-chance).exp_m1() };
        found.pvalues.push(p.clamp(f64::MIN_POSITIVE, 1.0));
        found.lag.push(own.lag);
        found.partial.push(own.partial);
    }
    for own in regressions {
        found.crowded.push(own.is_crowded);
        for (term, &weight) in own.terms.iter().zip(&own.weights) {
            let Evidence { chance, is_mutual, .. } = evidence[own.target][term.channel];
            let lags =
                (term.lag..).take(if is_mutual || chance > certain { 0 } else { term.width });
            found.delays.extend(lags.map(|lag| (own.target, term.channel, lag, weight)));
        }
    }
    found
}
