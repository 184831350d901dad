//! The covariances of the terms, after one target's error filter has been applied to every channel.
//! A plain delay then stays one term, however the spectra differ.

use super::Model;
use super::algebra::add_rows;
use crate::kernel::buffer::filled;

/// A channel and a lag.
pub type Term = (usize, usize);

pub struct Filtered<'a> {
    pub model: &'a Model<'a>,
    pub target: usize,
    /// The filter's autocorrelation, from its most negative lag to its most positive.
    kernel: Vec<f64>,
    /// As in `Model::covariances`, with a reach of `n_lags - 1`. A row is empty until loaded.
    rows: Vec<Vec<f64>>,
}

impl Model<'_> {
    fn row(&self, index: usize) -> &[f64] {
        let len = (2 * self.reach() + 1) * self.n_channels();
        &self.covariances[index * len..][..len]
    }

    /// Of `first[t]` and `second[t - delay]`, unfiltered.
    pub fn covariance(&self, first: Term, second: Term, delay: usize) -> f64 {
        let at = self.reach() + second.1 + delay - first.1;
        self.row(first.0)[at * self.n_channels() + second.0]
    }
}

impl<'a> Filtered<'a> {
    pub fn new(model: &'a Model<'a>, target: usize, filter: &[f64]) -> Self {
        let at = |lag: usize| filter.iter().zip(&filter[lag..]).map(|(a, b)| a * b).sum();
        let kernel = (1..filter.len()).rev().chain(0..filter.len()).map(at).collect();
        let width = model.n_channels();
        let mut filtered = Self { model, target, kernel, rows: vec![Vec::new(); width + 1] };
        let mut own = filtered.convolved(width);
        filtered.load(target);
        if !model.weights.is_empty() {
            filtered.load(width - 1);
            let common = filtered.rows[width - 1].chunks_exact(width);
            own.chunks_exact_mut(width).zip(common).for_each(|(a, b)| a[width - 1] = b[width - 1]);
        }
        filtered.rows[width] = own;
        filtered
    }

    fn convolved(&self, index: usize) -> Vec<f64> {
        let (model, width) = (self.model, self.model.n_channels());
        let row = &model.row(index)[(model.most_order - self.kernel.len() / 2) * width..];
        let shifts = self.kernel.iter().enumerate().map(|(k, &tap)| (tap, &row[k * width..]));
        let mut sums = filled(0.0, (2 * model.n_lags - 1) * width);
        add_rows(&mut sums, &shifts.collect::<Vec<_>>());
        sums
    }

    /// Makes a channel's columns available. The target is taken out of the common signal, which
    /// would otherwise explain it by itself.
    pub fn load(&mut self, channel: usize) {
        if !self.rows[channel].is_empty() {
            return;
        }
        let (mut row, common) = (self.convolved(channel), self.model.n_targets);
        if let Some(&weight) = self.model.weights.get(self.target) {
            row.chunks_exact_mut(common + 1).for_each(|c| c[common] -= weight * c[self.target]);
            if channel == common {
                add_rows(&mut row, &[(-weight, &self.rows[self.target])]);
            }
        }
        self.rows[channel] = row;
    }

    /// A term's covariances with all terms, as `[lag][channel]`.
    pub fn column(&self, (channel, lag): Term) -> &[f64] {
        let (n_lags, width) = (self.model.n_lags, self.model.n_channels());
        &self.rows[channel][(n_lags - 1 - lag) * width..][..n_lags * width]
    }

    /// Every channel's covariance with itself, as `[lag][channel]`.
    pub fn autocovariances(&self) -> &[f64] {
        self.column((self.model.n_channels(), 0))
    }

    /// Where a term is in a column.
    pub fn place(&self, (channel, lag): Term) -> usize {
        lag * self.model.n_channels() + channel
    }
}
