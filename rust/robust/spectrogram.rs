//! Bartlett's sum sees two channels that share frequencies, and the energies two that share moments.
//! Neither sees rhythms that come and go together. That is the interaction of time and frequency
//! in the two spectrograms, whose mean product adds to the variance of their correlation.

use std::ops::Range;

use bytemuck::Zeroable;
use pulp::Simd;

use super::resolution::Resolution;
use crate::job::{Job, Outcome};
use crate::kernel::blocks::interleave;
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Arithmetic, Lanes, auto_vectorized, scalars, vectorized};
use crate::pairs::{self, PerPair, Tile};
use crate::spectrum::Transform;

/// Samples to a frame, of which there must be enough for a burst to fill only a part.
const FRAME: usize = 64;
const LEAST_FRAMES: usize = 8;
/// An interaction of fewer standard errors is taken for chance.
const INTERACTION_ERRORS: f32 = 2.0;

pub struct Interactions<S: Simd> {
    /// By group of channels. Empty if the series are too short.
    cells: Vec<Buffer<Lanes<S>>>,
    /// The least product that counts, for steady channels.
    pub least: f32,
}

impl<S: Simd> Interactions<S> {
    pub fn new(simd: S, series: &[Vec<f32>], resolution: &Resolution, job: &Job) -> Outcome<Self> {
        let (n_frames, gains) = (series[0].len() / FRAME, &resolution.gains);
        let gain = |bin: usize| gains[bin * (gains.len() - 1) / (FRAME / 2)].powi(2);
        let passed = resolution.passed();
        let bin_of = |place: usize| (place * (FRAME / 2)).div_ceil(gains.len() - 1);
        let bins = bin_of(passed.start).max(1)..bin_of(passed.end).min(FRAME / 2);
        if n_frames < LEAST_FRAMES || bins.len() < 2 {
            return Ok(Self { cells: Vec::new(), least: 0.0 });
        }
        let total: f32 = bins.clone().map(|bin| gain(bin).powi(2)).sum::<f32>() * n_frames as f32;
        let weights: Vec<f32> = bins.clone().map(|bin| gain(bin) / total.sqrt()).collect();
        let variance = n_frames as f32 * weights.iter().map(|w| w.powi(4)).sum::<f32>();
        let transform = Transform::new(2 * FRAME);
        let cells = job.map(series.len().div_ceil(S::F32_LANES), |group| {
            let own = series[pairs::group(group, series.len(), S::F32_LANES)].iter();
            let cells: Vec<_> =
                own.map(|x| interaction(transform.powers(x), bins.clone(), &weights)).collect();
            Ok(interleave(simd, &cells, 0..cells[0].len()))
        })?;
        Ok(Self { cells, least: INTERACTION_ERRORS * variance.sqrt() })
    }

    /// For each pair, the mean product of the interactions.
    pub fn products(&self, simd: S, tile: Tile) -> PerPair<S> {
        const ROWS: usize = 4;
        let (mut products, lanes) = (PerPair::<S>::zeroed(), S::F32_LANES);
        if self.cells.is_empty() {
            return products;
        }
        let (rows, columns) = (&self.cells[tile.row_group], &self.cells[tile.column_group]);
        vectorized!(simd, {
            for first in (0..lanes).step_by(ROWS).take_while(|&first| first < tile.n_rows) {
                let mut sums = [Lanes::<S>::zeroed(); ROWS];
                for (x, &y) in scalars(rows).chunks_exact(lanes).zip(columns.iter()) {
                    for (row, sum) in sums.iter_mut().enumerate() {
                        *sum = simd.add_product(*sum, y, simd.splat_f32s(x[first + row]));
                    }
                }
                products[first..first + ROWS].copy_from_slice(&sums);
            }
            products
        })
    }
}

/// What the interactions add to a variance `ratio`. Coupling itself makes them alike, by r².
#[inline(always)]
pub fn added_variance(product: f32, least: f32, ratio: f32, r_squared: f32) -> f32 {
    let added = product - ratio * r_squared;
    if added > ratio * least { added } else { 0.0 }
}

/// Each frame's power at `bins`, over that bin's mean, less the frame's own mean of that.
fn interaction(powers: Vec<[f32; FRAME / 2]>, bins: Range<usize>, weights: &[f32]) -> Vec<f32> {
    auto_vectorized!({
        let mut scales = [f32::MIN_POSITIVE; FRAME / 2];
        for frame in &powers {
            scales.iter_mut().zip(frame).for_each(|(sum, power)| *sum += power);
        }
        let (count, total) = (powers.len() as f32, weights.iter().map(|w| w * w).sum::<f32>());
        let (mut shares, mut cells) = ([0.0; FRAME / 2], vec![0.0; powers.len() * bins.len()]);
        shares[bins.clone()].iter_mut().zip(weights).for_each(|(share, w)| *share = w * w / total);
        scales.iter_mut().for_each(|scale| *scale = (count / *scale).min(1e30));
        for (frame, cells) in powers.iter().zip(cells.chunks_exact_mut(bins.len())) {
            let (mut relative, mut parts) = ([0.0; FRAME / 2], [0.0; 8]);
            for bin in 0..FRAME / 2 {
                relative[bin] = frame[bin] * scales[bin];
                parts[bin % 8] += relative[bin] * shares[bin];
            }
            let mean: f32 = parts.iter().sum();
            for ((cell, power), weight) in
                cells.iter_mut().zip(&relative[bins.clone()]).zip(weights)
            {
                *cell = (power - mean) * weight;
            }
        }
        cells
    })
}
