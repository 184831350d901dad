"""The stops of the two sliders, and which pairs are edges at each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._method import selection
from ..._method.edges import EdgeTable
from ..._results.findings import Findings

_LEVELS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
# Each stop tests every pair again, so a result with more pairs than this gets the next grid.
_STRENGTHS = {
    1e6: (0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8),
    5e6: (0, 0.2, 0.4),
}
_PAIRS_PER_NETWORK = 500  # that cost as much as a network's own overhead
_LEADS = 16  # the bit from which a mask says whether the leader is sure


class Grid(NamedTuple):
    levels: list[float]  # of q; none for a plain threshold
    strengths: list[float]
    note: str = ""  # why there is one strength only

    def cut(self, network: Findings, strength: float) -> Findings:
        is_own = strength == network.provenance.settings.min_strength
        return network if is_own else network.at(min_strength=strength)


class Cuts(NamedTuple):
    pairs: Array  # those that are edges at any stop
    counts: list[list[int]]  # for each strength and level
    masks: Array  # (strengths, pairs), with a bit for each level at which the pair is an edge


def grid_of(network: Findings, n_networks: int) -> Grid:
    """`network` is one that was tested, if any was."""
    settings, values = network.provenance.settings, network.values
    own = [settings.min_strength]
    if settings.threshold:
        return Grid([], own)
    levels = sorted({*_LEVELS, settings.q})
    if "strength" not in values:
        return Grid(levels, own, f"No strengths: {selection.NO_STRENGTHS}.")
    if not network.n_tested:
        return Grid(levels, own)
    if not selection.has_errors(values):
        return Grid(levels, own, f"No intervals: {selection.TOO_SHORT}.")
    if "qvalues" in values:
        return Grid(
            levels, own, "The minimum strength is fixed, since q holds over more than one network."
        )
    size = n_networks * (len(values) + _PAIRS_PER_NETWORK)
    if stops := next((stops for most, stops in _STRENGTHS.items() if size <= most), None):
        return Grid(levels, sorted({*stops, *own}))
    return Grid(levels, own, "There are too many pairs for a slider of the minimum strength.")


def cuts_of(network: Findings, grid: Grid) -> Cuts:
    if not grid.levels:
        pairs = np.flatnonzero(network.edges)
        masks = 1 | (network.leaders[pairs] != 0).astype(int) << _LEADS
        return Cuts(pairs, [[len(pairs)]], masks[None])
    pairs = np.flatnonzero(grid.cut(network, grid.strengths[0]).qvalues <= grid.levels[-1])
    shape = len(grid.strengths), len(grid.levels), len(pairs)
    is_edge, leads = np.zeros(shape, bool), np.zeros(shape, bool)
    can_be_cut = len(grid.strengths) > 1 and pairs.size and selection.has_errors(network.values)
    for stop, strength in enumerate(grid.strengths[: None if can_be_cut else 1]):
        qvalues = grid.cut(network, strength).qvalues[pairs]
        is_edge[stop] = qvalues <= np.array(grid.levels)[:, None]
        if not is_edge[stop].any():  # nor has any higher stop an edge
            break
        leads[stop] = _leads(network, pairs, qvalues, grid.levels)
    bits = 1 << np.arange(len(grid.levels))
    masks = bits @ is_edge | (bits @ (is_edge & leads)) << _LEADS
    return Cuts(pairs, is_edge.sum(axis=2).tolist(), masks)


def _leads(network: Findings, pairs: Array, qvalues: Array, levels: list[float]) -> Array:
    """Where leaders are tested, that is among the edges, so it depends on the cut."""
    if network.is_ordered or "lead_pvalues" not in network.values:
        return np.asarray(network.leaders[pairs] != 0)
    columns = {name: network.values[name][pairs] for name in ("pvalues", "lag", "lead_pvalues")}
    settings = replace(network.provenance.settings, min_strength=0)
    edges = Findings(
        EdgeTable(columns | {"qvalues": qvalues}), replace(network.provenance, settings=settings)
    )
    return np.array([edges.at(q=q).leaders != 0 for q in levels])
