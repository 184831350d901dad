//! The delayed coupling at one time scale. Instant mixing leaves a cross-correlation even in the
//! lag, and the cross-spectrum real, so only the odd part is tested. Under that null each
//! frequency's imaginary part has a random sign, and their squares give the variance.

use std::f64::consts::TAU;

use bytemuck::Zeroable;
use pulp::Simd;
use rustfft::num_complex::Complex32;

use super::cross::CrossSpectra;
use super::resolution::{Prior, Resolution};
use super::scale::{Energies, Scale, smoothed};
use super::tail::{self, Findings, Peaks};
use super::{Examiner, LEAST_PLACED_SCORE};
use crate::job::{Job, Outcome};
use crate::kernel::correlator::Correlator;
use crate::kernel::curve::Curve;
use crate::kernel::simd::{
    Arithmetic, Complex, Lanes, MAX_LANES, integers, integers_mut, scalars, scalars_mut, vectorized,
};
use crate::pairs::{PerPair, Tile, per_pair};
use crate::whiten::Whitened;

const GROUPS: usize = 32;
/// Three standard errors, squared.
const SURE: f32 = 9.0;

pub struct Delayed<'a, S: Simd> {
    scale: &'a Scale<S>,
    prior: Prior,
    cross: CrossSpectra<S>,
    /// For each lag from 1, the weight of each group's squares in the variance of
    /// `curve(lag) - curve(-lag)`, and what the ends of the series add to it.
    weights: Vec<(Vec<f32>, f32)>,
    /// `1 - cos` of each group's frequency.
    versines: Vec<f32>,
    /// The number of independent samples, for white noise.
    effective: f32,
    /// The variance of the sum of the curve at two lags, for white noise.
    noise: f32,
    /// In a band, the lag within which the curve is nearly one sinusoid. Otherwise 0.
    blurred_lags: i32,
}

type PerLane = [f32; MAX_LANES];

impl<'a, S: Simd> Delayed<'a, S> {
    pub fn new(
        scale: &'a Scale<S>,
        white: &Whitened,
        resolution: &Resolution,
        job: &Job,
    ) -> Outcome<Self> {
        let (bins, size) = (resolution.passed(), (white.size / scale.step) as f64);
        let spectrum = |channel: usize| smoothed(&white.spectra[channel], resolution);
        let spectra = (white.spectra.len(), &spectrum as _);
        let cross = CrossSpectra::new(scale.simd, spectra, bins.clone(), GROUPS, job)?;
        let centres = cross.groups.iter().map(|group| (group.start + group.end - 1) as f64 / 2.0);
        let centres: Vec<f64> = centres.map(|bin| TAU * bin / size).collect();
        let (narrowing, len) = (size / 2.0 / bins.len() as f64, scale.plan.n_times as f64);
        let weights_at = |lag: usize| {
            let weight = |(group, centre): (&std::ops::Range<usize>, &f64)| {
                let spread = TAU * (lag * group.len()) as f64 / size;
                let sine_squared =
                    0.5 - 0.5 * (2.0 * centre * lag as f64).cos() * spread.sin() / spread;
                (8.0 * sine_squared * narrowing / bins.len() as f64) as f32
            };
            let weights = cross.groups.iter().zip(&centres).map(weight).collect();
            (weights, (2.0 * narrowing * lag as f64 / len) as f32)
        };
        let power =
            |n: i32| resolution.gains.iter().map(|&gain| f64::from(gain).powi(n)).sum::<f64>();
        let effective = 2.0 * len / size * power(4).powi(2) / power(8);
        let count = scale.max_lag / scale.step;
        Ok(Self {
            scale,
            prior: resolution.prior(count, false),
            weights: (1..=count).map(weights_at).collect(),
            versines: centres.iter().map(|centre| (1.0 - centre.cos()) as f32).collect(),
            effective: effective as f32,
            noise: (2.0 * len / effective) as f32,
            blurred_lags: if bins.len() < resolution.gains.len() {
                (size / bins.len() as f64) as i32
            } else {
                0
            },
            cross,
        })
    }

    /// Positive where the phase of the groups' `sums` rises with frequency: the first channel leads.
    fn phase_slopes(&self, sums: &[Complex<S>]) -> PerLane {
        std::array::from_fn(|lane| {
            let own = |sum: &Complex<S>| {
                Complex32::new(
                    scalars(sum)[lane % S::F32_LANES],
                    scalars(sum)[S::F32_LANES + lane % S::F32_LANES],
                )
            };
            let quarters = sums.chunks(sums.len().div_ceil(4).max(1));
            let quarters = quarters.map(|quarter| quarter.iter().map(own).sum::<Complex32>());
            quarters.clone().zip(quarters.skip(1)).map(|(low, high)| (high * low.conj()).im).sum()
        })
    }

    /// 1 if the first channel leads, from the curve at a lag, its opposite and 0, and otherwise -1.
    /// To the odd part, a crest on one side is a trough on the other. Where the two sides hardly
    /// differ in size, a far larger value at lag 0 tells which it is.
    fn side(&self, [later, earlier, instant]: [f32; 3]) -> i32 {
        let (even, odd) = (later + earlier, later - earlier);
        let is_unsure = even * even < SURE * self.noise && instant.abs() > odd.abs();
        1 - 2 * i32::from(odd * if is_unsure { instant } else { even } < 0.0)
    }

    /// Fills a row of `peaks`, and returns its squared scores and what neighbouring lags do not
    /// share. `squares` has each group's sum of squared imaginary parts.
    fn find(
        &self,
        curve: Curve<S>,
        (squares, slopes): (&[Complex<S>], PerLane),
        peaks: &mut Peaks<S>,
        row: usize,
    ) -> [Lanes<S>; 2] {
        let Scale { simd, step, max_lag, .. } = *self.scale;
        let (found, steps, largest) = vectorized!(simd, {
            let zero = simd.splat_f32s(0.0);
            let (mut best, mut peak, mut at) =
                (simd.splat_f32s(f32::MIN), zero, simd.splat_i32s(1));
            // A strong coupling raises the variance most at its own lag, so its size places it.
            let (mut most, mut largest) = (best, at);
            for (((weights, ends), log), lag) in
                self.weights.iter().zip(&self.prior.log_weights).zip(1..)
            {
                let mut parts = [simd.splat_f32s(*ends), zero];
                for (square, &weight) in squares.iter().zip(weights) {
                    parts =
                        [parts[1], simd.add_product(parts[0], square[0], simd.splat_f32s(weight))];
                }
                let odd = simd.sub_f32s(curve.at(lag), curve.at(-lag));
                let squared =
                    simd.div_f32s(simd.mul_f32s(odd, odd), simd.add_f32s(parts[0], parts[1]));
                let score = simd.add_f32s(squared, simd.splat_f32s(2.0 * log));
                let size = simd.add_product(simd.splat_f32s(2.0 * log * self.noise), odd, odd);
                largest = simd.select_i32s(
                    simd.greater_than_f32s(size, most),
                    simd.splat_i32s(lag),
                    largest,
                );
                most = simd.max_f32s(most, size);
                let larger = simd.greater_than_f32s(score, best);
                best = simd.max_f32s(best, score);
                peak = simd.select_f32s(larger, squared, peak);
                at = simd.select_i32s(larger, simd.splat_i32s(lag), at);
            }
            let mut sums = [simd.splat_f32s(f32::MIN_POSITIVE); 2];
            for (square, &versine) in squares.iter().zip(&self.versines) {
                sums = simd
                    .plus(sums, [square[0], simd.mul_f32s(square[0], simd.splat_f32s(versine))]);
            }
            ([peak, simd.div_f32s(sums[1], sums[0])], [at], [largest])
        });
        for (lane, &at) in integers(&steps).iter().enumerate() {
            let sign = |at: i32| match at < self.blurred_lags {
                // A sinusoid is as large on one side as on the other.
                true => 1 - 2 * i32::from(slopes[lane] < 0.0),
                false => self.side([at, -at, 0].map(|lag| curve.value(lag, lane))),
            };
            let (peak, mut lag) = (sign(at) * at, at * step as i32);
            let mut side = peak.signum();
            if scalars(&found)[lane] > LEAST_PLACED_SCORE {
                let odd = |lag| curve.value(lag, lane) - curve.value(-lag, lane);
                let start =
                    if scalars(&found)[lane] > SURE { integers(&largest)[lane] } else { at };
                let size = |lag| odd(lag) * odd(start);
                let top =
                    tail::local_maximum(size, start, (1, self.weights.len() as i32), step > 1);
                (lag, side) =
                    (((top * step as f32).round() as i32).clamp(1, max_lag as i32), sign(start));
            }
            let pair = row * S::F32_LANES + lane;
            scalars_mut(&mut peaks.values)[pair] = curve.value(peak, lane);
            integers_mut(&mut peaks.steps)[pair] = peak;
            integers_mut(&mut peaks.lags)[pair] = side * lag;
        }
        found
    }
}

impl<S: Simd> Examiner<S> for Delayed<'_, S> {
    fn examine(
        &self,
        tile: Tile,
        correlator: &mut Correlator<S>,
        job: &Job,
    ) -> Outcome<Findings<S>> {
        let (scale, simd, n_groups) = (self.scale, self.scale.simd, self.cross.groups.len());
        let squares = self.cross.sums(
            tile,
            #[inline(always)]
            |sum, x, y| {
                let imaginary = simd.sub_product(simd.mul_f32s(x[1], y[0]), x[0], y[1]);
                [simd.add_product(sum[0], imaginary, imaginary), sum[1]]
            },
        );
        let sums = (self.blurred_lags > 0).then(|| self.cross.plain_sums(tile));
        let (mut peaks, [mut scores, mut unshared]) = (Peaks::blank(), <[PerPair<S>; 2]>::zeroed());
        correlator.tile(&scale.signals, tile, job, |row, curve| {
            let own = row * n_groups..(row + 1) * n_groups;
            let slopes = sums.as_ref().map(|sums| self.phase_slopes(&sums[own.clone()]));
            let given = (&squares[own], slopes.unwrap_or_default());
            [scores[row], unshared[row]] = self.find(curve, given, &mut peaks, row);
        })?;
        let energies = scale.energies(tile, &peaks.steps, job)?;
        let (Energies { overlaps, found, expected }, values) = (&energies, &peaks.values);
        let place = |pair: usize| (integers(&peaks.steps)[pair].abs() - 1).max(0);
        let mut logs = per_pair::<S>(|pair| -self.prior.log_weight(place(pair)));
        let (sums, effective, others) = (&mut logs, self.effective, self.prior.others);
        let Scale { margin, spent, .. } = *scale;
        vectorized!(simd, {
            let (scores, unshared) = (scalars(&scores), scalars(&unshared));
            let (overlaps, found, expected) =
                (scalars(overlaps), scalars(found), scalars(expected));
            let (values, sums) = (scalars(values), scalars_mut(sums));
            for pair in 0..S::F32_LANES * S::F32_LANES {
                let r_squared = (values[pair].powi(2) / overlaps[pair]).min(1.0);
                // The squares already hold what chance adds to the energy.
                let energy = found[pair] - effective.sqrt().recip();
                let (ratio, _) = tail::variance_ratio(energy, expected[pair], r_squared);
                let left = tail::unspent(spent, effective / expected[pair].max(1.0));
                let squared = scores[pair] * left / (ratio * margin);
                // A sum over its own root of squares is bounded, as a correlation is.
                let z_squared = squared * (1.0 + (squared / effective).min(0.5));
                sums[pair] +=
                    tail::log_excursions(z_squared, tail::roughness(unshared[pair]), others);
            }
        });
        Ok(Findings { log_excursions: logs, lags: peaks.lags })
    }
}
