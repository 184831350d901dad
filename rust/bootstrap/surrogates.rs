//! Surrogate channels and their peaks, with a different replicate in each SIMD lane.

use pulp::Simd;

use super::draws::resample;
use super::source::{Material, Source};
use crate::job::{Job, Outcome};
use crate::kernel::blocks::{Plan, Transformer};
use crate::kernel::buffer::{Buffer, zeros};
use crate::kernel::correlator::Correlator;
use crate::kernel::simd::{Arithmetic, Complex, Lanes, scalars, vectorized};

/// Everything that the workers share.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    pub source: &'a Source,
    pub plan: &'a Plan,
    pub n_channels: usize,
    pub seed: u64,
}

pub struct Surrogates<'a, S: Simd> {
    simd: S,
    recipe: Recipe<'a>,
    spectrum: Buffer<Complex<S>>,
    work: Buffer<Complex<S>>,
    transformer: Transformer<'a, S>,
    correlator: Correlator<'a, S>,
    /// Spectra of the channels that later pairs still need.
    live: Vec<Option<Buffer<Complex<S>>>>,
    /// Buffers that are no longer needed. The latest is still in cache, and is used again first.
    spare: Vec<Buffer<Complex<S>>>,
    last_use: Vec<usize>,
}

impl<'a, S: Simd> Surrogates<'a, S> {
    pub fn new(simd: S, recipe: Recipe<'a>) -> Self {
        let (fft, n_channels) = (&recipe.source.fft, recipe.n_channels);
        Self {
            simd,
            recipe,
            spectrum: zeros(fft.n_bins()),
            work: zeros(fft.n_bins()),
            transformer: Transformer::new(simd, recipe.plan),
            correlator: Correlator::new(simd, recipe.plan),
            live: (0..n_channels).map(|_| None).collect(),
            spare: Vec::new(),
            last_use: vec![0; n_channels],
        }
    }

    /// Calls `visit(index, peaks)` for each pair, with replicates `first..` in the lanes.
    /// A channel's surrogate is made once and shared among its pairs.
    pub fn peaks(
        &mut self,
        first: usize,
        pairs: &[[u32; 2]],
        job: &Job,
        visit: &mut dyn FnMut(usize, &[f32]),
    ) -> Outcome<()> {
        for (index, pair) in pairs.iter().enumerate() {
            pair.iter().for_each(|&channel| self.last_use[channel as usize] = index);
        }
        for (index, pair) in pairs.iter().enumerate() {
            job.check()?;
            let pair = pair.map(|channel| channel as usize);
            for channel in pair {
                if self.live[channel].is_none() {
                    self.live[channel] = Some(self.spectra(first, channel));
                }
            }
            let spectra = |channel: usize| self.live[channel].as_deref().expect("it was just made");
            let curve = self.correlator.lane_by_lane(spectra(pair[0]), spectra(pair[1]));
            visit(index, scalars(&[curve.peak_size()]));
            for channel in pair.into_iter().filter(|&channel| self.last_use[channel] == index) {
                self.spare.extend(self.live[channel].take());
            }
        }
        Ok(())
    }

    fn spectra(&mut self, first: usize, channel: usize) -> Buffer<Complex<S>> {
        let plan = self.recipe.plan;
        self.draw(first, channel);
        let mut spectra = self.spare.pop().unwrap_or_else(|| zeros(plan.spectra_len()));
        for (index, segment) in spectra.chunks_mut(plan.segment_len()).enumerate() {
            let samples = &self.work.as_flattened()[plan.reach(plan.blocks(index))];
            self.transformer.fill(plan.blocks(index), samples, segment);
        }
        spectra
    }

    /// Leaves a surrogate of zero mean and unit variance at the start of `work`.
    fn draw(&mut self, first: usize, channel: usize) {
        let (simd, work, spectrum) = (self.simd, &mut self.work[..], &mut self.spectrum[..]);
        let Recipe { source: Source { fft, material }, plan, seed, .. } = self.recipe;
        let (stream, n) = ((seed, first, channel), plan.n_times);
        match material {
            Material::Residuals { residuals, filter } => {
                // Eq. 6. The two buffers take turns, so that no third one needs room in cache.
                let (drawn, padding) = spectrum.as_flattened_mut().split_at_mut(n);
                resample(simd, stream, &residuals[channel], drawn);
                padding.fill(simd.splat_f32s(0.0));
                fft.forward(simd, spectrum, work, 1);
                let (white, points) = (&*work, spectrum.iter_mut());
                vectorized!(simd, {
                    for ((point, &[re, im]), mix) in points.zip(white).zip(filter) {
                        let mirrored = simd.scaled(white[mix.mirror], mix.of_mirror);
                        *point = simd.add_scaled(mirrored, [im, re], mix.of_swapped);
                    }
                });
            }
            Material::Cosines { spectra } => {
                let signs = &mut work.as_flattened_mut()[..=fft.n_bins()];
                resample(simd, stream, &[-1.0, 1.0], signs);
                let terms = spectrum.iter_mut().zip(&fft.frequencies).zip(&spectra[channel]);
                vectorized!(simd, {
                    for ((point, &bin), &[own, mirrored]) in terms {
                        let (sign, other) = (signs[bin], signs[signs.len() - 1 - bin]);
                        *point = simd.plus(times(simd, own, sign), times(simd, mirrored, other));
                    }
                });
            }
        }
        fft.inverse(simd, spectrum, work);
        vectorized!(simd, standardize(simd, &mut work.as_flattened_mut()[..n]));
    }
}

#[inline(always)]
fn times<S: Simd>(simd: S, [re, im]: [f32; 2], signs: Lanes<S>) -> Complex<S> {
    [simd.mul_f32s(signs, simd.splat_f32s(re)), simd.mul_f32s(signs, simd.splat_f32s(im))]
}

#[inline(always)]
fn standardize<S: Simd>(simd: S, series: &mut [Lanes<S>]) {
    // Summing a stretch at a time keeps f32 accurate.
    const STRETCH: usize = 64;
    let (zero, per_sample) = (simd.splat_f32s(0.0), simd.splat_f32s(1.0 / series.len() as f32));
    let (mut mean, mut power) = (zero, zero);
    for stretch in series.chunks(STRETCH) {
        let (mut sum, mut squares) = (zero, zero);
        for &x in stretch {
            (sum, squares) = (simd.add_f32s(sum, x), simd.add_product(squares, x, x));
        }
        mean = simd.add_product(mean, sum, per_sample);
        power = simd.add_product(power, squares, per_sample);
    }
    // A surrogate's mean is of the order of its deviation at most, so little cancels. The floor is
    // for one that drew the same residual throughout.
    let floor = simd.add_product(simd.splat_f32s(f32::MIN_POSITIVE), power, simd.splat_f32s(1e-6));
    let variance = simd.max_f32s(simd.sub_product(power, mean, mean), floor);
    let scale = simd.div_f32s(simd.splat_f32s(1.0), simd.sqrt_f32s(variance));
    for x in series {
        *x = simd.mul_f32s(simd.sub_f32s(*x, mean), scale);
    }
}
