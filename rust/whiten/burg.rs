//! Burg's reflection coefficients, for some pieces of a series taken together.

use pulp::Simd;

use super::runs::Run;
use super::taps::{QUAD, Taps, dot, subtract};
use crate::at_level;
use crate::kernel::simd::{Arithmetic, auto_vectorized, vectorized};
use crate::sums::BEST;

/// Lagged sums give the errors' energy as a difference. With less than this share of its terms
/// left, as in steeply filtered data, too few digits are.
const RESOLVED: f64 = 1e-8;
/// Lags that share each load of the series.
const LAGS: usize = 4;

pub fn reflections(series: &[f64], pieces: &[Run], count: usize) -> Vec<f64> {
    from_lagged_sums(series, pieces, count).unwrap_or_else(|| from_errors(series, pieces, count))
}

/// The quick way (Vos, 2013), in which an order costs no pass over the series.
fn from_lagged_sums(series: &[f64], pieces: &[Run], count: usize) -> Option<Vec<f64>> {
    let sums = at_level!(*BEST, |simd| lagged_sums(simd, series, pieces, count + 2));
    // Each end of each piece, read inwards.
    let ends_of = |piece: &Run| {
        let values = series[piece.clone()].iter();
        (piece.len(), [Taps::new(values.clone(), count), Taps::new(values.rev(), count)])
    };
    let pieces: Vec<_> = pieces.iter().map(ends_of).collect();
    // With R the products of the samples that the next order predicts from and predicts, forwards
    // and back, `image` is R times the filter, and `column` ends with R's last column.
    let edges = pieces.iter().flat_map(|(_, ends)| ends).map(|end| end.at(0).powi(2));
    let mut image = Taps::new([2.0 * sums[0] - edges.sum::<f64>(), 2.0 * sums[1]].iter(), count);
    let [mut filter, mut spare] = [(); 2].map(|()| Taps::new([1.0].iter(), count));
    let (mut column, mut found) = (vec![0.0; count + 2 + QUAD], Vec::with_capacity(count));
    column[count + 1] = 2.0 * sums[1];
    auto_vectorized!({
        for order in 1..=count {
            let energy = dot(filter.quads(order), image.quads(order));
            if energy <= RESOLVED * 2.0 * sums[0] * dot(filter.quads(order), filter.quads(order)) {
                return None;
            }
            let reflection = -dot(filter.quads(order), image.mirrored(order)) / energy;
            found.push(reflection);
            filter.reflect(order, reflection, &mut spare);
            image.reflect(order, reflection, &mut spare);
            let column = &mut column[count + 1 - order..];
            column[0] = 2.0 * sums[order + 1];
            for (_, [early, late]) in pieces.iter().filter(|(len, _)| *len > order) {
                let errors = [
                    dot(filter.quads(order), early.mirrored(order)),
                    dot(filter.quads(order), late.mirrored(order)),
                ];
                subtract(
                    image.values_mut(),
                    errors,
                    early.mirrored(order).zip(late.mirrored(order)),
                );
                let latest = [early.at(order), late.at(order)];
                subtract(&mut column[1..], latest, early.quads(order).zip(late.quads(order)));
            }
            let last_row = column.as_chunks().0.iter().copied();
            image.values_mut()[order + 1] = dot(filter.quads(order), last_row);
        }
        Some(found)
    })
}

/// `Σ x[t] x[t + lag]` within the pieces, for at least `count` lags.
fn lagged_sums<S: Simd>(simd: S, series: &[f64], pieces: &[Run], count: usize) -> Vec<f64> {
    let count = count.next_multiple_of(LAGS);
    let gap = count + 2 * S::F64_LANES;
    let mut spaced = Vec::with_capacity(pieces.iter().map(|piece| piece.len() + gap).sum());
    for piece in pieces {
        spaced.extend_from_slice(&series[piece.clone()]);
        spaced.resize(spaced.len() + gap, 0.0);
    }
    vectorized!(simd, {
        let x = S::as_simd_f64s(&spaced[..spaced.len() - count]).0.as_chunks::<2>().0;
        let mut found = Vec::with_capacity(count);
        for first in (0..count).step_by(LAGS) {
            let mut y: [&[[S::f64s; 2]]; LAGS] = [&[]; LAGS];
            for (lag, y) in (first..).zip(&mut y) {
                *y = &S::as_simd_f64s(&spaced[lag..]).0.as_chunks().0[..x.len()];
            }
            let mut sums = [[simd.splat_f64s(0.0); 2]; LAGS];
            for time in 0..x.len() {
                for (sums, y) in sums.iter_mut().zip(y) {
                    for way in 0..2 {
                        sums[way] = simd.add_wide_product(sums[way], x[time][way], y[time][way]);
                    }
                }
            }
            for [even, odd] in sums {
                found.push(simd.reduce_sum_f64s(simd.add_f64s(even, odd)));
            }
        }
        found
    })
}

/// The precise way, which keeps every forward and backward error.
fn from_errors(series: &[f64], pieces: &[Run], count: usize) -> Vec<f64> {
    let (mut pieces, mut forward) = (pieces.to_vec(), Vec::new());
    for piece in &mut pieces {
        forward.extend_from_slice(&series[piece.clone()]);
        *piece = forward.len() - piece.len()..forward.len();
    }
    let (mut backward, mut reflection) = (forward.clone(), 0.0);
    let next = |order: usize| {
        pieces.retain(|piece| piece.len() > order + 1);
        let errors = (&mut forward[..], &mut backward[..]);
        reflection = at_level!(*BEST, |simd| advance(simd, errors, &pieces, order, reflection));
        reflection
    };
    (0..count).map(next).collect()
}

/// Applies the reflection `k` of `order` to each piece's errors, and returns the next order's.
fn advance<S: Simd>(
    simd: S,
    (forward, backward): (&mut [f64], &mut [f64]),
    pieces: &[Run],
    order: usize,
    k: f64,
) -> f64 {
    // Both passes over a stretch find it in the nearest cache.
    const STRETCH: usize = 1024;
    vectorized!(simd, {
        let (mut sums, mut rest) = ([[simd.splat_f64s(0.0); 3]; 2], [0.0; 2]);
        let reflection = simd.splat_f64s(k);
        for piece in pieces {
            let forward = &mut forward[piece.start + order..piece.end];
            let backward = &mut backward[piece.start..piece.end - order];
            for start in (0..forward.len()).step_by(STRETCH) {
                let end = forward.len().min(start + STRETCH);
                let (f, f_rest) = S::as_mut_simd_f64s(&mut forward[start..end]);
                let (b, b_rest) = S::as_mut_simd_f64s(&mut backward[start..end]);
                for (f, b) in f.iter_mut().zip(b) {
                    (*f, *b) = (
                        simd.add_wide_product(*f, reflection, *b),
                        simd.add_wide_product(*b, reflection, *f),
                    );
                }
                for (f, b) in f_rest.iter_mut().zip(b_rest) {
                    (*f, *b) = (*f + k * *b, *b + k * *f);
                }
                let (f, b) = (&forward[start.max(1)..end], &backward[start.max(1) - 1..end - 1]);
                let (f_whole, b_whole) = (S::as_simd_f64s(f).0, S::as_simd_f64s(b).0);
                let (f_whole, b_whole) = (f_whole.as_chunks::<2>().0, b_whole.as_chunks::<2>().0);
                for (f, b) in f_whole.iter().zip(b_whole) {
                    for way in 0..2 {
                        let ([cross, early, late], f, b) = (sums[way], f[way], b[way]);
                        sums[way] = [
                            simd.add_wide_product(cross, f, b),
                            simd.add_wide_product(early, b, b),
                            simd.add_wide_product(late, f, f),
                        ];
                    }
                }
                for (f, b) in f.iter().zip(b).skip(2 * S::F64_LANES * f_whole.len()) {
                    rest = [rest[0] + f * b, rest[1] + f * f + b * b];
                }
            }
        }
        let mut totals = [0.0; 3];
        for kind in 0..3 {
            totals[kind] = simd.reduce_sum_f64s(simd.add_f64s(sums[0][kind], sums[1][kind]));
        }
        -2.0 * (totals[0] + rest[0]) / (totals[1] + totals[2] + rest[1])
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::noise;

    /// Noise summed over its neighbours so many times, which makes its spectrum ever steeper.
    fn smoothed(times: usize) -> Vec<f64> {
        let smooth = |series: Vec<f64>, _| series.windows(2).map(|x| x[0] + x[1]).collect();
        (0..times).fold(noise(700 + times, 3), smooth)
    }

    #[test]
    fn the_quick_way_matches_the_precise_one_or_gives_up() {
        let ragged = [0..1, 3..5, 6..13, 20..41, 50..450, 451..700];
        let mut given_up = Vec::new();
        for times in 0..12 {
            for pieces in [&ragged[..], std::slice::from_ref(&(0..700))] {
                let series = smoothed(times);
                let precise = from_errors(&series, pieces, 20);
                let Some(quick) = from_lagged_sums(&series, pieces, 20) else {
                    given_up.push(times);
                    continue;
                };
                assert_eq!(quick.len(), precise.len());
                assert!(quick.iter().zip(&precise).all(|(a, b)| (a - b).abs() < 1e-6), "{times}");
            }
        }
        assert!(given_up.contains(&11) && !given_up.contains(&2), "{given_up:?}");
    }
}
