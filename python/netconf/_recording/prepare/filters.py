"""Zero-phase FIR filters."""

import functools
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from ..._base.checks import positive
from ..._base.durations import describe
from ..._base.types import Floats
from ..recording import Recording
from ..usable.bridging import bridged
from ..usable.lost import lost_together
from .step import Step, altered

_LOWPASS_TRANSITION = 0.2  # of the edge, above it
_HIGHPASS_TRANSITION = 0.5  # of the edge, below it
_NOTCH_HALF_WIDTH = 1.25  # Hz, to where the gain of one pass is a half
_NOTCH_TRANSITION = 1.5  # Hz
# Least squares takes cubic time in the length, so longer filters use a window instead.
_LONGEST_LEAST_SQUARES = 1501
_LEAST_BLOCK = 4096


def _n_taps(transition: float, sfreq: float) -> int:
    return int(3.3 * sfreq / transition) | 1


def _lowpass_transition(edge: float, sfreq: float) -> float:
    return min(_LOWPASS_TRANSITION * edge, 0.9 * (sfreq / 2 - edge))


def lowpass_reach(recording: Recording) -> int:
    """How many samples to each side the low-pass filters that were applied have spread a sample."""
    sfreq, steps = recording.sfreq or 1, recording._about.preparation
    edges = (step["lowpass"] for step in steps if "lowpass" in step)
    return sum(_n_taps(_lowpass_transition(edge, sfreq), sfreq) - 1 for edge in edges)


def _lowpass(passed: float, stopped: float, sfreq: float) -> Floats:
    from scipy import signal

    n_taps = _n_taps(stopped - passed, sfreq)
    if n_taps > _LONGEST_LEAST_SQUARES:
        taps: Floats = signal.firwin(n_taps, (passed + stopped) / 2, fs=sfreq)
    else:
        taps = signal.firls(n_taps, [0, passed, stopped, sfreq / 2], [1, 1, 0, 0], fs=sfreq)
    return taps / taps.sum()


def _highpass(edge: float, sfreq: float) -> Floats:
    taps = -_lowpass(edge * (1 - _HIGHPASS_TRANSITION), edge, sfreq)
    taps[len(taps) // 2] += 1
    return taps


def _notches(mains: float, sfreq: float) -> Floats:
    from scipy import signal

    harmonics = np.arange(mains, sfreq / 2 + _NOTCH_HALF_WIDTH, mains)
    edges = np.add.outer(harmonics, [-_NOTCH_HALF_WIDTH, _NOTCH_HALF_WIDTH]).ravel()
    n_taps = _n_taps(_NOTCH_TRANSITION, sfreq)
    taps: Floats = signal.firwin(n_taps, edges[edges < sfreq / 2], fs=sfreq)
    return taps


def apply_filters(
    recording: Recording, lowpass: float | None, highpass: float | None, notch: float | None
) -> Recording:
    asked = {"lowpass": lowpass, "highpass": highpass, "notch": notch}
    if not (asked := {name: value for name, value in asked.items() if value is not None}):
        return recording
    from scipy import signal

    if (sfreq := recording.sfreq) is None:
        raise ValueError(f"{next(iter(asked))} is in Hz, so needs a sampling rate; give sfreq")
    stretches = tuple((s.start, s.stop) for s in recording._stretches.clean())
    longest = max((stop - start for start, stop in stretches), default=0)
    edges = {name: positive(name, value, below=sfreq / 2) for name, value in asked.items()}
    if edges.get("highpass", 0) >= edges.get("lowpass", sfreq):
        raise ValueError(f"highpass={highpass} must be below lowpass={lowpass}, or nothing is left")
    if edges.get("notch", np.inf) < 4 * _NOTCH_HALF_WIDTH:
        raise ValueError(
            f"notch={notch} would remove everything; give the mains frequency, 50 or 60"
        )

    passes = []
    for name, edge in edges.items():
        transition = {
            "lowpass": _lowpass_transition(edge, sfreq),
            "highpass": _HIGHPASS_TRANSITION * edge,
            "notch": _NOTCH_TRANSITION,
        }[name]
        # Mirroring a series many times over would make up most of what the filter sees.
        if (needed := _n_taps(transition, sfreq) // 2) > longest:
            raise ValueError(
                f"{name}={edge:g} needs at least {describe(needed, sfreq)} without a break, "
                f"but there is {describe(longest, sfreq)}; use a gentler filter or none"
            )
        if name == "lowpass":
            passes.append(_lowpass(edge, edge + transition, sfreq))
        else:
            passes.append((_highpass if name == "highpass" else _notches)(edge, sfreq))
    # The filters are symmetric, so running them forwards and back is running each twice.
    kernel = functools.reduce(signal.convolve, passes * 2)
    return altered(recording, _Filtered(recording._samples, kernel, stretches))


@dataclass(frozen=True)
class _Filtered(Step):
    """Works on a fixed grid of blocks, so that even rounding is the same for any stretch asked for.

    No filter reaches across a gap or into a bad span, whose own samples are passed through.
    """

    kernel: Floats
    stretches: tuple[tuple[int, int], ...]

    def load(self, start: int, stop: int) -> Floats:
        size, parts, at = max(_LEAST_BLOCK, 2 * len(self.kernel)), [], start
        while at < stop:
            index = bisect_right(self.stretches, at, key=lambda stretch: stretch[1])
            first, last = self.stretches[index] if index < len(self.stretches) else (stop, stop)
            if at < first:
                parts.append(self.inner.load(at, min(first, stop)))
            else:
                block = at - (at - first) % size
                filtered = self._block(block, min(block + size, last), first, last)
                parts.append(filtered[:, at - block : stop - block])
            at += parts[-1].shape[1]
        return np.hstack(parts)

    def _block(self, start: int, stop: int, first: int, last: int) -> Floats:
        from scipy import signal

        reach = len(self.kernel) // 2
        begin, end = max(start - reach, first), min(stop + reach, last)
        data = self.inner.load(begin, end)
        missing = ~np.isfinite(data)
        # A missing value would spoil a whole block, and zeroed ones ring in every channel alike.
        holes = missing | lost_together(data) if len(data) > 1 else missing
        padding = (reach - (start - begin), reach - (end - stop))
        result = np.empty((len(data), stop - start))
        for rows in (slice(row, row + 16) for row in range(0, len(data), 16)):
            padded = np.pad(
                bridged(data[rows], holes[rows]),
                ((0, 0), padding),
                "reflect",
                reflect_type="odd",
            )
            result[rows] = signal.fftconvolve(padded, self.kernel[None], "valid", axes=1)
        result[missing[:, start - begin : stop - begin]] = np.nan
        return result
