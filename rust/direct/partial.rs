//! Each channel's partial correlations with the target, given the selected terms of the others.

use super::algebra::{add_rows, cholesky, solve_lower};
use super::covariances::Filtered;
use super::selection::{COLLINEAR, Regression};
use crate::kernel::buffer::filled;
use crate::kernel::simd::auto_vectorized;

/// A channel's weight in the common signal may be wrong by this many times itself, for the weights
/// take the channels to be independent. Fitted: see the rows with a reference in `docs/direct.md`.
const SLACK: f64 = 2.0;

/// A regression, with every term regressed on the selected ones too.
struct Given<'a> {
    filtered: &'a Filtered<'a>,
    regression: &'a Regression,
    /// For each selected term, its slope in the regression of every term.
    slopes: Vec<Vec<f64>>,
    with_target: Vec<f64>,
    variances: Vec<f64>,
    /// The size of the common signal's slopes.
    common_slope: f64,
}

/// What a set of terms leaves of the target, and of one channel at each lag.
#[derive(Clone)]
struct Moments {
    error: f64,
    with_target: Vec<f64>,
    variances: Vec<f64>,
    /// The lower triangle of the covariance of the lags that are tested jointly.
    joint: Vec<f64>,
}

/// `Fit::single` and `Fit::joint`.
pub fn correlations(filtered: &Filtered, regression: &Regression) -> (Vec<f32>, Vec<f32>) {
    let (model, given) = (filtered.model, Given::new(filtered, regression));
    let (n_lags, order, conditions) = (model.n_lags, model.joint_order, given.conditions());
    let mut single = filled(0.0, model.n_targets * n_lags);
    let mut joint = filled(0.0, model.n_targets * order);
    for channel in (0..model.n_targets).filter(|&channel| channel != filtered.target) {
        let (moments, is_own) =
            (given.moments(channel), |k: usize| regression.terms[k].0 == channel);
        let without = |others: &[usize]| {
            let all = 0..regression.terms.len();
            let left_out: Vec<usize> = all.filter(|k| is_own(*k) || others.contains(k)).collect();
            given.test(channel, moments.clone(), &left_out)
        };
        let (mut own, mut together) = without(&[]);
        let beyond_chance = together.last().unwrap_or(&0.0) - order as f64 / model.n_effective;
        let most = own.iter().fold(beyond_chance, |most, r| most.max(r * r));
        if most * model.n_effective >= model.screen {
            for (single, joint) in conditions.iter().map(|others| without(others)) {
                let weaker = |(r, other): (&mut f64, f64)| {
                    *r = if other.abs() < r.abs() { other } else { *r };
                };
                own.iter_mut().zip(single).chain(together.iter_mut().zip(joint)).for_each(weaker);
            }
        }
        let slots = single[channel * n_lags..].iter_mut().zip(own);
        let slots = slots.chain(joint[channel * order..].iter_mut().zip(together));
        slots.for_each(|(slot, value)| *slot = value as f32);
    }
    (single, joint)
}

impl<'a> Given<'a> {
    fn new(filtered: &'a Filtered<'a>, regression: &'a Regression) -> Self {
        let (model, width) = (filtered.model, filtered.model.n_channels());
        let columns: Vec<&[f64]> = regression.terms.iter().map(|&t| filtered.column(t)).collect();
        let combined = |factors: &[f64]| {
            let mut sums = filled(0.0, model.n_lags * width);
            let rows: Vec<_> = factors.iter().copied().zip(columns.iter().copied()).collect();
            add_rows(&mut sums, &rows);
            sums
        };
        let slopes: Vec<_> =
            regression.precision.chunks_exact(columns.len().max(1)).map(combined).collect();
        let mut with_target = combined(&regression.slopes.iter().map(|b| -b).collect::<Vec<_>>());
        add_rows(&mut with_target, &[(1.0, filtered.column((filtered.target, model.present)))]);
        let mut variances = filtered.autocovariances()[..width].repeat(model.n_lags);
        for (slopes, column) in slopes.iter().zip(&columns) {
            let terms = variances.iter_mut().zip(slopes).zip(*column);
            auto_vectorized!(terms.for_each(|((variance, b), c)| *variance -= b * c));
        }
        let selected = regression.terms.iter().zip(&regression.slopes);
        let common = selected.filter(|(term, _)| term.0 == model.n_targets).map(|(_, b)| b * b);
        let common_slope = common.sum::<f64>().sqrt();
        Self { filtered, regression, slopes, with_target, variances, common_slope }
    }

    /// The sets of terms that are left out in turn. A channel that is not earlier than the target
    /// may follow from it, and would then join it to that channel's other causes (a collider).
    fn conditions(&self) -> Vec<Vec<usize>> {
        let (model, terms) = (self.filtered.model, &self.regression.terms);
        // Within a band nothing is sudden, so no lag is surely earlier.
        let may_follow =
            |k: &usize| terms[*k].0 < model.n_targets && (terms[*k].1 == 0 || model.present > 0);
        let mut all: Vec<usize> = (0..terms.len()).filter(may_follow).collect();
        all.sort_by_key(|&k| terms[k]);
        let mut sets: Vec<_> =
            all.chunk_by(|&a, &b| terms[a].0 == terms[b].0).map(<[_]>::to_vec).collect();
        sets.extend((sets.len() > 1).then_some(all));
        sets
    }

    fn moments(&self, channel: usize) -> Moments {
        let (filtered, model) = (self.filtered, self.filtered.model);
        let (order, at) = (model.joint_order, |lag: usize| filtered.place((channel, lag)));
        let mut joint = vec![0.0; order * order];
        let lower = || (0..order).flat_map(|a| (0..=a).map(move |b| (a, b)));
        lower().for_each(|(a, b)| joint[a * order + b] = filtered.autocovariances()[at(a - b)]);
        for (slopes, &term) in self.slopes.iter().zip(&self.regression.terms) {
            let column = filtered.column(term);
            for a in 0..order {
                let slope = slopes[at(a + 1)];
                (0..=a).for_each(|b| joint[a * order + b] -= slope * column[at(b + 1)]);
            }
        }
        let own = |values: &[f64]| (0..model.n_lags).map(|lag| values[at(lag)]).collect();
        let (with_target, variances) = (own(&self.with_target), own(&self.variances));
        Moments { error: self.regression.error, with_target, variances, joint }
    }

    /// Gives back to the moments what some of the selected terms took from them.
    fn leave_out(&self, channel: usize, moments: &mut Moments, left_out: &[usize]) {
        let (Regression { precision, slopes, terms, .. }, model) =
            (self.regression, self.filtered.model);
        let (n, n_lags, order) = (left_out.len(), model.n_lags, model.joint_order);
        let (mut factor, mut rows) =
            (Vec::with_capacity(n * n), Vec::with_capacity(n * (n_lags + 1)));
        for &i in left_out {
            factor.extend(left_out.iter().map(|&k| precision[i * terms.len() + k]));
            rows.extend(self.slopes[i][channel..].iter().step_by(model.n_channels()));
            rows.push(slopes[i]);
        }
        cholesky(&mut factor, n, f64::MIN_POSITIVE);
        solve_lower(&factor, n, &mut rows);
        for row in rows.chunks_exact(n_lags + 1) {
            let target = row[n_lags];
            moments.error += target * target;
            moments.with_target.iter_mut().zip(row).for_each(|(c, x)| *c += target * x);
            moments.variances.iter_mut().zip(row).for_each(|(v, x)| *v += x * x);
            for (joint, a) in moments.joint.chunks_exact_mut(order.max(1)).zip(&row[1..]) {
                joint.iter_mut().zip(&row[1..]).for_each(|(sum, b)| *sum += a * b);
            }
        }
    }

    /// The correlations beyond a minimum effect, given all selected terms but those left out.
    fn test(
        &self,
        channel: usize,
        mut moments: Moments,
        left_out: &[usize],
    ) -> (Vec<f64>, Vec<f64>) {
        self.leave_out(channel, &mut moments, left_out);
        let Moments { error, with_target, variances, mut joint } = moments;
        let (filtered, model) = (self.filtered, self.filtered.model);
        let (variance, order) = (filtered.autocovariances()[channel], model.joint_order);
        let least_slope = model.least_slopes[filtered.target * model.n_targets + channel]
            + model.weights.get(channel).map_or(0.0, |weight| SLACK * weight * self.common_slope);
        // Terms that have errors leave that share of the covariance that they explain.
        let given = self.regression.terms.iter().enumerate().filter(|(k, _)| !left_out.contains(k));
        let (lag, missing) = given.fold((0, 0.0_f64), |(lag, missing), (_, term)| {
            let own = model.channel_errors.get(term.0).unwrap_or(&0.0);
            (lag.max(term.1.abs_diff(model.present)), missing.max(*own))
        });
        let explained = (filtered.autocovariances()[filtered.target] - error).max(0.0);
        let leak = (model.lag_errors[lag] + missing) * explained.sqrt();
        let (least, scale) = (COLLINEAR * variance, error.sqrt().recip());
        let beyond = move |covariance: f64, left: f64, whole: f64| {
            let unexplained = least_slope * left + leak * (variance - whole).max(0.0).sqrt();
            (covariance.abs() - unexplained).max(0.0) * scale / left.max(least).sqrt()
        };

        let mut single = with_target.clone();
        let slots = single.iter_mut().zip(&variances);
        auto_vectorized!(slots.for_each(|(c, &v)| *c = beyond(*c, v, v).min(1.0).copysign(*c)));
        let mut steps = with_target[1..][..order].to_vec();
        cholesky(&mut joint, order, least);
        solve_lower(&joint, order, &mut steps);
        let mut sum = 0.0;
        for (k, step) in steps.iter_mut().enumerate() {
            let deviation = joint[k * order + k];
            sum += beyond(*step * deviation, deviation * deviation, variances[k + 1]).powi(2);
            *step = sum.min(1.0);
        }
        (single, steps)
    }
}
