//! The frequency-domain bootstrap: how often a surrogate pair peaks as high as a real one.

mod draws;
mod ladder;
mod packing;
mod source;
mod surrogates;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use pulp::Simd;

use crate::channels::{Channels, Series};
use crate::job::{Job, Outcome, lock};
use crate::kernel::blocks::Plan;
use crate::kernel::simd::Complex;
use ladder::Ladder;
use source::Source;
use surrogates::{Recipe, Surrogates};

/// Fewer threads are used where their surrogates together could take more than this.
const MEMORY_BUDGET: usize = 1 << 31;
/// Vectors of replicates drawn between two looks at which pairs can stop.
const MAX_ROUND: usize = 64;

pub struct Bootstrap<'a> {
    pub channels: &'a Channels<'a>,
    /// Eq. 1's divisor for each lag from `-max_lag` to `max_lag`.
    pub divisors: &'a [f64],
    /// Pairs that are close together here should share channels, which then stay in cache.
    pub pairs: &'a [[u32; 2]],
    pub n_resamples: usize,
    pub seed: u64,
}

impl Bootstrap<'_> {
    /// The plan, and how many workers fit in memory.
    fn prepare<S: Simd>(&self) -> (Plan, usize) {
        let n_used = self.channels.n_channels().min(2 * self.pairs.len());
        let pairs_per_channel = self.pairs.len() as f64 / n_used as f64;
        // Lanes share no loads here, which makes every block cost more than it does in a tile.
        let plan = Plan::new(self.channels.n_times(), self.divisors, pairs_per_channel.min(5.0));
        let workers = MEMORY_BUDGET / (n_used * plan.spectra_len() * size_of::<Complex<S>>());
        (plan, workers)
    }

    /// For each of the `ascending` peaks, how many draws of the merged null are at or above it.
    pub fn merged<S: Simd>(&self, simd: S, ascending: &[f32], job: &Job) -> Outcome<Vec<u64>> {
        let (lanes, n_channels) = (S::F32_LANES, self.channels.n_channels());
        job.expect_steps(self.n_resamples);
        let source = &Source::shared_spectrum(self.channels, job)?;
        let (plan, workers) = self.prepare::<S>();
        let recipe = Recipe { source, plan: &plan, n_channels, seed: self.seed };

        // Draws are counted by how many peaks they reach, and then forgotten.
        let ladder = Ladder::new(ascending);
        let histogram = Mutex::new(vec![0_u64; ascending.len() + 1]);
        let work = |(surrogates, drawn): &mut (Surrogates<S>, Vec<f32>), batch: usize| {
            let wanted = lanes.min(self.n_resamples - batch * lanes);
            drawn.clear();
            surrogates.peaks(batch * lanes, self.pairs, job, &mut |_, draws| {
                drawn.extend_from_slice(&draws[..wanted]);
            })?;
            let reached = ladder.reached(drawn);
            let mut histogram = lock(&histogram);
            reached.iter().for_each(|&count| histogram[count] += 1);
            job.advance(wanted);
            Ok(())
        };
        let scratch = || (Surrogates::new(simd, recipe), Vec::new());
        job.share(self.n_resamples.div_ceil(lanes), workers, scratch, work)?;

        let mut counts = std::mem::take(&mut *lock(&histogram));
        counts.remove(0);
        for index in (1..counts.len()).rev() {
            counts[index - 1] += counts[index];
        }
        Ok(counts)
    }

    /// For each pair, how many of its own draws reached its peak, and how many were made.
    /// A pair stops at the draw that makes that count `enough` (Besag and Clifford, 1991).
    pub fn pairwise<S: Simd>(
        &self,
        simd: S,
        peaks: &[f32],
        enough: u64,
        job: &Job,
    ) -> Outcome<(Vec<u64>, Vec<u64>)> {
        let (lanes, n_channels) = (S::F32_LANES, self.channels.n_channels());
        job.expect_steps(self.n_resamples);
        let source = &Source::own_spectra(self.channels, job)?;
        let (plan, workers) = self.prepare::<S>();
        let recipe = Recipe { source, plan: &plan, n_channels, seed: self.seed };

        let (mut counts, mut draws) = (vec![0; peaks.len()], vec![0; peaks.len()]);
        let mut open: Vec<usize> = (0..peaks.len()).collect();
        let mut done = 0;
        while done < self.n_resamples && !open.is_empty() {
            // Rounds grow with the draws made, so that few are wasted on pairs about to stop.
            let round = (done / lanes / 2).min(MAX_ROUND).max(job.threads());
            let round = round.min((self.n_resamples - done).div_ceil(lanes));
            let pairs: Vec<[u32; 2]> = open.iter().map(|&pair| self.pairs[pair]).collect();
            let hits: Vec<Mutex<Vec<u16>>> = (0..round).map(|_| Mutex::default()).collect();
            let work = |surrogates: &mut Surrogates<S>, batch: usize| {
                let mut hits = lock(&hits[batch]);
                surrogates.peaks(done + batch * lanes, &pairs, job, &mut |index, draws| {
                    let reached = draws.iter().rev().map(|&draw| draw >= peaks[open[index]]);
                    hits.push(reached.fold(0, |bits, hit| bits << 1 | u16::from(hit)));
                })
            };
            job.share(round, workers, || Surrogates::new(simd, recipe), work)?;

            for hits in hits {
                let wanted = lanes.min(self.n_resamples - done);
                for (&pair, bits) in open.iter().zip(lock(&hits).iter()) {
                    for lane in 0..wanted {
                        if counts[pair] < enough {
                            counts[pair] += u64::from(bits >> lane & 1);
                            draws[pair] += 1;
                        }
                    }
                }
                done += wanted;
                job.advance(wanted);
            }
            open.retain(|&pair| counts[pair] < enough);
        }
        Ok((counts, draws))
    }
}
