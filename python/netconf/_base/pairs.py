"""One value per pair of channels, in the order of `numpy.triu_indices`."""

from typing import Any

import numpy as np

from .engine import start_engine
from .types import Array, Flags


def count_pairs(n_channels: int) -> int:
    return n_channels * (n_channels - 1) // 2


def channels_of(pairs: Array, n_channels: int) -> tuple[Array, Array]:
    """The two channels of each pair number."""
    rows = np.arange(n_channels)
    starts = rows * (2 * n_channels - rows - 1) // 2
    first = np.searchsorted(starts, pairs, side="right") - 1
    return first, pairs - starts[first] + first + 1


def pairs_among(chosen: Flags) -> Flags:
    """Which pairs have both their channels chosen."""
    return np.concatenate([chosen[row + 1 :] & chosen[row] for row in range(len(chosen))])


def spread(values: Array, chosen: Flags, fill: float) -> Array:
    """From the pairs among the chosen channels to all pairs."""
    if chosen.all():
        return values
    result = np.full(count_pairs(len(chosen)), fill, values.dtype)
    result[pairs_among(chosen)] = values
    return result


def square(values: Array, n_channels: int, diagonal: Any, n_jobs: int | None = None) -> Array:
    """The read-only matrix of the values. Integers are lags, which change sign when mirrored."""
    matrix = start_engine(n_jobs).square(np.ascontiguousarray(values), n_channels)
    np.fill_diagonal(matrix, diagonal)
    return read_only(matrix)


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view
