//! Less weight for the moments at which a target's noise is loud.

use crate::direct::algebra::sums::{Row, block_sums, sliding_sums};
use crate::direct::question::Question;
use crate::kernel::simd::auto_vectorized;

/// Loudness is measured in blocks of this many samples, with this many more on each side.
const BLOCK: f32 = 8.0;
const BLOCKS_AROUND: usize = 2;
/// Each estimate is drawn towards the typical one, as if that had been seen in this many blocks.
const LEAST_PRIOR: f32 = 2.0;

pub struct Loudness {
    /// The weight of each time.
    pub gains: Row,
    /// The log of the typical variance.
    pub log_variance: f64,
    /// How many free numbers the weights amount to.
    pub n_fitted: f64,
}

impl Loudness {
    /// `orders` is negative where an innovation is missing.
    pub fn measure(question: &Question, innovations: &[f32], orders: &[f32]) -> Self {
        let size = (BLOCK / question.filled() as f32) as usize;
        let energies = block_sums(&Row::product(innovations, innovations), size);
        let present =
            auto_vectorized!(Row::collect(orders.iter().map(|&order| f32::from(order >= 0.0))));
        let around = |blocks: Vec<f32>| {
            let padded = [&[0.0; BLOCKS_AROUND][..], &blocks, &[0.0; BLOCKS_AROUND]].concat();
            sliding_sums(&padded, 2 * BLOCKS_AROUND + 1)
        };
        let counts = around(block_sums(&present, size));
        let sums: Vec<(f32, f32)> = around(energies).into_iter().zip(counts).collect();
        let seen = || sums.iter().filter(|sum| sum.1 > 0.0);
        let mut powers: Vec<f32> = seen().map(|(energy, count)| energy / count).collect();
        let count = powers.len().max(1) as f32;
        let mean = powers.iter().sum::<f32>() / count;
        powers.push(mean);
        let middle = powers.len() / 2;
        let median = *powers.select_nth_unstable_by(middle, f32::total_cmp).1;
        let typical = median.max(0.01 * mean).max(1e-12);

        // Estimates that differ no more than chance would have them are drawn in further.
        let span = (2 * BLOCKS_AROUND + 1) as f32;
        let surprise = |&(energy, count): &(f32, f32)| {
            let change = (energy / (count * typical)).max(1e-3).ln();
            change * change * count / (span * size as f32) - 2.0 / (span * BLOCK)
        };
        let spread = seen().map(surprise).sum::<f32>() / count;
        let prior = (2.0 / BLOCK / spread.max(1e-4)).max(LEAST_PRIOR);
        let (mut gains, imagined) = (Row::zeros(innovations.len()), prior * size as f32);
        for (times, (energy, count)) in gains.chunks_mut(size).zip(&sums) {
            times.fill(((count + imagined) / (energy + imagined * typical)).sqrt());
        }
        let n_fitted = f64::from(count / (span + prior));
        Self { gains, log_variance: f64::from(typical).ln(), n_fitted }
    }
}
