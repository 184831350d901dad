"""How much of two channels meets at each lag.

A lagged sum over the whole length shrinks with the lag and with holes. Left so, a shorter or more
censored recording would look less coupled.
"""

import numpy as np

from ..._base.types import Array, Flags

_MOST_TIMES = 4096  # that are counted; a share is then right to about a hundredth
_LEAST_SHARE = 0.1
_GOLDEN = (5**0.5 - 1) / 2


def per_overlap(curves: Array, known: Flags) -> Array:
    """Each lag's correlation over the samples that met there. NaN for a pair that hardly meets."""
    (n_channels, n_times), max_lag = known.shape, curves.shape[1] // 2
    if known.all():
        return curves / (1 - np.abs(np.arange(-max_lag, max_lag + 1, dtype=np.float32)) / n_times)
    # These times are spread evenly, and in step with no period.
    spread = np.unique((np.arange(_MOST_TIMES) * _GOLDEN % 1 * n_times).astype(int))
    times = spread if n_times > _MOST_TIMES else np.arange(n_times)
    rows = known[:1] if (known == known[0]).all() else known
    padded = np.pad(rows, ((0, 0), (0, max_lag)))
    now = padded[:, times].astype(np.float32)
    first, second = np.minimum(np.triu_indices(n_channels, 1), len(rows) - 1)
    shares = np.empty_like(curves)
    for lag in range(max_lag + 1):
        met = now @ padded[:, times + lag].astype(np.float32).T
        shares[:, max_lag + lag], shares[:, max_lag - lag] = met[first, second], met[second, first]
    counts = np.maximum(now.sum(axis=1), 1)
    shares /= np.sqrt(counts[first] * counts[second])[:, None]
    meets = shares[:, max_lag, None] >= _LEAST_SHARE
    return np.where(meets, curves / np.maximum(shares, _LEAST_SHARE), np.nan)
