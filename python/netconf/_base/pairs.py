"""One value per pair of channels, in the order of `numpy.triu_indices`.

Ordered pairs are twice as many: first each from i to j with i < j, then the same from j to i.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from .engine import start_engine
from .types import Array, Flags


def count_pairs(n_channels: int, ordered: bool = False) -> int:
    return n_channels * (n_channels - 1) // (1 if ordered else 2)


def channels_of(pairs: Array, n_channels: int) -> tuple[Array, Array]:
    """The two channels of each pair number."""
    is_reversed, pairs = np.divmod(pairs, count_pairs(n_channels))
    rows = np.arange(n_channels)
    starts = rows * (2 * n_channels - rows - 1) // 2
    low = np.searchsorted(starts, pairs, side="right") - 1
    high = pairs - starts[low] + low + 1
    return np.where(is_reversed, high, low), np.where(is_reversed, low, high)


def ends(n_pairs: int, n_channels: int) -> tuple[Array, Array]:
    """The two channels of every pair."""
    low, high = np.triu_indices(n_channels, 1)
    return (low, high) if n_pairs == len(low) else (np.r_[low, high], np.r_[high, low])


@lru_cache(1)
def upper_places(n_channels: int) -> Array:
    """Each pair's place in a flattened matrix."""
    return np.flatnonzero(~np.tri(n_channels, dtype=bool))


def pairs_among(chosen: Flags, ordered: bool = False) -> Flags:
    """Which pairs have both their channels chosen."""
    rows = [chosen[row + 1 :] & chosen[row] for row in range(len(chosen))]
    return np.concatenate(rows * (1 + ordered))


def spread(values: Array, chosen: Flags, fill: float) -> Array:
    """From the pairs among the chosen channels to all pairs, along the first axis."""
    if chosen.all():
        return values
    among = pairs_among(chosen, len(values) > count_pairs(int(chosen.sum())))
    result = np.full((len(among), *values.shape[1:]), fill, values.dtype)
    result[among] = values
    return result


def square(values: Array, n_channels: int, diagonal: Any, n_jobs: int | None = None) -> Array:
    """The read-only matrix of the values. Integers are lags, which change sign when mirrored."""
    if len(values) == count_pairs(n_channels):
        matrix = start_engine(n_jobs).square(np.ascontiguousarray(values), n_channels)
    else:
        matrix = np.empty((n_channels, n_channels), values.dtype)
        matrix[ends(len(values), n_channels)] = values
    np.fill_diagonal(matrix, diagonal)
    return read_only(matrix)


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
