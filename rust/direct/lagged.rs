//! The lagged covariances of all channels, by overlap and save. Steep spectra need float64, where
//! `kernel` has float32, so this has a plain radix-2 transform of its own.

use std::f64::consts::TAU;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use pulp::Simd;

use crate::job::{Job, Outcome};
use crate::kernel::buffer::{Buffer, filled, zeros};
use crate::kernel::simd::{Arithmetic, vectorized};

const LEAST_SIZE: usize = 64;
/// Blocks that are held at once, and rows that share each load of them.
const BLOCKS: usize = 32;
const ROWS: usize = 4;

/// Real and imaginary parts. Against a real series, each part may hold channels of its own.
type Point<S> = [<S as Simd>::f64s; 2];

/// `[i][u][k]` is the circular mean of `x_i[t] x_k[t + reach - u]`. One more row is left at 0.
pub fn covariances<S: Simd>(
    simd: S,
    series: &[&[f64]],
    reach: usize,
    job: &Job,
) -> Outcome<Vec<f64>> {
    let (n, len, lanes) = (series.len(), series[0].len(), S::F64_LANES);
    let size = (4 * reach).max(LEAST_SIZE).next_power_of_two();
    let (hop, row, scale) = (size - 2 * reach, (2 * reach + 1) * n, ((len * size) as f64).recip());
    let turns: Vec<_> = (0..size / 2).map(|k| (TAU * k as f64 / size as f64).sin_cos()).collect();
    let (early, late): (Vec<_>, Vec<_>) =
        (series.chunks(lanes).collect(), series.chunks(2 * lanes).collect());
    let mut values = filled(0.0, (n + 1) * row);
    for starts in (0..len).step_by(hop).collect::<Vec<_>>().chunks(BLOCKS) {
        let spectra = job.map(early.len() + late.len(), |group| {
            let own = |start: usize| (start, hop.min(len - start));
            let around = |start: usize| ((start + len - reach % len) % len, size);
            Ok(match group.checked_sub(early.len()) {
                None => spectra(simd, early[group], starts.iter().map(|&at| own(at)), &turns),
                Some(k) => spectra(simd, late[k], starts.iter().map(|&at| around(at)), &turns),
            })
        })?;
        let (early, late) = spectra.split_at(early.len());
        let tall = ROWS.min(lanes);
        let mut parts: Vec<_> = values[..n * row].chunks_mut(tall * row).enumerate().collect();
        job.each(&mut parts, |(part, rows)| {
            let (first, mut sums) = (*part * tall, zeros::<Point<S>>(tall * size));
            for (group, late) in late.iter().enumerate().skip(first / (2 * lanes)) {
                multiply(simd, &early[first / lanes], first % lanes, late, &mut sums);
                for (rows, sums) in rows.chunks_exact_mut(row).zip(sums.chunks_exact_mut(size)) {
                    transform::<S, true>(simd, sums, &turns);
                    let lags = rows.chunks_exact_mut(n).rev().zip(&*sums);
                    vectorized!(simd, {
                        for (row, sums) in lags {
                            let slots = row[2 * lanes * group..].iter_mut();
                            slots
                                .zip(cast_slice::<_, f64>(sums))
                                .for_each(|(a, b)| *a += scale * b);
                        }
                    })
                }
            }
        })?;
    }
    mirror(&mut values[..n * row], n, 2 * lanes, job)?;
    Ok(values)
}

/// Fills in what lies before each channel's own group: `[i][u][k]` is `[k][2 reach - u][i]`.
fn mirror(values: &mut [f64], n: usize, group: usize, job: &Job) -> Outcome<()> {
    let n_lags = values.len() / (n * n);
    let (mut empty, mut known) = (Vec::new(), vec![Vec::with_capacity(n); n_lags]);
    empty.resize_with(n_lags, || Vec::with_capacity(n));
    for (i, rows) in values.chunks_exact_mut(n_lags * n).enumerate() {
        for (u, row) in rows.chunks_exact_mut(n).enumerate() {
            let (before, from) = row.split_at_mut(i / group * group);
            empty[u].push(before);
            known[n_lags - 1 - u].push(&*from);
        }
    }
    job.each(&mut empty.into_iter().zip(known).collect::<Vec<_>>(), |(empty, known)| {
        for (i, row) in empty.iter_mut().enumerate() {
            row.iter_mut()
                .zip(&*known)
                .for_each(|(slot, other)| *slot = other[other.len() + i - n]);
        }
    })
}

/// `[frequency][block]`, of blocks that are given by their first sample and their number of them.
fn spectra<S: Simd>(
    simd: S,
    series: &[&[f64]],
    blocks: impl ExactSizeIterator<Item = (usize, usize)>,
    turns: &[(f64, f64)],
) -> Buffer<Point<S>> {
    let (size, n_blocks) = (2 * turns.len(), blocks.len());
    let (mut all, mut points) = (zeros::<Point<S>>(size * n_blocks), zeros::<Point<S>>(size));
    for (block, (start, count)) in blocks.enumerate() {
        let points = &mut points[..];
        points[count..].fill(Zeroable::zeroed());
        let (mut from, mut slots) = (start, &mut points[..count]);
        while !slots.is_empty() {
            let part;
            (part, slots) = slots.split_at_mut(slots.len().min(series[0].len() - from));
            for (time, point) in (std::mem::take(&mut from)..).zip(part) {
                *point = Zeroable::zeroed();
                cast_slice_mut(point).iter_mut().zip(series).for_each(|(x, row)| *x = row[time]);
            }
        }
        transform::<S, false>(simd, points, turns);
        all[block..].iter_mut().step_by(n_blocks).zip(points).for_each(|(a, b)| *a = *b);
    }
    all
}

/// `[row][frequency]`: the cross-spectra of some lanes of `early` with all of `late`.
fn multiply<S: Simd>(
    simd: S,
    early: &[Point<S>],
    first: usize,
    late: &[Point<S>],
    sums: &mut [Point<S>],
) {
    vectorized!(simd, {
        let tall = ROWS.min(S::F64_LANES);
        let size = sums.len() / tall;
        let n_blocks = late.len() / size;
        let bins = early.chunks_exact(n_blocks).zip(late.chunks_exact(n_blocks));
        for (bin, (early, late)) in bins.enumerate() {
            let mut held = [<Point<S>>::zeroed(); ROWS];
            for (x, &[re, im]) in early.iter().zip(late) {
                let (x, minus) = (cast_slice::<_, f64>(x), simd.sub_f64s(Zeroable::zeroed(), re));
                for (lane, [sum_re, sum_im]) in (first..).zip(&mut held[..tall]) {
                    let (a, b) =
                        (simd.splat_f64s(x[lane]), simd.splat_f64s(x[S::F64_LANES + lane]));
                    *sum_re = simd.add_wide_product(simd.add_wide_product(*sum_re, a, re), b, im);
                    *sum_im =
                        simd.add_wide_product(simd.add_wide_product(*sum_im, a, im), b, minus);
                }
            }
            for row in 0..tall {
                sums[row * size + bin] = held[row];
            }
        }
    })
}

/// Frequencies are left in bit-reversed order, which is how the way `BACK` takes them.
fn transform<S: Simd, const BACK: bool>(simd: S, points: &mut [Point<S>], turns: &[(f64, f64)]) {
    vectorized!(simd, {
        let n_passes = points.len().ilog2();
        for pass in 0..n_passes {
            let half = 1 << if BACK { pass } else { n_passes - 1 - pass };
            for part in points.chunks_exact_mut(2 * half) {
                let (low, high) = part.split_at_mut(half);
                for (k, (a, b)) in low.iter_mut().zip(high).enumerate() {
                    let (sin, cos) = turns[k * (turns.len() >> half.ilog2())];
                    let turned = if BACK { turn(simd, *b, sin, cos) } else { *b };
                    *b = [simd.sub_f64s(a[0], turned[0]), simd.sub_f64s(a[1], turned[1])];
                    *a = [simd.add_f64s(a[0], turned[0]), simd.add_f64s(a[1], turned[1])];
                    *b = if BACK { *b } else { turn(simd, *b, -sin, cos) };
                }
            }
        }
    })
}

#[inline(always)]
fn turn<S: Simd>(simd: S, [re, im]: Point<S>, sin: f64, cos: f64) -> Point<S> {
    let (minus, sin, cos) = (simd.splat_f64s(-sin), simd.splat_f64s(sin), simd.splat_f64s(cos));
    [
        simd.add_wide_product(simd.mul_f64s(re, cos), im, minus),
        simd.add_wide_product(simd.mul_f64s(im, cos), re, sin),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::at_level;
    use crate::kernel::simd::Level;
    use crate::testing::noise;

    #[test]
    fn every_level_gives_the_circular_sums() {
        for (n, len, reach) in [(1, 5, 0), (3, 10, 12), (19, 300, 17), (2, 2500, 3)] {
            let rows: Vec<_> = (1..=n as u64).map(|seed| noise(len, seed)).collect();
            let series: Vec<_> = rows.iter().map(Vec::as_slice).collect();
            for (_, level) in Level::available() {
                let found =
                    at_level!(level, |simd| covariances(simd, &series, reach, &Job::default()));
                for (at, value) in found.unwrap()[..n * n * (2 * reach + 1)].iter().enumerate() {
                    let (i, u, k) = (at / n / (2 * reach + 1), at / n % (2 * reach + 1), at % n);
                    let product = |t: usize| rows[i][t] * rows[k][(t + 3 * len + reach - u) % len];
                    assert!(
                        (value - (0..len).map(product).sum::<f64>() / len as f64).abs() < 1e-12
                    );
                }
            }
        }
    }
}
