//! One target's sparse regression on the other channels.

use super::channel::Channel;
use super::design::Design;
use super::noise::Noise;
use super::scan::Glimpse;
use super::selection::{Selection, price};
use crate::direct::question::{Question, Term};

/// The most terms that one round takes up from the scan.
const NEWCOMERS: usize = 12;
/// The scan understates a term that resembles those already chosen, so this much of a price will do.
const PROMISING: f64 = 0.7;
/// A regression has settled when its terms stay, and its noise changes by less than this share.
const SETTLED: f64 = 0.03;

pub struct Regression {
    pub target: usize,
    /// In order, and so grouped by channel.
    pub terms: Vec<Term>,
    pub weights: Vec<f32>,
    /// Terms that would take the place of a chosen channel, were it left out.
    pub rivals: Vec<Term>,
    pub noise: Noise,
    /// The latest scan of the residual.
    pub glimpses: Vec<Glimpse>,
    /// The channels that follow from the target at lag 0, and so may not explain it there.
    pub barred: Vec<bool>,
    pub is_settled: bool,
    /// Whether more terms were called for than the samples allow.
    pub is_crowded: bool,
}

impl Regression {
    pub fn empty(question: &Question, target: usize, noise: Noise) -> Self {
        Self {
            target,
            terms: Vec::new(),
            weights: Vec::new(),
            rivals: Vec::new(),
            noise,
            glimpses: Vec::new(),
            barred: vec![false; question.n_channels],
            is_settled: false,
            is_crowded: false,
        }
    }

    pub fn terms_of(&self, channel: usize) -> &[Term] {
        let start = self.terms.partition_point(|term| term.channel < channel);
        &self.terms[start..self.terms.partition_point(|term| term.channel <= channel)]
    }

    pub fn allows(&self, question: &Question, term: Term) -> bool {
        question.lags(term.width).contains(&term.lag)
            && !(term.lag == 0 && self.barred[term.channel])
    }

    /// The residual, as a sum of weighted terms.
    pub fn sum(&self) -> Vec<(f32, Term)> {
        let explained = self.weights.iter().zip(&self.terms).map(|(weight, &term)| (-weight, term));
        [(1.0, Term::instant(self.target))].into_iter().chain(explained).collect()
    }

    /// The scan's best term of a channel, its partial correlation, and its score beyond artefacts.
    pub fn glimpse(&self, question: &Question, channel: usize) -> (Term, f64, f64) {
        let (term, score) = self.glimpses[channel].best(question, channel, self.barred[channel]);
        let scale = (self.noise.worths[term.scale()].max(1.0) + score * score).sqrt();
        (term, score / scale, scale * question.beyond(self.target, term, score / scale))
    }

    /// Chooses afresh among the terms so far and the scan's best, and refits the noise.
    pub fn improve(&mut self, question: &Question, channels: &[Channel]) {
        let pool = self.pool(question);
        if pool.is_empty() {
            self.is_settled = true;
            return;
        }
        let Design { terms, mut sweep, .. } = Design::new(question, channels, self, &pool, &[]);
        let selection = Selection { question, own: self, terms: &terms };
        let has_room = selection.choose(&mut sweep) & selection.thin(channels, &mut sweep);
        let mut members: Vec<usize> = sweep.members().collect();
        members.sort_unstable_by_key(|&member| terms[member]);
        let mut rivals = Vec::new();
        for own in members.chunk_by(|&a, &b| terms[a].channel == terms[b].channel) {
            let without = selection.without(&sweep, terms[own[0]].channel);
            rivals.extend(without.members().filter(|&m| !sweep.has(m)).map(|m| terms[m]));
        }

        let chosen = members.iter().map(|&member| terms[member]).collect();
        let stayed = std::mem::replace(&mut self.terms, chosen) == self.terms;
        self.weights = members.iter().map(|&member| sweep.coefficient(0, member) as f32).collect();
        (self.rivals, self.is_crowded) = (rivals, !has_room);
        if stayed && self.terms.is_empty() {
            self.is_settled = true;
            return;
        }
        let noise = self.noise.refitted(question, channels, &self.sum());
        self.is_settled = stayed && (noise.log_variance - self.noise.log_variance).abs() < SETTLED;
        self.noise = noise;
    }

    fn pool(&self, question: &Question) -> Vec<Term> {
        let mut newcomers = Vec::new();
        for channel in (0..question.n_channels).filter(|&channel| channel != self.target) {
            let (term, _, score) = self.glimpse(question, channel);
            let beyond = score * score - question.toll(term);
            if score * score
                > PROMISING * price(question, term, self.terms_of(channel).iter().copied())
            {
                newcomers.push((beyond, term));
            }
        }
        newcomers.sort_by(|a, b| b.0.total_cmp(&a.0));
        newcomers.truncate(NEWCOMERS);
        let beside = |term: &Term| [-1, 1].map(|step| Term { lag: term.lag + step, ..*term });
        let neighbours = self.terms.iter().filter(|term| term.width == 1).flat_map(beside);
        let pool = self.terms.iter().chain(&self.rivals).copied().chain(neighbours);
        let pool = pool.chain(newcomers.iter().map(|newcomer| newcomer.1));
        pool.filter(|&term| self.allows(question, term)).collect()
    }
}
