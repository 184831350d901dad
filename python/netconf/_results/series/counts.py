"""Counts that sum up each window's network, for a chunk of windows at once.

One window's counts take less work than it takes to call NumPy and SciPy for them.
"""

import numpy as np

from ..._base.pairs import channels_of
from ..._base.types import Array
from .layout import Status


def add_counts(columns: dict[str, Array]) -> None:
    """Fills them in for the tested windows. `degree` comes with 0 for each tested channel."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    edges, degree = columns["edge"], columns["degree"]
    (n_windows, n_channels), n_nodes = degree.shape, degree.size
    windows, pairs = np.divmod(np.flatnonzero(edges), edges.shape[1])
    # The networks stand side by side as one graph, with a node for each channel of each window.
    first, second = (windows * n_channels + end for end in channels_of(pairs, n_channels))
    graph = csr_array((np.ones(len(second)), (first, second)), (n_nodes, n_nodes))
    components = connected_components(graph, directed=False)[1]
    degree += np.bincount(np.r_[first, second], minlength=n_nodes).reshape(degree.shape)
    counts = {
        "n_edges": np.bincount(windows, minlength=n_windows),
        "n_edges_at_lag_0": np.bincount(windows[columns["lag"][edges] == 0], minlength=n_windows),
        "n_tested": edges.shape[1] - np.isnan(columns["correlation"]).sum(axis=1),
        "largest_component": np.bincount(components)[components].reshape(degree.shape).max(axis=1),
    }
    tested = columns["status"] == Status.TESTED
    for name, values in counts.items():
        columns[name][tested] = values[tested]
