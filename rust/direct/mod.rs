//! A sparse vector autoregression with autoregressive errors, fitted one channel at a time from
//! lagged covariances, and the partial correlations within it. See `docs/direct.md`.
//!
//! The channel that is explained is the `target`. A `term` is one channel at one lag.

mod algebra;
mod covariances;
mod filter;
pub mod lagged;
mod partial;
#[cfg(feature = "python")]
pub mod python;
mod selection;
pub mod spectrogram;

use crate::job::{Job, Outcome};
use crate::kernel::buffer::filled;
use algebra::add_delayed;
use covariances::Filtered;
use filter::levinson;
use selection::Regression;

/// A reference is sought only if the target goes with all but one in this many other channels.
const DISSENT: usize = 3;

/// What the regressions of all targets share.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// `[i][u][k]` is the mean of `x_i[t] x_k[t + reach - u]`. A last row follows the channels',
    /// in which `i` is `k`. `reach` is `n_lags - 1 + most_order`.
    pub covariances: &'a [f64],
    /// Each channel, as a circle of samples.
    pub series: &'a [f64],
    pub n_targets: usize,
    /// If not empty, the channel after the targets is their sum under these weights.
    pub weights: &'a [f64],
    /// Terms have the lags `0..n_lags`, and the target has `present`. Only with `instant` are the
    /// terms at or after that time used.
    pub n_lags: usize,
    pub present: usize,
    pub instant: bool,
    /// Whether the target's own lags may be terms, which its error filter otherwise stands for.
    pub own_past: bool,
    /// The most lags of the errors' autoregression, and of the joint test.
    pub most_order: usize,
    pub joint_order: usize,
    pub n_effective: f64,
    /// The likelihood-ratio statistic that a term must reach to be selected.
    pub penalty: f64,
    /// The same for the earlier regression, to whose errors the filter is fitted.
    pub pilot_penalty: f64,
    /// A channel with no statistic as large as this is tested under one condition only.
    pub screen: f64,
    /// `[target][channel]`: the coefficient that does not count, being forced by a reference.
    pub least_slopes: &'a [f64],
    /// What terms leave of a covariance for each unit that they explain, for want of samples at
    /// edges and in holes: the sum of a lag's and a channel's.
    pub lag_errors: &'a [f64],
    pub channel_errors: &'a [f64],
}

/// One target's results.
pub struct Fit {
    /// `[channel][lag]`: the partial correlation of each term with the target.
    pub single: Vec<f32>,
    /// `[channel][order]`: the squared multiple partial correlation of lags 1 to `order + 1`.
    /// One more value follows those: the squared partial correlation of all those lags' sum.
    pub joint: Vec<f32>,
    pub residuals: Vec<f32>,
    pub filter: Vec<f64>,
    /// Those selected, as channel and lag.
    pub terms: Vec<(usize, usize)>,
    pub is_saturated: bool,
}

impl Model<'_> {
    pub fn n_channels(&self) -> usize {
        self.n_targets + usize::from(!self.weights.is_empty())
    }

    fn reach(&self) -> usize {
        self.n_lags - 1 + self.most_order
    }

    pub fn fit(&self, job: &Job) -> Outcome<Vec<Fit>> {
        job.expect_steps(self.n_targets);
        job.map(self.n_targets, |target| Ok(self.fit_one(target)).inspect(|_| job.advance(1)))
    }

    /// One step of Cochrane and Orcutt's iteration, from the filter that whitens the target.
    fn fit_one(&self, target: usize) -> Fit {
        let refit = |regression: &Regression| {
            let filter = levinson(&regression.autocovariances(self, target), self.n_effective);
            (Filtered::new(self, target, &filter), filter)
        };
        let (mut filtered, mut filter) = refit(&Regression::default());
        let mut has_common = !self.weights.is_empty() && self.goes_with_most(&filtered);
        if self.most_order > 0 || has_common {
            let pilot = Regression::select(&mut filtered, has_common, self.pilot_penalty);
            // A reference is instant, so its other lags are of no use without that one.
            has_common &= pilot.terms.contains(&(self.n_targets, self.present));
            (filtered, filter) = refit(&pilot);
        }
        let regression = Regression::select(&mut filtered, has_common, self.penalty);
        let (single, joint) = partial::correlations(&filtered, &regression);
        let residuals = self.residuals(target, &regression, &filter);
        let Regression { terms, is_saturated, .. } = regression;
        Fit { single, joint, residuals, filter, terms, is_saturated }
    }

    fn goes_with_most(&self, filtered: &Filtered) -> bool {
        let (width, target) = (self.n_channels(), (filtered.target, self.present));
        let instant = &filtered.column(target)[self.present * width..][..self.n_targets];
        DISSENT * instant.iter().filter(|&&c| c <= 0.0).count() < self.n_targets - 1
    }

    fn residuals(&self, target: usize, regression: &Regression, filter: &[f64]) -> Vec<f32> {
        let len = self.series.len() / self.n_channels();
        let (mut errors, mut white) = (filled(0.0, len), filled(0.0, len));
        let circle = |channel: usize| &self.series[channel * len..][..len];
        let terms = regression.combination(self, target).into_iter();
        let terms =
            terms.map(|((c, lag), slope)| (slope, circle(c), (len + lag - self.present) % len));
        add_delayed(&mut errors, &terms.collect::<Vec<_>>());
        let taps = filter.iter().enumerate().map(|(delay, &tap)| (tap, &errors[..], delay));
        add_delayed(&mut white, &taps.collect::<Vec<_>>());
        let mut residuals = filled(0.0, len);
        residuals.iter_mut().zip(white).for_each(|(slot, value)| *slot = value as f32);
        residuals
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn a_chain_has_its_own_partial_correlations_and_no_other() {
        let (len, n_lags, most_order, reach) = (4000, 4, 2, 5);
        let mut rows = [1, 2, 3].map(|seed| noise(len, seed));
        for follower in 1..3 {
            let driver = rows[follower - 1].clone();
            add_delayed(&mut rows[follower], &[(1.0, &driver, follower)]);
        }
        let mean = |i: usize, k: usize, u: usize| {
            (0..len).map(|t| rows[i][t] * rows[k][(t + len + reach - u) % len]).sum::<f64>() / 4e3
        };
        let mut covariances = Vec::new();
        for (i, u) in (0..4).flat_map(|i| (0..=2 * reach).map(move |u| (i, u))) {
            covariances.extend((0..3).map(|k| mean(if i == 3 { k } else { i }, k, u)));
        }
        let model = Model {
            covariances: &covariances,
            series: &rows.concat(),
            n_targets: 3,
            weights: &[],
            n_lags,
            present: 0,
            instant: false,
            own_past: false,
            most_order,
            joint_order: 3,
            n_effective: 4e3,
            penalty: 20.0,
            pilot_penalty: 40.0,
            screen: 0.0,
            least_slopes: &[0.0; 9],
            lag_errors: &[0.0; 4],
            channel_errors: &[0.0; 3],
        };
        let last = &model.fit(&Job::default()).unwrap()[2];
        assert_eq!(last.terms, [(1, 2)]);
        assert!((last.single[n_lags + 2] - (2.0_f32 / 3.0).sqrt()).abs() < 0.02);
        assert!(last.single[..n_lags].iter().all(|r| r.abs() < 0.06));
    }
}
