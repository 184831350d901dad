//! One filter and one set of weights, which whiten a target and every regressor alike.
//!
//! That is generalised least squares, and under it a coupling that is a plain delay stays one term.

use super::autoregression::Ladder;
use super::channel::{Channel, shifted};
use crate::direct::algebra::sums::{Row, STEP, combine, dot, for_level};
use crate::direct::question::{Question, Term};
use crate::sums::{normalize, remove};

/// A confound with less than this share of its energy outside the earlier ones adds nothing.
const REDUNDANT: f64 = 1e-9;

/// Whitened, a bridge may have this many times the power of the real samples.
const ROUGHEST_BRIDGE: f32 = 1.5;

pub struct Whitener {
    pub ladder: Ladder,
    /// The order of the filter that predicts each time, or -1 where a term has no real sample.
    pub orders: Row,
    /// The times that are predicted by less than the longest filter.
    early: Vec<usize>,
    pub weights: Row,
    confounds: Vec<Row>,
}

impl Whitener {
    /// `runs[t]` counts the usable times in a row that end at `t`.
    pub fn new(question: &Question, runs: &[f32], ladder: Ladder) -> Self {
        let (len, order) = (question.row_len(), ladder.order() as f32);
        let (mut orders, mut weights) = (Row::zeros(len), Row::zeros(len));
        for ((own, weight), &run) in orders.iter_mut().zip(&mut weights[..]).zip(runs) {
            *own = if run > order {
                order
            } else if run > 0.0 {
                run - 1.0
            } else {
                -1.0
            };
            *weight = if run > 0.0 { 1.0 } else { 0.0 };
        }
        let is_early = |&(_, &own): &(usize, &f32)| own < order && own >= 0.0;
        let early: Vec<usize> = orders.iter().enumerate().filter(is_early).map(|x| x.0).collect();
        for &time in &early {
            // Faded as far as they predict worse: what they miss, such as mains, is in all channels.
            let variances = &ladder.variances;
            weights[time] = (variances[ladder.order()] / variances[orders[time] as usize]) as f32;
        }
        Self { ladder, orders, early, weights, confounds: Vec::new() }
    }

    /// Whitens and weights a series that has no margins.
    pub fn apply(&self, question: &Question, series: &[f32]) -> Row {
        let (order, mut out) = (self.ladder.order(), Row::zeros(question.row_len()));
        let mut padded = [&vec![0.0; order], series].concat();
        padded.resize(order + question.row_len(), 0.0);
        filter(question, self.ladder.longest(), &padded, order, &mut out);
        for &time in &self.early {
            out[time] = filtered_at(&self.ladder.filters[self.orders[time] as usize], series, time);
        }
        out.iter_mut().zip(&self.weights[..]).for_each(|(value, weight)| *value *= weight);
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
            let (taps, values) = (self.ladder.longest(), &channel.values[..]);
            filter(question, taps, values, origin as usize, &mut filtered[..question.row_len()]);
            if extra > 0 {
                let end = question.row_len() + extra as usize;
                let start = end - (extra as usize).next_multiple_of(STEP);
                filter(question, taps, values, origin as usize + start, &mut filtered[start..end]);
            }
            for &index in group {
                let (term, column) = (terms[index], &mut columns[index]);
                let at = |lag: i32| (1.0, &filtered[(furthest - lag) as usize..]);
                let parts: Vec<_> = (term.lag..).take(term.width).map(at).collect();
                *column = Row::of(&parts[0].1[..question.row_len()]);
                if parts.len() > 1 {
                    combine(question.level, &parts, column);
                }
                self.finish(
                    question,
                    channel,
                    term,
                    index < n_bridged && channel.has_own_holes,
                    column,
                );
            }
        }
        columns
    }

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
        for &time in self.early.iter().filter(|&&t| is_bridged || runs[t] - used > orders[t]) {
            let taps = &self.ladder.filters[orders[time] as usize];
            let sample = |back| filtered_at(taps, &channel.values, origin + time - back);
            column[time] = (0..term.width).map(sample).sum();
        }
        // A bridge can be far too rough for a filter that looks at what is faintest in a channel.
        let mut kept = 0.0;
        if is_bridged {
            let mut sums = [(0.0, 1e-30); 2];
            for (time, value) in column.iter().enumerate() {
                let (energy, count) = &mut sums[usize::from(runs[time] - used > orders[time])];
                *energy += (value * weights[time]).powi(2);
                *count += weights[time].powi(2);
            }
            kept = f32::from(sums[0].0 / sums[0].1 < ROUGHEST_BRIDGE * sums[1].0 / sums[1].1);
        }
        for_level!(question.level, weigh(column, [runs, orders, weights], used, kept));
        self.clear(column);
    }

    /// A series, with margins, whose lagged products with a channel are those of `column` with the
    /// channel's own columns. Also gives the sum of squares that they are measured against.
    pub fn probe(&self, question: &Question, column: &[f32]) -> (Vec<f32>, f64) {
        let (len, margin) = (question.row_len(), question.margin());
        let mut weighted: Vec<f32> =
            column.iter().zip(&self.weights[..]).map(|(a, b)| a * b).collect();
        let energy = dot(question.level, &weighted, &weighted);
        weighted.resize(len + self.ladder.order(), 0.0);
        let early: Vec<_> = self.early.iter().map(|&t| std::mem::take(&mut weighted[t])).collect();
        let mut probe = vec![0.0; len + 2 * margin];
        let taps = self.ladder.longest().iter().enumerate();
        let parts: Vec<_> = taps.map(|(ahead, &tap)| (tap, &weighted[ahead..])).collect();
        combine(question.level, &parts, &mut probe[margin..][..len]);
        for (&time, value) in self.early.iter().zip(early) {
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

/// Applies the weights, times `kept` where a term's run, less what it has `used`, is too short.
#[inline(always)]
fn weigh(column: &mut [f32], [runs, orders, weights]: [&[f32]; 3], used: f32, kept: f32) {
    let len = column.len();
    let (runs, orders, weights) = (&runs[..len], &orders[..len], &weights[..len]);
    for time in 0..len {
        column[time] *= weights[time] * if runs[time] - used > orders[time] { 1.0 } else { kept };
    }
}

/// `out[t] = Σ taps[k] series[origin + t - k]`
fn filter(question: &Question, taps: &[f32], series: &[f32], origin: usize, out: &mut [f32]) {
    let parts: Vec<_> = taps.iter().enumerate().map(|(k, &a)| (a, &series[origin - k..])).collect();
    combine(question.level, &parts, out);
}

fn filtered_at(taps: &[f32], series: &[f32], time: usize) -> f32 {
    taps.iter().zip(series[..=time].iter().rev()).map(|(tap, value)| tap * value).sum()
}
