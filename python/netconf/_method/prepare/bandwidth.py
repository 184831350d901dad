"""The frequencies that a recording really holds, after whatever filtered or resampled it.

Whitening would lift a band that a filter has emptied, and what lives there is images, splices and
edge effects, alike in all channels. `benchmarks/processed.py` measures both detectors.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.durations import describe_rate
from ..._base.types import Array, Flags, Floats
from ..._recording.recording import Recording
from ..._recording.usable import Excerpt
from ..._recording.usable.bridging import bridged

NYQUIST = 0.5
PROBE_SAMPLES = 2**14
_PROBE_CHANNELS = 8
_LEAST_SAMPLES = 32
_LEAST_HOLDS = 16
_LONGEST_PIECE = 1024
# White noise's fourth differences have 35 times the variance of its first, and if its samples are
# held 20 times at most.
_ROUGH = 25
_PER_OCTAVE = 24
# No recorded spectrum keeps falling faster than the fifth power of frequency; ECoG's reaches the
# fourth (Miller et al., 2009). A cutoff is where it stays this many decibels below such a fall.
_STEEPEST, _CUTOFF_DB = 5, 10
_FILTERED_RATIO = 1.5  # of fourth to third differences: half of what the steepest slope gives
# As steeply as the taper lets any spectrum fall, which only a cut in the Fourier domain does.
_TAPER_BINS, _TAPER_DB = 6, 60
_EMPTY_DB = 160  # even the rounding of single precision is louder, and is enough to whiten
_LEAKAGE_DB = 120  # below the peak, a periodogram may show nothing but its taper
# Images correlate with their original by about 1. Chance gives this many deviations about once in
# 10^8 frequencies.
_LEAST_SYMMETRY, _LEAST_DEVIATIONS = 0.4, 6


class Bandwidth(NamedTuple):
    """In cycles per sample."""

    low: float = 0.0
    high: float = NYQUIST
    original: float = NYQUIST  # the Nyquist frequency of the rate that it was upsampled from
    is_sharp: bool = False  # whether the cutoff leaves nothing beyond it that a test could use

    @property
    def is_upsampled(self) -> bool:
        return self.original < NYQUIST

    def within(self, band: tuple[float, float] | None) -> tuple[float, float] | None:
        """The part of a band that is held, or the whole band if none is."""
        low, high = band or (0, NYQUIST)
        low, high = max(low, self.low), min(high, self.high)
        return (low, high) if 0 < high - low < NYQUIST else band

    def scaled(self, factor: float) -> "Bandwidth":
        """At a rate that is lower by this factor."""
        low, high, original = (min(edge * factor, NYQUIST) for edge in self[:3])
        return Bandwidth(low, high, original, self.is_sharp)

    def describe(self, sfreq: float | None) -> list[str]:
        lines = []
        if self.is_upsampled:
            rate = f", from {describe_rate(2 * self.original * sfreq)}" if sfreq else ""
            lines.append(
                f"The samples were repeated or upsampled {NYQUIST / self.original:.3g} times"
                f"{rate}, and were analysed at their original rate"
            )
        if self.high - self.low < self.original:
            within = "edges and strengths" if self.is_sharp else "strengths"
            low, high = (f"{edge * (sfreq or 1):.2g}" for edge in (self.low, self.high))
            lines.append(
                f"The data holds only {float(low):g} to {float(high):g} "
                f"{'Hz' if sfreq else 'cycles per sample'}, so {2 * (self.high - self.low):.0%} of "
                f"the samples' degrees of freedom; {within} are those of that range"
            )
        return lines


def find_bandwidth(excerpt: Excerpt, lost: Flags) -> Bandwidth:
    """`lost` has the times whose samples are stand-ins."""
    if _is_rough(excerpt.data) or (rows := _probe(excerpt, lost)) is None:
        return Bandwidth()
    if step := hold_length(rows):
        return Bandwidth(0, NYQUIST / step, NYQUIST / step)
    found = _cutoffs(rows, _mirror_frequency(rows))
    if found.high < NYQUIST:
        return found
    some = np.where(
        lost[:PROBE_SAMPLES], np.nan, excerpt.data[_probed(len(excerpt.data)), :PROBE_SAMPLES]
    )
    return Bandwidth(high=_cutoff_between_holes(some)) if np.isnan(some).any() else found


@np.errstate(all="ignore")
def _cutoff_between_holes(rows: Floats) -> float:
    """Holes blur a periodogram, but differences need only a few samples in a row.

    Each multiplies the power at f by (2 sin(pi f))², so the third leaves mostly the highest that
    there is: of a flat band, its mean frequency is 7/8 of the cutoff.
    """
    third = np.diff(rows, 3)
    fourth = np.diff(third)
    squares = np.nansum(np.square([fourth, third[:, 1:] + 0 * fourth]), axis=2)
    ratios = np.sort(squares[0] / squares[1])
    if not (ratio := ratios[np.count_nonzero(ratios >= 0) // 2 - len(ratios)]) < _FILTERED_RATIO:
        return NYQUIST
    return float(np.arcsin(np.sqrt(ratio) / 2) / np.pi * 8 / 7)


@np.errstate(all="ignore")
def _is_rough(data: Floats) -> bool:
    """Whether most channels plainly hold even the highest frequencies, which spares the search."""
    rows = data[:: max(len(data) // _PROBE_CHANNELS, 1), :_LONGEST_PIECE]
    if rows.shape[1] < _LEAST_SAMPLES:
        return False
    steps = rows[:, 1:] - rows[:, :-1]
    fourth = steps[:, 3:] - steps[:, :-3] + 3 * (steps[:, 1:-2] - steps[:, 2:-1])
    is_rough = np.vecdot(fourth, fourth) > _ROUGH * np.vecdot(steps, steps)
    return 2 * int(np.count_nonzero(is_rough)) > len(rows)


def bandwidth_of(recording: Recording) -> Bandwidth:
    """From its first samples, so that all its windows or trials are treated alike."""
    excerpt = recording._excerpt(0, min(recording.n_times, PROBE_SAMPLES))
    excerpt = excerpt.only(np.isin(np.arange(len(excerpt.data)), _probed(len(excerpt.data))))
    return find_bandwidth(excerpt, excerpt.lost())


def hold_length(rows: Floats) -> float | None:
    """For how many samples all rows hold each value, if evenly, as months do in days."""
    lengths = np.diff(np.flatnonzero((rows[:, 1:] != rows[:, :-1]).any(axis=0)))
    if len(lengths) < _LEAST_HOLDS or lengths.mean() < 1.5:
        return None
    shortest, longest = np.quantile(lengths, [0.02, 0.98])
    return float(lengths.mean()) if longest <= 1.25 * shortest + 1 else None


def _probed(n_channels: int) -> range:
    return range(0, n_channels, max(n_channels // _PROBE_CHANNELS, 1))[:_PROBE_CHANNELS]


def common_bandwidth(conditions: Sequence[Sequence[Bandwidth]]) -> Bandwidth:
    """What most units of every condition hold."""
    low, high, original = np.array([np.median(own, axis=0)[:3] for own in conditions]).T.tolist()
    return Bandwidth(max(low) * (max(low) < min(high)), min(high), max(original))


def _probe(excerpt: Excerpt, lost: Flags) -> Floats | None:
    """A few channels, in as many unbroken pieces of one length as there is need for."""
    length = min(max(excerpt.stretches.lengths), PROBE_SAMPLES)
    starts = [start for start, stop, _ in excerpt.stretches.segments if stop - start >= length]
    some = excerpt.data[_probed(len(excerpt.data))]
    some = (
        replace(excerpt, data=some).masked(lost, []).data
        if lost.any() or excerpt.stretches.bad_spans
        else some
    )
    rows = np.vstack([some[:, at : at + length] for at in starts[: PROBE_SAMPLES // length]])
    holes = ~np.isfinite(rows)
    rows = bridged(rows, holes)[2 * holes.sum(axis=1) < length]
    rows = rows - rows[:, :1]
    sizes = np.abs(rows).max(axis=1, initial=0)
    if length < _LEAST_SAMPLES or not (varies := (sizes > 0) & np.isfinite(sizes)).any():
        return None
    rows = rows[varies] / sizes[varies, None]
    return rows - rows.mean(axis=1, keepdims=True)


@cache
def _taper(length: int) -> Floats:
    """Hann's, squared: what it leaks falls by 30 dB an octave."""
    return np.hanning(length + 2)[1:-1] ** 2


def _decibels(rows: Floats, length: int) -> Floats:
    """(rows, pieces, frequencies) periodograms."""
    pieces = rows[:, : rows.shape[1] // length * length].reshape(len(rows), -1, length)
    spectra = np.fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * _taper(length))
    return 10 * np.log10(np.square(spectra.real) + np.square(spectra.imag) + 1e-300)


def _mirror_frequency(rows: Floats) -> float:
    """Upsampling leaves an image of the spectrum, mirrored about the original Nyquist frequency.

    The ratio of two halves' periodograms is free of the filter's shape, and is then symmetric.
    """
    from scipy import fft, ndimage

    length = fft.prev_fast_len(rows.shape[1] // 4, real=True) * 2
    halves = _decibels(rows[:, : 2 * length], length)
    ratio = halves[:, 0] - halves[:, 1]
    ratio = np.sign(ratio - ndimage.uniform_filter1d(ratio, 9)).astype(np.float32)
    levels = halves.mean(axis=(0, 1))
    ratio *= levels > levels.max() - _LEAKAGE_DB
    n_bins = ratio.shape[1]
    # A convolution with itself sums the products of the bins that mirror each other.
    spectra = fft.rfft(ratio, size := fft.next_fast_len(2 * n_bins, real=True))
    sums = fft.irfft(np.square(spectra).mean(axis=0), size)[: 2 * n_bins - 1]
    counts = fft.irfft(np.square(fft.rfft(np.abs(ratio[0]), size)), size)[: len(sums)].clip(1)
    scores = sums / np.sqrt(counts)
    deviation = np.median(np.abs(scores[counts >= min(_LEAST_SAMPLES, counts.max())])) / 0.6745
    is_mirror = (sums > _LEAST_SYMMETRY * counts) & (scores > _LEAST_DEVIATIONS * deviation)
    if not (found := np.flatnonzero(is_mirror & (counts >= _LEAST_SAMPLES))).size:
        return NYQUIST
    best = found[0] + scores[found[0] : found[0] + 4].argmax()
    factor = length / best
    is_whole = abs(length / round(factor) - best) <= 1
    return NYQUIST / (round(factor) if is_whole else float(factor))


def _cutoffs(rows: Floats, top: float) -> Bandwidth:
    from scipy import ndimage

    length = min(rows.shape[1], round(_LONGEST_PIECE * NYQUIST / top))
    levels = _decibels(rows, length).mean(axis=(0, 1))
    levels = ndimage.median_filter(levels, 2 * (length // 256) + 3, mode="mirror")
    octaves = np.arange(0, np.log2(top * length), 1 / _PER_OCTAVE)[::-1]
    frequencies = top / 2**octaves
    by_octave = np.interp(frequencies * length, np.arange(len(levels)), levels)
    last = _last_passed(by_octave)
    first, high = last - _last_passed(by_octave[last::-1]), float(frequencies[last])
    beyond = levels[
        round(high * 2 ** (2 / _PER_OCTAVE) * length) + _TAPER_BINS : round(top * length)
    ]
    is_sharp = bool(beyond.size and beyond.max() < by_octave[last] - _TAPER_DB)
    is_sharp = is_sharp and bool(np.median(beyond) < by_octave[last] - _EMPTY_DB)
    return Bandwidth(float(frequencies[first]) if first else 0.0, high, top, is_sharp)


def _last_passed(levels: Array) -> int:
    """The index at which decibels, on a scale of octaves, start to fall as only a filter's do."""
    if len(levels) <= _PER_OCTAVE:
        return len(levels) - 1
    fall = 10 * np.log10(2) * _STEEPEST * np.arange(len(levels)) / _PER_OCTAVE
    # An octave's median is not raised by a rhythm.
    octaves = np.sort(sliding_window_view(levels + fall, _PER_OCTAVE))[:, _PER_OCTAVE // 2]
    passed = np.r_[np.full(_PER_OCTAVE - 1, -np.inf), np.maximum.accumulate(octaves)]
    beyond = np.maximum.accumulate(levels[::-1])[::-1] + fall
    if not (stopped := np.flatnonzero(passed - beyond > _CUTOFF_DB)).size:
        return len(levels) - 1
    return int(np.flatnonzero((levels + fall)[: stopped[0]] >= passed[stopped[0]])[-1])
