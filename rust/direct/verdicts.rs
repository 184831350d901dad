//! One verdict for each pair, from what its two regressions say.

use super::all_pairs;
use super::evidence::Evidence;
use super::knob;
use super::regression::Regression;
use super::terms::{Question, Term};

/// A pair is beyond doubt if chance would give fewer than this many like it in the whole network.
const BEYOND_DOUBT: f64 = 0.01;
/// The first shares count for as much as this many pairs beyond doubt.
const PRIOR_PAIRS: f64 = 4.0;
/// No kind of coupling is left less than this part of its first share.
const LEAST_KEPT: f64 = 0.2;

/// One value per pair, in the order of `numpy.triu_indices`.
#[derive(Default)]
pub struct Direct {
    pub pvalues: Vec<f64>,
    pub lag: Vec<i32>,
    pub partial: Vec<f32>,
    /// Per channel: whether it called for more terms than its samples allow.
    pub crowded: Vec<bool>,
}

/// Coupling at lag 0 that is positive, that is negative, and coupling at other lags.
fn kind(evidence: Evidence) -> usize {
    if evidence.lag != 0 { 2 } else { usize::from(evidence.partial < 0.0) }
}

/// `evidence[target][channel]`
pub fn decide(
    question: &Question,
    regressions: &[Regression],
    evidence: &[Vec<Evidence>],
) -> Direct {
    let n = question.n_channels;
    let verdict = |i: usize, j: usize, boosts: [f64; 3]| {
        let chance = |own: Evidence| own.chance / boosts[kind(own)];
        let [forth, back] = [(i, j), (j, i)].map(|(first, second)| {
            let (own, other) = (evidence[second][first], evidence[first][second]);
            // The regression of a driver on its follower is the wrong model, so both must agree.
            let needs_both = own.is_mutual && !regressions[first].barred[second];
            (chance(own).max(if needs_both { chance(other) } else { 0.0 }), chance(own), own)
        });
        match (forth.0, forth.1) <= (back.0, back.1) {
            true => (forth.0, forth.2),
            false => (back.0, Evidence { lag: -back.2.lag, ..back.2 }),
        }
    };

    // The error rate goes to the kinds of coupling that the surest pairs show this recording to have.
    let instant = question.share(Term::instant(0)).0;
    let (shares, mut counts) = ([instant / 2.0, instant / 2.0, 1.0 - instant], [0.0; 3]);
    for (chance, own) in all_pairs(n).map(|(i, j)| verdict(i, j, [1.0; 3])) {
        counts[kind(own)] += f64::from(chance * ((n * (n - 1) / 2) as f64) < BEYOND_DOUBT);
    }
    let total: f64 = counts.iter().sum();
    let learnt = (1.0 - LEAST_KEPT) * total / (total + PRIOR_PAIRS) * knob("LEARN", 1.0);
    let boosts =
        [0, 1, 2].map(|k| 1.0 - learnt + learnt * counts[k] / (total * shares[k]).max(1e-9));

    if knob("SHOW", 0.0) > 1.0 {
        for (i, j) in
            all_pairs(n).filter(|&(i, j)| evidence[j][i].chance.min(evidence[i][j].chance) < 1e-4)
        {
            let (a, b) = (evidence[j][i], evidence[i][j]);
            eprintln!(
                "{i}>{j} {:.1} r{:.2} @{} | {:.1} r{:.2} @{} barred {} {} scan {:.1} {:.1}",
                -a.chance.log10(),
                a.partial,
                a.lag,
                -b.chance.log10(),
                b.partial,
                b.lag,
                regressions[i].barred[j],
                regressions[j].barred[i],
                0,
                0
            );
        }
    }
    let mut found = Direct::default();
    for (chance, own) in all_pairs(n).map(|(i, j)| verdict(i, j, boosts)) {
        let p = if question.max_lag == 0 { chance } else { -(-chance).exp_m1() };
        found.pvalues.push(p.clamp(f64::MIN_POSITIVE, 1.0));
        found.lag.push(own.lag);
        found.partial.push(own.partial);
    }
    found.crowded = regressions.iter().map(|regression| regression.is_crowded).collect();
    found
}
