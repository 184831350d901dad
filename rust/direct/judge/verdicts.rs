//! One verdict for each pair, from what its two regressions say.

use super::evidence::Evidence;
use crate::direct::fit::Fit;
use crate::direct::question::{Question, Term, WIDTHS};

/// Coupling at lag 0 is positive or negative. At other lags it has a width, and is near or far.
const KINDS: usize = 2 + 2 * WIDTHS.len();
/// A pair is beyond doubt if chance would give fewer than this many like it in the whole network.
const BEYOND_DOUBT: f64 = 0.01;
/// It has a say in how the error rate is shared if chance would give fewer than this many.
const LIKELY: f64 = 0.3;
/// Before any pair has had its say, positive coupling at lag 0 is taken to be the likelier.
const LEANINGS: [f64; KINDS] = [1.4, 0.6, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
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

fn kind(question: &Question, term: Term, partial: f32) -> usize {
    let is_far = term.middle().unsigned_abs() as usize > question.max_lag.div_ceil(3);
    if term.lag == 0 {
        usize::from(partial < 0.0)
    } else {
        2 + 2 * term.scale() + usize::from(is_far)
    }
}

/// The part of the error rate that `Evidence::chance` spends on each kind.
fn first_shares(question: &Question) -> [f64; KINDS] {
    let mut shares = [0.0; KINDS];
    shares[..2].fill(question.share(Term::instant(0)).0 / 2.0);
    for width in WIDTHS {
        for term in
            question.lags(width).filter(|&lag| lag > 0).map(|lag| Term { channel: 0, lag, width })
        {
            let (share, count) = question.share(term);
            shares[kind(question, term, 0.0)] += 2.0 * share / count;
        }
    }
    shares
}

/// `evidence` is indexed by target, and then by channel.
pub fn decide(fit: &Fit, evidence: &[Vec<Evidence>]) -> Direct {
    let (question, regressions) = (fit.question, &fit.regressions);
    let kind = |own: Evidence| kind(question, own.term, own.partial);
    let verdict = |(i, j): (usize, usize), boosts: [f64; KINDS]| {
        let chance = |own: Evidence| own.chance / boosts[kind(own)];
        let [forth, back] = [(i, j), (j, i)].map(|(first, second)| {
            let (own, other) = (evidence[second][first], evidence[first][second]);
            // The regression of a driver on its follower is the wrong model, so both must agree.
            let needs_both = question.is_mutual(own.term) && !regressions[first].barred[second];
            (chance(own).max(if needs_both { chance(other) } else { 0.0 }), chance(own), own)
        });
        let size = |own: Evidence| -own.partial.abs();
        match (forth.0, forth.1, size(forth.2)) <= (back.0, back.1, size(back.2)) {
            true => (forth.0, forth.2, forth.2.term.middle()),
            false => (back.0, back.2, -back.2.term.middle()),
        }
    };

    // The error rate goes to the kinds of coupling that the other pairs show this recording to have.
    let (shares, mut counts) = (first_shares(question), [0.0; KINDS]);
    let n_pairs = crate::pairs::n_pairs(question.n_channels) as f64;
    let vote = |pair: (usize, usize)| {
        let (chance, own, _) = verdict(pair, [1.0; KINDS]);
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
        std::array::from_fn(|k| share(k) / shares[k].max(1e-9))
    };

    let (certain, mut found) = (BEYOND_DOUBT / n_pairs, Direct::default());
    for (chance, own, lag) in question.pairs().map(|pair| verdict(pair, boosts(pair))) {
        let p = if question.max_lag == 0 { chance } else { -(-chance).exp_m1() };
        found.pvalues.push(p.clamp(f64::MIN_POSITIVE, 1.0));
        found.lag.push(lag);
        found.partial.push(own.partial);
    }
    for own in regressions {
        found.crowded.push(own.is_crowded);
        for (term, &weight) in own.terms.iter().zip(&own.weights) {
            let Evidence { chance, term: best, .. } = evidence[own.target][term.channel];
            let is_sure = chance < certain && !question.is_mutual(best);
            let lags = (term.lag..).take(if is_sure { term.width } else { 0 });
            found.delays.extend(lags.map(|lag| (own.target, term.channel, lag, weight)));
        }
    }
    found
}
