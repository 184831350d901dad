//! The `robust` test: whiten each channel, look for a peak at several time scales, and combine.
//! It is this project's method, not the paper's. `docs/methods.md` has the formulas.

pub(crate) mod correlation;
mod cross;
mod delayed;
mod normal;
mod resolution;
mod scale;
mod skew;
mod tail;
#[cfg(test)]
mod tests;
mod total;

use bytemuck::Zeroable;
use pulp::Simd;

use crate::channels::{Channels, Series};
use crate::job::{Job, Outcome};
use crate::kernel::blocks::{Plan, Spectra};
use crate::kernel::correlator::Correlator;
use crate::kernel::simd::{integers, integers_mut, scalars, scalars_mut, vectorized};
use crate::pairs::{Lags, PerPair, Tile, Triangle, n_pairs, tiles};
use crate::whiten::{Question, Whitened};
use delayed::Delayed;
use resolution::Resolution;
use scale::Scale;
use tail::Findings;
use total::Total;

/// A peak with a smaller squared score is no edge at any usual rate, so its lag is left rough.
const WORTH_PLACING: f32 = 4.0;
/// Pairs that a thread turns into p-values at a time.
const PART: usize = 1 << 14;

/// One value per pair, in the order of `numpy.triu_indices`.
pub struct Robust {
    pub pvalues: Vec<f64>,
    pub lag: Vec<i32>,
    /// The input's own cross-correlation at `lag`, within the band if there is one.
    pub correlation: Vec<f32>,
    /// For the delayed coupling, how late each channel was found to be, in samples.
    pub skews: Vec<f64>,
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
    question: Question,
    job: &Job,
) -> Outcome<(Whitened, Vec<f64>)> {
    let mut white = Whitened::new(channels, question, job)?;
    let skews = if question.delayed { skew::align(simd, &mut white, job)? } else { Vec::new() };
    Ok((white, skews))
}

/// `divisors` has Eq. 1's divisor for each lag from `-max_lag` to `max_lag`.
pub fn robust<S: Simd>(
    simd: S,
    channels: &Channels,
    divisors: &[f64],
    question: Question,
    job: &Job,
) -> Outcome<Robust> {
    let (n, lanes, max_lag) = (channels.n_channels(), S::F32_LANES, divisors.len() / 2);
    let (tiles, spent) = (tiles(n, lanes), question.confounds.len() / channels.n_times());
    job.expect_steps(n + 2 * tiles.len());
    let (white, skews) = prepare(simd, channels, question, job)?;

    // The log of each pair's least expected excursions per share, and where that was.
    let (mut logs, mut lag) = (vec![f32::INFINITY; n_pairs(n)], vec![0; n_pairs(n)]);
    let (least, lags) = (Triangle::new(&mut logs, n, lanes), Triangle::new(&mut lag, n, lanes));
    let resolutions = Resolution::all(&white, question, max_lag);
    for (index, resolution) in resolutions.iter().enumerate() {
        let scale = Scale::new(simd, &white, resolution, (max_lag, spent), job)?;
        let examiner: Box<dyn Examiner<S>> = match question.delayed {
            true => Box::new(Delayed::new(&scale, &white, resolution, job)?),
            false => Box::new(Total::new(&scale, &white, resolution, job)?),
        };
        let log_share = resolution.share.ln() as f32;
        let work = |correlator: &mut _, task: usize| {
            let tile = tiles[task];
            let found = examiner.examine(tile, correlator, job)?;
            let (mut logs, mut at) = (PerPair::<S>::zeroed(), Lags::<S>::zeroed());
            least.read(tile, scalars_mut(&mut logs));
            lags.read(tile, integers_mut(&mut at));
            found.improve(simd, log_share, &mut logs, &mut at);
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
    let lone = max_lag == usize::from(question.delayed) && resolutions.len() == 1;
    let mut pvalues = vec![0.0; n_pairs(n)];
    let mut parts: Vec<_> = logs.chunks(PART).zip(pvalues.chunks_mut(PART)).collect();
    job.each(&mut parts, |(logs, pvalues)| tail::chances(logs, lone, pvalues))?;
    drop(logs);
    let correlation = match question.band {
        Some(_) => correlation::at_lags(simd, &banded[..], summing, &lags, job)?,
        None => correlation::at_lags(simd, channels, summing, &lags, job)?,
    };
    for ((p, lag), _) in
        pvalues.iter_mut().zip(&mut lag).zip(&correlation).filter(|(_, r)| r.is_nan())
    {
        (*p, *lag) = (f64::NAN, 0);
    }
    Ok(Robust { pvalues, lag, correlation, skews })
}

/// The whitened channels' correlation at every lag, pair after pair. For the delayed coupling, its
/// odd part.
pub fn curves<S: Simd>(
    simd: S,
    channels: &Channels,
    max_lag: usize,
    question: Question,
    job: &Job,
) -> Outcome<Vec<f32>> {
    let (n, lanes, n_lags) = (channels.n_channels(), S::F32_LANES, 2 * max_lag + 1);
    let (white, _) = prepare(simd, channels, question, job)?;
    let (series, _) = scale::series(&white, &Resolution::finest(&white, question), |_, _| (), job)?;
    let divisors = vec![white.n_times as f64; n_lags];
    let plan = Plan::new(white.n_times, &divisors, (n + lanes) as f64 / 2.0);
    let (spectra, tiles) = (Spectra::new(simd, &plan, &series[..], job)?, tiles(n, lanes));

    let mut values = vec![0.0; n_pairs(n) * n_lags];
    let mut rows: Vec<&mut [f32]> = values.chunks_exact_mut(n_lags).collect();
    let rows = Triangle::new(&mut rows, n, lanes);
    let work = |(correlator, held): &mut (Correlator<S>, Vec<_>), task: usize| {
        held.clear();
        correlator.tile(&spectra, tiles[task], job, |_, curve| {
            let held = &mut *held;
            vectorized!(simd, curve.for_each(|values| held.push(values)));
        })?;
        rows.visit(tiles[task], |pairs, curves| {
            for (pair, values) in pairs.zip(curves) {
                let (row, column) = (pair / lanes, pair % lanes);
                let at = |index: usize| scalars(held)[(row * n_lags + index) * lanes + column];
                let odd = |index: usize| (at(index) - at(n_lags - 1 - index)) / 2.0;
                for (index, value) in values.iter_mut().enumerate() {
                    *value = if question.delayed { odd(index) } else { at(index) };
                }
            }
        });
        Ok(())
    };
    job.share(tiles.len(), usize::MAX, || (Correlator::new(simd, &plan), Vec::new()), work)?;
    Ok(values)
}
