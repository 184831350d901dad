"""One filter for all channels, which leaves what they have in common as it was."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._base.types import Array

LEAST_FREQUENCIES = 24
_BAND_RATIO = 1.4
_ORDER = 10
_BLOCK = 32


def standardized(data: Array) -> tuple[Array, Array]:
    """In single precision, and the deviations that it had."""
    mean = np.nanmean if np.isnan(data).any() else np.mean
    centred = (data - mean(data, axis=1, keepdims=True)).astype(np.float32, copy=False)
    deviations = np.sqrt(mean(centred**2, axis=1)) + np.float32(1e-15)
    centred /= deviations[:, None]
    return centred, deviations


@dataclass(frozen=True)
class CommonFilter:
    """Whitens the typical channel, so that strong frequencies do not leak into weak ones."""

    taps: Array

    @classmethod
    def fit(cls, data: Array) -> Self:
        from scipy import fft

        few, n_times = data[:: -(-len(data) // 8)], data.shape[1]
        size, lags = fft.next_fast_len(n_times + _ORDER), np.arange(min(_ORDER, n_times // 32))
        powers = np.abs(fft.rfft(few * np.blackman(n_times) ** 2, size)) ** 2
        echoes = fft.irfft(powers.mean(axis=0), size)
        ridge = (1e-12 * echoes[0] + 1e-30) * np.eye(len(lags))
        toeplitz = echoes[np.abs(lags - lags[:, None])] + ridge
        return cls(np.append(1, -np.linalg.solve(toeplitz, echoes[lags + 1])))

    def apply(self, data: Array) -> Array:
        """As a product with a banded matrix, a block at a time: quicker than convolving."""
        (n_rows, n_times), order = data.shape, len(self.taps) - 1
        padded = np.zeros((n_rows, order + n_times + -n_times % _BLOCK), data.dtype)
        padded[:, order : order + n_times] = data
        blocks = sliding_window_view(padded, order + _BLOCK, axis=1)[:, ::_BLOCK]
        band = sliding_window_view(np.pad(self.taps, _BLOCK - 1), _BLOCK)[::-1].astype(data.dtype)
        white: Array = (blocks.reshape(-1, len(band)) @ band).reshape(n_rows, -1)[:, :n_times]
        white[:, :order] = 0
        return white

    def undo(self, white: Array) -> Array:
        from scipy import fft

        size = fft.next_fast_len(4 * len(white), real=True)
        series = fft.irfft(fft.rfft(white, size) / fft.rfft(self.taps, size), size)
        return np.asarray(series[: len(white)], np.float32)


def band_edges(n_frequencies: int) -> Array:
    """Bands that widen with frequency, within which a spectrum is taken to be flat."""
    edges = [n_frequencies]
    while (lower := min(int(edges[-1] / _BAND_RATIO), edges[-1] - LEAST_FREQUENCIES)) > 0:
        edges.append(lower if lower >= LEAST_FREQUENCIES else 0)
    return np.unique([0, *edges])


def blending(edges: Array) -> Array:
    """(bands, frequencies): the weights that interpolate between the bands' centres."""
    centres, frequencies = (edges[1:] + edges[:-1]) / 2, np.arange(edges[-1])
    rows = [np.interp(frequencies, centres, own) for own in np.eye(len(centres))]
    return np.array(rows, np.float32)
