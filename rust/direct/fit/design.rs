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
    /// `terms` keep their order, but for repeats. None of them has entered the regression.
    pub fn new(
        question: &Question,
        channels: &[Channel],
        own: &Regression,
        terms: &[Term],
    ) -> Self {
        let mut unique = vec![Term::instant(own.target)];
        for term in terms {
            if !unique.contains(term) {
                unique.push(*term);
            }
        }
        let mut columns = own.noise.whitener.columns(question, channels, &unique);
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
            Self::new(question, channels, own, &[&own.terms, &own.rivals, more].concat());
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
        let mut left = Row::zeros(question.len());
        combine(question.level, &parts, &mut left);
        left
    }
}
