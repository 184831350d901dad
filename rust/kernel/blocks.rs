//! The size of the blocks that series are cut into, and the blocks' spectra.
//!
//! A pair's lagged sums are the inverse transform of its cross-spectrum summed over blocks.
//! Short blocks make that transform small, and long ones make the sum short. With one block this
//! is the paper's route: pad, transform, multiply, invert.
//!
//! A block of `size` real samples is evaluated at the `size / 2` roots of `z^(size / 2) = i`. Its
//! second half becomes the imaginary part, and sample `t` turns by `π t / size` (a right-angle
//! convolution). Unlike the usual real transform, this needs no pass to untangle mirror images.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::Mutex;

use bytemuck::Zeroable;
use pulp::Simd;

use super::buffer::{Buffer, zeros};
use super::cuts::Cuts;
use super::fft::{self, LaneFft};
use super::simd::{Arithmetic, Complex, Lanes, scalars_mut, vectorized};
use super::sizes;
use crate::channels::Series;
use crate::job::{Job, Outcome, lock};
use crate::pairs;

/// Blocks are stored, built and summed in segments of this many, which stay in cache. An odd
/// stride spreads them over its sets.
const SEGMENT: usize = 15;
/// About this many samples are put into lanes at a time, and are still in cache when transformed.
const SAMPLES_AT_ONCE: usize = 1000;

pub const LAGS_AT_ONCE: usize = 8;

/// How one lag's value comes from the inverse transform.
#[derive(Clone, Copy, Default)]
pub struct Readout {
    pub place: usize,
    /// Of the point's two parts. They undo its turn and apply its divisor.
    pub weights: [f32; 2],
}

pub struct Plan {
    pub fft: LaneFft,
    pub n_times: usize,
    pub max_lag: usize,
    /// From `-max_lag` to `max_lag`, and then zeros up to a whole number of `LAGS_AT_ONCE`.
    pub readout: Vec<Readout>,
    /// For each place in a series.
    turns: Vec<[f32; 2]>,
    cuts: Cuts,
}

impl Plan {
    /// The quickest plan when each channel takes part in about `2 * pairs_per_channel` pairs.
    /// `divisors` has the divisor of the sum at each lag from `-max_lag` to `max_lag`.
    pub fn new(n_times: usize, divisors: &[f64], pairs_per_channel: f64) -> Self {
        let max_lag = divisors.len() / 2;
        let cost = |size: usize| {
            let n_blocks = Cuts::new(n_times, max_lag, size).n_blocks as f64;
            let sides = if n_blocks > 1.0 { 2.0 } else { 1.0 };
            let transform = sizes::cost(size);
            let per_pair = transform + 2.2 * n_blocks * size as f64;
            let per_channel = sides * n_blocks * (transform + 60.0 * size as f64);
            per_pair * pairs_per_channel + per_channel
        };
        let least = (2 * max_lag + 1).min(n_times + max_lag);
        let size = sizes::cheapest(least, 2 * (n_times + max_lag), &cost);
        Self::with_size(n_times, divisors, size)
    }

    pub fn with_size(n_times: usize, divisors: &[f64], size: usize) -> Self {
        let (max_lag, fft) = (divisors.len() / 2, LaneFft::new(size));
        let mut places = vec![0; size / 2];
        fft.times.iter().enumerate().for_each(|(place, &time)| places[time] = place);
        let read = |(lag, divisor): (isize, &f64)| {
            let (sin, cos) = (PI * lag as f64 / size as f64).sin_cos();
            Readout {
                place: places[lag.rem_euclid(places.len() as isize) as usize],
                weights: [cos, -sin].map(|part| (part / (divisor * (size / 2) as f64)) as f32),
            }
        };
        let mut readout: Vec<_> = (-(max_lag as isize)..).zip(divisors).map(read).collect();
        readout.resize(divisors.len().next_multiple_of(LAGS_AT_ONCE), Readout::default());
        let turns = fft.times.iter().map(|&time| fft::turn(time, 2 * size)).collect();
        Self { fft, n_times, max_lag, readout, turns, cuts: Cuts::new(n_times, max_lag, size) }
    }

    pub fn n_blocks(&self) -> usize {
        self.cuts.n_blocks
    }

    pub fn n_segments(&self) -> usize {
        self.n_blocks().div_ceil(SEGMENT)
    }

    pub fn blocks(&self, segment: usize) -> Range<usize> {
        segment * SEGMENT..self.n_blocks().min((segment + 1) * SEGMENT)
    }

    /// The samples that the spectra of `blocks` are built from.
    pub fn reach(&self, blocks: Range<usize>) -> Range<usize> {
        self.cuts.block(blocks.start).times().start..self.cuts.block(blocks.end - 1).times().end
    }

    /// A lone block has no neighbours, so one spectrum serves both channels of a pair.
    fn sides(&self) -> usize {
        if self.n_blocks() > 1 && self.max_lag > 0 { 2 } else { 1 }
    }

    /// The length of the spectra of one vector of series.
    pub fn spectra_len(&self) -> usize {
        self.sides() * self.n_blocks() * self.fft.n_bins()
    }

    /// The length of every segment but the last.
    pub fn segment_len(&self) -> usize {
        self.sides() * SEGMENT * self.fft.n_bins()
    }

    /// For each segment, the blocks' first sides from `first` and their second from `second`. Both
    /// are indexed by frequency and then block.
    #[inline(always)]
    pub fn segments<'a, T>(
        &self,
        first: &'a [T],
        second: &'a [T],
    ) -> impl Iterator<Item = (&'a [T], &'a [T])> {
        let (len, sides) = (self.segment_len(), self.sides());
        first.chunks(len).zip(second.chunks(len)).map(move |(first, second)| {
            let side = first.len() / sides;
            (&first[..side], &second[second.len() - side..])
        })
    }
}

/// Makes the spectra of one segment after another.
pub struct Transformer<'a, S: Simd> {
    simd: S,
    plan: &'a Plan,
    work: Buffer<Complex<S>>,
    holed: Vec<Lanes<S>>,
}

impl<'a, S: Simd> Transformer<'a, S> {
    pub fn new(simd: S, plan: &'a Plan) -> Self {
        Self { simd, plan, work: zeros(plan.fft.n_bins()), holed: Vec::new() }
    }

    /// Transforms some `blocks` of one segment, whose `samples` are those of `plan.reach(blocks)`,
    /// into their places among its `spectra`.
    pub fn fill(&mut self, blocks: Range<usize>, samples: &[Lanes<S>], spectra: &mut [Complex<S>]) {
        let Self { simd, plan, ref mut work, ref mut holed } = *self;
        let offset = plan.reach(blocks.clone()).start;
        let count = plan.blocks(blocks.start / SEGMENT).len();
        for (side, spectra) in spectra.chunks_mut(count * plan.fft.n_bins()).enumerate() {
            for index in blocks.clone() {
                let block = plan.cuts.block(index);
                let origin = block.times().start;
                let (times, skipped) =
                    if side == 0 { (block.first, block.skipped) } else { (block.second, 0..0) };
                let mut kept = &samples[times.start - offset..times.end - offset];
                if !skipped.is_empty() {
                    holed.clear();
                    holed.extend_from_slice(kept);
                    holed[skipped.start - times.start..][..skipped.len()].fill(Zeroable::zeroed());
                    kept = holed;
                }
                fold(simd, kept, times.start - origin, plan, work);
                plan.fft.forward(simd, work, &mut spectra[index % SEGMENT..], count);
            }
        }
    }
}

/// Makes complex points of a block that has `samples` from `start` on, and is zero elsewhere.
fn fold<S: Simd>(
    simd: S,
    samples: &[Lanes<S>],
    start: usize,
    plan: &Plan,
    points: &mut [Complex<S>],
) {
    vectorized!(simd, {
        let at = |time: usize| samples.get(time.wrapping_sub(start)).copied();
        let (zero, half) = (simd.splat_f32s(0.0), plan.fft.n_bins());
        for ((point, turn), &time) in points.iter_mut().zip(&plan.turns).zip(&plan.fft.times) {
            let halves = [at(time).unwrap_or(zero), at(time + half).unwrap_or(zero)];
            *point = simd.rotated(halves, turn);
        }
    })
}

/// No more series than there are lanes, across them.
pub fn interleave<S: Simd>(simd: S, series: &[Vec<f32>], times: Range<usize>) -> Buffer<Lanes<S>> {
    let mut samples = zeros(times.len());
    interleave_into(simd, series, 0, times, &mut samples);
    samples
}

/// Spare lanes repeat the group's last channel.
fn interleave_into<S: Simd>(
    simd: S,
    series: &(impl Series + ?Sized),
    group: usize,
    times: Range<usize>,
    samples: &mut [Lanes<S>],
) {
    const STRETCH: usize = 256;
    let (n_quads, channels) =
        (S::F32_LANES / 4, pairs::group(group, series.n_channels(), S::F32_LANES));
    let columns = scalars_mut(&mut samples[..times.len()]).as_chunks_mut::<4>().0;
    vectorized!(simd, {
        let (mut rows, mut zipped) = ([[0.0; STRETCH]; 4], [[0.0; 4]; STRETCH]);
        let stretches = times.clone().step_by(STRETCH).zip(columns.chunks_mut(STRETCH * n_quads));
        for (start, columns) in stretches {
            let len = STRETCH.min(times.end - start);
            // Four rows at a time is a shuffle that the compiler does well.
            for quad in 0..n_quads {
                for (row, channel) in rows.iter_mut().zip(channels.start + 4 * quad..) {
                    let values = series.read(channel.min(channels.end - 1), start..start + len);
                    row.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
                }
                for time in 0..len.next_multiple_of(16).min(STRETCH) {
                    zipped[time] = [rows[0][time], rows[1][time], rows[2][time], rows[3][time]];
                }
                for (column, four) in columns.chunks_exact_mut(n_quads).zip(&zipped) {
                    column[quad] = *four;
                }
            }
        }
    })
}

/// Block spectra of every channel, a group of channels to a vector.
pub struct Spectra<S: Simd> {
    values: Buffer<Complex<S>>,
    group_len: usize,
}

impl<S: Simd> Spectra<S> {
    pub fn new(simd: S, plan: &Plan, series: &(impl Series + ?Sized), job: &Job) -> Outcome<Self> {
        let (group_len, per_group) = (plan.spectra_len(), plan.n_segments());
        let mut values = zeros(series.n_channels().div_ceil(S::F32_LANES) * group_len);
        let groups = values.chunks_mut(group_len);
        let segments: Vec<_> =
            groups.flat_map(|group| group.chunks_mut(plan.segment_len())).map(Mutex::new).collect();
        let at_once = (SAMPLES_AT_ONCE * plan.n_blocks()).div_ceil(plan.n_times).min(SEGMENT);
        let work = |(transformer, samples): &mut (Transformer<S>, Buffer<_>), task: usize| {
            let (group, segment) = (task / per_group, task % per_group);
            let (mut spectra, all) = (lock(&segments[task]), plan.blocks(segment));
            for first in all.clone().step_by(at_once) {
                let blocks = first..all.end.min(first + at_once);
                interleave_into(simd, series, group, plan.reach(blocks.clone()), samples);
                transformer.fill(blocks, samples, &mut spectra);
            }
            Ok(())
        };
        let longest = plan.n_times.min(at_once * 2 * plan.fft.n_bins());
        let scratch = || (Transformer::new(simd, plan), zeros(longest));
        job.share(segments.len(), usize::MAX, scratch, work)?;
        Ok(Self { values, group_len })
    }

    pub fn group(&self, group: usize) -> &[Complex<S>] {
        &self.values[group * self.group_len..][..self.group_len]
    }
}
