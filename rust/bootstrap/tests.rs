//! Whole runs, at every level.

use super::*;
use crate::channels::standardize;
use crate::kernel::simd::Level;
use crate::testing::{lagged_sum, noise};
use crate::{at_level, job};

const MAX_LAG: usize = 6;
const PAIRS: [[u32; 2]; 5] = [[0, 1], [0, 2], [1, 2], [1, 3], [2, 3]];
/// Not a multiple of any number of lanes.
const N_RESAMPLES: usize = 403;

/// Independent draws of a moving average, which has a spectrum for the surrogates to copy.
fn coloured(n_times: usize, seed: u64) -> Vec<f64> {
    let mut row: Vec<f64> = noise(n_times + 1, seed).windows(2).map(|x| x[0] + x[1]).collect();
    standardize(&mut row);
    row
}

/// The true null, by direct sums over fresh pairs, in ascending order.
fn true_peaks(n_times: usize) -> Vec<f32> {
    let row = |seed| coloured(n_times, seed).iter().map(|&x| x as f32).collect::<Vec<_>>();
    let peak = |draw: u64| {
        let (x, y) = (row(100 + 2 * draw), row(101 + 2 * draw));
        let sums = (-(MAX_LAG as isize)..=MAX_LAG as isize).map(|lag| lagged_sum(&x, &y, lag));
        (sums.map(f64::abs).fold(0.0, f64::max) / n_times as f64) as f32
    };
    let mut peaks: Vec<f32> = (0..1000).map(peak).collect();
    peaks.sort_by(f32::total_cmp);
    peaks
}

fn run<T: Send>(
    n_times: usize,
    threads: usize,
    work: impl FnOnce(&Bootstrap, &Job) -> Outcome<T> + Send,
) -> T {
    let data: Vec<f64> = (0..4).flat_map(|seed| coloured(n_times, seed)).collect();
    let bootstrap = Bootstrap {
        channels: &Channels { data: &data, means: &[0.0; 4], deviations: &[1.0; 4] },
        divisors: &[n_times as f64; 2 * MAX_LAG + 1],
        pairs: &PAIRS,
        n_resamples: N_RESAMPLES,
        seed: 7,
    };
    job::run(threads, |_, _| std::io::Result::Ok(()), |job| work(&bootstrap, job)).unwrap()
}

/// Levels round differently, which can move a draw that all but ties with a peak.
fn assert_levels_agree(counts: &[Vec<u64>]) {
    for other in &counts[1..] {
        assert!(other.iter().zip(&counts[0]).all(|(a, b)| a.abs_diff(*b) <= 1), "{counts:?}");
    }
}

#[test]
fn the_merged_null_is_the_true_one_at_every_level() {
    // A length that the lane transform takes, and a prime.
    for n_times in [480, 499] {
        let truth = true_peaks(n_times);
        let peaks = [0.0, truth[100], truth[500], truth[900], 1.0];
        let at = |(name, level): (&str, Level)| {
            let [counts, threaded] = [1, 3].map(|threads| {
                run(n_times, threads, |b, job| at_level!(level, |simd| b.merged(simd, &peaks, job)))
            });
            assert_eq!(counts, threaded, "{name}");
            let n_draws = (N_RESAMPLES * PAIRS.len()) as u64;
            assert_eq!([counts[0], counts[4]], [n_draws, 0], "{name}");
            for (&count, share) in counts[1..].iter().zip([0.9, 0.5, 0.1]) {
                assert!((count as f64 / n_draws as f64 - share).abs() < 0.06, "{name}: {counts:?}");
            }
            counts
        };
        assert_levels_agree(&Level::available().into_iter().map(at).collect::<Vec<_>>());
    }
}

#[test]
fn each_pair_has_its_own_null_and_stops_early_at_every_level() {
    const ENOUGH: u64 = 300;
    let truth = true_peaks(499);
    let peaks = [0.0, truth[500], truth[500], truth[900], 1.0];
    let at = |(name, level): (&str, Level)| {
        let [found, threaded] = [1, 3].map(|threads| {
            run(499, threads, |b, job| at_level!(level, |s| b.pairwise(s, &peaks, ENOUGH, job)))
        });
        assert_eq!(found, threaded, "{name}");
        let ((counts, made), all) = (found, N_RESAMPLES as u64);
        assert_eq!(made, [ENOUGH, all, all, all, all], "{name}");
        assert_eq!([counts[0], counts[4]], [ENOUGH, 0], "{name}");
        for (&count, share) in counts[1..].iter().zip([0.5, 0.5, 0.1]) {
            assert!((count as f64 / all as f64 - share).abs() < 0.12, "{name}: {counts:?}");
        }
        counts
    };
    assert_levels_agree(&Level::available().into_iter().map(at).collect::<Vec<_>>());
}
