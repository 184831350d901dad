//! Whole runs of the direct test, at every instruction set.

use super::*;
use crate::kernel::simd::Level;
use crate::testing::{lagged_sum, noise};

const N: usize = 1500;
const MAX_LAG: usize = 10;
/// (driver, follower, lag): a chain, a fork from its head, and a collider at lag 0.
const EDGES: [(usize, usize, i32); 5] = [(0, 1, 3), (1, 2, 4), (0, 3, 2), (4, 6, 0), (5, 6, 0)];

fn network(has_holes: bool) -> Vec<f32> {
    let mut rows: Vec<Vec<f64>> = (0..7).map(|seed| noise(N, seed)).collect();
    for row in &mut rows {
        (1..N).for_each(|t| row[t] += 0.6 * row[t - 1]);
    }
    for (driver, follower, lag) in EDGES {
        (lag as usize..N).for_each(|t| rows[follower][t] += 0.7 * rows[driver][t - lag as usize]);
    }
    rows.iter_mut().for_each(|row| crate::channels::standardize(row));
    let sample = |(index, &x): (usize, &f64)| match has_holes && index % 173 < 20 {
        true => f32::NAN,
        false => x as f32,
    };
    rows.iter().flatten().enumerate().map(sample).collect()
}

fn planted(pair: (usize, usize)) -> Option<i32> {
    EDGES.iter().find(|edge| (edge.0, edge.1) == pair).map(|edge| edge.2)
}

#[test]
fn only_the_planted_edges_are_found_and_at_their_lags() {
    for (_, level) in Level::available() {
        for (has_holes, band) in [(false, None), (true, None), (false, Some((0.05, 0.3)))] {
            let question = Question::new(level, (7, N), MAX_LAG, band);
            let found = direct(&question, &network(has_holes), &Job::default()).unwrap();
            for (index, pair) in question.pairs().enumerate() {
                let (p, lag) = (found.pvalues[index], found.lag[index]);
                match planted(pair) {
                    Some(own) => assert!(p < 1e-12 && lag == own, "{pair:?}: {p} at {lag}"),
                    None => assert!(p > 1e-3, "{pair:?}: {p}"),
                }
            }
        }
    }
}

#[test]
fn curves_peak_at_the_planted_lags_and_are_flat_elsewhere() {
    for (_, level) in Level::available() {
        let question = Question::new(level, (7, N), MAX_LAG, None);
        let pairs = question.pairs();
        let found = curves(question, &network(false), &Job::default()).unwrap();
        for (pair, curve) in pairs.zip(found.chunks(2 * MAX_LAG + 1)) {
            match planted(pair) {
                Some(lag) => assert!(curve[MAX_LAG + lag as usize] > 0.35, "{pair:?}"),
                None => assert!(curve.iter().all(|r| r.abs() < 0.11), "{pair:?}"),
            }
        }
    }
}

#[test]
fn correlations_are_the_plain_sums_at_the_lags_given() {
    let (data, lags) = (network(false), (-10..11).collect::<Vec<i32>>());
    for (_, level) in Level::available() {
        let (question, divisors) = (Question::new(level, (7, N), MAX_LAG, None), [N as f64; 21]);
        let found = correlations(&question, &data, &divisors, lags.clone(), &Job::default());
        for (((i, j), found), &lag) in question.pairs().zip(found.unwrap()).zip(&lags) {
            let sum = lagged_sum(&data[i * N..][..N], &data[j * N..][..N], lag as isize);
            assert!((f64::from(found) - sum / N as f64).abs() < 1e-5);
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (question, data) =
        (Question::new(Level::available()[0].1, (7, N), MAX_LAG, None), network(true));
    let on = |threads| {
        let watch = |_, _| Ok::<(), std::io::Error>(());
        crate::job::run(threads, watch, |job| direct(&question, &data, job)).unwrap()
    };
    assert_eq!(on(1), on(3));
}
