"""The frequencies that a recording really holds, after whatever filtered or resampled it.

Whitening would lift a band that a filter has emptied, and what lives there is images, splices and
edge effects, alike in all channels. `benchmarks/processed.py` measures the detectors.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._base.durations import describe_rate
from ..._base.types import Array, Flags, Floats
from ..._recording.recording import Recording
from ..._recording.usable import Excerpt
from ..._recording.usable.bridging import bridged
from .periodogram import NYQUIST as NYQUIST
from .periodogram import decibels
from .upsampling import hold_length, original_rate

PROBE_SAMPLES = 2**14
_PROBE_CHANNELS = 8
_LEAST_SAMPLES = 32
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
_LINE_REACH, _LINE_RATIO = 15, 14  # as in `rust/whiten/lines.rs`
_EMPTY_DB = 180  # the best filters, run both ways, leave more than this, and enough to whiten


class Bandwidth(NamedTuple):
    """In cycles per sample."""

    low: float = 0.0
    high: float = NYQUIST
    original: float = NYQUIST  # the Nyquist frequency of the rate that it was upsampled from
    is_sharp: bool = False  # whether beyond the cutoff there is nothing, or nothing but splices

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
    some = excerpt.data[_probed(len(excerpt.data)), :PROBE_SAMPLES]
    found, some = _cutoffs(rows, NYQUIST), np.where(lost[:PROBE_SAMPLES], np.nan, some)
    # Holes spread a loud line over all frequencies, with the symmetry that upsampling has.
    is_hidden = np.isnan(some).any() and _is_line(np.diff(some))
    if not is_hidden and (rate := original_rate(rows, found.high)) < 1:
        return _cutoffs(rows, rate / 2)
    return found if found.high < NYQUIST else _cutoff_between_faults(some)


@np.errstate(all="ignore")
def _cutoff_between_faults(rows: Floats) -> Bandwidth:
    """Holes and deleted samples blur a periodogram, but differences need only a few in a row.

    Each multiplies the power at f by (2 sin(pi f))², so the third leaves mostly the highest that
    there is: of a flat band, its mean frequency is 7/8 of the cutoff.
    """
    ratio, overall = _difference_ratios(third := np.diff(rows, 3))
    has_holes, has_splices = np.isnan(third).any(), bool(overall > 1.5 * ratio)
    if not (0 < ratio < _FILTERED_RATIO and (has_holes or has_splices)):
        return Bandwidth()
    # Loud mains passes for a cutoff too, until further differences bring out what lies beyond it.
    if _is_line(third) and _difference_ratios(np.diff(third, 4))[1] > 2 * _FILTERED_RATIO:
        return Bandwidth()
    high = np.arcsin(np.sqrt(ratio if has_splices else overall) / 2) / np.pi * 8 / 7
    return Bandwidth(high=float(high), is_sharp=has_splices)


def _difference_ratios(rows: Floats) -> tuple[float, float]:
    """The power of the typical row's steps over its own: in the quietest quarter of each, which is
    clear of splices, and overall."""
    steps = np.diff(rows)
    squares = np.sort(np.square([steps, rows[:, 1:] + 0 * steps]))
    is_quiet = np.arange(steps.shape[1]) < np.count_nonzero(squares[0] >= 0, axis=1)[:, None] // 4
    quiet, overall = np.sum(squares, axis=2, where=is_quiet), np.nansum(squares, axis=2)
    return np.sort([quiet[0] / quiet[1], overall[0] / overall[1]])[:, len(rows) // 2].tolist()


def _is_line(rows: Floats) -> bool:
    """Whether the highest peak of the spectrum is a line, such as mains, and no filter's edge."""
    rows = np.nan_to_num(rows, posinf=0, neginf=0)
    powers = np.square(np.abs(np.fft.rfft(rows / (np.abs(rows).max(axis=1)[:, None] + 1e-300))))
    powers = np.pad(powers.mean(axis=0), _LINE_REACH, "reflect")
    at = _LINE_REACH + int(powers[_LINE_REACH:-_LINE_REACH].argmax())
    sides = powers[at - _LINE_REACH : at], powers[at + 1 : at + 1 + _LINE_REACH]
    return bool(powers[at] > _LINE_RATIO * np.median(sides, axis=1).max())


@np.errstate(all="ignore")
def _is_rough(data: Floats) -> bool:
    """Whether most channels plainly hold even the highest frequencies, which spares the search."""
    rows = data[:: max(len(data) // _PROBE_CHANNELS, 1), :_LONGEST_PIECE]
    if rows.shape[1] < _LEAST_SAMPLES:
        return False
    steps = rows[:, 1:] - rows[:, :-1]
    fourth = steps[:, 3:] - steps[:, :-3] + 3 * (steps[:, 1:-2] - steps[:, 2:-1])
    is_rough = np.einsum("ct,ct->c", fourth, fourth) > _ROUGH * np.einsum("ct,ct->c", steps, steps)
    return 2 * int(np.count_nonzero(is_rough)) > len(rows)


def bandwidth_of(recording: Recording) -> Bandwidth:
    """From its first samples, so that all its windows or trials are treated alike."""
    excerpt = recording._excerpt(0, min(recording.n_times, PROBE_SAMPLES))
    excerpt = excerpt.only(np.isin(np.arange(len(excerpt.data)), _probed(len(excerpt.data))))
    return find_bandwidth(excerpt, excerpt.lost())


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


def _cutoffs(rows: Floats, top: float) -> Bandwidth:
    from scipy import ndimage

    length = min(rows.shape[1], round(_LONGEST_PIECE * NYQUIST / top))
    levels = decibels(rows, length).mean(axis=(0, 1))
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
