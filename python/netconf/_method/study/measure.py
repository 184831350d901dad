"""What one unit gives to a test across many."""

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array, Flags
from ..coupling import make_coupling
from ..signals import Signals
from .looks import Looks

_MOST_TIMES = 4096  # that are counted for an overlap, which is then right to about a hundredth
_LEAST_OVERLAP = 0.1
_GOLDEN = (5**0.5 - 1) / 2


def measure(signals: Signals, looks: Looks, engine: Engine) -> Array:
    """(pairs, values), as `Looks` lays them out. A pair that hardly meets is NaN."""
    known, asked = ~np.isnan(signals.data), [signals.coupling, *["total"] * looks.is_odd]
    # Sums over the whole length would make a shorter or more censored unit look less coupled.
    overlap = overlaps(known, signals.max_lag)
    divisors = np.maximum(overlap, _LEAST_OVERLAP)
    curves = [make_coupling(name).curves(signals, engine) / divisors for name in asked]
    n_runs = known[:, 0] + np.count_nonzero(known[:, 1:] > known[:, :-1], axis=1)
    breaks = (n_runs / known.sum(axis=1))[np.array(np.triu_indices(len(known), 1))].max(axis=0)
    values = looks.at(*curves, breaks=breaks)
    values[np.broadcast_to(overlap[:, signals.max_lag] < _LEAST_OVERLAP, len(values))] = np.nan
    return values


def overlaps(known: Flags, max_lag: int) -> Array:
    """The share of each pair's samples that meet at each lag; one row if all pairs are alike."""
    n_times = known.shape[1]
    rows = known[:2] if (known == known[0]).all() else known
    if n_times <= _MOST_TIMES:
        times = np.arange(n_times)
    else:  # spread evenly, and in step with no period
        times = np.unique((np.arange(_MOST_TIMES) * _GOLDEN % 1 * n_times).astype(int))
    padded, (first, second) = np.pad(rows, ((0, 0), (0, max_lag))), np.triu_indices(len(rows), 1)
    now = padded[:, times].astype(np.float32)
    shares = np.empty((len(first), 2 * max_lag + 1), np.float32)
    for lag in range(max_lag + 1):
        met = now @ padded[:, times + lag].astype(np.float32).T
        shares[:, max_lag + lag], shares[:, max_lag - lag] = met[first, second], met[second, first]
    counts = np.maximum(now.sum(axis=1), 1)
    return shares / np.sqrt(counts[first] * counts[second])[:, None]
