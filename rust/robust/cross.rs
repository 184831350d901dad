//! Sums over each pair's cross-spectrum, in consecutive groups of frequencies.

use std::ops::Range;

use bytemuck::Zeroable;
use pulp::Simd;
use rustfft::num_complex::Complex32;

use crate::job::{Job, Outcome};
use crate::kernel::blocks::interleave;
use crate::kernel::buffer::Buffer;
use crate::kernel::simd::{Arithmetic, Complex, Lanes, scalars, vectorized};
use crate::pairs::{self, Tile};
use crate::sums::normalize;

pub struct CrossSpectra<S: Simd> {
    simd: S,
    /// A vector of channels to each, with the real and imaginary parts in turn.
    spectra: Vec<Buffer<Lanes<S>>>,
    pub groups: Vec<Range<usize>>,
}

impl<S: Simd> CrossSpectra<S> {
    /// Each channel's `spectrum` is cut to `bins`, and scaled to a mean power of 1 there.
    pub fn new(
        simd: S,
        (n_channels, spectrum): (usize, &(dyn Fn(usize) -> Vec<Complex32> + Sync)),
        bins: Range<usize>,
        most_groups: usize,
        job: &Job,
    ) -> Outcome<Self> {
        let spectra = job.map(n_channels.div_ceil(S::F32_LANES), |vector| {
            let scaled = |channel: usize| {
                let mut parts: Vec<f32> =
                    bytemuck::cast_slice(&spectrum(channel)[bins.clone()]).to_vec();
                normalize(&mut parts, bins.len() as f64);
                parts
            };
            let channels = pairs::group(vector, n_channels, S::F32_LANES);
            let parts: Vec<_> = channels.map(scaled).collect();
            Ok(interleave(simd, &parts, 0..2 * bins.len()))
        })?;
        let width = bins.len().div_ceil(most_groups);
        let group = |start: usize| start..bins.end.min(start + width);
        Ok(Self { simd, spectra, groups: bins.clone().step_by(width).map(group).collect() })
    }

    /// Of the cross-spectrum itself.
    pub fn plain_sums(&self, tile: Tile) -> Vec<Complex<S>> {
        let simd = self.simd;
        self.sums(
            tile,
            #[inline(always)]
            move |sum, x, y| simd.add_cross(sum, x, y),
        )
    }

    /// For each row of the tile and then each group, the fold of `add(sum, x, y)` over its bins.
    pub fn sums(
        &self,
        tile: Tile,
        add: impl Fn(Complex<S>, Complex<S>, Complex<S>) -> Complex<S>,
    ) -> Vec<Complex<S>> {
        const ROWS: usize = 4;
        let (simd, lanes, n_groups) = (self.simd, S::F32_LANES, self.groups.len());
        let parts = |vector: usize| self.spectra[vector].chunks(2 * self.groups[0].len());
        let groups = parts(tile.row_group).zip(parts(tile.column_group));
        let mut totals = vec![Complex::<S>::zeroed(); lanes * n_groups];
        vectorized!(simd, {
            for (group, (x, y)) in groups.enumerate() {
                for first in (0..tile.n_rows).step_by(ROWS) {
                    let mut sums = [Complex::<S>::zeroed(); ROWS];
                    for (x, &y) in scalars(x).chunks_exact(2 * lanes).zip(y.as_chunks().0) {
                        let (re, im) = (&x[first..][..ROWS], &x[lanes + first..][..ROWS]);
                        for (row, sum) in sums.iter_mut().enumerate() {
                            *sum =
                                add(*sum, [simd.splat_f32s(re[row]), simd.splat_f32s(im[row])], y);
                        }
                    }
                    for (row, sum) in (first..).zip(sums) {
                        totals[row * n_groups + group] = sum;
                    }
                }
            }
            totals
        })
    }
}
