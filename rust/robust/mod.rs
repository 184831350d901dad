//! The `robust` test: whiten each channel, look for a peak at several time scales, and combine.
//! It is this project's method, not the paper's. `docs/methods.md` has the formulas.

pub(crate) mod correlation;
mod cross;
mod delayed;
mod normal;
mod offsets;
mod resolution;
mod scale;
mod tail;
#[cfg(test)]
mod tests;
mod total;

use bytemuck::Zeroable;
use pulp::Simd;

use crate::channels::{Channels, Series};
use crate::job::{Job, Outcome};
use crate::kernel::buffer::filled;
use crate::kernel::correlator::Correlator;
use crate::kernel::simd::{integers, integers_mut, scalars, scalars_mut};
use crate::pairs::{Lags, PerPair, Tile, Triangle, n_pairs, tiles};
use crate::whiten::{Options, Whitened};
use delayed::Delayed;
use resolution::Resolution;
use scale::Scale;
use tail::Findings;
use total::Total;

/// A peak with a smaller squared score is no edge at any usual rate, so its lag is left rough.
const LEAST_PLACED_SCORE: f32 = 4.0;
/// Pairs that a thread turns into p-values at a time.
const PART: usize = 1 << 14;

/// One value per pair, in the order of `numpy.triu_indices`.
pub struct Robust {
    pub pvalues: Vec<f64>,
    pub lag: Vec<i32>,
    /// The input's own cross-correlation at `lag`, within the band if there is one.
    pub correlation: Vec<f32>,
    /// For the delayed coupling, how late each channel was found to be, in samples.
    pub offsets: Vec<f64>,
}

/// One coupling's test at one time scale.
trait Examiner<S: Simd>: Sync {
    fn examine(
        &self,
        tile: Tile,
        correlator: &mut Correlator<S>,
        job: &Job,
    ) -> Outcome<Findings<S>>;
}

fn prepare<S: Simd>(
    simd: S,
    channels: &Channels,
    options: Options,
    job: &Job,
) -> Outcome<(Whitened, Vec<f64>)> {
    let mut white = Whitened::new(channels, options, job)?;
    let offsets = if options.delayed { offsets::align(simd, &mut white, job)? } else { Vec::new() };
    Ok((white, offsets))
}

/// `divisors` has Eq. 1's divisor for each lag from `-max_lag` to `max_lag`.
pub fn robust<S: Simd>(
    simd: S,
    channels: &Channels,
    divisors: &[f64],
    options: Options,
    job: &Job,
) -> Outcome<Robust> {
    let (n, lanes, max_lag) = (channels.n_channels(), S::F32_LANES, divisors.len() / 2);
    let (tiles, spent) = (tiles(n, lanes), options.confounds.len() / channels.n_times());
    job.expect_steps(n + 2 * tiles.len());
    let (white, offsets) = prepare(simd, channels, options, job)?;

    // The log of each pair's least expected excursions per share, and where that was.
    let (mut logs, mut lag) = (filled(f32::INFINITY, n_pairs(n)), filled(0, n_pairs(n)));
    let (least, lags) = (Triangle::new(&mut logs, n, lanes), Triangle::new(&mut lag, n, lanes));
    let resolutions = Resolution::all(&white, options, max_lag);
    for (index, resolution) in resolutions.iter().enumerate() {
        let scale = Scale::new(simd, &white, resolution, (max_lag, spent), job)?;
        let examiner: Box<dyn Examiner<S>> = match options.delayed {
            true => Box::new(Delayed::new(&scale, &white, resolution, job)?),
            false => Box::new(Total::new(&scale, &white, resolution, job)?),
        };
        let log_weight = resolution.alpha_weight.ln() as f32;
        let work = |correlator: &mut _, task: usize| {
            let tile = tiles[task];
            let found = examiner.examine(tile, correlator, job)?;
            let (mut logs, mut at) = (PerPair::<S>::zeroed(), Lags::<S>::zeroed());
            least.read(tile, scalars_mut(&mut logs));
            lags.read(tile, integers_mut(&mut at));
            found.improve(simd, (log_weight, resolution.step), &mut logs, &mut at);
            least.write(tile, scalars(&logs));
            lags.write(tile, integers(&at));
            // The first two scales are nearly all the work.
            job.advance(usize::from(index < 2));
            Ok(())
        };
        job.share(tiles.len(), usize::MAX, || Correlator::new(simd, &scale.plan), work)?;
    }
    let (summing, banded) = ((divisors, white.has_holes()), white.banded);
    drop(white.spectra);
    let lone = max_lag == usize::from(options.delayed) && resolutions.len() == 1;
    let mut pvalues = filled(0.0, n_pairs(n));
    let mut parts: Vec<_> = logs.chunks(PART).zip(pvalues.chunks_mut(PART)).collect();
    job.each(&mut parts, |(logs, pvalues)| tail::to_pvalues(logs, lone, pvalues))?;
    drop((lags, parts));
    drop(logs);
    let correlation = match options.band {
        Some(_) => correlation::at_lags(simd, &banded[..], summing, &mut lag, job)?,
        None => correlation::at_lags(simd, channels, summing, &mut lag, job)?,
    };
    for ((p, lag), _) in
        pvalues.iter_mut().zip(&mut lag).zip(&correlation).filter(|(_, r)| r.is_nan())
    {
        (*p, *lag) = (f64::NAN, 0);
    }
    Ok(Robust { pvalues, lag, correlation, offsets })
}

/// The whitened channels themselves, within the band if there is one, each with a mean square of 1.
pub fn whiten<S: Simd>(
    simd: S,
    channels: &Channels,
    options: Options,
    job: &Job,
) -> Outcome<Vec<Vec<f32>>> {
    let (white, _) = prepare(simd, channels, options, job)?;
    Ok(scale::series(&white, &Resolution::finest(&white, options), |_, _| (), job)?.0)
}
