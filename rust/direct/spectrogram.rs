//! The power of each row by time and frequency.

use std::f32::consts::PI;

use crate::job::{Job, Outcome};
use crate::kernel::buffer::filled;
use crate::kernel::simd::auto_vectorized;
use crate::spectrum::Transform;
use crate::sums::{amplify, total_size};

/// `[row][frame][frequency]`, with a mean of 1 in each row, which is a circle of samples. The
/// frames have sine windows and overlap by half, so that every sample counts alike.
pub fn spectrograms(rows: &[&[f32]], hop: usize, job: &Job) -> Outcome<Vec<f32>> {
    let (transform, n_cells) = (Transform::new(2 * hop), rows[0].len() / hop * (hop + 1));
    let weight = |t: usize| (PI * (t as f32 + 0.5) / (2 * hop) as f32).sin();
    let window: Vec<f32> = (0..2 * hop).map(weight).collect();
    let mut powers = filled(0.0, rows.len() * n_cells);
    let mut parts: Vec<_> = rows.iter().zip(powers.chunks_exact_mut(n_cells)).collect();
    job.each(&mut parts, |(row, powers)| {
        let around = [row, &row[..hop]].concat();
        for (frame, cells) in powers.chunks_exact_mut(hop + 1).enumerate() {
            let mut samples = around[frame * hop..][..2 * hop].to_vec();
            amplify(&mut samples, &window);
            let spectrum = &transform.forward(samples);
            auto_vectorized!(cells.iter_mut().zip(spectrum).for_each(|(a, x)| *a = x.norm_sqr()));
        }
        let mean = (total_size(powers) / n_cells as f64) as f32 + f32::MIN_POSITIVE;
        auto_vectorized!(powers.iter_mut().for_each(|power| *power /= mean));
    })?;
    Ok(powers)
}
