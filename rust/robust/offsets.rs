//! Channels that one converter reads in turn are offset by parts of a sample, which would make
//! instant mixing look delayed. This fits the shifts that leave the cross-spectra most nearly real.

use std::f64::consts::TAU;

use pulp::Simd;
use rustfft::num_complex::{Complex32, Complex64};

use super::cross::CrossSpectra;
use crate::channels::dot;
use crate::job::{Job, Outcome};
use crate::kernel::simd::{auto_vectorized, scalars};
use crate::pairs::tiles;
use crate::whiten::Whitened;

const GROUPS: usize = 16;
/// Gauss-Newton steps in each round. A round turns whole groups of frequencies at once, so the
/// second starts from spectra that the first has shifted exactly.
const STEPS: [usize; 2] = [6, 2];
/// Shifts that are all smaller than this, in samples, are not worth another step.
const NEGLIGIBLE: f64 = 2e-3;
/// A pair counts if its cross-spectrum has more than this many times the power of chance.
const COHERENT: f32 = 1.3;
/// The precision of a shift before any pair is heard, which keeps chance from moving a channel.
const PRIOR: f64 = 4.0;
/// A shift with less precision than this is not reported.
const KNOWN: f64 = 200.0;
/// The mean real share of the pairs' energy that shows mixing all round. A delay gives a half.
const MIXED: f64 = 0.7;
/// Without such mixing, two channels move by at most half a sample, which changes no lag.
const LONE_REACH: f64 = 0.25;

type PerGroup = [f32; GROUPS];

/// A cross-spectrum, in standard errors.
struct Pair {
    ends: [usize; 2],
    re: PerGroup,
    im: PerGroup,
    weight: f32,
    /// The share of its cross-correlation's energy that lies within a sample of lag 0.
    instant: f32,
}

/// Shifts the spectra, and returns how late each channel was, in samples, or NaN if that is unsure.
pub fn align<S: Simd>(simd: S, white: &mut Whitened, job: &Job) -> Outcome<Vec<f64>> {
    let (n, size) = (white.spectra.len(), white.size);
    let (mut total, mut precisions) = (vec![0.0; n], vec![0.0; n]);
    let mut span = None;
    for steps in STEPS {
        let spectrum = |channel: usize| white.spectra[channel].clone();
        let cross = CrossSpectra::new(simd, (n, &spectrum), 1..size / 2, GROUPS, job)?;
        let centre = |group: usize| cross.groups.get(group).map_or(0, |g| g.start + g.end - 1);
        let centres = std::array::from_fn(|g| (TAU * centre(g) as f64 / (2 * size) as f64) as f32);
        let inflation = (size as f64 / white.n_present as f64) as f32;
        let pairs = coherent_pairs(&cross, (n, inflation), &turns(&[1.0], &centres)[0], job)?;
        let span = *span.get_or_insert_with(|| best_span(&pairs, &centres, n));
        let shifts = fit(&pairs, &centres, &total, &mut precisions, (steps, span), job)?;
        if shifts.iter().all(|shift| shift.abs() < NEGLIGIBLE) {
            break;
        }
        let mut moved: Vec<_> = white.spectra.iter_mut().zip(&shifts).collect();
        job.each(&mut moved, |(spectrum, shift)| turn(spectrum, TAU * **shift / size as f64))?;
        total.iter_mut().zip(shifts).for_each(|(total, shift)| *total += shift);
    }
    let is_mixed = span.flatten().is_some();
    let sure = |(shift, precision)| if precision < KNOWN || !is_mixed { f64::NAN } else { shift };
    Ok(total.into_iter().zip(precisions).map(sure).collect())
}

/// `inflation` is how much holes raise the power that chance gives.
fn coherent_pairs<S: Simd>(
    cross: &CrossSpectra<S>,
    (n_channels, inflation): (usize, f32),
    turns: &[PerGroup; 2],
    job: &Job,
) -> Outcome<Vec<Pair>> {
    let (tiles, lanes, n_groups) =
        (tiles(n_channels, S::F32_LANES), S::F32_LANES, cross.groups.len());
    let width = cross.groups[0].len() as f32;
    let unit = (inflation * width / 2.0).sqrt();
    let found = job.map(tiles.len(), |task| {
        let tile = tiles[task];
        let sums = cross.plain_sums(tile);
        let mut pairs = Vec::new();
        for (row, sums) in sums.chunks_exact(n_groups).take(tile.n_rows).enumerate() {
            let mut powers = vec![0.0; 2 * lanes];
            for parts in scalars(sums).chunks_exact(2 * lanes) {
                powers.iter_mut().zip(parts).for_each(|(power, part)| *power += part * part);
            }
            for lane in tile.columns(row) {
                let chance = inflation * width * n_groups as f32;
                let weight = 1.0 - COHERENT * chance / (powers[lane] + powers[lanes + lane]);
                let part = |of: usize| {
                    std::array::from_fn(|g| sums.get(g).map_or(0.0, |sum| scalars(sum)[of] / unit))
                };
                if weight > 0.0 {
                    let ends = [tile.first_row + row, tile.first_column + lane];
                    let (re, im) = (part(lane), part(lanes + lane));
                    pairs.push(Pair {
                        ends,
                        re,
                        im,
                        weight,
                        instant: instant_share(&re, &im, turns),
                    });
                }
            }
        }
        Ok(pairs)
    })?;
    Ok(found.into_iter().flatten().collect())
}

/// By Parseval's theorem. `turns` are those of a shift by one sample.
fn instant_share(re: &PerGroup, im: &PerGroup, [cosines, sines]: &[PerGroup; 2]) -> f32 {
    let sum = |a: &PerGroup, b: &PerGroup| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let beside = 2.0 * (sum(re, cosines).powi(2) + sum(im, sines).powi(2));
    (re.iter().sum::<f32>().powi(2) + beside) / (GROUPS as f32 * (sum(re, re) + sum(im, im)))
}

/// Further shifts, which keep each channel within a sample of where it began.
fn fit(
    pairs: &[Pair],
    centres: &PerGroup,
    so_far: &[f64],
    precisions: &mut [f64],
    (steps, span): (usize, Option<f64>),
    job: &Job,
) -> Outcome<Vec<f64>> {
    let is_first = so_far.iter().all(|&shift| shift == 0.0);
    let mut shifts = ramp(so_far.len(), span.filter(|_| is_first).unwrap_or_default());
    let reach = if span.is_some() { 1.0 } else { LONE_REACH };
    let start = shifts.clone();
    for _ in 0..steps {
        job.check()?;
        let turns = turns(&shifts, centres);
        let slopes = start.iter().zip(&shifts).map(|(start, shift)| PRIOR * (start - shift));
        let (mut slopes, mut links): (Vec<f64>, _) = (slopes.collect(), Vec::new());
        precisions.fill(0.0);
        for pair in pairs {
            let [first, second] = pair.ends;
            let Misfit { gradient, curvature, .. } = misfit(pair, &turns, centres);
            slopes[first] -= gradient;
            slopes[second] += gradient;
            pair.ends.into_iter().for_each(|end| precisions[end] += curvature);
            links.push((pair.ends, curvature));
        }
        let moves = solve(&links, slopes);
        for ((shift, change), before) in shifts.iter_mut().zip(&moves).zip(so_far) {
            *shift = (*shift + change).clamp(-reach - before, reach - before);
        }
        if moves.iter().all(|change| change.abs() < NEGLIGIBLE) {
            break;
        }
    }
    Ok(shifts)
}

fn ramp(n_channels: usize, span: f64) -> Vec<f64> {
    (0..n_channels).map(|place| span * ((place as f64 + 0.5) / n_channels as f64 - 0.5)).collect()
}

/// Small steps do not find a shift of most of a sample, so they start from the best of a few spans
/// in file order. That takes mixing all round, without which there is no span: a lone pair one
/// sample apart is simply delayed.
fn best_span(pairs: &[Pair], centres: &PerGroup, n_channels: usize) -> Option<f64> {
    let sure = || pairs.iter().filter(|pair| pair.weight > 0.5);
    let realness = |span: f64| {
        let turns = turns(&ramp(n_channels, span), centres);
        (span, sure().map(|pair| misfit(pair, &turns, centres).real).sum::<f64>())
    };
    let count = sure().count();
    let spans = [0.5, -0.5, 1.0, -1.0].into_iter().filter(|_| count >= n_channels.max(4));
    let better = |best: (f64, f64), other: (f64, f64)| if other.1 > best.1 { other } else { best };
    let (span, real) = spans.map(realness).fold(realness(0.0), better);
    (real > MIXED * count as f64).then_some(span)
}

/// The cosine and sine by which each channel's shift turns each group.
fn turns(shifts: &[f64], centres: &PerGroup) -> Vec<[PerGroup; 2]> {
    let turn = |shift: &f64| centres.map(|centre| Complex32::cis(centre * *shift as f32));
    shifts.iter().map(turn).map(|z| [z.map(|z| z.re), z.map(|z| z.im)]).collect()
}

/// The real share of a pair's energy, and the slope and curvature of its imaginary energy in its relative shift.
struct Misfit {
    real: f64,
    gradient: f64,
    curvature: f64,
}

fn misfit(pair: &Pair, turns: &[[PerGroup; 2]], centres: &PerGroup) -> Misfit {
    let [first, second] = pair.ends.map(|end| &turns[end]);
    let mut terms = [[0.0; GROUPS]; 4];
    for g in 0..GROUPS {
        let turn =
            Complex32::new(first[0][g], first[1][g]) * Complex32::new(second[0][g], -second[1][g]);
        let cross = Complex32::new(pair.re[g], pair.im[g]) * turn;
        let slope = centres[g] * cross.re;
        (terms[0][g], terms[1][g]) = (slope * cross.im, slope * slope);
        (terms[2][g], terms[3][g]) = (cross.re * cross.re, cross.norm_sqr());
    }
    let [gradient, curvature, real, whole] = terms.map(|each| f64::from(each.iter().sum::<f32>()));
    // A pair that is far from real, or from lag 0, is truly delayed, and has little say.
    let weight = f64::from(pair.weight)
        * ((2.0 * real / whole - 1.0).max(0.0) * f64::from(pair.instant)).powi(2);
    Misfit { real: real / whole, gradient: weight * gradient, curvature: weight * curvature }
}

/// Conjugate gradients on the links' Laplacian, with its diagonal as the preconditioner.
fn solve(links: &[([usize; 2], f64)], mut residual: Vec<f64>) -> Vec<f64> {
    let mut diagonal = vec![PRIOR; residual.len()];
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
