"""Sinusoids that most channels hold, such as the mains and its harmonics.

Any channel with such a line predicts it in any other, so regressions would fill up with them.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._base.types import Array
from ...._recording.usable.bridging import bridged
from ...signals import Signals

_LONGEST_BLOCK = 1024  # over which a line's frequency and size are taken to be steady
_SHORTEST_BLOCK, _SHORTEST_PERIODOGRAM = 16, 96
# Short epochs blur lines together in a periodogram, but come in numbers that allow Capon's way.
_LONG_EPOCH, _SHORT_BLOCK, _LEAST_EPOCHS = 256, 128, 4
_FINER = 8  # frequencies tried, per one that a block resolves
_AROUND = 12  # frequencies on each side, which give the background
# The least power of a line over its background, in a periodogram and in Capon's spectrum.
_LINE, _SHARP_LINE = 4, 2
# Within a band that is asked about, a weaker peak may be the very rhythm of interest.
_IN_BAND = 5
_MOST_LINES = 24
_ROUNDS_WITH_HOLES = 6


def remove_lines(data: Array, signals: Signals) -> Array:
    """Fits each line in overlapping blocks, none of which spans a join between epochs."""
    size, starts, is_short = _blocks(data, signals.breaks)
    if size < (_SHORTEST_BLOCK if is_short else _SHORTEST_PERIODOGRAM):
        return data
    blocks = sliding_window_view(filled := bridged(data), size, axis=1)
    weights, power, excess = (_capon if is_short else _periodogram)(blocks, starts)
    frequencies = _peaks(power, excess, signals.band or (1, 1))[: min(_MOST_LINES, size // 5)]
    if not frequencies.size:
        return data

    phases = 2 * np.pi * np.outer(frequencies, np.arange(size))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    weighted = waves @ weights if is_short else waves * weights
    fit = np.linalg.lstsq(weighted @ waves.T, weighted, rcond=1e-12)[0].T.astype(np.float32)
    blend, total = np.hanning(size + 2)[1:-1], np.zeros(data.shape[1])
    spans = [slice(start, start + size) for start in starts]
    for times in spans:
        total[times] += blend
    has_holes = np.any(np.isnan(data).any(axis=0) & (total > 0))
    for _ in range(_ROUNDS_WITH_HOLES if has_holes else 1):
        data = data.copy()
        for times in spans:
            data[:, times] -= filled[:, times] @ fit @ np.float32(waves * blend / total[times])
        filled = bridged(data)
    return data


def _blocks(data: Array, breaks: Sequence[int]) -> tuple[int, Array, bool]:
    """A length that most stretches reach, where its blocks start, and whether epochs are short."""
    times = np.flatnonzero(~np.isnan(data).all(axis=0))
    cuts = np.unique([0, *np.searchsorted(times, breaks), len(times)])
    spans = [(times[a], times[b - 1] + 1 - times[a]) for a, b in pairwise(cuts)]
    lengths = np.sort([length for _, length in spans])
    size = int(lengths[np.cumsum(lengths) > lengths.sum() / 10][0])
    if is_short := size < _LONG_EPOCH and len(spans) >= _LEAST_EPOCHS:
        # A covariance needs a few times more blocks than each has samples.
        size = min(size, _SHORT_BLOCK, int((len(data) * lengths.sum() / 2) ** 0.5))
    size = min(size, _LONGEST_BLOCK)
    starts = [
        np.linspace(first, first + length - size, 1 - 2 * (size - length) // size)
        for first, length in spans
        if length >= size
    ]
    return size, np.concatenate(starts).astype(int), is_short


def _spread(items: Array, most: int) -> Array:
    return items[:: -(-len(items) // most)]


def _periodogram(blocks: Array, starts: Array) -> tuple[Array, Array, Array]:
    """A window to fit under, the typical log power, and how far that passes a line's threshold."""
    from scipy import fft

    size, reach, lobe = blocks.shape[2], _FINER * _AROUND, 2 * _FINER
    # Blackman's window, unlike Hann's, hides strong slow waves from a line far above them.
    window = np.blackman(size).astype(np.float32)
    few = _spread(blocks, 16)[:, _spread(starts, 16)]
    parts = fft.rfft(few * window, _FINER * size).view(few.dtype)
    squares = np.einsum("cbf,cbf->cf", parts, parts)
    powers = squares[:, ::2] + squares[:, 1::2]
    typical = np.log(powers + 1e-30).mean(axis=0)
    around = sliding_window_view(np.pad(typical, reach, "reflect"), 2 * reach + 1)
    sides = np.sort([around[:, : reach - lobe : _FINER], around[:, : reach + lobe : -_FINER]])
    medians = (sides[..., sides.shape[2] // 2] + sides[..., (sides.shape[2] - 1) // 2]) / 2
    excess = typical - medians.max(axis=0) - np.log(_LINE)
    excess[: 2 * lobe] = -1
    return window, typical, excess


def _capon(blocks: Array, starts: Array) -> tuple[Array, Array, Array]:
    """The same three, but from the inverse of the blocks' covariance, which is the weight."""
    from scipy import fft

    size = blocks.shape[2]
    few = _spread(blocks, 64)[:, _spread(starts, 100)].astype(float)
    few = (few / (np.diff(few).std(axis=(1, 2), keepdims=True) + 1e-30)).reshape(-1, size)
    products = few.T @ few
    # Epochs come without their means, which must not pass for a sign that none can occur.
    products = products + products[::-1, ::-1] + products.max()
    inverse = np.linalg.inv(products + 1e-12 * np.trace(products) * np.eye(size))
    sums = [(1 + (lag > 0)) * np.trace(inverse, lag) for lag in range(size)]
    power = -np.log(np.maximum(fft.rfft(sums, _FINER * size).real, 1e-12 * sums[0]))
    beside = np.pad(power, _FINER, "reflect")
    excess = power - np.maximum(beside[: -2 * _FINER], beside[2 * _FINER :]) - np.log(_SHARP_LINE)
    excess[: 2 * _FINER] = -1
    return inverse, power, excess


def _peaks(power: Array, excess: Array, band: tuple[float, float]) -> Array:
    """The lines' frequencies in cycles per sample, the clearest first."""
    step = 0.5 / (len(power) - 1)
    excess = excess - np.log(_IN_BAND) * (np.digitize(step * np.arange(len(power)), band) == 1)
    highest = sliding_window_view(np.pad(power, _FINER, "reflect"), len(power)).max(axis=0)
    peaks = np.flatnonzero(((power >= highest) & (excess > 0))[:-_FINER])
    peaks = peaks[np.argsort(-excess[peaks], kind="stable")]
    before, top, after = (power[peaks + shift] for shift in (-1, 0, 1))
    return np.asarray(step * (peaks + (before - after) / (before + after - 2 * top - 1e-12) / 2))
