//! What is a target's own: the colour and the loudness of what its terms leave unexplained.
//!
//! One filter and one set of weights whiten the target and every regressor alike (generalised
//! least squares), so a coupling that is a plain delay stays one term.

use super::autoregression::Ladder;
use super::channel::{Channel, shifted};
use super::knob;
use super::sums::{Row, STEP, combine, for_level};
use super::terms::{Question, Term};

/// Loudness is measured in blocks of this many samples, with this many more on each side.
const BLOCK: usize = 8;
const BLOCKS_AROUND: usize = 2;

pub struct Noise {
    ladder: Ladder,
    /// The order of the filter that predicts each time, or -1 where a term has no real sample.
    orders: Row,
    /// The times that are predicted by less than the longest filter.
    early: Vec<usize>,
    /// The squared weight that each time has for its loudness.
    trust: Row,
    weights: Row,
    /// The whitened and weighted residual, less its lines.
    innovations: Row,
    pub lines: Option<Row>,
    pub n_rows: f64,
    /// The number of independent samples that those rows are worth.
    pub worth: f64,
    /// How many numbers the filter and the weights amount to.
    pub n_fitted: f64,
    /// The log of the typical innovation's variance.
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
        // A model fitted to a band would undo it, so the whole channel's is kept.
        let ladder = match question.band {
            None => Ladder::fit(question.level, residual, runs, &self.trust, question.max_order()),
            Some(_) => self.ladder.clone(),
        };
        Self::new(question, residual, runs, ladder)
    }

    fn new(question: &Question, residual: &[f32], runs: &[f32], ladder: Ladder) -> Self {
        let (len, order) = (question.len(), ladder.order());
        let (mut orders, mut weights) = (Row::zeros(len), Row::zeros(len));
        for ((own, weight), run) in orders.iter_mut().zip(&mut weights[..]).zip(runs) {
            (*own, *weight) = ((run - 1.0).clamp(-1.0, order as f32), f32::from(*run > 0.0));
        }
        let n_rows = weights.iter().filter(|&&weight| weight > 0.0).count() as f64;
        let early: Vec<usize> =
            (0..len).filter(|&t| orders[t] >= 0.0 && orders[t] < order as f32).collect();

        let mut padded = vec![0.0; order];
        padded.extend(residual);
        let mut innovations = Row::zeros(len);
        filter(question, ladder.longest(), &padded[..], order, &mut innovations[..len]);
        let mut worth = n_rows;
        for &time in &early {
            let own = orders[time] as usize;
            innovations[time] = filtered_at(&ladder.filters[own], residual, time);
            // Faded as far as they predict worse: what they miss, such as mains, is in all channels.
            let left = ladder.variances[order] / ladder.variances[own];
            (weights[time], worth) = (left as f32, worth - 1.0 + left);
        }
        innovations.iter_mut().zip(&weights[..]).for_each(|(value, weight)| *value *= weight);

        let (trust, log_variance, n_weights) = loudness(question, &innovations[..len], &orders);
        for ((value, weight), trust) in innovations.iter_mut().zip(&mut weights[..]).zip(&trust[..])
        {
            (*value, *weight) = (*value * trust.sqrt(), *weight * trust.sqrt());
        }
        let mut lines = question.fourier.lines(&innovations, question.filled());
        for ((line, value), order) in lines
            .iter_mut()
            .flat_map(|lines| &mut lines[..])
            .zip(&mut innovations[..])
            .zip(&orders[..])
        {
            *line *= f32::from(*order >= 0.0);
            *value -= *line;
        }
        let worth = worth * question.filled();
        Self {
            ladder,
            orders,
            early,
            trust,
            weights,
            innovations,
            lines,
            n_rows,
            worth,
            n_fitted: order as f64 + n_weights,
            log_variance,
        }
    }

    /// Each term, whitened and weighted, and zero wherever it lacks a real sample.
    pub fn columns(&self, question: &Question, channels: &[Channel], terms: &[Term]) -> Vec<Row> {
        let mut columns: Vec<Row> = terms.iter().map(|_| Row::zeros(question.len())).collect();
        let mut order: Vec<usize> = (0..terms.len()).collect();
        order.sort_by_key(|&index| terms[index]);
        let mut filtered = Row::zeros(question.len() + 2 * question.margin() + STEP);
        for group in order.chunk_by(|&a, &b| terms[a].channel == terms[b].channel) {
            let channel = &channels[terms[group[0]].channel];
            let ends = group.iter().map(|&index| terms[index].lag + terms[index].width as i32 - 1);
            let (nearest, furthest) = (terms[group[0]].lag, ends.max().unwrap_or_default());
            // The channel is filtered once, over all the times that its terms read.
            let (origin, extra) = (question.margin() as i32 - furthest, furthest - nearest);
            let (taps, values) = (self.ladder.longest(), &channel.values[..]);
            filter(question, taps, values, origin as usize, &mut filtered[..question.len()]);
            if extra > 0 {
                let end = question.len() + extra as usize;
                let start = end - (extra as usize).next_multiple_of(STEP);
                filter(question, taps, values, origin as usize + start, &mut filtered[start..end]);
            }
            for &index in group {
                let (term, column) = (terms[index], &mut columns[index]);
                let at = |lag: i32| (1.0, &filtered[(furthest - lag) as usize..]);
                let parts: Vec<_> = (term.lag..).take(term.width).map(at).collect();
                combine(question.level, &parts, column);
                self.finish(question, channel, term, column);
            }
        }
        columns
    }

    fn finish(&self, question: &Question, channel: &Channel, term: Term, column: &mut [f32]) {
        let origin = (question.margin() as i32 - term.lag) as usize;
        let runs = shifted(question, &channel.runs, term.lag);
        let (orders, weights, used) =
            (&self.orders[..], &self.weights[..], term.width as f32 - 1.0);
        for &time in self.early.iter().filter(|&&time| runs[time] - used > orders[time]) {
            let taps = &self.ladder.filters[orders[time] as usize];
            let sample = |back| filtered_at(taps, &channel.values, origin + time - back);
            column[time] = (0..term.width).map(sample).sum();
        }
        for_level!(question.level, {
            for (((value, run), order), weight) in
                column.iter_mut().zip(runs).zip(orders).zip(weights)
            {
                *value = if run - used > *order { *value * weight } else { 0.0 };
            }
        });
    }

    /// A series, with margins, whose lagged products with a channel are the innovations' with that
    /// channel's columns. Also gives the sum of squares that those products are measured against.
    pub fn probe(&self, question: &Question) -> (Vec<f32>, f64) {
        let (len, margin, order) = (question.len(), question.margin(), self.ladder.order());
        let mut weighted = vec![0.0; order + len + 2 * STEP];
        for ((out, value), weight) in
            weighted[order..].iter_mut().zip(&self.innovations[..]).zip(&self.weights[..])
        {
            *out = value * weight;
        }
        let energy =
            super::sums::dot(question.level, &weighted[order..][..len], &weighted[order..]);
        let early: Vec<f32> =
            self.early.iter().map(|&time| std::mem::take(&mut weighted[order + time])).collect();
        let mut probe = vec![0.0; len + 2 * margin];
        let taps = self.ladder.longest().iter().enumerate();
        let parts: Vec<_> = taps.map(|(ahead, &tap)| (tap, &weighted[order + ahead..])).collect();
        combine(question.level, &parts, &mut probe[margin..][..len]);
        for (&time, value) in self.early.iter().zip(early) {
            for (back, tap) in self.ladder.filters[self.orders[time] as usize].iter().enumerate() {
                probe[margin + time - back] += tap * value;
            }
        }
        (probe, energy * self.n_rows * question.filled() / self.worth.max(1.0))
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

/// `out[t] = Σ taps[k] series[origin + t - k]`
fn filter(question: &Question, taps: &[f32], series: &[f32], origin: usize, out: &mut [f32]) {
    let parts: Vec<_> = taps.iter().enumerate().map(|(k, &a)| (a, &series[origin - k..])).collect();
    combine(question.level, &parts, out);
}

fn filtered_at(taps: &[f32], series: &[f32], time: usize) -> f32 {
    taps.iter().zip(series[..=time].iter().rev()).map(|(tap, value)| tap * value).sum()
}

/// The squared weight of each time, which is less where the innovations are loud, the log of
/// their typical variance, and the number of free weights.
fn loudness(question: &Question, innovations: &[f32], orders: &[f32]) -> (Row, f64, f64) {
    let size = (BLOCK as f64 / question.filled()) as usize;
    let block = |(values, orders): (&[f32], &[f32])| {
        let count = orders.iter().filter(|&&order| order >= 0.0).count();
        (values.iter().map(|value| value * value).sum::<f32>(), count as f32)
    };
    let blocks: Vec<_> = innovations.chunks(size).zip(orders.chunks(size)).map(block).collect();
    let around = |index: usize| {
        let near = blocks[index.saturating_sub(BLOCKS_AROUND)..].iter();
        let near = near.take(index.min(BLOCKS_AROUND) + BLOCKS_AROUND + 1);
        near.fold((0.0, 0.0), |sum, block| (sum.0 + block.0, sum.1 + block.1))
    };
    let sums: Vec<(f32, f32)> = (0..blocks.len()).map(around).collect();
    let mut powers: Vec<f32> = sums.iter().filter(|s| s.1 > 0.0).map(|s| s.0 / s.1).collect();
    let mean = powers.iter().sum::<f32>() / powers.len().max(1) as f32;
    powers.push(mean);
    let middle = powers.len() / 2;
    let median = *powers.select_nth_unstable_by(middle, f32::total_cmp).1;
    let typical = median.max(0.01 * mean).max(1e-20);
    // Each estimate is drawn towards the typical one, as if that had been seen this many times.
    // That is often if the estimates differ no more than chance would have them.
    let span = (2 * BLOCKS_AROUND + 1) as f32;
    let seen = sums.iter().filter(|sum| sum.1 > 0.0);
    let surprise = |&(energy, count): &(f32, f32)| {
        let change = (energy / (count * typical)).max(1e-3).ln();
        change * change * count / (span * size as f32) - 2.0 / (span * BLOCK as f32)
    };
    let spread = seen.map(surprise).sum::<f32>() / powers.len() as f32;
    let prior = (2.0 / BLOCK as f32 / spread.max(1e-4)).max(knob("PRIOR", 2.0) as f32);
    let n_weights = powers.len() as f32 / (span + prior);
    let prior = prior * size as f32;
    let mut trust = Row::zeros(innovations.len());
    for (times, (energy, count)) in trust.chunks_mut(size).zip(sums) {
        times.fill((count + prior) / (energy + prior * typical));
    }
    (trust, f64::from(typical).ln(), f64::from(n_weights))
}
