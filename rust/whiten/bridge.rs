//! Carrying a channel across short holes, by the values that leave its model the least error.
//!
//! No test sees those values, and no estimate counts them. They let the whole filter run on, where starting afresh after each
//! hole would let through what all channels share, such as mains.

use super::autoregression::{Model, most_orders};
use super::runs::{self, Run};
use crate::channels::dot;
use crate::job::{Job, Outcome};

const MOST_ROUNDS: usize = 8;
/// The model is fitted again while that leaves less than this share of its error.
const REFIT_GAIN: f64 = 0.85;
/// Keeps the equations solvable where a spectrum is nearly empty.
const RIDGE: f64 = 1e-12;

/// The normal equations for the missing samples, as a banded Cholesky factor.
pub struct Bridge {
    times: Vec<usize>,
    /// For each missing sample, the first one that shares an equation with it.
    firsts: Vec<usize>,
    /// For each, its entries from that first one to itself.
    rows: Vec<Vec<f64>>,
}

/// Fills the short holes of `row`, and returns its model, its longer runs, and the way to fill
/// another series alike. A hole that starts one of the `breaks` is no part of any run.
pub fn fit(
    row: &mut [f64],
    known: &[Run],
    breaks: &[usize],
    job: &Job,
) -> Outcome<(Model, Vec<Run>, Option<Bridge>)> {
    let (mut model, mut spans) = (Model::fit(row, known), known.to_vec());
    let (longest, mut times) = (2 * most_orders(runs::total(known)), Vec::new());
    spans.dedup_by(|next, span| {
        let next_break = breaks.get(breaks.partition_point(|&at| at < span.end));
        let joins =
            next.start - span.end <= longest && next_break.is_none_or(|&at| at >= next.start);
        if joins {
            times.extend(span.end..next.start);
            span.end = next.end;
        }
        joins
    });
    if times.is_empty() {
        return Ok((model, spans, None));
    }
    let mut bridge = Bridge::new(times, &model, &spans);
    bridge.fill(row, &model, &spans);
    for round in 0..MOST_ROUNDS {
        job.check()?;
        let before = std::mem::replace(&mut model, Model::fit(row, &spans)).error();
        bridge = Bridge::new(bridge.times, &model, &spans);
        bridge.fill(row, &model, &spans);
        if round > 0 && model.error() > REFIT_GAIN * before {
            break;
        }
    }
    Ok((model, spans, Some(bridge)))
}

/// Calls `visit(start, taps, missing)` for each prediction, forwards or back, that has missing
/// samples. It weighs the samples from `start` on by `taps`.
fn equations(
    times: &[usize],
    model: &Model,
    spans: &[Run],
    mut visit: impl FnMut(usize, &[f64], std::ops::Range<usize>),
) {
    let (backward, mut missing) = (model.taps(), 0..0);
    let forward: Vec<f64> = backward.iter().rev().copied().collect();
    for start in
        spans.iter().flat_map(|span| span.start..(span.end + 1).saturating_sub(forward.len()))
    {
        missing.start += times[missing.start..].iter().take_while(|&&t| t < start).count();
        missing.end +=
            times[missing.end..].iter().take_while(|&&t| t < start + forward.len()).count();
        if !missing.is_empty() {
            visit(start, &forward, missing.clone());
            visit(start, backward, missing.clone());
        }
    }
}

impl Bridge {
    fn new(times: Vec<usize>, model: &Model, spans: &[Run]) -> Self {
        let first = |&time: &usize| times.partition_point(|&t| t + model.taps().len() <= time);
        let firsts: Vec<usize> = times.iter().map(first).collect();
        let mut rows: Vec<_> = (0..times.len()).map(|i| vec![0.0; i + 1 - firsts[i]]).collect();
        let mut weights = Vec::new();
        equations(&times, model, spans, |start, taps, missing| {
            weights.clear();
            weights.extend(times[missing.clone()].iter().map(|time| taps[time - start]));
            for (i, weight) in missing.clone().zip(&weights) {
                let entries = rows[i][missing.start - firsts[i]..].iter_mut();
                entries.zip(&weights).for_each(|(entry, other)| *entry += weight * other);
            }
        });
        let ridge = RIDGE * model.taps().iter().map(|tap| tap * tap).sum::<f64>();
        for i in 0..rows.len() {
            let (earlier, [row, ..]) = rows.split_at_mut(i) else { unreachable!("i is in range") };
            for j in firsts[i]..i {
                let (done, other) = (&row[..j - firsts[i]], &earlier[j][firsts[i] - firsts[j]..]);
                row[j - firsts[i]] = (row[j - firsts[i]] - dot(done, other)) / other[j - firsts[i]];
            }
            let (diagonal, done) = row.split_last_mut().expect("a row holds its diagonal");
            *diagonal = ((*diagonal - dot(done, done)).max(0.0) + ridge).sqrt();
        }
        Self { times, firsts, rows }
    }

    pub fn fill(&self, series: &mut [f64], model: &Model, spans: &[Run]) {
        self.times.iter().for_each(|&time| series[time] = 0.0);
        let mut values = vec![0.0; self.times.len()];
        equations(&self.times, model, spans, |start, taps, missing| {
            let error = dot(taps, &series[start..]);
            missing.for_each(|i| values[i] -= taps[self.times[i] - start] * error);
        });
        let rows = self.rows.iter().zip(&self.firsts).enumerate();
        for (i, (row, &first)) in rows.clone() {
            values[i] = (values[i] - dot(row, &values[first..i])) / row[i - first];
        }
        for (i, (row, &first)) in rows.rev() {
            let value = values[i] / row[i - first];
            values[first..i].iter_mut().zip(row).for_each(|(other, entry)| *other -= entry * value);
            series[self.times[i]] = value;
        }
    }

    /// Sets the missing samples to zero.
    pub fn clear(&self, values: &mut [f32]) {
        self.times.iter().for_each(|&time| values[time] = 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn two_sinusoids_are_carried_across_holes_but_not_across_a_break() {
        let (noise, chance) = (noise(2000, 1), noise(2000, 2));
        let wave = |t: usize| (0.3 * t as f64).sin() + (1.1 * t as f64).cos() + 1e-3 * noise[t];
        let is_hole = |t: usize| (50..1950).contains(&t) && (chance[t / 4] > 0.4 || t == 1000);
        let mut row: Vec<f64> =
            (0..2000).map(|t| if is_hole(t) { f64::NAN } else { wave(t) }).collect();
        let known = runs::find(&row);
        let (_, spans, _) = fit(&mut row, &known, &[1000], &Job::default()).unwrap();
        assert!(spans.len() == 2 && row[1000].is_nan());
        assert!(spans.into_iter().flatten().all(|t| (row[t] - wave(t)).abs() < 0.02));
    }
}
