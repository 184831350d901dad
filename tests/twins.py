"""Plain NumPy versions of what the Rust core does, written for clarity."""

import numpy as np
from scipy import ndimage, signal, stats


def upper(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def lagged_sums(x, max_lag):
    """(channels, channels, lags): the sum of x[i, t] * x[j, t + lag], term by term."""
    n = x.shape[1]
    later = [x[:, : n - lag] @ x[:, lag:].T for lag in range(max_lag + 1)]
    return np.stack([sums.T for sums in later[:0:-1]] + later, axis=-1)


def curves(x, max_lag):
    return lagged_sums(stats.zscore(x, axis=1), max_lag) / x.shape[1]


def merged_null(x, max_lag, n_resamples, rng):
    """Peaks of surrogate pairs, by the paper's recipe."""
    x, n = stats.zscore(x, axis=1), x.shape[1]
    power = (np.abs(np.fft.fft(x * signal.get_window("hann", n))) ** 2).mean(axis=0)
    gain = np.sqrt(ndimage.uniform_filter1d(power, 11, mode="wrap"))
    residuals = np.fft.ifft(np.fft.fft(x) / gain).real
    draws = []
    for _ in range(n_resamples):
        drawn = np.take_along_axis(residuals, rng.integers(n, size=x.shape), axis=1)
        surrogates = np.fft.ifft(np.fft.fft(drawn) * gain).real
        draws.append(upper(np.abs(curves(surrogates, max_lag)).max(axis=-1)))
    return np.ravel(draws)
