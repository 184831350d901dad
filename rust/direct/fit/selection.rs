//! Stepwise selection among a design's terms, each of which has a price.

use super::channel::{Channel, joint_runs};
use super::regression::Regression;
use crate::direct::algebra::sweep::Sweep;
use crate::direct::question::{Question, Term};

const MOST_TERMS: usize = 32;
/// Each term needs this many independent samples.
const SAMPLES_PER_TERM: f64 = 6.0;
/// The price of a term next to a chosen one of its channel: a coupling is often a short filter.
const BESIDE: f64 = 5.0;
/// A rival explains this share of what the channel did, or has this squared score. A weaker one is
/// only the channel's neighbour.
const RIVAL: (f64, f64) = (0.8, 20.0);

/// The squared score that a term needs if it is to join some others of its channel.
pub fn price(question: &Question, term: Term, kin: impl IntoIterator<Item = Term>) -> f64 {
    let mut choices = question.n_channels as f64 * question.strictness;
    for other in kin {
        if other.is_beside(term) {
            return BESIDE;
        }
        choices = 4.0;
    }
    (question.toll(term) + 2.0 * choices.ln() - 2.0).max(BESIDE)
}

pub struct Selection<'a> {
    pub question: &'a Question<'a>,
    pub own: &'a Regression,
    pub terms: &'a [Term],
}

impl Selection<'_> {
    /// The squared score of what a column explains beyond the other members.
    pub fn gain(&self, sweep: &Sweep, column: usize) -> f64 {
        let term = self.terms[column];
        let size = self.question.beyond(self.own.target, term, sweep.partial(column));
        -(self.own.noise.worths[term.scale()] - sweep.count() as f64) * (-size * size).ln_1p()
    }

    fn profit(&self, sweep: &Sweep, column: usize) -> f64 {
        let term = self.terms[column];
        let others = sweep.members().map(|member| self.terms[member]);
        let kin = others.filter(|t| t.channel == term.channel && *t != term);
        self.gain(sweep, column) - price(self.question, term, kin)
    }

    fn best_entry(&self, sweep: &Sweep, banned: usize) -> Option<usize> {
        // No term is cheaper than this, which saves working out most prices.
        let (least, mut best) = (0.9 * BESIDE / self.own.noise.worth.max(BESIDE), (0.0, None));
        for column in (1..self.terms.len()).filter(|&column| self.terms[column].channel != banned) {
            if sweep.can_enter(column) && sweep.partial(column).powi(2) > least {
                let profit = self.profit(sweep, column);
                best = if profit > best.0 { (profit, Some(column)) } else { best };
            }
        }
        best.1
    }

    fn weakest(&self, sweep: &Sweep) -> Option<(f64, usize)> {
        let profits = sweep.members().map(|member| (self.profit(sweep, member), member));
        profits.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// False if it ran out of samples.
    pub fn choose(&self, sweep: &mut Sweep) -> bool {
        let room = (self.own.noise.worth / SAMPLES_PER_TERM) as usize;
        for _ in 0..2 * MOST_TERMS {
            let Some(column) = self.best_entry(sweep, self.own.target) else { break };
            if sweep.count() >= room.min(MOST_TERMS) {
                return room > MOST_TERMS;
            }
            sweep.toggle(column);
            while let Some((_, member)) = self.weakest(sweep).filter(|weakest| weakest.0 < -1.0) {
                sweep.toggle(member);
            }
        }
        true
    }

    /// Each term's holes cost samples, so the weakest go until enough are left. False if any did.
    pub fn thin(&self, channels: &[Channel], sweep: &mut Sweep) -> bool {
        let count = sweep.count();
        while sweep.count() > 1 {
            let used: Vec<_> =
                [0].into_iter().chain(sweep.members()).map(|m| self.terms[m]).collect();
            let runs = joint_runs(self.question, channels, &used);
            let n_rows = crate::sums::count_positive(&runs);
            if n_rows as f64 >= SAMPLES_PER_TERM * used.len() as f64 {
                break;
            }
            self.weakest(sweep).into_iter().for_each(|(_, member)| sweep.toggle(member));
        }
        sweep.count() == count
    }

    /// The regression without a channel, and with its best rivals in its place.
    pub fn without(&self, with: &Sweep, channel: usize) -> Sweep {
        let own: Vec<usize> =
            with.members().filter(|&m| self.terms[m].channel == channel).collect();
        let mut sweep = with.clone();
        own.iter().for_each(|&member| sweep.toggle(member));
        let explained = 1.0 - (with.length(0) / sweep.length(0)).powi(2);
        let least = (RIVAL.0 * explained / own.len() as f64).min(RIVAL.1 / self.own.noise.worth);
        for _ in 0..own.len().min(2) {
            match self.best_entry(&sweep, channel) {
                Some(rival) if sweep.partial(rival).powi(2) > least => sweep.toggle(rival),
                _ => break,
            }
        }
        sweep
    }
}
