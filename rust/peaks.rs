//! The coupling measure: each pair's largest absolute cross-correlation (Eq. 1).

use bytemuck::Zeroable;
use pulp::Simd;

use crate::channels::{Channels, Series};
use crate::job::{Job, Outcome};
use crate::kernel::blocks::{Plan, Spectra};
use crate::kernel::correlator::Correlator;
use crate::kernel::curve::{Best, Curve};
use crate::kernel::simd::{Lanes, MAX_LANES, integers, scalars, scalars_mut, vectorized};
use crate::pairs::{Lags, PerPair, Triangle, n_pairs, tiles};

/// The Fisher transform's argument is held here, so that a duplicated channel stays finite.
/// Correlations closer to 1 differ by rounding alone.
pub const FISHER_LIMIT: f32 = 1.0 - 1.0 / (1 << 19) as f32;

/// One value per pair, in the order of `numpy.triu_indices`.
pub struct Peaks {
    pub correlation: Vec<f32>,
    pub lag: Vec<i32>,
    /// The sample standard deviation, over the lags, of Eq. 3. Empty unless asked for.
    pub fisher_deviation: Vec<f32>,
}

/// `divisors` has Eq. 1's divisor for each lag from `-max_lag` to `max_lag`.
pub fn peaks<S: Simd>(
    simd: S,
    channels: &Channels,
    divisors: &[f64],
    with_fisher: bool,
    job: &Job,
) -> Outcome<Peaks> {
    let (n, lanes) = (channels.n_channels(), S::F32_LANES);
    let plan = Plan::new(channels.n_times(), divisors, (n + lanes) as f64 / 2.0);
    let tiles = tiles(n, lanes);
    job.expect_steps(tiles.len());
    let spectra = Spectra::new(simd, &plan, channels, job)?;

    let mut found = Peaks {
        correlation: vec![0.0; n_pairs(n)],
        lag: vec![0; n_pairs(n)],
        fisher_deviation: vec![0.0; if with_fisher { n_pairs(n) } else { 0 }],
    };
    let correlations = Triangle::new(&mut found.correlation, n, lanes);
    let lags = Triangle::new(&mut found.lag, n, lanes);
    let deviations = with_fisher.then(|| Triangle::new(&mut found.fisher_deviation, n, lanes));
    let work = |correlator: &mut Correlator<S>, task: usize| {
        let tile = tiles[task];
        let (mut values, mut at) = (PerPair::<S>::zeroed(), Lags::<S>::zeroed());
        let mut spread = PerPair::<S>::zeroed();
        correlator.tile(&spectra, tile, job, |row, curve| {
            Best { lags: at[row], values: values[row], .. } = curve.peak();
            if with_fisher {
                spread[row] = fisher_deviation(simd, curve);
            }
        })?;
        correlations.write(tile, scalars(&values));
        lags.write(tile, integers(&at));
        if let Some(deviations) = &deviations {
            deviations.write(tile, scalars(&spread));
        }
        job.advance(1);
        Ok(())
    };
    job.share(tiles.len(), usize::MAX, || Correlator::new(simd, &plan), work)?;
    Ok(found)
}

fn fisher_deviation<S: Simd>(simd: S, curve: Curve<S>) -> Lanes<S> {
    vectorized!(simd, {
        // In f64, because a smooth curve can vary far less than its mean.
        let (mut sums, mut squares) = ([0.0; MAX_LANES], [0.0; MAX_LANES]);
        curve.for_each(
            #[inline(always)]
            |values| {
                for (lane, value) in scalars(&[values]).iter().enumerate() {
                    let z = f64::from(atanh(value.clamp(-FISHER_LIMIT, FISHER_LIMIT)));
                    sums[lane] += z;
                    squares[lane] += z * z;
                }
            },
        );
        let n = (2 * curve.max_lag() + 1) as f64;
        let mut deviations = [simd.splat_f32s(0.0)];
        for (lane, deviation) in scalars_mut(&mut deviations).iter_mut().enumerate() {
            let scatter = (squares[lane] - sums[lane] * sums[lane] / n).max(0.0);
            *deviation = (scatter / (n - 1.0)).sqrt() as f32;
        }
        deviations[0]
    })
}

/// Unlike the library's, this has no branches and so vectorises.
#[inline(always)]
pub fn atanh(r: f32) -> f32 {
    // Take k powers of two out of (1 + r) / (1 - r), which leaves a small argument for the series.
    let (above, below) = (1.0 + r, 1.0 - r);
    let k = (above.to_bits() as i32 - below.to_bits() as i32 + (1 << 22)) >> 23;
    let below = f32::from_bits((below.to_bits() as i32 + (k << 23)) as u32);
    let s = if k == 0 { r } else { (above - below) / (above + below) };
    let t = s * s;
    let series = 1.0 + t * (1.0 / 3.0 + t * (1.0 / 5.0 + t * (1.0 / 7.0 + t * (1.0 / 9.0))));
    s * series + k as f32 * (std::f32::consts::LN_2 / 2.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn atanh_matches_the_library() {
        let grid = (-9999..=9999).map(|step| step as f32 / 1e4);
        for r in grid.chain([FISHER_LIMIT, -FISHER_LIMIT, 1e-9]) {
            let exact = f64::from(r).atanh();
            assert!((f64::from(atanh(r)) - exact).abs() <= 5e-7 * exact.abs(), "{r}");
        }
    }
}
