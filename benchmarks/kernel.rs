//! One core's peak arithmetic rate, and the lane transform beside rustfft.

use std::hint::black_box;
use std::time::Instant;

use netconf_core::at_level;
use netconf_core::kernel::buffer::zeros;
use netconf_core::kernel::fft::LaneFft;
use netconf_core::kernel::simd::{Arithmetic, Complex, Level, once};
use pulp::Simd;
use rustfft::FftPlanner;

/// The best time of one call, in nanoseconds.
fn nanoseconds(mut work: impl FnMut()) -> f64 {
    const CALLS: u32 = 100;
    let trial = |_| {
        let start = Instant::now();
        (0..CALLS).for_each(|_| work());
        start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
    };
    (0..300).map(trial).fold(f64::INFINITY, f64::min)
}

fn peak_gigaflops<S: Simd>(simd: S) -> f64 {
    const CHAINS: usize = 12;
    const STEPS: usize = 1000;
    let time = nanoseconds(|| {
        simd.vectorize(once(
            #[inline(always)]
            || {
                let mut sums = black_box([simd.splat_f32s(0.0); CHAINS]);
                let factor = black_box(simd.splat_f32s(0.5));
                for _ in 0..STEPS {
                    for sum in &mut sums {
                        *sum = simd.add_product(factor, *sum, factor);
                    }
                }
                black_box(sums);
            },
        ))
    });
    (2 * CHAINS * STEPS * S::F32_LANES) as f64 / time
}

fn lane_transform<S: Simd>(simd: S, size: usize) -> f64 {
    let fft = LaneFft::new(size);
    let (mut work, spectrum) = (zeros(fft.n_bins()), zeros::<Complex<S>>(fft.n_bins()));
    let time = nanoseconds(|| {
        fft.inverse(simd, black_box(&spectrum), &mut work);
    });
    time / S::F32_LANES as f64
}

fn library_transform(size: usize) -> f64 {
    let fft = FftPlanner::<f32>::new().plan_fft_inverse(size / 2);
    let (mut work, mut scratch) =
        (vec![0.0.into(); size / 2], vec![0.0.into(); fft.get_inplace_scratch_len()]);
    nanoseconds(|| fft.process_with_scratch(black_box(&mut work), &mut scratch))
}

fn main() {
    const SIZES: [usize; 4] = [64, 300, 600, 2048];
    println!("nanoseconds per complex transform of half of {SIZES:?} points");
    println!("{:9}{:.0?}", "rustfft", SIZES.map(library_transform));
    for (name, level) in Level::available() {
        let times = SIZES.map(|size| at_level!(level, |simd| lane_transform(simd, size)));
        let peak = at_level!(level, |simd| peak_gigaflops(simd));
        println!("{name:9}{times:.0?}, peak {peak:.0} GFLOP/s");
    }
}
