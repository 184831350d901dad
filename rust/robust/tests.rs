//! Whole runs, at every level that this processor has.

use super::*;
use crate::at_level;
use crate::channels::standardize;
use crate::kernel::simd::Level;
use crate::pairs::pairs_before;
use crate::testing::noise;

const N_CHANNELS: usize = 19;
const N_TIMES: usize = 1500;
const MAX_LAG: usize = 20;

/// Red noise in which channel 0 leads channel 17 by 4 samples, and 2 is mixed into 3 at once.
fn planted() -> Vec<f64> {
    let mut rows: Vec<Vec<f64>> = (0..N_CHANNELS).map(|seed| noise(N_TIMES, seed as u64)).collect();
    for time in 4..N_TIMES {
        rows.iter_mut().for_each(|row| row[time] += 0.8 * row[time - 1]);
    }
    for time in 4..N_TIMES {
        rows[17][time] += 0.6 * rows[0][time - 4];
        rows[3][time] += 0.6 * rows[2][time];
    }
    rows.iter_mut().for_each(|row| standardize(row));
    rows.concat()
}

fn place(first: usize, second: usize) -> usize {
    pairs_before(first, N_CHANNELS) + second - first - 1
}

/// Checks that the levels agree, and that `edges` alone stand out, each at its lag.
fn check(data: &[f64], options: Options, edges: &[(usize, i32)]) {
    let channels = Channels { data, means: &[0.0; N_CHANNELS], deviations: &[1.0; N_CHANNELS] };
    let (divisors, job) = ([N_TIMES as f64; 2 * MAX_LAG + 1], Job::default());
    let run =
        |(_, level)| at_level!(level, |simd| robust(simd, &channels, &divisors, options, &job));
    let runs: Vec<Robust> =
        Level::available().into_iter().map(|level| run(level).unwrap()).collect();
    for found in &runs {
        let sure = (0..found.lag.len()).filter(|&pair| found.pvalues[pair] < 1e-5);
        assert_eq!(sure.map(|pair| (pair, found.lag[pair])).collect::<Vec<_>>(), edges);
        for (own, other) in found.pvalues.iter().zip(&runs[0].pvalues) {
            assert!((own.ln() - other.ln()).abs() < 1e-3 * (1.0 - own.ln()));
        }
    }
}

#[test]
fn the_total_coupling_has_both_edges_in_any_band_and_around_holes() {
    let (mut data, edges) = (planted(), [(place(0, 17), 4), (place(2, 3), 0)]);
    check(&data, Options::default(), &edges);
    check(&data, Options { band: Some((0.05, 0.3)), ..Options::default() }, &edges);
    let chances = noise(data.len(), 99);
    data.iter_mut()
        .zip(chances)
        .filter(|(_, chance)| *chance > 0.7)
        .for_each(|(x, _)| *x = f64::NAN);
    check(&data, Options::default(), &edges);
}

#[test]
fn the_delayed_coupling_has_only_the_delayed_edge() {
    check(&planted(), Options { delayed: true, ..Options::default() }, &[(place(0, 17), 4)]);
}
