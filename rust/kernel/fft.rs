//! A complex Fourier transform of one series per lane.
//!
//! No data crosses lanes, so there are no shuffles. Frequencies stay in the scrambled order that
//! working in place gives them, since they are only ever multiplied and transformed back.
//! `benchmarks/kernel.rs` measures it against rustfft.

use std::array::from_fn;
use std::f64::consts::TAU;

use bytemuck::Zeroable;
use pulp::Simd;

use super::butterflies::Butterfly;
use super::simd::{Arithmetic, Complex, vectorized};

/// The smallest size, in real samples, that is a power of two and takes two passes.
const SMALL: usize = 32;

struct Pass {
    radix: usize,
    /// The length of the transforms that this pass joins, or splits into.
    span: usize,
    twiddles: Vec<[f32; 2]>,
}

/// A transform of `size / 2` complex points, which hold `size` real samples. The exponent is
/// positive in both directions.
pub struct LaneFft {
    size: usize,
    /// The pass next to the frequencies has no twiddles, and reads or writes them where they lie.
    inner_radix: usize,
    passes: Vec<Pass>,
}

/// Evaluates an expression with a radix as a constant.
macro_rules! with_radix {
    ($radix:expr, |$R:ident| $body:expr) => {
        with_radix!($radix, $R, $body, 3 4 5 6 8 10)
    };
    ($radix:expr, $R:ident, $body:expr, $($value:literal)*) => {
        match $radix {
            $($value => {
                const $R: usize = $value;
                $body
            })*
            _ => unreachable!("`radices` gives no other"),
        }
    };
}

/// A loop over legs that is always unrolled. Left rolled, it would keep its values in memory.
/// The condition is a constant, so that legs which do not exist never reach the optimiser.
macro_rules! each_leg {
    (|$leg:ident| $R:ident, $body:expr) => {
        each_leg!($leg, $R, $body, 0 1 2 3 4 5 6 7 8 9)
    };
    ($leg:ident, $R:ident, $body:expr, $($value:literal)*) => {
        $(if const { $value < $R } {
            let $leg: usize = const { $value % $R };
            $body
        })*
    };
}

/// The cosine and sine of a fraction of a turn.
pub fn turn(numerator: usize, denominator: usize) -> [f32; 2] {
    let (sin, cos) = (TAU * numerator as f64 / denominator as f64).sin_cos();
    [cos as f32, sin as f32]
}

/// The radix of each pass, if `size` can be transformed.
pub fn radices(size: usize) -> Option<Vec<usize>> {
    let (mut rest, mut radices) = (size / 2, Vec::new());
    for radix in [8, 6, 10, 5, 4, 3] {
        // A lone factor of two is not worth a pass: sixteen is 4 x 4, not 8 x 2.
        while rest > 1 && rest % radix == 0 && rest != 2 * radix {
            radices.push(radix);
            rest /= radix;
        }
    }
    (rest == 1 && size.is_multiple_of(2) && radices.len() > 1).then_some(radices)
}

/// Every size that can be transformed, from `least` to `most`, or to `SMALL` if that is more.
pub fn sizes(least: usize, most: usize) -> Vec<usize> {
    let (mut sizes, most) = (vec![2], most.max(SMALL));
    for factor in [2, 3, 5] {
        let multiples = |&size: &usize| {
            std::iter::successors(Some(size), move |s| Some(s * factor)).take_while(|&s| s <= most)
        };
        sizes = sizes.iter().flat_map(multiples).collect();
    }
    sizes.retain(|&size| size >= least && (size >= SMALL || radices(size).is_some()));
    sizes.sort_unstable();
    sizes
}

/// The relative time of one transform.
pub fn cost(size: usize) -> f64 {
    let per_point = |radix: &usize| match radix {
        3 | 4 => 1.0,
        5 | 6 => 1.2,
        8 => 1.3,
        _ => 1.6,
    };
    let passes: f64 = radices(size).unwrap_or_default().iter().map(per_point).sum();
    let beyond_cache = 1.0 + 0.5 * ((size as f64 - 300.0) / 300.0).clamp(0.0, 1.0);
    size as f64 * (passes + 0.8) * beyond_cache + 60.0
}

/// The quickest size of at least `least`.
pub fn quickest_size(least: usize) -> usize {
    let sizes = sizes(least, 2 * least).into_iter();
    sizes.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).expect("a power of two is in range")
}

impl LaneFft {
    pub fn new(size: usize) -> Self {
        let radices = radices(size).expect("the size comes from `sizes`");
        let (mut span, mut passes) = (radices[0], Vec::new());
        for &radix in &radices[1..] {
            let twiddles = (0..span)
                .flat_map(|j| (0..radix).map(move |leg| turn(j * leg, span * radix)))
                .collect();
            passes.push(Pass { radix, span, twiddles });
            span *= radix;
        }
        Self { size, inner_radix: radices[0], passes }
    }

    /// The number of complex points.
    pub fn n_bins(&self) -> usize {
        self.size / 2
    }

    /// The frequency that each place in a spectrum holds.
    pub fn frequencies(&self) -> Vec<usize> {
        self.passes.iter().fold((0..self.inner_radix).collect(), |inner, &Pass { radix, .. }| {
            (0..radix).flat_map(|leg| inner.iter().map(move |bin| bin * radix + leg)).collect()
        })
    }

    /// Writes the frequencies of `work` to `spectrum`, `stride` apart. It spoils `work`.
    pub fn forward<S: Simd>(
        &self,
        simd: S,
        work: &mut [Complex<S>],
        spectrum: &mut [Complex<S>],
        stride: usize,
    ) {
        for pass in self.passes.iter().rev() {
            with_radix!(pass.radix, |R| pass.run::<S, R, true>(simd, work));
        }
        with_radix!(self.inner_radix, |R| write::<S, R>(simd, work, spectrum, stride));
    }

    /// Transforms `spectrum` into `work`.
    pub fn inverse<S: Simd>(&self, simd: S, spectrum: &[Complex<S>], work: &mut [Complex<S>]) {
        with_radix!(self.inner_radix, |R| read::<S, R, false>(simd, [spectrum; 2], work));
        self.join(simd, work);
    }

    /// Transforms into `work` the first spectrum times the conjugate of the second.
    pub fn inverse_of_cross<S: Simd>(
        &self,
        simd: S,
        spectra: [&[Complex<S>]; 2],
        work: &mut [Complex<S>],
    ) {
        with_radix!(self.inner_radix, |R| read::<S, R, true>(simd, spectra, work));
        self.join(simd, work);
    }

    #[inline(never)]
    fn join<S: Simd>(&self, simd: S, work: &mut [Complex<S>]) {
        for pass in &self.passes {
            with_radix!(pass.radix, |R| pass.run::<S, R, false>(simd, work));
        }
    }
}

fn write<S: Butterfly<R>, const R: usize>(
    simd: S,
    work: &[Complex<S>],
    spectrum: &mut [Complex<S>],
    stride: usize,
) {
    vectorized!(simd, {
        for (&x, places) in work.as_chunks::<R>().0.iter().zip(spectrum.chunks_mut(R * stride)) {
            let y = simd.butterfly(x);
            each_leg!(|leg| R, places[leg * stride] = y[leg]);
        }
    })
}

fn read<S: Butterfly<R>, const R: usize, const CROSS: bool>(
    simd: S,
    [a, b]: [&[Complex<S>]; 2],
    work: &mut [Complex<S>],
) {
    vectorized!(simd, {
        let inputs = a.as_chunks::<R>().0.iter().zip(b.as_chunks::<R>().0);
        for (output, (a, b)) in work.as_chunks_mut::<R>().0.iter_mut().zip(inputs) {
            let mut x = [Complex::<S>::zeroed(); R];
            each_leg!(|leg| R, x[leg] = if CROSS { simd.cross(a[leg], b[leg]) } else { a[leg] });
            *output = simd.butterfly(x);
        }
    })
}

impl Pass {
    /// Splitting is joining transposed: the twiddles come after the butterfly, not before.
    fn run<S: Butterfly<R>, const R: usize, const SPLIT: bool>(
        &self,
        simd: S,
        work: &mut [Complex<S>],
    ) {
        vectorized!(simd, {
            let span = self.span;
            let twiddles = &self.twiddles.as_chunks::<R>().0[..span];
            for mut block in work.chunks_exact_mut(span * R) {
                let legs: [&mut [Complex<S>]; R] = from_fn(|_| {
                    let (leg, rest) = std::mem::take(&mut block).split_at_mut(span);
                    block = rest;
                    leg
                });
                for (j, twiddles) in twiddles.iter().enumerate() {
                    let mut x = [Complex::<S>::zeroed(); R];
                    each_leg!(|leg| R, {
                        x[leg] = legs[leg][j];
                        if const { !SPLIT } && leg > 0 {
                            x[leg] = simd.rotated(x[leg], &twiddles[leg]);
                        }
                    });
                    let mut y = simd.butterfly(x);
                    each_leg!(|leg| R, {
                        if SPLIT && leg > 0 {
                            y[leg] = simd.rotated(y[leg], &twiddles[leg]);
                        }
                        legs[leg][j] = y[leg];
                    });
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex64;

    use super::*;
    use crate::at_level;
    use crate::kernel::buffer::zeros;
    use crate::kernel::simd::{Level, scalars, scalars_mut};
    use crate::testing::noise;

    fn check<S: Simd>(simd: S, size: usize) {
        let (fft, n, lanes) = (LaneFft::new(size), size / 2, S::F32_LANES);
        let second_lane = |values: &[Complex<S>]| -> Vec<Complex64> {
            let point = |parts: &[f32]| Complex64::new(parts[1].into(), parts[lanes + 1].into());
            scalars(values).chunks(2 * lanes).map(point).collect()
        };
        let (mut work, mut spectrum) = (zeros::<Complex<S>>(n), zeros(n));
        let values = noise(size * lanes, size as u64);
        scalars_mut(&mut work).iter_mut().zip(values).for_each(|(x, value)| *x = value as f32);
        let series = second_lane(&work);

        fft.forward(simd, &mut work, &mut spectrum, 1);
        for (found, bin) in second_lane(&spectrum).into_iter().zip(fft.frequencies()) {
            let term = |t: usize| series[t] * Complex64::cis(TAU * (bin * t) as f64 / n as f64);
            let error = (found - (0..n).map(term).sum::<Complex64>()).norm();
            assert!(error < 1e-6 * (size as f64).sqrt(), "size {size}, bin {bin}: {error}");
        }
        fft.inverse(simd, &spectrum, &mut work);
        for (time, back) in second_lane(&work).into_iter().enumerate() {
            assert!((back / n as f64 - series[(n - time) % n]).norm() < 2e-6, "size {size}");
        }
    }

    #[test]
    fn every_small_size_matches_the_definition() {
        for (_, level) in Level::available() {
            for size in sizes(2, 1100) {
                at_level!(level, |simd| check(simd, size));
            }
        }
    }

    #[test]
    fn every_size_offered_has_radices() {
        assert!(sizes(2, 1 << 25).into_iter().all(|size| radices(size).is_some()));
    }
}
