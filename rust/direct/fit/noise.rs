//! What is a target's own: the colour, loudness and lines of what its terms leave unexplained.

use super::autoregression::Ladder;
use super::channel::{Channel, shifted};
use super::loudness::Loudness;
use super::whitener::Whitener;
use crate::direct::algebra::sums::Row;
use crate::direct::question::{Question, Term, WIDTHS};
use crate::sums::{amplify, count_positive, total_size};

pub struct Noise {
    pub whitener: Whitener,
    gains: Row,
    /// The whitened and weighted residual, less its lines.
    pub innovations: Row,
    pub lines: Option<Row>,
    pub n_rows: f64,
    /// The number of independent samples that those rows would be worth, were they white.
    pub worth: f64,
    /// What they are worth to a term of each width, given the colour that is left.
    pub worths: [f64; WIDTHS.len()],
    /// How many numbers the filter and the weights amount to.
    pub n_fitted: f64,
    pub log_variance: f64,
}

impl Noise {
    /// The noise of a channel that nothing explains yet.
    pub fn alone(question: &Question, channel: &Channel, ladder: Ladder) -> Self {
        let [values, runs] = [&channel.values, &channel.runs].map(|row| shifted(question, row, 0));
        Self::new(question, values, runs, ladder)
    }

    /// The noise in the sum of weighted terms, one of which is the target itself.
    pub fn refitted(&self, question: &Question, channels: &[Channel], sum: &[(f32, Term)]) -> Self {
        let left = Channel::of_sum(question, channels, sum);
        let [residual, runs] = [&left.values, &left.runs].map(|row| shifted(question, row, 0));
        let ladder = match question.band {
            None => Ladder::fit(question.level, residual, runs, &self.gains, question.max_order()),
            // A model fitted to a band would undo it, so the whole channel's is kept.
            Some(_) => self.whitener.ladder.clone(),
        };
        Self::new(question, residual, runs, ladder)
    }

    fn new(question: &Question, residual: &[f32], runs: &[f32], ladder: Ladder) -> Self {
        let mut whitener = Whitener::new(question, runs, ladder);
        let n_rows = count_positive(runs) as f64;
        let fades = total_size(&whitener.weights);
        let worth = fades * (1.0 - question.spent as f64 / n_rows.max(1.0)) * question.filled();

        let mut innovations = whitener.apply(question, residual);
        let Loudness { gains, log_variance, n_fitted } =
            Loudness::measure(question, &innovations, &whitener.orders);
        amplify(&mut innovations, &gains);
        amplify(&mut whitener.weights, &gains);
        whitener.learn_confounds(question);
        whitener.clear(&mut innovations);
        let (mut lines, colours) = question.fourier.survey(&innovations, question.filled());
        if let Some(lines) = &mut lines {
            for ((line, value), run) in lines.iter_mut().zip(&mut innovations[..]).zip(runs) {
                *line *= f32::from(*run > 0.0);
                *value -= *line;
            }
        }
        let worths = colours.map(|colour| worth / colour);
        let n_fitted = n_fitted + question.band.map_or(whitener.ladder.order() as f64, |_| 0.0);
        Self { whitener, gains, innovations, lines, n_rows, worth, worths, n_fitted, log_variance }
    }
}
