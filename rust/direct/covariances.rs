//! The covariances of the terms, after one target's error filter has been applied to every channel.
//! A plain delay then stays one term, however the spectra differ.

use super::Model;
use super::algebra::{add_rows, convolve_rows};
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
    /// For each row, the first of its lags that has been filtered.
    firsts: Vec<usize>,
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
        let (width, n_lags) = (model.n_channels(), model.n_lags);
        let (rows, firsts) = (vec![Vec::new(); width + 1], vec![2 * n_lags - 1; width + 1]);
        let mut filtered = Self { model, target, kernel, rows, firsts };
        let mut own = filtered.extended(width, n_lags - 1);
        filtered.load((target, model.present));
        if !model.weights.is_empty() {
            filtered.load((width - 1, 0));
            let common = filtered.rows[width - 1].chunks_exact(width);
            own.chunks_exact_mut(width).zip(common).for_each(|(a, b)| a[width - 1] = b[width - 1]);
        }
        filtered.rows[width] = own;
        filtered
    }

    /// Takes a row out, with its lags from `first` on filtered.
    fn extended(&mut self, index: usize, first: usize) -> Vec<f64> {
        let (model, width) = (self.model, self.model.n_channels());
        let mut row = std::mem::take(&mut self.rows[index]);
        if row.is_empty() {
            row = filled(0.0, (2 * model.n_lags - 1) * width);
        }
        let plain = &model.row(index)[(first + model.most_order - self.kernel.len() / 2) * width..];
        let end = std::mem::replace(&mut self.firsts[index], first);
        convolve_rows(&mut row[first * width..end * width], &self.kernel, plain, width);
        row
    }

    /// Makes a channel's columns available, up to a term's lag. The target is taken out of the
    /// common signal, which would otherwise explain it by itself.
    pub fn load(&mut self, (channel, lag): Term) {
        let (first, end) = (self.model.n_lags - 1 - lag, self.firsts[channel]);
        if first >= end {
            return;
        }
        let (mut row, common) = (self.extended(channel, first), self.model.n_targets);
        if let Some(&weight) = self.model.weights.get(self.target) {
            let new = &mut row[first * (common + 1)..end * (common + 1)];
            new.chunks_exact_mut(common + 1).for_each(|c| c[common] -= weight * c[self.target]);
            if channel == common {
                self.load((self.target, lag));
                add_rows(new, &[(-weight, &self.rows[self.target][first * (common + 1)..])]);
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
