//! The total coupling at one time scale: the peak of the whole cross-correlation.

use std::f64::consts::TAU;

use bytemuck::Zeroable;
use pulp::Simd;
use rustfft::num_complex::Complex32;

use super::resolution::{Prior, Resolution};
use super::scale::{Energies, Scale, geometric_means};
use super::tail::{self, Findings, Peaks};
use super::{Examiner, LEAST_PLACED_SCORE};
use crate::job::{Job, Outcome};
use crate::kernel::blocks::interleave;
use crate::kernel::buffer::Buffer;
use crate::kernel::correlator::Correlator;
use crate::kernel::curve::{Best, Curve};
use crate::kernel::simd::{
    Arithmetic, Lanes, auto_vectorized, integers, integers_mut, scalars, scalars_mut, vectorized,
};
use crate::pairs::{self, PerPair, Tile, per_pair};
use crate::peaks::atanh;
use crate::sums::{dot, dot_of_squares};
use crate::whiten::Whitened;

/// The variance is an estimate, which is allowed for as in Student's t with this many degrees of
/// freedom per effective sample. Simulations of coloured noise set the value.
const DF_PER_SAMPLE: f32 = 4.0;
/// A run of n samples fades the autocorrelation at lag k by about k / n, so Bartlett's sum of two
/// is too small for signals that ring. Taking this much of its neighbours, 1 / n away, off each
/// frequency multiplies that lag by 1 + 2 s (1 - cos(2 pi k / n)), which is 1 + k / n at k = n / 4.
const SHARPENING: f32 = 0.125;
/// The bonus of a lag beyond the search. Times any variance, it is still finite.
const UNSEARCHED: f32 = -1e20;

pub struct Total<'a, S: Simd> {
    scale: &'a Scale<S>,
    prior: Prior,
    /// Twice the log of each of the plan's lags' weights.
    bonuses: Vec<f32>,
    /// Periodograms by group, scaled so that a pair's sum of products is Bartlett's inflation.
    powers: Vec<Buffer<Lanes<S>>>,
    /// `1 - cos` of each frequency, which keeps its precision where `cos` would round to 1.
    versines: Vec<f32>,
    /// The inflation of white noise at this scale. A pair has less if its spectra are combs that
    /// happen to miss each other, as with periodic bursts, and that is not to be trusted.
    least_inflation: f32,
}

impl<'a, S: Simd> Total<'a, S> {
    pub fn new(
        scale: &'a Scale<S>,
        white: &Whitened,
        resolution: &Resolution,
        job: &Job,
    ) -> Outcome<Self> {
        let (gains, n_bins) = (&resolution.gains, resolution.gains.len());
        let bins = resolution.passed();
        let powers = job.map(white.spectra.len().div_ceil(S::F32_LANES), |group| {
            let spectra =
                white.spectra[pairs::group(group, white.spectra.len(), S::F32_LANES)].iter();
            let powers: Vec<Vec<f32>> =
                spectra.map(|own| periodogram(own, resolution, white.blur())).collect();
            Ok(interleave(scale.simd, &powers, bins.clone()))
        })?;
        let prior = resolution.prior(scale.max_lag / scale.step + 1, true);
        let reach = scale.plan.max_lag;
        let weight = |index: usize| prior.log_weights.get(index.abs_diff(reach));
        let bonus = |index: usize| weight(index).map_or(UNSEARCHED, |log| 2.0 * log);
        let bonuses = (0..scale.plan.readout.len()).map(bonus).collect();
        let per_bin = (TAU / (4 * n_bins - 4) as f64) as f32;
        let versines = bins.map(|bin| 2.0 * (per_bin * bin as f32).sin().powi(2)).collect();
        let least_inflation =
            (n_bins as f64 * dot_of_squares(gains, gains) / dot(gains, gains).powi(2)) as f32;
        Ok(Self { scale, prior, bonuses, powers, versines, least_inflation })
    }

    fn find(&self, curve: Curve<S>, inflation: Lanes<S>, peaks: &mut Peaks<S>, row: usize) {
        let Scale { simd, step, max_lag, .. } = *self.scale;
        vectorized!(simd, {
            // Scores are in units of the variance, which spares each lag a wait for one product.
            let variance = simd.max_f32s(inflation, simd.splat_f32s(self.least_inflation));
            let Best { lags: steps, scores, values } = curve.best(
                &self.bonuses,
                #[inline(always)]
                |value, &bonus| {
                    simd.add_product(simd.mul_f32s(simd.splat_f32s(bonus), variance), value, value)
                },
            );
            (peaks.values[row], peaks.steps[row]) = (values, steps);
            peaks.lags[row] = simd.mul_i32s(steps, simd.splat_i32s(step as i32));
            let (scores, values, steps) = ([simd.div_f32s(scores, variance)], [values], [steps]);
            let (lags, reach) = (integers_mut(&mut peaks.lags[row..=row]), (max_lag / step) as i32);
            // One unpredictable branch for all the lanes, and not one for each.
            let is_due =
                |lane: usize| u32::from(scalars(&scores)[lane] > LEAST_PLACED_SCORE) << lane;
            let mut due: u32 = (0..S::F32_LANES).map(is_due).sum();
            while due != 0 {
                let lane = due.trailing_zeros() as usize % S::F32_LANES;
                due &= due - 1;
                let size = |lag: i32| curve.value(lag, lane) * scalars(&values)[lane].signum();
                let (start, between) = (integers(&steps)[lane], step > 1 && max_lag > 0);
                let top = tail::local_maximum(size, start, (-reach, reach), between);
                lags[lane] =
                    ((top * step as f32).round() as i32).clamp(-(max_lag as i32), max_lag as i32);
            }
        })
    }

    /// For each row, the sum of products of periodograms, and that sum weighted by `versines`.
    fn bartlett(&self, tile: Tile) -> [PerPair<S>; 2] {
        const ROWS: usize = 4;
        // Summing a stretch at a time keeps f32 accurate, and the stretch in cache.
        const STRETCH: usize = 192;
        let (simd, lanes) = (self.scale.simd, S::F32_LANES);
        let rows = self.powers[tile.row_group].chunks(STRETCH);
        let columns = self.powers[tile.column_group].chunks(STRETCH);
        vectorized!(simd, {
            let mut totals = <[PerPair<S>; 2]>::zeroed();
            for ((x, y), versines) in rows.zip(columns).zip(self.versines.chunks(STRETCH)) {
                for first in (0..lanes).step_by(ROWS).take_while(|&first| first < tile.n_rows) {
                    let mut sums = [[Lanes::<S>::zeroed(); 2]; ROWS];
                    for ((x, &y), &versine) in scalars(x).chunks_exact(lanes).zip(y).zip(versines) {
                        let both = [y, simd.mul_f32s(y, simd.splat_f32s(versine))];
                        for (row, sum) in sums.iter_mut().enumerate() {
                            *sum = simd.add_scaled(*sum, both, x[first + row]);
                        }
                    }
                    for (row, sum) in (first..).zip(sums) {
                        let [plain, weighted] = &mut totals;
                        [plain[row], weighted[row]] = simd.plus([plain[row], weighted[row]], sum);
                    }
                }
            }
            totals
        })
    }
}

impl<S: Simd> Examiner<S> for Total<'_, S> {
    fn examine(
        &self,
        tile: Tile,
        correlator: &mut Correlator<S>,
        job: &Job,
    ) -> Outcome<Findings<S>> {
        let (scale, bartlett) = (self.scale, &self.bartlett(tile));
        let mut peaks = Peaks::blank();
        correlator.tile(&scale.signals, tile, job, |row, curve| {
            self.find(curve, bartlett[0][row], &mut peaks, row);
        })?;
        let energies = scale.energies(tile, &peaks.steps, job)?;
        let (Energies { overlaps, found, expected }, values) = (&energies, &peaks.values);
        let steps = integers(&peaks.steps);
        let mut logs = per_pair::<S>(|pair| -self.prior.log_weight(steps[pair].abs()));
        let (sums, least, others) = (&mut logs, self.least_inflation, self.prior.others);
        let Scale { simd, margin, spent, .. } = *scale;
        vectorized!(simd, {
            let clustering = geometric_means::<S>(&scale.clustering, tile);
            let (clustering, values, sums) =
                (scalars(&clustering), scalars(values), scalars_mut(sums));
            let (overlaps, found, expected) =
                (scalars(overlaps), scalars(found), scalars(expected));
            let (inflations, unshared) = (scalars(&bartlett[0]), scalars(&bartlett[1]));
            for pair in 0..tile.n_rows.min(S::F32_LANES) * S::F32_LANES {
                let (overlap, inflation) = (overlaps[pair], inflations[pair].max(1.0));
                let r_squared = (values[pair].powi(2) / overlap).min(1.0);
                let (ratio, excess) = tail::variance_ratio(found[pair], expected[pair], r_squared);
                // As much excess as chance alone would give is no sign of bursts.
                let bursts = (excess - (inflation / overlap).sqrt()).max(1.0);
                // Bursts that line up lengthen the tail as well as raising the variance, so their
                // ratio counts again, up to twice for channels whose large values all cluster.
                let most = 1.0 + clustering[pair];
                let steady = overlap / (inflation.max(least) * margin);
                let left = tail::unspent(spent, steady / expected[pair].max(1.0));
                let effective = steady * left / (ratio * (bursts * bursts).min(most));
                let z_squared = squared_score(r_squared, effective);
                // A bounded statistic is rougher, on the normal scale, than its sums are.
                let bounded = 1.0 + 2.0 * z_squared * inflation / overlap;
                let roughness = tail::roughness(unshared[pair] / inflation) * bounded;
                sums[pair] += tail::log_excursions(z_squared, roughness, others);
            }
        });
        Ok(Findings { log_excursions: logs, lags: peaks.lags })
    }
}

#[inline(always)]
fn squared_score(r_squared: f32, effective: f32) -> f32 {
    // Two terms of Pearson's -log(1 - r²), so that a few coinciding spikes stay weak evidence.
    let per_df = r_squared * (1.0 + r_squared / 2.0) / DF_PER_SAMPLE;
    let (df, log_1p) = (DF_PER_SAMPLE * effective, 2.0 * atanh(per_df / (2.0 + per_df)));
    (df - 1.0).max(df / 2.0) * log_1p
}

/// Scaled so that white noise's products add up to 1.
fn periodogram(spectrum: &[Complex32], resolution: &Resolution, apart: usize) -> Vec<f32> {
    let (gains, n_bins) = (&resolution.gains[..], resolution.gains.len());
    let margin = apart.min(n_bins - 1);
    let (mut mirrored, mut powers) = (vec![0.0; n_bins + 2 * margin], vec![0.0; n_bins]);
    auto_vectorized!({
        mirrored[margin..].iter_mut().zip(&spectrum[..n_bins]).for_each(|(p, x)| *p = x.norm_sqr());
        let last = margin + n_bins - 1;
        for beyond in 1..=margin {
            mirrored[margin - beyond] = mirrored[margin + beyond];
            mirrored[last + beyond] = mirrored[last - beyond];
        }
        powers.iter_mut().zip(gains).for_each(|(power, gain)| *power = gain * gain);
        let total = dot(&mirrored[margin..], &powers);
        let scale = if total > 0.0 { (((n_bins - 1) as f64).sqrt() / total) as f32 } else { 0.0 };
        let [below, own, above] = [0, 1, 2].map(|tap| &mirrored[tap * margin..][..n_bins]);
        for (bin, power) in powers[..n_bins].iter_mut().enumerate() {
            *power *= scale * (own[bin] + SHARPENING * (2.0 * own[bin] - below[bin] - above[bin]));
        }
        powers
    })
}
