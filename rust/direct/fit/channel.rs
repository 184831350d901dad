//! One channel, with a note of which samples are real, and its holes bridged smoothly.

use super::autoregression::Ladder;
use crate::direct::algebra::fourier::Fourier;
use crate::direct::algebra::sums::{Row, combine, for_level};
use crate::direct::question::{Question, Term, WIDTHS};

/// Holes shorter than this start from a straight line, and longer ones from predictions.
const SHORT_HOLE: usize = 4;
const SMOOTHING_ROUNDS: usize = 6;

/// Both rows have the question's margin on each side. What bridges a hole helps to choose
/// terms, but is never tested.
pub struct Channel {
    pub values: Row,
    /// The number of real samples in a row that end at each time.
    pub runs: Row,
    pub autocorrelation: Vec<f64>,
    /// Whether every sample is real.
    pub is_whole: bool,
    /// Whether it lacks many samples at times, or at lags from them, that other channels have.
    pub has_own_holes: bool,
}

impl Channel {
    /// `samples` are standardised, and NaN in the holes. Also gives the channel's own model.
    pub fn new(question: &Question, samples: &[f32]) -> (Self, Ladder) {
        let (margin, len) = (question.margin(), question.row_len());
        let (mut values, mut runs) = (Row::zeros(len + 2 * margin), Row::zeros(len + 2 * margin));
        let mut run = 0_u32;
        for ((&sample, value), own) in
            samples.iter().zip(&mut values[margin..]).zip(&mut runs[margin..])
        {
            run = if sample.is_nan() { 0 } else { run + 1 };
            (*value, *own) = (if run > 0 { sample } else { 0.0 }, run as f32);
        }
        let (body, order) = (margin..margin + len, question.max_order());
        let gains = vec![1.0; len];
        let ladder = Ladder::fit(question.level, &values[body.clone()], &runs[body], &gains, order);
        if ladder.order() > 0 {
            bridge(&mut values, &runs, &ladder);
        }
        let reach = order + WIDTHS[WIDTHS.len() - 1];
        let autocorrelation = match question.band {
            Some(band) => {
                confine(question, &mut values, band);
                ladder.autocorrelation_within(band, reach)
            }
            None => ladder.autocorrelation(reach),
        };
        let is_whole = run as usize == samples.len();
        (Self { values, runs, autocorrelation, is_whole, has_own_holes: false }, ladder)
    }

    /// A sum of weighted terms, which is real where they all are. It is not for the scan.
    pub fn of_sum(question: &Question, channels: &[Channel], sum: &[(f32, Term)]) -> Self {
        let (margin, len) = (question.margin(), question.row_len());
        let (mut values, mut runs) = (Row::zeros(len + 2 * margin), Row::zeros(len + 2 * margin));
        let samples = |&(weight, term): &(f32, Term)| {
            let values = &channels[term.channel].values;
            (term.lag..).take(term.width).map(move |lag| (weight, shifted(question, values, lag)))
        };
        let parts: Vec<_> = sum.iter().flat_map(samples).collect();
        combine(question.level, &parts, &mut values[margin..][..len]);
        let terms: Vec<Term> = sum.iter().map(|part| part.1).collect();
        runs[margin..][..len].copy_from_slice(&joint_runs(question, channels, &terms));
        Self { values, runs, autocorrelation: Vec::new(), is_whole: false, has_own_holes: false }
    }
}

/// A term's part of a row that has margins.
pub fn shifted<'a>(question: &Question, row: &'a [f32], lag: i32) -> &'a [f32] {
    &row[(question.margin() as i32 - lag) as usize..][..question.row_len()]
}

/// How many times in a row, up to each, have a real sample for every one of the terms.
pub fn joint_runs(question: &Question, channels: &[Channel], terms: &[Term]) -> Row {
    let mut runs = Row::of(shifted(question, &channels[terms[0].channel].runs, terms[0].lag));
    // Among whole channels, only the terms that reach furthest each way can shorten a run.
    let whole = || terms.iter().filter(|term| channels[term.channel].is_whole);
    let furthest = [
        whole().min_by_key(|term| term.lag),
        whole().max_by_key(|term| term.lag + term.width as i32),
    ];
    let holed = terms.iter().filter(|term| !channels[term.channel].is_whole);
    for term in holed.chain(furthest.into_iter().flatten()) {
        let own = shifted(question, &channels[term.channel].runs, term.lag);
        let (runs, used) = (&mut runs[..], term.width as f32 - 1.0);
        for_level!(question.level, shorten(runs, own, used));
    }
    runs
}

#[inline(always)]
fn shorten(runs: &mut [f32], own: &[f32], used: f32) {
    for (run, own) in runs.iter_mut().zip(own) {
        *run = run.min(own - used);
    }
}

/// Fading the margins keeps the two ends from making a step, which would have every frequency.
fn confine(question: &Question, values: &mut Row, band: (f64, f64)) {
    let (margin, end) = (question.margin(), question.margin() + question.n_times);
    values[end + margin..].fill(0.0);
    for step in 0..margin {
        let along = step as f32 / margin as f32;
        let gain = along * along * (3.0 - 2.0 * along);
        values[step] *= gain;
        values[end + margin - 1 - step] *= gain;
    }
    *values = Fourier::new(question.level, values.len()).band(values, band);
}

fn bridge(values: &mut [f32], runs: &[f32], ladder: &Ladder) {
    let (len, mut holes, mut start) = (values.len(), Vec::new(), 0);
    for stretch in runs.chunk_by(|a, b| (*a == 0.0) == (*b == 0.0)) {
        holes.extend((stretch[0] == 0.0).then_some(start..start + stretch.len()));
        start += stretch.len();
    }
    let ends: Vec<usize> = holes.iter().skip(1).map(|hole| hole.start).chain([len]).collect();
    for (hole, end) in holes.iter().zip(ends) {
        let known = if hole.start > 0 { runs[hole.start - 1] as usize } else { 0 };
        let (before, after) = (&values[hole.start - known..hole.start], &values[hole.end..end]);
        let order = if hole.len() < SHORT_HOLE { 1 } else { ladder.order() };
        let onward = predictions(ladder, before.iter().rev().take(order), hole.len());
        let back = predictions(ladder, after.iter().take(order), hole.len());
        let (is_first, is_last) = (before.is_empty(), after.is_empty());
        for (step, value) in values[hole.clone()].iter_mut().enumerate() {
            let along = (step + 1) as f32 / (hole.len() + 1) as f32;
            let along = if is_first || is_last { f32::from(is_first) } else { along };
            let share = along * along * (3.0 - 2.0 * along);
            *value = (1.0 - share) * onward[step] + share * back[hole.len() - 1 - step];
        }
    }

    // Gauss-Seidel steps towards the values that leave the least prediction error.
    let (filter, order) = (ladder.longest(), ladder.order());
    let overlap = |lag: usize| filter.iter().zip(&filter[lag..]).map(|(a, b)| a * b).sum::<f32>();
    let pulls: Vec<f32> =
        (0..=2 * order).map(|k| overlap(k.abs_diff(order)) / overlap(0)).collect();
    holes.retain(|hole| hole.start >= order && hole.end + order <= len && hole.len() <= order);
    for time in (0..SMOOTHING_ROUNDS).flat_map(|_| holes.iter().cloned().flatten()) {
        values[time] -= pulls.iter().zip(&values[time - order..]).map(|(a, x)| a * x).sum::<f32>();
    }
}

/// Continues a series whose latest samples are given first.
fn predictions<'a>(
    ladder: &Ladder,
    latest: impl DoubleEndedIterator<Item = &'a f32>,
    count: usize,
) -> Vec<f32> {
    /// No standardised sample is expected past this, and an unstable filter must not go there.
    const LIMIT: f32 = 1e3;
    let mut series: Vec<f32> = latest.rev().copied().collect();
    let known = series.len();
    for _ in 0..count {
        let past = ladder.filters[known][1..].iter().zip(series.iter().rev());
        let next = -past.map(|(a, x)| a * x).sum::<f32>();
        // Numbers that have decayed to almost nothing are very slow to multiply.
        series.push(if next.abs() < 1e-12 { 0.0 } else { next.clamp(-LIMIT, LIMIT) });
    }
    series.split_off(known)
}
