"""How close each pair of channels is, from 0 to 1: what brings clusters together."""

import numpy as np

from .._base.pairs import count_pairs, square
from .._base.types import Array
from .._results.findings import Findings
from .wording import is_difference, strengths


def closeness(net: Findings) -> Array:
    """Edges count most. The other pairs settle where channels with no edges go."""
    values = np.nan_to_num(strengths(net))
    if is_difference(net.provenance):
        return _alike(square(values, len(net.names), 0))
    size = np.where(values > 0, values, -0.5 * values)  # opposed channels are a looser cluster
    near = size / max(size.max(initial=0), 1e-9) * np.where(net.edges, 1, 0.25)
    return either_way(near, len(net.names))


def either_way(values: Array, n_channels: int) -> Array:
    """The larger of each two ordered pairs."""
    return values.reshape(-1, count_pairs(n_channels)).max(axis=0)


def _alike(changes: Array) -> Array:
    """A change often lies between two groups, so channels go together if they changed alike."""
    products = changes @ changes.T
    first, second = np.triu_indices(len(changes), 1)
    squares = products.diagonal()[first] + products.diagonal()[second] - 2 * products[first, second]
    return 1 - np.sqrt(squares.clip(0) / max(squares.max(), 1e-18))
