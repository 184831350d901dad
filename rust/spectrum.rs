//! Transforms of one channel, of any length.

use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{ComplexToReal, FftNum, RealFftPlanner, RealToComplex};

/// Outside tests this is only ever `f32`: each precision compiles all of rustfft again.
pub struct Transform<T = f32> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
}

impl<T: FftNum> Transform<T> {
    pub fn new(len: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self { forward: planner.plan_fft_forward(len), inverse: planner.plan_fft_inverse(len) }
    }

    /// A shorter series is padded with zeros.
    pub fn forward(&self, mut series: Vec<T>) -> Vec<Complex<T>> {
        series.resize(self.forward.len(), T::zero());
        let mut spectrum = self.forward.make_output_vec();
        self.forward.process(&mut series, &mut spectrum).expect("the lengths match");
        spectrum
    }

    /// Not divided by the length.
    pub fn inverse(&self, mut spectrum: Vec<Complex<T>>) -> Vec<T> {
        let mut series = self.inverse.make_output_vec();
        spectrum[0].im = T::zero();
        if series.len().is_multiple_of(2) {
            spectrum[series.len() / 2].im = T::zero();
        }
        self.inverse.process(&mut spectrum, &mut series).expect("the lengths match");
        series
    }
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
