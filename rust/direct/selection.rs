//! Forward selection of a target's terms, then backward elimination.

use super::Model;
use super::algebra::{add_rows, sweep};
use super::covariances::{Filtered, Term};
use crate::kernel::buffer::filled;
use crate::kernel::simd::auto_vectorized;

/// A term with less than this share of its variance left by the others is their sum, but for the
/// rounding of single-precision spectra.
pub const COLLINEAR: f64 = 1e-7;
/// These bound the work, and keep most of the degrees of freedom for the errors.
pub const MOST_TERMS: usize = 64;
const SAMPLES_PER_TERM: f64 = 4.0;

#[derive(Default)]
pub struct Regression {
    pub terms: Vec<Term>,
    pub slopes: Vec<f64>,
    /// The inverse of the terms' covariance.
    pub precision: Vec<f64>,
    /// The target's variance given the terms.
    pub error: f64,
    pub is_saturated: bool,
}

/// What the terms so far leave of the target and of all terms, by Gram and Schmidt.
struct Forward {
    basis: Vec<Vec<f64>>,
    error: f64,
    with_target: Vec<f64>,
    variances: Vec<f64>,
    /// Of each term with the common signal at the same lag.
    with_common: Vec<f64>,
    /// The variance that a term must have left. It is infinite for one that is no candidate.
    floors: Vec<f64>,
    least_slopes: Vec<f64>,
}

impl Forward {
    fn new(filtered: &Filtered, has_common: bool) -> Self {
        let (model, width) = (filtered.model, filtered.model.n_channels());
        let by_channel = |values: &[f64]| {
            let mut all = filled(0.0, model.n_lags * width);
            all.chunks_exact_mut(width).for_each(|row| row[..values.len()].copy_from_slice(values));
            all
        };
        let is_candidate = |(channel, lag): Term| match channel == filtered.target {
            true => lag > 0 && model.own_past,
            false => (lag > 0 || model.instant) && (channel < model.n_targets || has_common),
        };
        let (own, target) = (filtered.autocovariances(), (filtered.target, model.present));
        let slopes = &model.least_slopes[target.0 * model.n_targets..][..model.n_targets];
        let common = if has_common { filtered.column((width - 1, 0)) } else { own };
        let floor = |term: Term| match is_candidate(term) {
            true => COLLINEAR * own[term.0].abs(),
            false => f64::INFINITY,
        };
        let mut floors = by_channel(&(0..width).map(|c| floor((c, 1))).collect::<Vec<_>>());
        (0..width).for_each(|channel| floors[channel] = floor((channel, 0)));
        Self {
            basis: Vec::new(),
            error: own[target.0],
            with_target: filtered.column(target).to_vec(),
            variances: by_channel(&own[..width]),
            with_common: if has_common { by_channel(&common[..width]) } else { Vec::new() },
            floors,
            least_slopes: by_channel(slopes),
        }
    }

    fn is_free(&self, at: usize) -> bool {
        self.variances[at] > self.floors[at]
    }

    /// The variance that each term would explain.
    fn gains(&self, gains: &mut [f64]) {
        let n = gains.len();
        let (c, v) = (&self.with_target[..n], &self.variances[..n]);
        let (floors, slopes) = (&self.floors[..n], &self.least_slopes[..n]);
        auto_vectorized!({
            for k in 0..n {
                let excess = c[k].abs() - slopes[k] * v[k];
                let counts = (v[k] > floors[k]) & (excess > 0.0);
                gains[k] = if counts { excess * excess / v[k] } else { 0.0 };
            }
        })
    }

    /// The same, together with the common signal at its lag, which takes the reference out of it.
    fn paired_gains(&self, gains: &mut [f64], width: usize) {
        auto_vectorized!({
            for (lag, gains) in gains.chunks_exact_mut(width).enumerate() {
                let [c, v, shared, floors] =
                    [&self.with_target, &self.variances, &self.with_common, &self.floors]
                        .map(|values| &values[lag * width..][..width]);
                let (common, scale) = (c[width - 1], v[width - 1].recip());
                let is_free = v[width - 1] > floors[width - 1];
                for k in 0..width {
                    let left = v[k] - shared[k] * shared[k] * scale;
                    let own = c[k] - shared[k] * common * scale;
                    let gain = own * own / left + common * common * scale;
                    gains[k] = if is_free & (left > floors[k]) { gain } else { 0.0 };
                }
            }
        })
    }

    fn add(&mut self, filtered: &mut Filtered, term: Term) {
        filtered.load(term);
        let (at, width) = (filtered.place(term), filtered.model.n_channels());
        let scale = self.variances[at].max(self.floors[at]).sqrt().recip();
        let mut rows: Vec<_> = self.basis.iter().map(|row| (-scale * row[at], &row[..])).collect();
        rows.push((scale, filtered.column(term)));
        let mut new = filled(0.0, self.variances.len());
        add_rows(&mut new, &rows);
        let along = self.with_target[at] * scale;
        let (with_common, row) = (&mut self.with_common, &new);
        let moments = self.variances.iter_mut().zip(&mut self.with_target);
        auto_vectorized!({
            for ((variance, with_target), x) in moments.zip(row) {
                (*variance, *with_target) = (*variance - x * x, *with_target - along * x);
            }
            for (shared, row) in with_common.chunks_exact_mut(width).zip(row.chunks_exact(width)) {
                let common = row[width - 1];
                shared.iter_mut().zip(row).for_each(|(shared, x)| *shared -= x * common);
            }
        });
        self.error -= along * along;
        self.basis.push(new);
    }
}

/// The first of the largest values, and its place. None is negative, so their bits are in order.
fn largest(values: &[f64]) -> (f64, usize) {
    const STRETCH: usize = 128;
    auto_vectorized!({
        let mut best = (0, 0);
        for (index, values) in values.chunks(STRETCH).enumerate() {
            let most = values.iter().fold(0, |most, value| most.max(value.to_bits() as i64));
            best = if most > best.0 { (most, index * STRETCH) } else { best };
        }
        let (most, start) = (f64::from_bits(best.0 as u64), best.1);
        (most, start + values[start..].iter().position(|&x| x == most).unwrap_or(0))
    })
}

impl Regression {
    /// `penalty` is the likelihood-ratio statistic that a term must reach.
    pub fn select(filtered: &mut Filtered, has_common: bool, penalty: f64) -> Self {
        let (model, width) = (filtered.model, filtered.model.n_channels());
        let (mut forward, mut terms) = (Forward::new(filtered, has_common), Vec::new());
        let (least_error, mut gains) =
            (COLLINEAR * forward.error, filled(0.0, model.n_lags * width));
        // A channel that shares both the reference and a driver would otherwise take their places.
        let common = (width - 1, model.present);
        if has_common && forward.is_free(filtered.place(common)) {
            forward.add(filtered, common);
            terms.push(common);
        }
        let most = MOST_TERMS.min((model.n_effective / SAMPLES_PER_TERM) as usize);
        while terms.len() < most && forward.error > least_error {
            let best = |gains: &[f64], n_terms: f64| {
                let ((gain, at), n) = (largest(gains), model.n_effective - terms.len() as f64);
                let statistic = -n * (1.0 - gain / forward.error).max(COLLINEAR).ln();
                (statistic - n_terms * penalty, (at % width, at / width))
            };
            forward.gains(&mut gains);
            let (mut score, term) = best(&gains, 1.0);
            let mut chosen = vec![term];
            if has_common {
                forward.paired_gains(&mut gains, width);
                let (paired, term) = best(&gains, 2.0);
                if paired > score {
                    (score, chosen) = (paired, vec![(width - 1, term.1), term]);
                }
            }
            if score.is_nan() || score <= 0.0 {
                break;
            }
            chosen.iter().for_each(|&term| forward.add(filtered, term));
            terms.extend(chosen);
        }
        let is_saturated = terms.len() >= most;
        Self { is_saturated, ..Self::pruned(filtered, terms, penalty) }
    }

    fn pruned(filtered: &Filtered, mut terms: Vec<Term>, penalty: f64) -> Self {
        let (model, last, n) = (filtered.model, terms.len(), terms.len() + 1);
        terms.push((filtered.target, model.present));
        let entry = |at: usize| filtered.column(terms[at / n])[filtered.place(terms[at % n])];
        let mut swept: Vec<f64> = (0..n * n).map(entry).collect();
        let least_error = COLLINEAR * swept[n * n - 1];
        (0..last).for_each(|pivot| sweep(&mut swept, n, pivot));

        let mut kept: Vec<usize> = (0..last).collect();
        loop {
            let loss = |k: usize| -swept[last * n + k].powi(2) / swept[k * n + k];
            let weakest = kept.iter().min_by(|&&a, &&b| loss(a).total_cmp(&loss(b)));
            let (error, df) = (swept[n * n - 1].max(least_error), model.n_effective);
            let statistic = |k: usize| (df - kept.len() as f64) * (loss(k) / error).ln_1p();
            let Some(&pivot) = weakest.filter(|&&k| statistic(k) < penalty) else {
                let rows = kept.iter().map(|&i| &swept[i * n..]);
                return Self {
                    terms: kept.iter().map(|&k| terms[k]).collect(),
                    slopes: kept.iter().map(|&k| swept[last * n + k]).collect(),
                    precision: rows.flat_map(|row| kept.iter().map(|&k| -row[k])).collect(),
                    error,
                    is_saturated: false,
                };
            };
            sweep(&mut swept, n, pivot);
            kept.retain(|&k| k != pivot);
        }
    }

    /// The errors, as a sum of terms in which the common signal still holds the target.
    pub fn combination(&self, model: &Model, target: usize) -> Vec<(Term, f64)> {
        let mut parts = vec![((target, model.present), 1.0)];
        for (&(channel, lag), slope) in self.terms.iter().zip(&self.slopes) {
            parts.push(((channel, lag), -slope));
            if channel == model.n_targets {
                parts.push(((target, lag), slope * model.weights[target]));
            }
        }
        parts
    }

    /// Of the errors before they are filtered.
    pub fn autocovariances(&self, model: &Model, target: usize) -> Vec<f64> {
        let (parts, mut sums) = (self.combination(model, target), vec![0.0; model.most_order + 1]);
        for &(first, a) in &parts {
            for &(second, b) in &parts {
                for (delay, sum) in sums.iter_mut().enumerate() {
                    *sum += a * b * model.covariance(first, second, delay);
                }
            }
        }
        sums
    }
}
