//! One filter and one set of weights, which whiten a target and every regressor alike.
//!
//! That is generalised least squares, and under it a coupling that is a plain delay stays one term.

use std::ops::Range;

use super::autoregression::Ladder;
use super::channel::{Channel, shifted};
use crate::direct::algebra::sums::{Row, STEP, beginnings, dot, for_level, slide};
use crate::direct::question::{MOST_ORDER, Question, Term};
use crate::kernel::simd::auto_vectorized;
use crate::sums::{amplify, normalize, remove};

/// A confound with less than this share of its energy outside the earlier ones adds nothing.
const REDUNDANT: f64 = 1e-9;

/// Whitened, a bridge may have this many times the power of the real samples.
const ROUGHEST_BRIDGE: f32 = 1.5;

pub struct Whitener {
    pub ladder: Ladder,
    /// What each of a run's first samples adds to the errors of its first times.
    opening: Vec<[f32; MOST_ORDER]>,
    /// The order of the filter that predicts each time, or -1 where a term has no real sample.
    pub orders: Row,
    /// The times of each run that are predicted by less than the longest filter.
    early: Vec<Range<usize>>,
    pub weights: Row,
    confounds: Vec<Row>,
}

impl Whitener {
    /// `runs[t]` counts the usable times in a row that end at `t`.
    pub fn new(question: &Question, runs: &[f32], ladder: Ladder) -> Self {
        let (len, order) = (question.row_len(), ladder.order() as f32);
        let runs = &runs[..len];
        let own = |&run: &f32| {
            if run > order {
                order
            } else if run > 0.0 {
                run - 1.0
            } else {
                -1.0
            }
        };
        let orders = auto_vectorized!(Row::collect(runs.iter().map(own)));
        let mut weights =
            auto_vectorized!(Row::collect(runs.iter().map(|&run| f32::from(run > 0.0))));
        let early = beginnings(runs, ladder.order());
        for time in early.iter().cloned().flatten() {
            // Faded as far as they predict worse: what they miss, such as mains, is in all channels.
            let variances = &ladder.variances;
            weights[time] = (variances[ladder.order()] / variances[orders[time] as usize]) as f32;
        }
        let mut opening = vec![[0.0; MOST_ORDER]; ladder.order()];
        for (time, taps) in ladder.filters[..ladder.order()].iter().enumerate() {
            opening.iter_mut().zip(taps.iter().rev()).for_each(|(own, &tap)| own[time] = tap);
        }
        Self { ladder, opening, orders, early, weights, confounds: Vec::new() }
    }

    /// Applies the longest filter to the `series`, from `origin` on.
    fn filter(&self, question: &Question, series: &[f32], origin: usize, out: &mut [f32]) {
        let weights: Vec<f32> = self.ladder.longest().iter().rev().copied().collect();
        slide(question.level, &weights, &series[origin - self.ladder.order()..], out);
    }

    /// Sets the early times of `out` to the weighted errors of the series' sums of `width` samples.
    fn open(&self, series: &[f32], width: usize, out: &mut [f32]) {
        auto_vectorized!(for times in &self.early {
            let (mut samples, mut errors) = ([0.0; MOST_ORDER], [0.0; MOST_ORDER]);
            for later in series[times.start..].windows(times.len().max(1)).take(width) {
                samples.iter_mut().zip(later).for_each(|(sum, x)| *sum += x);
            }
            for (sample, shares) in samples[..times.len()].iter().zip(&self.opening) {
                errors.iter_mut().zip(shares).for_each(|(error, share)| *error += sample * share);
            }
            for (time, error) in times.clone().zip(errors) {
                out[time] = error * self.weights[time];
            }
        })
    }

    /// Whitens and weights a series that has no margins.
    pub fn apply(&self, question: &Question, series: &[f32]) -> Row {
        let (order, mut out) = (self.ladder.order(), Row::zeros(question.row_len()));
        let mut padded = [&vec![0.0; order], series].concat();
        padded.resize(order + question.row_len(), 0.0);
        self.filter(question, &padded, order, &mut out);
        amplify(&mut out, &self.weights);
        self.open(series, 1, &mut out);
        out
    }

    /// Regressing confounds out leaves traces of them wherever the channels are quiet, and
    /// whitening would bring those out in every channel alike. So they are taken out again.
    pub fn learn_confounds(&mut self, question: &Question) {
        for confound in question.confounds.chunks_exact(question.n_times) {
            let mut direction = self.apply(question, confound);
            if let Some(band) = question.band {
                direction = question.fourier.band(&direction, band);
            }
            normalize(&mut direction, 1.0);
            self.clear(&mut direction);
            if dot(question.level, &direction, &direction) > REDUNDANT {
                self.confounds.push(direction);
            }
        }
    }

    pub fn clear(&self, column: &mut [f32]) {
        self.confounds.iter().for_each(|direction| remove(column, direction));
    }

    /// Each term, whitened and weighted, and zero wherever it lacks a real sample.
    ///
    /// The first `n_bridged` are not zero in their channel's own holes. They compete for a place
    /// with the chosen terms, whose holes have cost the target those rows altogether.
    pub fn columns(
        &self,
        question: &Question,
        channels: &[Channel],
        terms: &[Term],
        n_bridged: usize,
    ) -> Vec<Row> {
        let mut columns: Vec<Row> = terms.iter().map(|_| Row::zeros(0)).collect();
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&index| terms[index]);
        let mut filtered = Row::zeros(question.row_len() + 2 * question.margin() + STEP);
        for group in order.chunk_by(|&a, &b| terms[a].channel == terms[b].channel) {
            let channel = &channels[terms[group[0]].channel];
            let ends = group.iter().map(|&index| terms[index].lag + terms[index].width as i32 - 1);
            let (nearest, furthest) = (terms[group[0]].lag, ends.max().unwrap_or_default());
            // The channel is filtered once, over all the times that its terms read.
            let (origin, extra) = (question.margin() as i32 - furthest, furthest - nearest);
            let values = &channel.values[..];
            self.filter(question, values, origin as usize, &mut filtered[..question.row_len()]);
            if extra > 0 {
                let end = question.row_len() + extra as usize;
                let start = end - (extra as usize).next_multiple_of(STEP);
                self.filter(question, values, origin as usize + start, &mut filtered[start..end]);
            }
            for &index in group {
                let (term, len) = (terms[index], question.row_len());
                let own = &filtered[(furthest + 1 - term.lag) as usize - term.width..];
                let column = &mut columns[index];
                if term.width == 1 {
                    *column = Row::product(own, &self.weights);
                } else {
                    *column = Row::zeros(len);
                    slide(question.level, &vec![1.0; term.width], own, column);
                    amplify(column, &self.weights);
                }
                let is_bridged = index < n_bridged && channel.has_own_holes;
                self.finish(question, channel, term, is_bridged, column);
            }
        }
        columns
    }

    /// Puts right the times of a weighted column that are near a hole or an end.
    fn finish(
        &self,
        question: &Question,
        channel: &Channel,
        term: Term,
        is_bridged: bool,
        column: &mut [f32],
    ) {
        let origin = (question.margin() as i32 - term.lag) as usize;
        let runs = shifted(question, &channel.runs, term.lag);
        let (orders, weights, used) =
            (&self.orders[..], &self.weights[..], term.width as f32 - 1.0);
        self.open(&channel.values[origin + 1 - term.width..], term.width, column);
        // A bridge can be far too rough for a filter that looks at what is faintest in a channel.
        let is_kept = is_bridged && {
            let mut sums = [(0.0, 1e-30); 2];
            for (time, value) in column.iter().enumerate() {
                let (energy, count) = &mut sums[usize::from(runs[time] - used > orders[time])];
                *energy += value.powi(2);
                *count += weights[time].powi(2);
            }
            sums[0].0 / sums[0].1 < ROUGHEST_BRIDGE * sums[1].0 / sums[1].1
        };
        if !is_kept {
            let (len, margin) = (column.len(), question.margin());
            let sure = margin + 1..question.n_times.saturating_sub(margin);
            let sure = if channel.is_whole && !sure.is_empty() { sure } else { len..len };
            for times in [0..sure.start, sure.end..len] {
                let (runs, orders) = (&runs[times.clone()], &orders[times.clone()]);
                for_level!(question.level, mask(&mut column[times], runs, orders, used));
            }
        }
        self.clear(column);
    }

    /// A series, with margins, whose lagged products with a channel are those of `column` with the
    /// channel's own columns. Also gives the sum of squares that they are measured against.
    pub fn probe(&self, question: &Question, column: &[f32]) -> (Vec<f32>, f64) {
        let (len, margin) = (question.row_len(), question.margin());
        let mut weighted = column.to_vec();
        amplify(&mut weighted, &self.weights);
        let energy = dot(question.level, &weighted, &weighted);
        weighted.resize(len + self.ladder.order(), 0.0);
        let times = self.early.iter().cloned().flatten();
        let early: Vec<_> = times.map(|time| (time, std::mem::take(&mut weighted[time]))).collect();
        let mut probe = vec![0.0; len + 2 * margin];
        slide(question.level, self.ladder.longest(), &weighted, &mut probe[margin..][..len]);
        for (time, value) in early {
            for (back, tap) in self.ladder.filters[self.orders[time] as usize].iter().enumerate() {
                probe[margin + time - back] += tap * value;
            }
        }
        (probe, energy)
    }

    /// Weights whose product with a channel's autocorrelation is the variance of its term.
    pub fn gain(&self, width: usize) -> Vec<f64> {
        let mut taps = vec![0.0; self.ladder.order() + width];
        for (start, &tap) in self.ladder.longest().iter().enumerate() {
            taps[start..][..width].iter_mut().for_each(|sum| *sum += f64::from(tap));
        }
        let sides = |lag| if lag == 0 { 1.0 } else { 2.0 };
        (0..taps.len()).map(|lag| sides(lag) * crate::channels::dot(&taps, &taps[lag..])).collect()
    }
}

/// Zero where a term's run, less what it has `used`, is too short for the filter.
#[inline(always)]
fn mask(column: &mut [f32], runs: &[f32], orders: &[f32], used: f32) {
    for ((value, run), &order) in column.iter_mut().zip(runs).zip(orders) {
        *value = if run - used > order { *value } else { 0.0 };
    }
}
