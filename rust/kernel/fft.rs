//! A complex Fourier transform of one series per lane.
//!
//! No data crosses lanes, so there are no shuffles. Frequencies stay in the scrambled order that
//! working in place gives them, since they are only ever multiplied and transformed back. Times
//! are scrambled too where that spares twiddles, as it does between coprime radices (Good and
//! Thomas). `benchmarks/kernel.rs` measures it against rustfft.

use std::array::from_fn;
use std::cell::Cell;
use std::f64::consts::TAU;
use std::ops::Range;

use pulp::Simd;

use super::butterflies::butterfly;
use super::simd::{Arithmetic, Complex, vectorized};
use super::sizes::{coprime_part, radices};

struct Pass {
    radix: usize,
    /// The length of the transforms that this pass joins, or splits into.
    span: usize,
    /// The butterflies of each block that come before any with twiddles.
    n_plain: usize,
    twiddles: Vec<[f32; 2]>,
}

/// Where a pass has its twiddles. Splitting is joining transposed, so they come after, not before.
const NOWHERE: u8 = 0;
const BEFORE: u8 = 1;
const AFTER: u8 = 2;

/// A transform of `size / 2` complex points, which hold `size` real samples. The exponent is
/// positive in both directions.
pub struct LaneFft {
    size: usize,
    /// The pass next to the frequencies has no twiddles, and reads or writes them where they lie.
    inner_radix: usize,
    passes: Vec<Pass>,
    /// The frequency that each place in a spectrum holds, and the time that each in a series does.
    pub frequencies: Vec<usize>,
    pub times: Vec<usize>,
}

/// Evaluates an expression with a radix as a constant.
macro_rules! with_radix {
    (inner $radix:expr, |$R:ident| $body:expr) => {
        with_radix!($radix, $R, $body, 3 4 5 6 8 10 12)
    };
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

/// The cosine and sine of a fraction of a turn.
pub fn turn(numerator: usize, denominator: usize) -> [f32; 2] {
    let (sin, cos) = (TAU * numerator as f64 / denominator as f64).sin_cos();
    [cos as f32, sin as f32]
}

impl LaneFft {
    pub fn new(size: usize) -> Self {
        Self::planned(size, true)
    }

    /// A slower one, whose times are in order.
    pub fn in_order(size: usize) -> Self {
        Self::planned(size, false)
    }

    fn planned(size: usize, may_scramble: bool) -> Self {
        let radices = radices(size).expect("the size comes from `sizes`");
        let (mut frequencies, mut passes): (Vec<usize>, _) = ((0..radices[0]).collect(), vec![]);
        let mut times = frequencies.clone();
        for &radix in &radices[1..] {
            let (span, whole) = (times.len(), times.len() * radix);
            // Each leg's frequencies may start at any multiple of a stride that is 1 modulo the
            // radix, and a butterfly at any of its times. Their product sets the twiddle.
            let part = if may_scramble { coprime_part(span, radix) } else { 1 };
            let stride = (part..).step_by(part).find(|stride| stride % radix == 1);
            let stride = stride.expect("the two are coprime");
            let is_plain = |time: &usize| (stride * time).is_multiple_of(whole);
            let start = |&time: &usize| (time..whole).step_by(span).find(is_plain).unwrap_or(time);
            let starts: Vec<usize> = times.iter().map(start).collect();
            let n_plain = starts.iter().take_while(|start| is_plain(start)).count();
            let mut twiddles = Vec::with_capacity(whole);
            (times, frequencies) = (Vec::with_capacity(whole), frequencies.repeat(radix));
            for (leg, bins) in frequencies.chunks_mut(span).enumerate() {
                bins.iter_mut().for_each(|bin| *bin = (*bin * radix + stride * leg) % whole);
                times.extend(starts.iter().map(|start| (start + span * leg) % whole));
            }
            for start in &starts[n_plain..] {
                twiddles.extend((0..radix).map(|leg| turn(stride * start * leg % whole, whole)));
            }
            passes.push(Pass { radix, span, n_plain, twiddles });
        }
        Self { size, inner_radix: radices[0], passes, frequencies, times }
    }

    /// The number of complex points.
    pub fn n_bins(&self) -> usize {
        self.size / 2
    }

    /// Writes the frequencies of `work` to `spectrum`, `stride` apart. It spoils `work`.
    pub fn forward<S: Simd>(
        &self,
        simd: S,
        work: &mut [Complex<S>],
        spectrum: &mut [Complex<S>],
        stride: usize,
    ) {
        self.passes.iter().rev().for_each(|pass| pass.run::<S, AFTER>(simd, work));
        with_radix!(inner self.inner_radix, |R| write::<S, R>(simd, work, spectrum, stride));
    }

    /// Transforms `spectrum` into `work`.
    pub fn inverse<S: Simd>(&self, simd: S, spectrum: &[Complex<S>], work: &mut [Complex<S>]) {
        self.join::<S, false>(simd, [spectrum; 2], work);
    }

    /// Transforms into `work` the first spectrum times the conjugate of the second.
    pub fn inverse_of_cross<S: Simd>(
        &self,
        simd: S,
        spectra: [&[Complex<S>]; 2],
        work: &mut [Complex<S>],
    ) {
        self.join::<S, true>(simd, spectra, work);
    }

    fn join<S: Simd, const CROSS: bool>(
        &self,
        simd: S,
        spectra: [&[Complex<S>]; 2],
        work: &mut [Complex<S>],
    ) {
        with_radix!(inner self.inner_radix, |R| read::<S, R, CROSS>(simd, spectra, work));
        self.passes.iter().for_each(|pass| pass.run::<S, BEFORE>(simd, work));
    }
}

fn write<S: Simd, const R: usize>(
    simd: S,
    work: &[Complex<S>],
    spectrum: &mut [Complex<S>],
    stride: usize,
) {
    vectorized!(simd, {
        for (x, places) in work.as_chunks::<R>().0.iter().zip(spectrum.chunks_mut(R * stride)) {
            butterfly::<S, R>(
                simd,
                #[inline(always)]
                |leg| x[leg],
                #[inline(always)]
                |leg, y| places[leg * stride] = y,
            );
        }
    })
}

fn read<S: Simd, const R: usize, const CROSS: bool>(
    simd: S,
    [a, b]: [&[Complex<S>]; 2],
    work: &mut [Complex<S>],
) {
    vectorized!(simd, {
        let inputs = a.as_chunks::<R>().0.iter().zip(b.as_chunks::<R>().0);
        for (output, (a, b)) in work.as_chunks_mut::<R>().0.iter_mut().zip(inputs) {
            butterfly::<S, R>(
                simd,
                #[inline(always)]
                |leg| if CROSS { simd.cross(a[leg], b[leg]) } else { a[leg] },
                #[inline(always)]
                |leg, y| output[leg] = y,
            );
        }
    })
}

impl Pass {
    #[inline(never)]
    fn run<S: Simd, const TWIDDLES: u8>(&self, simd: S, work: &mut [Complex<S>]) {
        let Self { radix, span, n_plain, .. } = *self;
        with_radix!(radix, |R| self.butterflies::<S, R, NOWHERE>(simd, 0..n_plain, work));
        if n_plain < span {
            with_radix!(radix, |R| self.butterflies::<S, R, TWIDDLES>(simd, n_plain..span, work));
        }
    }

    fn butterflies<S: Simd, const R: usize, const TWIDDLES: u8>(
        &self,
        simd: S,
        places: Range<usize>,
        work: &mut [Complex<S>],
    ) {
        vectorized!(simd, {
            let (span, count) = (self.span, places.len());
            let twiddles = self.twiddles.as_chunks::<R>().0;
            let twiddles = if const { TWIDDLES == NOWHERE } { &[] } else { &twiddles[..count] };
            let mut rest = Cell::from_mut(work).as_slice_of_cells();
            while !rest.is_empty() {
                let legs: [&[Cell<Complex<S>>]; R] = from_fn(|_| {
                    let leg;
                    (leg, rest) = rest.split_at(span);
                    &leg[places.start..][..count]
                });
                for j in 0..count {
                    butterfly::<S, R>(
                        simd,
                        #[inline(always)]
                        |leg| match TWIDDLES == BEFORE && leg > 0 {
                            true => simd.rotated(legs[leg][j].get(), &twiddles[j][leg]),
                            false => legs[leg][j].get(),
                        },
                        #[inline(always)]
                        |leg, y| match TWIDDLES == AFTER && leg > 0 {
                            true => legs[leg][j].set(simd.rotated(y, &twiddles[j][leg])),
                            false => legs[leg][j].set(y),
                        },
                    );
                }
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use rustfft::num_complex::Complex64;

    use super::*;
    use crate::at_level;
    use crate::kernel::buffer::zeros;
    use crate::kernel::simd::{Level, scalars, scalars_mut};
    use crate::kernel::sizes::sizes;
    use crate::testing::noise;

    fn check<S: Simd>(simd: S, fft: &LaneFft) {
        let (size, n, lanes) = (fft.size, fft.n_bins(), S::F32_LANES);
        let second_lane = |values: &[Complex<S>]| -> Vec<Complex64> {
            let point = |parts: &[f32]| Complex64::new(parts[1].into(), parts[lanes + 1].into());
            scalars(values).chunks(2 * lanes).map(point).collect()
        };
        let (mut work, mut spectrum) = (zeros::<Complex<S>>(n), zeros(n));
        let values = noise(size * lanes, size as u64);
        scalars_mut(&mut work).iter_mut().zip(values).for_each(|(x, value)| *x = value as f32);
        let mut series = vec![Complex64::ZERO; n];
        second_lane(&work).into_iter().zip(&fft.times).for_each(|(x, &time)| series[time] = x);

        fft.forward(simd, &mut work, &mut spectrum, 1);
        for (found, bin) in second_lane(&spectrum).into_iter().zip(&fft.frequencies) {
            let term = |t: usize| series[t] * Complex64::cis(TAU * (bin * t) as f64 / n as f64);
            let error = (found - (0..n).map(term).sum::<Complex64>()).norm();
            assert!(error < 1e-6 * (size as f64).sqrt(), "size {size}, bin {bin}: {error}");
        }
        fft.inverse(simd, &spectrum, &mut work);
        for (back, time) in second_lane(&work).into_iter().zip(&fft.times) {
            assert!((back / n as f64 - series[(n - time) % n]).norm() < 2e-6, "size {size}");
        }
    }

    #[test]
    fn every_small_size_matches_the_definition() {
        for (_, level) in Level::available() {
            for size in sizes(2, 1100) {
                let ordered = LaneFft::in_order(size);
                assert!(ordered.times.iter().copied().eq(0..size / 2));
                at_level!(level, |simd| check(simd, &ordered));
                at_level!(level, |simd| check(simd, &LaneFft::new(size)));
            }
        }
    }
}
