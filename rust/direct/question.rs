//! The question asked, and the regressors that it offers: a channel, some samples earlier.

use std::ops::RangeInclusive;

use super::algebra::fourier::Fourier;
use super::algebra::sums::STEP;
use crate::kernel::simd::Level;

/// Slow coupling is spread over many lags, so a term may be the sum of this many samples.
pub const WIDTHS: [usize; 3] = [1, 4, 16];
/// The part of the error rate that is first spent on lag 0.
const INSTANT_SHARE: f64 = 0.5;
/// The part of the rest that is spent on terms wider than one sample.
const WIDE_SHARE: f64 = 0.3;
pub const MOST_ORDER: usize = 32;
/// So many times a pair's artefact is not counted as coupling.
const ALLOWANCE: f64 = 1.5;

/// The sum of a channel's samples from `lag` to `lag + width - 1` before the target's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    pub channel: usize,
    pub lag: i32,
    pub width: usize,
}

impl Term {
    pub fn instant(channel: usize) -> Self {
        Self { channel, lag: 0, width: 1 }
    }

    pub fn middle(self) -> i32 {
        self.lag + (self.width as i32 - 1) / 2
    }

    /// Its place in `WIDTHS`.
    pub fn scale(self) -> usize {
        self.width.ilog2() as usize / 2
    }

    pub fn is_beside(self, other: Self) -> bool {
        let reach = (self.width + other.width) as u32;
        self.channel == other.channel && self.middle().abs_diff(other.middle()) <= reach
    }
}

pub struct Question<'a> {
    pub level: Level,
    pub n_channels: usize,
    pub n_times: usize,
    pub max_lag: usize,
    /// In cycles per sample.
    pub band: Option<(f64, f64)>,
    /// The degrees of freedom that confounds have used up.
    pub spent: usize,
    /// What was regressed out of the channels, a row each.
    pub confounds: &'a [f32],
    /// For every two channels, the correlation that removing a reference, or a lack of rank, gives
    /// them by itself. Empty if there is neither.
    pub artefacts: &'a [f32],
    /// Removing a reference also sets groups of coupled channels against each other, this strongly.
    pub opposition: f64,
    /// How hard it is for a channel to enter a regression, beside what suits one network's test.
    pub strictness: f64,
    pub fourier: Fourier,
    /// Of a term at lag 0, and then of each width.
    pub tolls: [f64; 1 + WIDTHS.len()],
}

impl Question<'_> {
    pub fn new(
        level: Level,
        (n_channels, n_times): (usize, usize),
        max_lag: usize,
        band: Option<(f64, f64)>,
    ) -> Self {
        let mut question = Self {
            level,
            n_channels,
            n_times,
            max_lag,
            band,
            spent: 0,
            confounds: &[],
            artefacts: &[],
            opposition: 0.0,
            strictness: 1.0,
            fourier: Fourier::new(level, n_times.next_multiple_of(STEP)),
            tolls: Default::default(),
        };
        let kinds = [(0, 1), (1, WIDTHS[0]), (1, WIDTHS[1]), (1, WIDTHS[2])];
        question.tolls = kinds.map(|(lag, width)| {
            let (share, count) = question.share(Term { channel: 0, lag, width });
            2.0 * ((count / width.div_ceil(2) as f64).max(1.0) / share).ln()
        });
        question
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let n = self.n_channels;
        (0..n).flat_map(move |i| (i + 1..n).map(move |j| (i, j)))
    }

    pub fn max_order(&self) -> usize {
        ((10.0 * (self.n_times as f64).log10()) as usize).min(self.n_times / 12).min(MOST_ORDER)
    }

    /// The share of all frequencies that the question is about. A band's edges are soft.
    pub fn filled(&self) -> f64 {
        self.band.map_or(1.0, |(low, high)| 1.8 * (high - low))
    }

    /// The size of a term's partial correlation with a target, less what may be an artefact.
    pub fn beyond(&self, target: usize, term: Term, partial: f64) -> f64 {
        let artefact = self.artefacts.get(target * self.n_channels + term.channel);
        let artefact = artefact.map_or(0.0, |&own| f64::from(own));
        let allowance = match term.lag == 0 {
            true if artefact * partial > 0.0 => self.opposition.max(ALLOWANCE * artefact.abs()),
            true => artefact.abs(),
            false => ALLOWANCE * artefact.abs(),
        };
        (partial.abs() - allowance).max(0.0)
    }

    /// The length of a row of one value per time.
    pub fn row_len(&self) -> usize {
        self.n_times.next_multiple_of(STEP)
    }

    /// The samples kept before and after each channel, so that no term reads outside it.
    pub fn margin(&self) -> usize {
        (self.max_lag + self.max_order()).next_multiple_of(STEP / 4)
    }

    /// The lags at which a term of this width may start. A channel's future says nothing about
    /// what is new in another, except in a band, where nothing is sudden.
    pub fn lags(&self, width: usize) -> RangeInclusive<i32> {
        let last = self.max_lag as i32 + 1 - width as i32;
        match (self.band, width) {
            (Some(_), 1) => -last..=last,
            (Some(_), _) => RangeInclusive::new(1, 0),
            (None, 1) => 0..=last,
            (None, _) => 1..=last,
        }
    }

    /// Whether the term could as well follow from the target as lead to it.
    pub fn is_mutual(&self, term: Term) -> bool {
        term.lag == 0 || self.band.is_some()
    }

    /// The part of a pair's error rate that is spent on terms like this one, and their number.
    pub fn share(&self, term: Term) -> (f64, f64) {
        let instant = if self.max_lag == 0 { 1.0 } else { INSTANT_SHARE };
        let n_wide = WIDTHS[1..].iter().filter(|&&width| !self.lags(width).is_empty()).count();
        let count = 2.0 * f64::from(*self.lags(term.width).end());
        match (term.lag, term.width, n_wide) {
            (0, ..) => (instant, 1.0),
            (_, 1, 0) => (1.0 - instant, count),
            (_, 1, _) => ((1.0 - instant) * (1.0 - WIDE_SHARE), count),
            _ => ((1.0 - instant) * WIDE_SHARE / n_wide as f64, count),
        }
    }

    /// What the search for this term costs, in units of a squared normal score.
    pub fn toll(&self, term: Term) -> f64 {
        self.tolls[if term.lag == 0 { 0 } else { 1 + term.scale() }]
    }
}
