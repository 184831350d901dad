//! Transforms of one real channel, of any length.
//!
//! An even length goes through rustfft as half as many complex points. The realfft crate does the
//! same, but untangles them one at a time, which takes longer than the transform.

use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;
use rustfft::num_complex::{Complex32, Complex64};
use rustfft::{Fft, FftPlanner};

use crate::at_level;
use crate::kernel::simd::vectorized;
use crate::sums::BEST;

/// Planning a short transform takes as long as using it on dozens of channels, so each thread
/// remembers this many, up to this length.
const REMEMBERED: (usize, usize) = (16, 1 << 16);
/// Frequencies that are untangled at a time.
const STRETCH: usize = 64;

/// Single precision only: each precision compiles all of rustfft again.
pub struct Transform {
    len: usize,
    forward: Arc<dyn Fft<f32>>,
    inverse: Arc<dyn Fft<f32>>,
    /// The weight of a point in its own frequency. Its mirror's conjugate has one less that.
    weights: Vec<Complex32>,
}

thread_local! {
    static PLANNED: RefCell<Vec<Arc<Transform>>> = RefCell::default();
}

impl Transform {
    pub fn new(len: usize) -> Arc<Self> {
        PLANNED.with_borrow_mut(|planned| {
            let known = planned.iter().find(|known| known.len == len).cloned();
            known.unwrap_or_else(|| {
                let made = Arc::new(Self::plan(len));
                if len <= REMEMBERED.1 {
                    planned.truncate(REMEMBERED.0 - 1);
                    planned.insert(0, made.clone());
                }
                made
            })
        })
    }

    fn plan(len: usize) -> Self {
        let (points, mut planner) =
            (if len.is_multiple_of(2) { len / 2 } else { len }, FftPlanner::new());
        let turn = |bin: usize| Complex64::cis(-PI * bin as f64 / points as f64);
        let near: [Complex64; STRETCH] = std::array::from_fn(turn);
        let turns =
            (0..points).step_by(STRETCH).map(turn).flat_map(|far| near.map(|near| near * far));
        let weight =
            |turn: Complex64| Complex32::new((0.5 + 0.5 * turn.im) as f32, (-0.5 * turn.re) as f32);
        let (forward, inverse) =
            (planner.plan_fft_forward(points), planner.plan_fft_inverse(points));
        Self { len, forward, inverse, weights: turns.map(weight).collect() }
    }

    /// A shorter series is padded with zeros.
    pub fn forward(&self, mut series: Vec<f32>) -> Vec<Complex32> {
        let half = self.len / 2;
        series.resize(self.len, 0.0);
        if self.len % 2 == 1 {
            let mut spectrum: Vec<Complex32> = series.into_iter().map(Complex32::from).collect();
            self.forward.process(&mut spectrum);
            spectrum.truncate(half + 1);
            return spectrum;
        }
        let points: &mut [Complex32] = cast_slice_mut(&mut series);
        let mut spectrum = vec![Complex32::ZERO; half + 1];
        run(&*self.forward, points, &mut spectrum);
        at_level!(*BEST, |simd| untangle::<_, false>(simd, points, &self.weights, &mut spectrum));
        let Complex32 { re, im } = points[0];
        (spectrum[0], spectrum[half]) = ((re + im).into(), (re - im).into());
        spectrum
    }

    /// Not divided by the length.
    pub fn inverse(&self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let half = self.len / 2;
        if self.len % 2 == 1 {
            spectrum.extend_from_within(1..);
            spectrum[half + 1..].reverse();
            spectrum[half + 1..].iter_mut().for_each(|x| *x = x.conj());
            self.inverse.process(&mut spectrum);
            return spectrum.iter().map(|x| x.re).collect();
        }
        let mut series = vec![0.0; self.len];
        let points: &mut [Complex32] = cast_slice_mut(&mut series);
        at_level!(*BEST, |simd| untangle::<_, true>(
            simd,
            &spectrum[..half],
            &self.weights,
            points
        ));
        let (first, last) = (spectrum[0].re, spectrum[half].re);
        points[0] = Complex32::new(first + last, first - last);
        run(&*self.inverse, points, &mut spectrum);
        series
    }
}

/// In place, with `spare` as the scratch if it is long enough.
fn run(fft: &dyn Fft<f32>, points: &mut [Complex32], spare: &mut [Complex32]) {
    match spare.get_mut(..fft.get_inplace_scratch_len()) {
        Some(scratch) => fft.process_with_scratch(points, scratch),
        None => fft.process(points),
    }
}

/// Mixes each value but the first with its mirror's conjugate. `BACK` undoes that, and doubles.
fn untangle<S: Simd, const BACK: bool>(
    simd: S,
    values: &[Complex32],
    weights: &[Complex32],
    mixed: &mut [Complex32],
) {
    vectorized!(simd, {
        let mut mirrors = [Complex32::ZERO; STRETCH];
        let own = values[1..].chunks(STRETCH).zip(weights[1..].chunks(STRETCH));
        let others = values[1..].rchunks(STRETCH).zip(mixed[1..values.len()].chunks_mut(STRETCH));
        for ((own, weights), (others, mixed)) in own.zip(others) {
            let slots = cast_slice_mut::<_, [u32; 2]>(&mut mirrors).iter_mut();
            for (slot, &other) in slots.zip(cast_slice::<_, [u32; 2]>(others).iter().rev()) {
                *slot = bytemuck::cast(
                    bytemuck::cast::<_, u64>(other) ^ bytemuck::cast::<_, u64>([0, 1_u32 << 31]),
                );
            }
            let (whole, rest) = S::as_mut_simd_c32s(mixed);
            let inputs = S::as_simd_c32s(own).0.iter().zip(S::as_simd_c32s(&mirrors).0);
            for ((mixed, (&own, &mirror)), &weight) in
                whole.iter_mut().zip(inputs).zip(S::as_simd_c32s(weights).0)
            {
                let apart = simd.sub_c32s(own, mirror);
                *mixed = if BACK {
                    let half = simd.add_c32s(mirror, simd.conj_mul_e_c32s(weight, apart));
                    simd.add_c32s(half, half)
                } else {
                    simd.add_c32s(mirror, simd.mul_e_c32s(weight, apart))
                };
            }
            for (mixed, bin) in rest.iter_mut().zip(whole.len() * S::C32_LANES..) {
                let apart = own[bin] - mirrors[bin];
                *mixed = match BACK {
                    true => 2.0 * (mirrors[bin] + weights[bin].conj() * apart),
                    false => mirrors[bin] + weights[bin] * apart,
                };
            }
        }
    })
}

/// The first length from `least` that is `unit` times a product of 2, 3 and 5.
pub fn quick_size(least: usize, unit: usize) -> usize {
    let without = |count: usize, factor: usize| {
        std::iter::successors(Some(count), |c| (c % factor == 0).then(|| c / factor)).last()
    };
    let is_quick = |&count: &usize| [2, 3, 5].into_iter().try_fold(count, without) == Some(1);
    unit * (least.div_ceil(unit)..).find(is_quick).expect("powers of two are quick")
}

/// Where `bin`, which may be negative or past the Nyquist frequency, lies in a one-sided spectrum.
pub fn folded(bin: isize, n_times: usize) -> usize {
    let bin = bin.rem_euclid(n_times as isize) as usize;
    bin.min(n_times - bin)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    #[test]
    fn every_length_matches_the_definition_and_comes_back() {
        for len in (2..140).chain([258, 500, 998, 999]) {
            let (series, transform) = (noise(len, 1), Transform::new(len));
            let spectrum = transform.forward(series.iter().map(|&x| x as f32).collect());
            assert_eq!(spectrum.len(), len / 2 + 1);
            for (bin, found) in spectrum.iter().enumerate() {
                let turn = |t: usize| Complex64::cis(-2.0 * PI * (bin * t) as f64 / len as f64);
                let exact: Complex64 = (0..len).map(|t| series[t] * turn(t)).sum();
                let error = exact - Complex64::new(found.re.into(), found.im.into());
                assert!(error.norm() < 1e-6 * (len as f64).sqrt(), "length {len}, bin {bin}");
            }
            let back = transform.inverse(spectrum).into_iter().map(|x| f64::from(x) / len as f64);
            assert!(back.zip(&series).all(|(a, b)| (a - b).abs() < 2e-6), "length {len}");
        }
    }
}
