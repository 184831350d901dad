//! The other channels that one is tested against: those that leave its coupling weakest.

use crate::direct::algebra::sweep::Sweep;
use crate::direct::fit::Fit;
use crate::direct::fit::design::Design;
use crate::direct::fit::regression::Regression;
use crate::direct::fit::selection::Selection;
use crate::direct::question::Term;

/// A term with a smaller squared score may have been chosen by chance.
const FAINT: f64 = 40.0;

pub struct Conditions<'a> {
    fit: &'a Fit<'a>,
    own: &'a Regression,
    design: &'a Design,
    /// The regression without the tested channel.
    pub sweep: Sweep,
    /// The one of that channel's terms that best repays its toll.
    pub column: usize,
}

impl<'a> Conditions<'a> {
    pub fn new(fit: &'a Fit, own: &'a Regression, design: &'a Design, tested: &[Term]) -> Self {
        let (question, terms) = (fit.question, &design.terms[..]);
        let selection = Selection { question, own, terms };
        let sweep = selection.without(&design.sweep, tested[0].channel);
        let merit = |&column: &usize| selection.gain(&sweep, column) - question.toll(terms[column]);
        let columns = (1..terms.len()).filter(|&column| tested.contains(&terms[column]));
        let column =
            columns.max_by(|a, b| merit(a).total_cmp(&merit(b))).expect("it is in the design");
        Self { fit, own, design, sweep, column }
    }

    pub fn partial(&self) -> f64 {
        self.sweep.partial(self.column)
    }

    /// Leaves out the channels that do most to raise the `size` of the partial correlation.
    ///
    /// A channel that follows from two others joins them when it is allowed for, and one that was
    /// chosen by chance draws in its own neighbours. So each channel that may be either is left
    /// out in turn, and then all of a kind.
    pub fn weaken(&mut self, size: &dyn Fn(f64) -> f64) {
        let Self { fit, own, design, .. } = *self;
        let terms = &design.terms;
        let may_follow = |&member: &usize| {
            let Term { channel, .. } = terms[member];
            fit.question.is_mutual(terms[member]) && !fit.regressions[channel].barred[own.target]
        };
        let is_faint = |&member: &usize| {
            let worth = own.noise.worths[terms[member].scale()];
            design.sweep.has(member) && design.sweep.partial(member).powi(2) * worth < FAINT
        };
        let mut members: Vec<usize> = self.sweep.members().collect();
        members.sort_by_key(|&member| terms[member].channel);
        let (mut followers, mut faint, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for channel in members.chunk_by(|&a, &b| terms[a].channel == terms[b].channel) {
            let (follows, fades) = (channel.iter().any(may_follow), channel.iter().all(is_faint));
            followers.extend(channel.iter().filter(|_| follows));
            faint.extend(channel.iter().filter(|_| fades));
            choices.extend((follows || fades).then_some(channel));
        }
        let mut least = (size(self.partial()), &[][..]);
        for leaving in choices.into_iter().chain([&followers[..], &faint[..]]) {
            let left = size(self.sweep.partial_without(self.column, leaving));
            least = if left < least.0 { (left, leaving) } else { least };
        }
        least.1.iter().for_each(|&member| self.sweep.toggle(member));
    }
}
