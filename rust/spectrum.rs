//! Transforms of one channel, of any length.

use std::cell::RefCell;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Planning a short transform takes as long as using it on dozens of channels, so each thread
/// remembers this many, up to this length.
const REMEMBERED: (usize, usize) = (16, 1 << 16);

/// Single precision only: each precision compiles all of rustfft again.
#[derive(Clone)]
pub struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

thread_local! {
    static PLANNED: RefCell<Vec<Transform>> = RefCell::default();
    static SCRATCH: RefCell<Vec<Complex32>> = RefCell::default();
}

fn with_scratch<T>(len: usize, work: impl FnOnce(&mut [Complex32]) -> T) -> T {
    if len > REMEMBERED.1 {
        return work(&mut vec![Complex32::ZERO; len]);
    }
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.resize(len.max(scratch.len()), Complex32::ZERO);
        work(&mut scratch[..len])
    })
}

impl Transform {
    pub fn new(len: usize) -> Self {
        PLANNED.with_borrow_mut(|planned| {
            if let Some(known) = planned.iter().find(|known| known.forward.len() == len) {
                return known.clone();
            }
            let mut planner = RealFftPlanner::new();
            let forward = planner.plan_fft_forward(len);
            let made = Self { forward, inverse: planner.plan_fft_inverse(len) };
            if len <= REMEMBERED.1 {
                planned.truncate(REMEMBERED.0 - 1);
                planned.insert(0, made.clone());
            }
            made
        })
    }

    /// A shorter series is padded with zeros.
    pub fn forward(&self, mut series: Vec<f32>) -> Vec<Complex32> {
        series.resize(self.forward.len(), 0.0);
        let mut spectrum = self.forward.make_output_vec();
        with_scratch(self.forward.get_scratch_len(), |scratch| {
            self.forward.process_with_scratch(&mut series, &mut spectrum, scratch)
        })
        .expect("the lengths match");
        spectrum
    }

    /// Not divided by the length.
    pub fn inverse(&self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let mut series = self.inverse.make_output_vec();
        spectrum[0].im = 0.0;
        if series.len().is_multiple_of(2) {
            spectrum[series.len() / 2].im = 0.0;
        }
        with_scratch(self.inverse.get_scratch_len(), |scratch| {
            self.inverse.process_with_scratch(&mut spectrum, &mut series, scratch)
        })
        .expect("the lengths match");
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
