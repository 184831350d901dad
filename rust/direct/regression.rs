//! One target's sparse regression on the other channels.

use super::channel::{Channel, joint_runs};
use super::knob;
use super::noise::Noise;
use super::scan::Glimpse;
use super::sums::{Row, combine, gram};
use super::sweep::Sweep;
use super::terms::{Question, Term};

/// The most terms that one round takes up from the scan.
const NEWCOMERS: usize = 12;
const MOST_TERMS: usize = 32;
/// Each term needs this many independent samples.
const SAMPLES_PER_TERM: f64 = 6.0;
/// A regression has settled when its terms stay, and its noise changes by less than this share.
const SETTLED: f64 = 0.03;

pub struct Regression {
    pub target: usize,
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

/// Whitened columns and their sums of products. The first is the target's.
pub struct Design {
    pub terms: Vec<Term>,
    pub columns: Vec<Row>,
    pub sweep: Sweep,
}

impl Design {
    /// What the members leave of a column, at unit length.
    pub fn residual(&self, question: &Question, sweep: &Sweep, column: usize) -> Row {
        let explained = sweep.members().map(|member| (-sweep.coefficient(column, member), member));
        let scale = sweep.length(column).recip();
        let part = |(weight, m): (f64, usize)| ((weight * scale) as f32, &self.columns[m][..]);
        let parts: Vec<_> = [(1.0, column)].into_iter().chain(explained).map(part).collect();
        let mut left = Row::zeros(question.len());
        combine(question.level, &parts, &mut left);
        left
    }

    pub fn enter(&mut self, chosen: &[Term]) {
        for (column, term) in self.terms.iter().enumerate() {
            if chosen.contains(term) && self.sweep.can_enter(column) {
                self.sweep.toggle(column);
            }
        }
    }
}

impl Regression {
    /// `terms` keep their order, but for repeats.
    pub fn design(
        &self,
        question: &Question,
        channels: &[Channel],
        terms: impl Iterator<Item = Term>,
    ) -> Design {
        let mut unique = vec![Term::instant(self.target)];
        for term in terms {
            if !unique.contains(&term) {
                unique.push(term);
            }
        }
        let mut columns = self.noise.columns(question, channels, &unique);
        if let Some(lines) = &self.noise.lines {
            columns[0].iter_mut().zip(&lines[..]).for_each(|(value, line)| *value -= line);
        }
        let rows: Vec<&[f32]> = columns.iter().map(|column| &column[..]).collect();
        Design { terms: unique, sweep: Sweep::new(gram(question.level, &rows)), columns }
    }

    pub fn uses(&self, channel: usize) -> bool {
        self.terms.iter().any(|term| term.channel == channel)
    }

    pub fn allows(&self, question: &Question, term: Term) -> bool {
        question.lags(term.width).contains(&term.lag)
            && !(term.lag == 0 && self.barred[term.channel])
    }

    /// Chooses afresh among the terms so far and the scan's best, and refits the noise.
    pub fn improve(&mut self, question: &Question, channels: &[Channel]) {
        let others = (0..channels.len()).filter(|&channel| channel != self.target);
        let glimpsed = others.map(|c| self.glimpses[c].best(question, c, self.barred[c]));
        // The scan understates a term that resembles those already chosen.
        let promising = |&(term, score, _): &(Term, f64, f64)| {
            let root = self.noise.worth.max(1.0).sqrt();
            let score = root * question.beyond(self.target, term.channel, score / root);
            score * score > 0.7 * price(question, term, self.terms.iter().copied())
        };
        let mut newcomers: Vec<_> = glimpsed.filter(promising).collect();
        newcomers.sort_by(|a, b| b.2.total_cmp(&a.2));
        newcomers.truncate(knob("NEW", NEWCOMERS as f64) as usize);
        let beside = |term: &Term| [-1, 1].map(|step| Term { lag: term.lag + step, ..*term });
        let neighbours = self.terms.iter().filter(|term| term.width == 1).flat_map(beside);
        let pool = self.terms.iter().chain(&self.rivals).copied().chain(neighbours);
        let pool = pool.chain(newcomers.iter().map(|newcomer| newcomer.0));
        let Design { terms, mut sweep, .. } =
            self.design(question, channels, pool.filter(|&term| self.allows(question, term)));

        self.is_crowded = !self.choose(question, &terms, &mut sweep);
        self.thin(question, channels, &terms, &mut sweep);
        let mut chosen: Vec<Term> = sweep.members().map(|member| terms[member]).collect();
        chosen.sort_unstable();
        self.rivals.clear();
        for own in chosen.chunk_by(|a, b| a.channel == b.channel) {
            let mut without = sweep.clone();
            self.replace(question, &terms, &mut without, own[0].channel);
            self.rivals.extend(without.members().filter(|&m| !sweep.has(m)).map(|m| terms[m]));
        }
        if chosen.is_empty() && self.terms.is_empty() {
            self.is_settled = true;
            return;
        }
        let weight = |term: &Term| {
            sweep.members().find(|&m| terms[m] == *term).map(|m| sweep.coefficient(0, m) as f32)
        };
        self.weights = chosen.iter().filter_map(weight).collect();
        let stayed = std::mem::replace(&mut self.terms, chosen) == self.terms;
        let noise = self.noise.refitted(question, channels, &self.sum());
        self.is_settled = stayed && (noise.log_variance - self.noise.log_variance).abs() < SETTLED;
        self.noise = noise;
    }

    /// The residual, as a sum of weighted terms.
    pub fn sum(&self) -> Vec<(f32, Term)> {
        let explained = self.weights.iter().zip(&self.terms).map(|(weight, &term)| (-weight, term));
        [(1.0, Term::instant(self.target))].into_iter().chain(explained).collect()
    }

    /// What a column explains beyond the other members, less its price.
    fn profit(&self, question: &Question, terms: &[Term], sweep: &Sweep, column: usize) -> f64 {
        let others = sweep.members().filter(|&member| member != column).map(|member| terms[member]);
        let freedom = self.freedom(question) - sweep.members().count() as f64;
        let size = question.beyond(self.target, terms[column].channel, sweep.partial(column));
        let gain = -freedom * (-size * size).ln_1p();
        gain - price(question, terms[column], others)
    }

    fn freedom(&self, question: &Question) -> f64 {
        self.noise.worth * (1.0 - question.spent as f64 / self.noise.n_rows.max(1.0))
    }

    fn best_entry(
        &self,
        question: &Question,
        terms: &[Term],
        sweep: &Sweep,
        banned: usize,
    ) -> Option<usize> {
        // No term is cheaper than this, which saves working out most prices.
        let least = 0.9 * BESIDE / self.freedom(question).max(BESIDE);
        let outside = (1..terms.len()).filter(|&column| {
            sweep.can_enter(column)
                && terms[column].channel != banned
                && sweep.partial(column).powi(2) > least
        });
        let profits = outside.map(|column| (self.profit(question, terms, sweep, column), column));
        profits.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 0.0).map(|best| best.1)
    }

    fn weakest(&self, question: &Question, terms: &[Term], sweep: &Sweep) -> Option<(f64, usize)> {
        let profits = sweep.members().map(|m| (self.profit(question, terms, sweep, m), m));
        profits.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Stepwise selection. False if it ran out of samples.
    fn choose(&self, question: &Question, terms: &[Term], sweep: &mut Sweep) -> bool {
        let room = (self.freedom(question) / SAMPLES_PER_TERM) as usize;
        for _ in 0..2 * MOST_TERMS {
            let Some(column) = self.best_entry(question, terms, sweep, self.target) else { break };
            if sweep.members().count() >= room.min(knob("TERMS", MOST_TERMS as f64) as usize) {
                return room > MOST_TERMS;
            }
            sweep.toggle(column);
            while let Some((_, member)) =
                self.weakest(question, terms, sweep).filter(|weakest| weakest.0 < -1.0)
            {
                sweep.toggle(member);
            }
        }
        true
    }

    /// Each term's holes cost samples, so the weakest go until enough are left.
    fn thin(
        &mut self,
        question: &Question,
        channels: &[Channel],
        terms: &[Term],
        sweep: &mut Sweep,
    ) {
        while sweep.members().count() > 1 {
            let used: Vec<Term> =
                [0].into_iter().chain(sweep.members()).map(|m| terms[m]).collect();
            let runs = joint_runs(question, channels, &used);
            let n_rows = runs.iter().filter(|&&run| run > 0.0).count();
            if n_rows as f64 >= SAMPLES_PER_TERM * used.len() as f64 {
                break;
            }
            self.is_crowded = true;
            self.weakest(question, terms, sweep).into_iter().for_each(|(_, m)| sweep.toggle(m));
        }
    }

    /// Takes a channel out of the regression, and lets the best of the rest take its place.
    pub fn replace(&self, question: &Question, terms: &[Term], sweep: &mut Sweep, channel: usize) {
        let own: Vec<usize> = sweep.members().filter(|&m| terms[m].channel == channel).collect();
        let before = sweep.length(0);
        own.iter().for_each(|&member| sweep.toggle(member));
        // A rival that explains much less is only the channel's neighbour.
        let least = knob("RIVAL", 0.8) * (1.0 - (before / sweep.length(0)).powi(2))
            / own.len().max(1) as f64;
        for _ in 0..own.len().min(2) {
            let rival = self.best_entry(question, terms, sweep, channel);
            let Some(rival) = rival.filter(|&rival| sweep.partial(rival).powi(2) > least) else {
                break;
            };
            sweep.toggle(rival);
        }
    }
}

/// The price of a term next to a chosen one of its channel: a coupling is often a short filter.
const BESIDE: f64 = 5.0;

/// The squared score that a term needs if it is to join the others.
fn price(question: &Question, term: Term, others: impl Iterator<Item = Term>) -> f64 {
    let mut choices = question.n_channels as f64 * knob("ENTRY", 0.5) * question.strictness;
    for other in others.filter(|other| other.channel == term.channel) {
        if other.is_beside(term) {
            return BESIDE;
        }
        choices = 4.0;
    }
    (question.toll(term) + 2.0 * choices.ln() - 2.0).max(BESIDE.min(knob("LEAST", 5.0)))
}
