//! Spectral lines. Any two sinusoids of one frequency line up at some lag, coupled or not.

use realfft::num_complex::Complex32;

use crate::kernel::simd::auto_vectorized;
use crate::sums::dot;

/// Frequencies on each side with which one is compared.
const REACH: usize = 15;
/// A frequency with this many times the median power of its neighbours is a line.
const LINE_RATIO: f32 = 14.0;
/// A tenth of white noise's frequencies have more than this many times the mean power.
const LOUD: f32 = 2.25;
/// A line is shared if it is loud in this share of the channels, and a standard error more.
const QUORUM: f32 = 0.25;
const LEAST_VOTES: usize = 8;
/// No frequency keeps more than this many times the root-mean-square amplitude.
const CEILING: f32 = 1.3;

fn mean_power(spectrum: &[Complex32]) -> f32 {
    let parts = bytemuck::cast_slice(spectrum);
    (dot(parts, parts) / spectrum.len() as f64) as f32
}

/// 1 for each frequency that whitening has left loud.
pub fn votes(spectrum: &[Complex32]) -> Vec<u8> {
    let (level, mut votes) = (LOUD * mean_power(spectrum), vec![0; spectrum.len()]);
    let slots = &mut votes[..];
    auto_vectorized!({
        slots.iter_mut().zip(spectrum).for_each(|(vote, x)| *vote = (x.norm_sqr() > level).into());
    });
    votes
}

/// The frequencies that are loud in many channels at once, though too weak to stand out in any.
/// Short stretches blur a line over `width` of them.
pub fn shared(votes: &[&[u8]], width: usize) -> Vec<usize> {
    let mut counts = vec![0_u32; votes[0].len()];
    let slots = &mut counts[..];
    auto_vectorized!({
        for channel in votes {
            slots.iter_mut().zip(*channel).for_each(|(count, &vote)| *count += u32::from(vote));
        }
    });
    let cast = votes.len() * width;
    let needed = (QUORUM * cast as f32 + (cast as f32).sqrt()).ceil() as u32;
    let is_line = |counts: &[u32]| cast >= LEAST_VOTES && counts.iter().sum::<u32>() >= needed;
    let windows = counts.windows(width).zip(width / 2..);
    windows.filter(|(counts, _)| is_line(counts)).map(|(_, bin)| bin).collect()
}

/// Drops a channel's own lines, and their neighbours. They are sought in the channel's periodogram,
/// which is that of its residuals over the model's, and so is free of leakage.
pub fn drop_own(spectrum: &mut [Complex32], response: &[Complex32]) {
    const WIDE: usize = 32;
    let (n_bins, mut power) = (spectrum.len(), vec![0.0; spectrum.len() + WIDE]);
    auto_vectorized!({
        for ((power, x), response) in power.iter_mut().zip(&*spectrum).zip(response) {
            *power = x.norm_sqr() / (response.norm_sqr() + 1e-25);
        }
        let mut drop = |bin: usize| spectrum[bin - 1..n_bins.min(bin + 2)].fill(Complex32::ZERO);
        let middle = REACH + 1..n_bins.saturating_sub(REACH).max(REACH + 1);
        for start in middle.clone().step_by(WIDE) {
            let (mut levels, mut below) = ([0.0; WIDE], [0; WIDE]);
            levels.iter_mut().zip(&power[start..]).for_each(|(level, p)| *level = p / LINE_RATIO);
            for others in power[start - REACH..].windows(WIDE).take(2 * REACH + 1) {
                for k in 0..WIDE {
                    below[k] += u32::from(others[k] < levels[k]);
                }
            }
            if below.iter().fold(0, |most, &count| count.max(most)) > REACH as u32 {
                let bins = (start..middle.end).zip(below);
                bins.filter(|&(_, count)| count > REACH as u32).for_each(|(bin, _)| drop(bin));
            }
        }
        // Near zero frequency the window narrows to stay centred, or a slope would pass for a line.
        for bin in (1..middle.start.min(n_bins)).chain(middle.end..n_bins) {
            let reach = (bin - 1).clamp(1, REACH).min((n_bins - 2) / 2);
            let start = bin.saturating_sub(reach).clamp(1, n_bins - 2 * reach - 1);
            let (level, others) = (power[bin] / LINE_RATIO, &power[start..=start + 2 * reach]);
            if others.iter().filter(|&&other| other < level).count() > reach {
                drop(bin);
            }
        }
    })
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
