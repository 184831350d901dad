"""The lagged covariances of all channels, in float64: steep spectra need its range."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...._base.types import Floats

# A white floor under each channel, as a share of its variance, keeps rounding from passing for
# something that can be predicted.
_RIDGE = 1e-12
_CHUNK = 2**16  # cross-spectral values that are held at once
_LEAST_BLOCK = 64


def lagged_covariances(series: Floats, reach: int, threads: int = 1) -> Floats:
    """[i, u, k] is the circular mean of x_i[t] x_k[t + reach - u]. In one more row, i is k."""
    from scipy import fft

    n, length = series.shape
    size = fft.next_fast_len(max(3 * reach, _LEAST_BLOCK), real=True)
    hop = size - reach
    n_blocks = -(-length // hop)
    padded = np.zeros((n, n_blocks * hop))
    padded[:, :length] = series / length
    early = fft.rfft(padded.reshape(n, n_blocks, hop), size).transpose(2, 0, 1).conj().copy()
    padded = series.take(np.arange(n_blocks * hop + reach), axis=1, mode="wrap")
    late = fft.rfft(sliding_window_view(padded, size, axis=1)[:, ::hop]).transpose(2, 1, 0).copy()

    values, step = np.empty((n + 1, 2 * reach + 1, n)), max(_CHUNK // (n * len(late)), 1)

    def fill(start: int) -> None:
        rows = slice(start, min(start + step, n))
        products = early[:, rows] @ late
        sums = fft.irfft(products, size, axis=0, overwrite_x=True)[: reach + 1]
        values[rows, reach::-1] = sums.transpose(1, 0, 2)
        values[:n, reach + 1 :, rows] = sums[1:].transpose(2, 0, 1)

    with ThreadPoolExecutor(threads) as pool:
        list((pool.map if threads > 1 and n > step else map)(fill, range(0, n, step)))
    own = np.arange(n)
    values[own, reach, own] = values[own, reach, own] * (1 + _RIDGE) + np.finfo(np.float32).tiny
    values[n] = values[own, :, own].T
    return values
