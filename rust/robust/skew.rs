//! Channels that one converter reads in turn are offset by parts of a sample, which would make
//! instant mixing look delayed. This fits the shifts that leave the cross-spectra most nearly real.

use std::f64::consts::TAU;

use pulp::Simd;
use realfft::num_complex::{Complex32, Complex64};

use super::cross::CrossSpectra;
use crate::channels::dot;
use crate::job::{Job, Outcome};
use crate::kernel::simd::{Arithmetic, auto_vectorized, scalars};
use crate::pairs::tiles;
use crate::whiten::Whitened;

const GROUPS: usize = 16;
/// Gauss-Newton steps in each round. A round turns whole groups of frequencies at once, so the
/// second starts from spectra that the first has shifted exactly.
const STEPS: [usize; 2] = [6, 2];
/// Shifts that are all smaller than this, in samples, are not worth another step.
const NEGLIGIBLE: f64 = 2e-3;
/// A pair counts if its cross-spectrum has more than this many times the power of chance.
const COHERENT: f32 = 2.5;
/// Holds a channel that no pair says much about where it is.
const RIDGE: f64 = 1e-3;

type PerGroup = [f32; GROUPS];

struct Pair {
    ends: [usize; 2],
    re: PerGroup,
    im: PerGroup,
    weight: f32,
}

/// Shifts the spectra, and returns how late each channel was, in samples.
pub fn align<S: Simd>(simd: S, white: &mut Whitened, job: &Job) -> Outcome<Vec<f64>> {
    let (n, size) = (white.spectra.len(), white.size);
    let mut total = vec![0.0; n];
    for steps in STEPS {
        let spectrum = |channel: usize| white.spectra[channel].clone();
        let cross = CrossSpectra::new(simd, (n, &spectrum), 1..size / 2, GROUPS, job)?;
        let centre = |group: usize| cross.groups.get(group).map_or(0, |g| g.start + g.end - 1);
        let centres = std::array::from_fn(|g| (TAU * centre(g) as f64 / (2 * size) as f64) as f32);
        let crowding = (size as f64 / white.n_present as f64) as f32;
        let pairs = coherent_pairs(simd, &cross, (n, crowding), job)?;
        let shifts = fit(&pairs, &centres, &total, steps, job)?;
        if shifts.iter().all(|shift| shift.abs() < NEGLIGIBLE) {
            break;
        }
        let mut moved: Vec<_> = white.spectra.iter_mut().zip(&shifts).collect();
        job.each(&mut moved, |(spectrum, shift)| turn(spectrum, TAU * **shift / size as f64))?;
        total.iter_mut().zip(shifts).for_each(|(total, shift)| *total += shift);
    }
    Ok(total)
}

/// `crowding` is how much holes raise the power that chance gives.
fn coherent_pairs<S: Simd>(
    simd: S,
    cross: &CrossSpectra<S>,
    (n_channels, crowding): (usize, f32),
    job: &Job,
) -> Outcome<Vec<Pair>> {
    let (tiles, lanes, n_groups) =
        (tiles(n_channels, S::F32_LANES), S::F32_LANES, cross.groups.len());
    let width = cross.groups[0].len() as f32;
    let found = job.map(tiles.len(), |task| {
        let tile = tiles[task];
        let sums = cross.sums(
            tile,
            #[inline(always)]
            |sum, x, y| simd.add_cross(sum, x, y),
        );
        let mut pairs = Vec::new();
        for (row, sums) in sums.chunks_exact(n_groups).take(tile.n_rows).enumerate() {
            let mut powers = vec![0.0; 2 * lanes];
            for parts in scalars(sums).chunks_exact(2 * lanes) {
                powers.iter_mut().zip(parts).for_each(|(power, part)| *power += part * part);
            }
            for lane in tile.columns(row) {
                let chance = crowding * width * n_groups as f32;
                let weight = 1.0 - COHERENT * chance / (powers[lane] + powers[lanes + lane]);
                let part = |of: usize| {
                    std::array::from_fn(|g| sums.get(g).map_or(0.0, |sum| scalars(sum)[of] / width))
                };
                if weight > 0.0 {
                    let ends = [tile.first_row + row, tile.first_column + lane];
                    pairs.push(Pair { ends, re: part(lane), im: part(lanes + lane), weight });
                }
            }
        }
        Ok(pairs)
    })?;
    Ok(found.into_iter().flatten().collect())
}

/// Further shifts, which keep each channel within a sample of where it began.
fn fit(
    pairs: &[Pair],
    centres: &PerGroup,
    so_far: &[f64],
    steps: usize,
    job: &Job,
) -> Outcome<Vec<f64>> {
    let mut shifts = vec![0.0; so_far.len()];
    for _ in 0..steps {
        job.check()?;
        let turns = |shift: &f64| centres.map(|centre| Complex32::cis(centre * *shift as f32));
        let turns: Vec<[PerGroup; 2]> =
            shifts.iter().map(turns).map(|z| [z.map(|z| z.re), z.map(|z| z.im)]).collect();
        let (mut pulls, mut links) = (vec![0.0; shifts.len()], Vec::with_capacity(pairs.len()));
        for pair in pairs {
            let [first, second] = pair.ends;
            let (pull, stiffness) = strain(pair, &turns[first], &turns[second], centres);
            pulls[first] -= pull;
            pulls[second] += pull;
            links.push((pair.ends, stiffness));
        }
        let moves = solve(&links, pulls);
        for ((shift, change), before) in shifts.iter_mut().zip(&moves).zip(so_far) {
            *shift = (*shift + change).clamp(-1.0 - before, 1.0 - before);
        }
        if moves.iter().all(|change| change.abs() < NEGLIGIBLE) {
            break;
        }
    }
    Ok(shifts)
}

/// The slope and curvature of a pair's imaginary energy in its relative shift.
fn strain(
    pair: &Pair,
    first: &[PerGroup; 2],
    second: &[PerGroup; 2],
    centres: &PerGroup,
) -> (f64, f64) {
    let mut terms = [[0.0; GROUPS]; 4];
    for g in 0..GROUPS {
        let turn =
            Complex32::new(first[0][g], first[1][g]) * Complex32::new(second[0][g], -second[1][g]);
        let cross = Complex32::new(pair.re[g], pair.im[g]) * turn;
        let slope = centres[g] * cross.re;
        (terms[0][g], terms[1][g]) = (slope * cross.im, slope * slope);
        (terms[2][g], terms[3][g]) = (cross.re * cross.re, cross.norm_sqr());
    }
    let [pull, stiffness, real, whole] = terms.map(|each| f64::from(each.iter().sum::<f32>()));
    // A pair that is far from real is truly delayed, and has little say.
    let weight = f64::from(pair.weight) * (real / whole).powi(4);
    (weight * pull, weight * stiffness)
}

/// Conjugate gradients on the links' Laplacian, with its diagonal as the preconditioner.
fn solve(links: &[([usize; 2], f64)], mut residual: Vec<f64>) -> Vec<f64> {
    let mut diagonal = vec![RIDGE; residual.len()];
    for &(ends, weight) in links {
        ends.into_iter().for_each(|end| diagonal[end] += weight);
    }
    let eased = |values: &[f64]| values.iter().zip(&diagonal).map(|(x, d)| x / d).collect();
    let (mut solution, mut direction): (_, Vec<f64>) =
        (vec![0.0; residual.len()], eased(&residual));
    let mut size = dot(&residual, &direction);
    let small = 1e-6 * size;
    for _ in 0..residual.len() {
        if size <= small {
            break;
        }
        let mut image: Vec<f64> = direction.iter().zip(&diagonal).map(|(x, d)| x * d).collect();
        for &([first, second], weight) in links {
            image[first] -= weight * direction[second];
            image[second] -= weight * direction[first];
        }
        let step = size / dot(&direction, &image);
        solution.iter_mut().zip(&direction).for_each(|(x, d)| *x += step * d);
        residual.iter_mut().zip(&image).for_each(|(r, image)| *r -= step * image);
        let next: Vec<f64> = eased(&residual);
        let before = std::mem::replace(&mut size, dot(&residual, &next));
        direction.iter_mut().zip(next).for_each(|(d, next)| *d = next + size / before * *d);
    }
    solution
}

/// Turns each bin by `angle` more than the last.
fn turn(spectrum: &mut [Complex32], angle: f64) {
    const WIDE: usize = 32;
    let single = |z: Complex64| Complex32::new(z.re as f32, z.im as f32);
    let (unit, mut start) = (Complex64::cis(angle), Complex64::ONE);
    let near: [Complex32; WIDE] = std::array::from_fn(|_| {
        start *= unit;
        single(start / unit)
    });
    let (stride, mut start) = (start, Complex64::ONE);
    auto_vectorized!({
        for chunk in spectrum.chunks_mut(WIDE) {
            let first = single(start);
            chunk.iter_mut().zip(&near).for_each(|(x, near)| *x *= first * near);
            start *= stride;
        }
    })
}
