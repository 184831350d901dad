//! A target and some terms as whitened columns, with their sums of products.

use super::channel::Channel;
use super::regression::Regression;
use crate::direct::algebra::sums::{Row, combine, gram};
use crate::direct::algebra::sweep::Sweep;
use crate::direct::question::{Question, Term};

/// The first term and column are the target's.
pub struct Design {
    pub terms: Vec<Term>,
    columns: Vec<Row>,
    pub sweep: Sweep,
}

impl Design {
    /// Terms keep their order, but for repeats, and none has entered the regression. Those that
    /// are to be `tested` use real samples only.
    pub fn new(
        question: &Question,
        channels: &[Channel],
        own: &Regression,
        terms: &[Term],
        tested: &[Term],
    ) -> Self {
        let mut unique = vec![Term::instant(own.target)];
        for term in terms {
            if !unique.contains(term) && !tested.contains(term) {
                unique.push(*term);
            }
        }
        let n_bridged = unique.len();
        unique.extend(tested);
        let mut columns = own.noise.whitener.columns(question, channels, &unique, n_bridged);
        if let Some(lines) = &own.noise.lines {
            columns[0].iter_mut().zip(&lines[..]).for_each(|(value, line)| *value -= line);
        }
        let rows: Vec<&[f32]> = columns.iter().map(|column| &column[..]).collect();
        Self { terms: unique, sweep: Sweep::new(gram(question.level, &rows)), columns }
    }

    /// The regression as it stands, with its rivals and some more terms outside it.
    pub fn fitted(
        question: &Question,
        channels: &[Channel],
        own: &Regression,
        more: &[Term],
    ) -> Self {
        let mut design =
            Self::new(question, channels, own, &[&own.terms[..], &own.rivals].concat(), more);
        for column in 1..=own.terms.len() {
            if design.sweep.can_enter(column) {
                design.sweep.toggle(column);
            }
        }
        design
    }

    /// What the members of `sweep` leave of a column, at unit length.
    pub fn residual(&self, question: &Question, sweep: &Sweep, column: usize) -> Row {
        let explained = sweep.members().map(|member| (-sweep.coefficient(column, member), member));
        let scale = sweep.length(column).recip();
        let part = |(weight, m): (f64, usize)| ((weight * scale) as f32, &self.columns[m][..]);
        let parts: Vec<_> = [(1.0, column)].into_iter().chain(explained).map(part).collect();
        let mut left = Row::zeros(question.row_len());
        combine(question.level, &parts, &mut left);
        left
    }
}
