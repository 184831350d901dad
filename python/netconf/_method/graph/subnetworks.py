"""The network-based statistic (Zalesky et al., 2010), by a wild bootstrap of scores."""

from collections.abc import Callable

import numpy as np

from ..._base.memory import require_memory
from ..._base.pairs import channels_of
from ..._base.types import Array

_VALUES_AT_ONCE = 2**22


def component_labels(pairs: Array, graphs: Array, n_nodes: int) -> Array:
    """A label for each edge of several graphs, which is the same within a connected component."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first, second = (graphs * n_nodes + end for end in channels_of(pairs, n_nodes))
    size = (int(graphs.max(initial=0)) + 1) * n_nodes
    graph = coo_array((np.ones(len(pairs), np.int8), (first, second)), (size, size))
    return connected_components(graph, directed=False)[1][first]


def largest_by_chance(
    influence: Array,
    n_nodes: int,
    threshold: float,
    n_resamples: int,
    rng: np.random.Generator,
    show: Callable[[int, int], None],
) -> Array:
    """The edges in each resample's largest component, were there no effect.

    Flipping the signs of the people's scores keeps how the pairs vary together. Each pair passes
    in just the share `threshold` of the resamples, which is as often as its p-value may.
    """
    n_passing, tested = int(np.ceil(threshold * n_resamples)), np.flatnonzero(influence.any(axis=1))
    n_bytes = 80 * n_passing * len(tested) + 16 * n_resamples * (n_nodes + influence.shape[1])
    require_memory(n_bytes, f"{n_resamples:,} resamples", "lower n_resamples or threshold")
    signs = rng.choice(np.array([-1, 1], np.float32), (influence.shape[1], n_resamples))
    pairs, graphs, at_once = [], [], max(_VALUES_AT_ONCE // n_resamples, 1)
    for start in range(0, len(tested), at_once):
        show(start, len(tested))
        some = tested[start : start + at_once]
        sizes = np.abs(influence[some].astype(np.float32) @ signs)
        least = np.partition(sizes, -n_passing, axis=1)[:, [-n_passing]]
        rows, columns = np.nonzero(sizes >= least)
        pairs.append(some[rows])
        graphs.append(columns)
    which = np.concatenate(graphs)
    labels, largest = component_labels(np.concatenate(pairs), which, n_nodes), np.zeros(n_resamples)
    np.maximum.at(largest, which, np.bincount(labels)[labels])
    return largest
