//! The time scales at which a peak is sought, and how the error rate is shared out over the lags.

use std::ops::Range;

use crate::whiten::{MIN_WIDTHS, Options, Whitened, bins_within};

/// Each time scale is this many times the last.
const RATIO: usize = 4;
const MOST_COARSE: usize = 6;
/// A scale must fit this many times into a typical run, or it would reach across a join.
const WIDTHS_PER_RUN: usize = 4;
/// The part of the error rate spent on the finest scale. The others share the rest.
const FINEST_WEIGHT: f64 = 0.5;
/// The smoother's half-power frequency, in cycles per width.
const CUTOFF: f64 = 0.42;
/// The part of a scale's error rate that is spread evenly over the lags. Short lags get the rest.
const EVEN_WEIGHT: f64 = 1.0 / 3.0;

pub struct Resolution {
    /// One sample in this many is kept.
    pub step: usize,
    /// The gain at each frequency that those samples hold.
    pub gains: Vec<f32>,
    /// Samples on each side over which the gains smear one.
    pub blur: usize,
    pub alpha_weight: f64,
    /// Lags, in steps, that are too close to tell apart.
    grain: f64,
}

impl Resolution {
    /// The white channels themselves, or their band.
    pub fn finest(white: &Whitened, options: Options) -> Self {
        let mut gains = vec![1.0; white.size / 2 + 1];
        let Some((low, high)) = options.band else {
            return Self { step: 1, gains, blur: 0, alpha_weight: 1.0, grain: 1.0 };
        };
        gains.fill(0.0);
        gains[bins_within((low, high), white.size)].fill(1.0);
        let (blur, grain) = ((0.3 / (high - low)) as usize, (0.25 / high).max(1.0));
        Self { step: 1, gains, blur, alpha_weight: 1.0, grain }
    }

    fn coarse(size: usize, width: usize, alpha_weight: f64) -> Self {
        let (step, per_bin) = (width / 2, (width as f64 / CUTOFF / size as f64) as f32);
        let gain = |bin: i32| (1.0 + (bin as f32 * per_bin).powi(4)).sqrt().recip();
        let gains = (0..(size / step / 2 + 1) as i32).map(gain).collect();
        Self { step, gains, blur: step, alpha_weight, grain: 1.0 }
    }

    /// Whitening buries slow coupling under sensor noise, so it is also sought after smoothing.
    pub fn all(white: &Whitened, options: Options, max_lag: usize) -> Vec<Self> {
        let mut widest = (white.n_present / MIN_WIDTHS).min(white.stretch / WIDTHS_PER_RUN);
        if options.band.is_some() {
            widest = 0;
        } else if options.delayed {
            widest = widest.min(2 * max_lag);
        }
        let widths = std::iter::successors(Some(RATIO), |width| Some(width * RATIO));
        let widths: Vec<usize> = widths.take_while(|&w| w <= widest).take(MOST_COARSE).collect();
        let mut finest = Self::finest(white, options);
        finest.alpha_weight = if widths.is_empty() { 1.0 } else { FINEST_WEIGHT };
        let each = (1.0 - finest.alpha_weight) / widths.len() as f64;
        let coarse = widths.iter().map(|&width| Self::coarse(white.size, width, each));
        std::iter::once(finest).chain(coarse).collect()
    }

    /// The frequencies that have any gain.
    pub fn passed(&self) -> Range<usize> {
        let first = self.gains.iter().position(|&gain| gain > 0.0).unwrap_or_default();
        first..first + self.gains[first..].iter().take_while(|&&gain| gain > 0.0).count()
    }

    /// The weights of `count` sizes of lag, from the shortest. With `both_signs`, all but the
    /// first stand for two lags.
    pub fn prior(&self, count: usize, both_signs: bool) -> Prior {
        let total = |weights: &[f64]| match both_signs {
            true => 2.0 * weights.iter().sum::<f64>() - weights[0],
            false => weights.iter().sum(),
        };
        let falling: Vec<f64> =
            (0..count).map(|lag| (1.0 + lag as f64 / self.grain).powi(-3).sqrt()).collect();
        let (even, short) = (total(&vec![1.0; count]), total(&falling));
        let weight = |falling: &f64| EVEN_WEIGHT / even + (1.0 - EVEN_WEIGHT) * falling / short;
        let first = weight(&1.0);
        let log_weights = falling.iter().map(|each| (weight(each) / first).ln() as f32).collect();
        Prior { log_weights, others: (first.recip() - 1.0) as f32 }
    }
}

/// Each lag's share of the error rate, in units of the shortest one's.
pub struct Prior {
    pub log_weights: Vec<f32>,
    /// The sum over all lags but the shortest.
    pub others: f32,
}

impl Prior {
    #[inline(always)]
    pub fn log_weight(&self, place: i32) -> f32 {
        self.log_weights[place as usize]
    }
}
