//! Spectral lines. Any two sinusoids of one frequency line up at some lag, coupled or not.

use std::ops::Range;

use rustfft::num_complex::Complex32;

use crate::kernel::simd::auto_vectorized;
use crate::sums::dot;

/// Frequencies on each side with which one is compared.
const REACH: usize = 15;
/// A frequency with this many times the median power of each side is a line.
const LINE_RATIO: f32 = 14.0;
/// A tenth of white noise's frequencies have more than this many times the mean power.
const VOTE_RATIO: f32 = 2.25;
/// A line is shared if it is loud in this share of the channels, and a standard error more.
const QUORUM: f32 = 0.25;
const LEAST_VOTES: usize = 8;
/// No frequency keeps more than this many times the root-mean-square amplitude.
const CEILING: f32 = 1.3;
/// A train has this many cycles: with more, two cannot stay in step by chance. Its period is longer
/// than the autoregression, which would otherwise flatten its harmonics.
const CYCLES: Range<usize> = 6..128;
const LEAST_PERIOD: usize = 32;
/// Of the period. `benchmarks/processed.py` has the trains that these two were chosen on.
const JITTER: f32 = 0.03;
const HARMONICS: usize = 8;

fn mean_power(spectrum: &[Complex32]) -> f32 {
    let parts = bytemuck::cast_slice(spectrum);
    (dot(parts, parts) / spectrum.len() as f64) as f32
}

/// 1 for each frequency that whitening has left loud.
pub fn votes(spectrum: &[Complex32]) -> Vec<u8> {
    let (level, mut votes) = (VOTE_RATIO * mean_power(spectrum), vec![0; spectrum.len()]);
    let slots = &mut votes[..];
    auto_vectorized!({
        slots.iter_mut().zip(spectrum).for_each(|(vote, x)| *vote = (x.norm_sqr() > level).into());
    });
    votes
}

/// The frequencies that are loud in many channels at once, though too weak to stand out in any.
/// Short runs blur a line over `width` of them, or split it into a comb if they come evenly.
pub fn shared(votes: &[&[u8]], width: usize) -> Vec<usize> {
    let mut counts = vec![0_u32; votes[0].len()];
    let slots = &mut counts[..];
    auto_vectorized!({
        for channel in votes {
            slots.iter_mut().zip(*channel).for_each(|(count, &vote)| *count += u32::from(vote));
        }
    });
    let within = |width: usize| {
        let cast = votes.len() * width;
        let needed = (QUORUM * cast as f32 + (cast as f32).sqrt()).ceil() as u32;
        let sums = counts.windows(width).map(|counts| counts.iter().sum::<u32>());
        let lines = sums.zip(width / 2..).filter(move |&(sum, _)| sum >= needed);
        lines.map(|(_, bin)| bin).filter(move |_| cast >= LEAST_VOTES)
    };
    within(1).chain((width > 1).then(|| within(width)).into_iter().flatten()).collect()
}

/// Drops a channel's own lines, and their neighbours. They are sought in the channel's periodogram,
/// which is that of its residuals over the model's, and so is free of leakage. A line must stand
/// above both sides, or the edge of a filter's band would pass for one. Returns the lowest.
pub fn drop_own(
    spectrum: &mut [Complex32],
    response: &[Complex32],
    is_spiky: bool,
) -> Option<usize> {
    const WIDE: usize = 32;
    // A train of spikes spreads its power over many lines.
    let ratio = if is_spiky { LINE_RATIO / 2.0 } else { LINE_RATIO };
    let (n_bins, mut power) = (spectrum.len(), vec![0.0; spectrum.len() + REACH + WIDE]);
    auto_vectorized!({
        for ((power, x), response) in power.iter_mut().zip(&*spectrum).zip(response) {
            *power = x.norm_sqr() / (response.norm_sqr() + 1e-25);
        }
        for beyond in 1..=REACH.min(n_bins - 1) {
            power[n_bins - 1 + beyond] = power[n_bins - 1 - beyond];
        }
        let mut lowest = usize::MAX;
        let mut drop = |bin: usize| {
            spectrum[bin - 1..n_bins.min(bin + 2)].fill(Complex32::ZERO);
            lowest = lowest.min(bin);
        };
        for start in (REACH + 1..n_bins).step_by(WIDE) {
            let (mut levels, mut fewer) = ([0.0; WIDE], [u32::MAX; WIDE]);
            levels.iter_mut().zip(&power[start..]).for_each(|(level, p)| *level = p / ratio);
            for side in [start - REACH, start + 1] {
                let mut below = [0; WIDE];
                for others in power[side..].windows(WIDE).take(REACH) {
                    for k in 0..WIDE {
                        below[k] += u32::from(others[k] < levels[k]);
                    }
                }
                fewer.iter_mut().zip(below).for_each(|(fewer, below)| *fewer = below.min(*fewer));
            }
            let is_line = |count: u32| count > REACH as u32 / 2;
            if is_line(fewer.iter().fold(0, |most, &count| count.max(most))) {
                (start..n_bins)
                    .zip(fewer)
                    .filter(|(_, n)| is_line(*n))
                    .for_each(|(bin, _)| drop(bin));
            }
        }
        // Near zero frequency the sides are shorter.
        for bin in 2..n_bins.min(REACH + 1) {
            let is_low = |side: &[f32]| {
                2 * side.iter().filter(|&&other| other < power[bin] / ratio).count() > side.len()
            };
            if is_low(&power[1..bin]) && is_low(&power[bin + 1..2 * bin]) {
                drop(bin);
            }
        }
        let beside = lowest..lowest.saturating_add(3).min(n_bins);
        beside.max_by(|&a, &b| power[a].total_cmp(&power[b]))
    })
}

/// A train of discharges has harmonics that its jitter smears, so that they pass for no lines. Two
/// trains that stay in step by chance then agree in all of them.
pub fn drop_harmonics(spectrum: &mut [Complex32], fundamental: usize) {
    let period = 2 * (spectrum.len() - 1) / fundamental;
    if !CYCLES.contains(&fundamental) || period <= LEAST_PERIOD {
        return;
    }
    for centre in (1..=HARMONICS).map(|harmonic| harmonic * fundamental) {
        let reach = (2 + (JITTER * centre as f32) as usize).min(fundamental / 3);
        spectrum
            .iter_mut()
            .take(centre + reach + 1)
            .skip(centre - reach)
            .for_each(|x| *x = Complex32::ZERO);
    }
}

/// Drops the shared lines and the mean, and keeps any other frequency from carrying much weight.
pub fn flatten(spectrum: &mut [Complex32], shared: &[usize]) {
    shared.iter().chain(&[0]).for_each(|&bin| spectrum[bin] = Complex32::ZERO);
    let limit = CEILING * CEILING * mean_power(spectrum) + f32::MIN_POSITIVE;
    auto_vectorized!({
        for x in spectrum {
            let power = x.norm_sqr();
            *x *= (limit / if power > limit { power } else { limit }).sqrt();
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_slow_trains_first_harmonics_are_dropped_ever_more_widely() {
        let dropped = |fundamental: usize| {
            let mut spectrum = vec![Complex32::ONE; 1001];
            drop_harmonics(&mut spectrum, fundamental);
            (0..1001).filter(|&bin| spectrum[bin] == Complex32::ZERO).collect::<Vec<_>>()
        };
        let bins = dropped(20);
        assert_eq!(bins[..6], [18, 19, 20, 21, 22, 37]);
        assert!(bins.ends_with(&(154..=166).collect::<Vec<_>>()));
        assert!(dropped(5).is_empty() && dropped(70).is_empty());
    }
}
