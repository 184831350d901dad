//! Each channel's partial correlations with the target, given the selected terms of the others.

use super::algebra::{add_rows, cholesky, solve_lower};
use super::covariances::Filtered;
use super::selection::{COLLINEAR, Regression};
use crate::kernel::buffer::filled;
use crate::kernel::simd::auto_vectorized;

/// A channel's weight in the common signal may be wrong by this many times itself, for the weights
/// take the channels to be independent. Fitted: see the rows with a reference in `docs/direct.md`.
const SLACK: f64 = 2.0;
/// So much of every column stays in the nearest cache.
const STRETCH: usize = 256;

/// A regression, with every term regressed on the selected ones too.
struct Given<'a> {
    filtered: &'a Filtered<'a>,
    regression: &'a Regression,
    /// For each selected term, its slope in the regression of every term.
    slopes: Vec<Vec<f64>>,
    with_target: Vec<f64>,
    variances: Vec<f64>,
    /// `Moments::joint`, with all channels in each place.
    joint: Vec<f64>,
    /// The size of the common signal's slopes.
    common_slope: f64,
}

/// What a set of terms leaves of the target, and of one channel at each lag.
struct Moments {
    error: f64,
    with_target: Vec<f64>,
    variances: Vec<f64>,
    /// The covariance of the lags that are tested jointly. Only its lower triangle holds.
    joint: Vec<f64>,
}

/// `Fit::single` and `Fit::joint`.
pub fn correlations(filtered: &Filtered, regression: &Regression) -> (Vec<f32>, Vec<f32>) {
    let (model, given) = (filtered.model, Given::new(filtered, regression));
    let (n_lags, order, conditions) = (model.n_lags, model.joint_order, given.conditions());
    // What the best of the other lags gains from having been searched for.
    let search = 2.0 * ((n_lags - 1 - model.present).max(1) as f64).ln() / model.n_effective;
    let mut single = filled(0.0, model.n_targets * n_lags);
    let mut joint = filled(0.0, model.n_targets * (order + 1));
    for channel in (0..model.n_targets).filter(|&channel| channel != filtered.target) {
        let is_own = |k: usize| regression.terms[k].0 == channel;
        let without = |others: &[usize]| {
            let all = 0..regression.terms.len();
            let left_out: Vec<usize> = all.filter(|k| is_own(*k) || others.contains(k)).collect();
            given.test(channel, &left_out)
        };
        let (mut own, mut together) = without(&[]);
        let beyond_chance = together[order.saturating_sub(1)] - order as f64 / model.n_effective;
        let lagged = own.iter().fold(0.0_f64, |most, r| most.max(r * r)) - search;
        let most = beyond_chance.max(together[order]).max(own[model.present].powi(2)).max(lagged);
        if most * model.n_effective >= model.screen {
            for (single, joint) in conditions.iter().map(|others| without(others)) {
                let weaker = |(r, other): (&mut f64, f64)| {
                    *r = if other.abs() < r.abs() { other } else { *r };
                };
                own.iter_mut().zip(single).chain(together.iter_mut().zip(joint)).for_each(weaker);
            }
        }
        let slots = single[channel * n_lags..].iter_mut().zip(own);
        let slots = slots.chain(joint[channel * (order + 1)..].iter_mut().zip(together));
        slots.for_each(|(slot, value)| *slot = value as f32);
    }
    (single, joint)
}

impl<'a> Given<'a> {
    fn new(filtered: &'a Filtered<'a>, regression: &'a Regression) -> Self {
        let (model, width) = (filtered.model, filtered.model.n_channels());
        let columns: Vec<&[f64]> = regression.terms.iter().map(|&t| filtered.column(t)).collect();
        let mut slopes = Vec::from_iter(columns.iter().map(|column| filled(0.0, column.len())));
        let mut with_target = filled(0.0, model.n_lags * width);
        let negated: Vec<f64> = regression.slopes.iter().map(|b| -b).collect();
        let factors = regression.precision.chunks_exact(columns.len().max(1)).chain([&negated[..]]);
        let mut sums: Vec<_> = slopes.iter_mut().chain([&mut with_target]).zip(factors).collect();
        let mut rows = Vec::new();
        for start in (0..model.n_lags * width).step_by(STRETCH) {
            for (sums, factors) in &mut sums {
                rows.clear();
                rows.extend(factors.iter().zip(&columns).map(|(&b, column)| (b, &column[start..])));
                add_rows(&mut sums[start..(start + STRETCH).min(model.n_lags * width)], &rows);
            }
        }
        add_rows(&mut with_target, &[(1.0, filtered.column((filtered.target, model.present)))]);
        let mut variances = filtered.autocovariances()[..width].repeat(model.n_lags);
        for (slopes, column) in slopes.iter().zip(&columns) {
            let terms = variances.iter_mut().zip(slopes).zip(*column);
            auto_vectorized!(terms.for_each(|((variance, b), c)| *variance -= b * c));
        }
        let order = model.joint_order;
        let mut joint = filled(0.0, order * order * width);
        for (a, b) in (0..order).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let sums = &mut joint[(a * order + b) * width..][..width];
            sums.copy_from_slice(&filtered.autocovariances()[(a - b) * width..][..width]);
            let terms = slopes.iter().zip(&columns);
            auto_vectorized!({
                for (slopes, column) in terms {
                    let products = slopes[(a + 1) * width..].iter().zip(&column[(b + 1) * width..]);
                    sums.iter_mut().zip(products).for_each(|(sum, (b, c))| *sum -= b * c);
                }
            });
        }
        let selected = regression.terms.iter().zip(&regression.slopes);
        let common = selected.filter(|(term, _)| term.0 == model.n_targets).map(|(_, b)| b * b);
        let common_slope = common.sum::<f64>().sqrt();
        Self { filtered, regression, slopes, with_target, variances, joint, common_slope }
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
        let width = self.filtered.model.n_channels();
        let own = |values: &[f64]| values.chunks_exact(width).map(|row| row[channel]).collect();
        let (with_target, variances, joint) =
            (own(&self.with_target), own(&self.variances), own(&self.joint));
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
    fn test(&self, channel: usize, left_out: &[usize]) -> (Vec<f64>, Vec<f64>) {
        let mut moments = self.moments(channel);
        if !left_out.is_empty() {
            self.leave_out(channel, &mut moments, left_out);
        }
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
        let mut steps = Vec::with_capacity(order + 1);
        steps.extend_from_slice(&with_target[1..][..order]);
        // The sum of those lags, scaled to the variance of one.
        let (mut whole, mut left) = (f64::MIN_POSITIVE, 0.0);
        for (a, row) in joint.chunks_exact(order.max(1)).enumerate() {
            let own = filtered.autocovariances()[filtered.place((channel, a))];
            whole += own * if a == 0 { order } else { 2 * (order - a) } as f64;
            left += row[a] + 2.0 * row[..a].iter().sum::<f64>();
        }
        let (covariance, left) =
            (steps.iter().sum::<f64>() * (variance / whole).sqrt(), left * variance / whole);
        let slow = if order > 0 { beyond(covariance, left, left).powi(2).min(1.0) } else { 0.0 };
        cholesky(&mut joint, order, least);
        solve_lower(&joint, order, &mut steps);
        let mut sum = 0.0;
        for (k, step) in steps.iter_mut().enumerate() {
            let deviation = joint[k * order + k];
            sum += beyond(*step * deviation, deviation * deviation, variances[k + 1]).powi(2);
            *step = sum.min(1.0);
        }
        steps.push(slow);
        (single, steps)
    }
}
