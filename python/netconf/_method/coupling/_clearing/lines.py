"""Sinusoids that most channels hold, such as the mains and its harmonics.

Any channel with such a line predicts it in any other, so regressions would fill up with them.
"""

import numpy as np

from ...._base.types import Array
from ...signals import Signals
from .whitening import bridged

_LONGEST_BLOCK = 1024  # over which a line's frequency and size are taken to be steady
_SHORTEST_BLOCK = 96
_PADDING = 4
_AROUND = 12  # frequencies on each side, which give the background
# A line has this many times the background's power in the typical channel.
_LINE = 4
# Within a band that is asked about, a weaker peak may be the very rhythm of interest.
_LINE_IN_BAND = 20
_MOST_LINES = 24
_ROUNDS_WITH_HOLES = 3


def remove_lines(data: Array, signals: Signals) -> Array:
    """Fits each line in overlapping blocks, none of which spans a gap between epochs."""
    size, starts = _blocks(np.flatnonzero(~np.isnan(data).all(axis=0)), signals.max_lag)
    if size < _SHORTEST_BLOCK:
        return data
    # Blackman's window, unlike Hann's, hides strong slow waves from a line far above them.
    window = np.blackman(size).astype(np.float32)
    filled = bridged(data)
    frequencies = _find(filled, starts, window, signals.band or (1, 1))
    if not frequencies.size:
        return data
    phases = 2 * np.pi * np.outer(frequencies, np.arange(size))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    fit = np.linalg.solve((waves * window) @ waves.T, waves * window).T.astype(np.float32)
    blend, total = np.hanning(size + 2)[1:-1], np.zeros(data.shape[1])
    for start in starts:
        total[start : start + size] += blend
    for _ in range(1 if filled is data else _ROUNDS_WITH_HOLES):
        left = filled.copy()
        for times in (slice(start, start + size) for start in starts):
            left[:, times] -= (filled[:, times] @ fit) @ (waves * blend / total[times]).astype(
                np.float32
            )
        data = np.where(np.isnan(data), data, left)
        filled = bridged(data)
    return data


def _blocks(times: Array, max_lag: int) -> tuple[int, Array]:
    """A length that most stretches reach, and where blocks of it start."""
    stretches = np.split(times, np.flatnonzero(np.diff(times) > max(max_lag, 3)) + 1)
    spans = [(own[0], own[-1] + 1 - own[0]) for own in stretches]
    lengths = np.sort([length for _, length in spans])
    size = min(int(lengths[np.cumsum(lengths) > lengths.sum() / 10][0]), _LONGEST_BLOCK)
    starts = [
        np.linspace(first, first + length - size, 1 - 2 * (size - length) // size)
        for first, length in spans
        if length >= size
    ]
    return size, np.concatenate(starts).astype(int)


def _find(data: Array, starts: Array, window: Array, band: tuple[float, float]) -> Array:
    """The lines' frequencies, in cycles per sample."""
    from scipy import fft

    size = len(window)
    few = data[:: -(-len(data) // 16)]
    powers = sum(
        np.abs(fft.rfft(few[:, start : start + size] * window, _PADDING * size)) ** 2
        for start in starts[:: -(-len(starts) // 16)]
    )
    typical, reach = np.log(powers + 1e-30).mean(axis=0), _PADDING * _AROUND
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(typical, reach, "reflect"), 2 * reach + 1
    )
    sides = (
        around[:, : reach - 2 * _PADDING : _PADDING],
        around[:, : reach + 2 * _PADDING : -_PADDING],
    )
    excess = typical - np.maximum(*(np.median(side, axis=1) for side in sides))
    is_peak = typical >= around[:, reach - 2 * _PADDING : reach + 2 * _PADDING + 1].max(axis=1)
    is_asked = np.digitize(fft.rfftfreq(_PADDING * size), band) == 1
    peaks = np.flatnonzero(is_peak & (excess > np.log(np.where(is_asked, _LINE_IN_BAND, _LINE))))
    peaks = peaks[(peaks > 4 * _PADDING) & (peaks < len(typical) - _PADDING)]
    peaks = peaks[np.argsort(-excess[peaks], kind="stable")[:_MOST_LINES]]
    before, top, after = (typical[peaks + step] for step in (-1, 0, 1))
    return np.asarray(peaks + (before - after) / (before + after - 2 * top - 1e-12) / 2) / (
        _PADDING * size
    )
