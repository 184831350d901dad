"""The report's chart of weighted degrees, at each stop of the slider of strength."""

import re
from typing import Any

import numpy as np

from ..._base.checks import collecting_warnings
from ..._method import selection
from ..._results.difference import Comparison, Difference
from ..._results.effect import Effect, Regression
from ..._results.findings import Findings
from ..._results.network import Network
from .. import ranking
from .cuts import Grid

_ROWS = 10
_MOST_WEIGHTS = 1e8  # in all the resampled networks; they take about a second
_RESAMPLES = 400


def hubs(network: Findings, grid: Grid) -> dict[str, Any]:
    """`charts` has one for each strength, or only the result's own if they would be slow."""
    if not (grid.levels and network.n_tested and "strength" in network.values):
        return {}
    if not selection.has_errors(network.values):
        return {}
    result: Network | Difference
    if isinstance(network, Regression):
        if network.people is None:
            return {"absent": "Hubs need each person's strengths, which a saved result leaves out."}
        result, n_graphs = Effect(network), len(network.people.column)
    elif isinstance(network, Comparison):
        result, n_graphs = Difference(network), 5 * _RESAMPLES
    else:
        result, n_graphs = Network(network), _RESAMPLES
    if (size := n_graphs * len(network.names) ** 2) > 2 * _MOST_WEIGHTS:
        return {"absent": "There are too many nodes to find the hubs here; use netconf measures."}
    strengths = grid.strengths
    if size * len(strengths) > _MOST_WEIGHTS:
        strengths = [network.provenance.settings.min_strength]
    with collecting_warnings():  # the chart's note has them
        return {"charts": [_chart(result, strength) for strength in strengths]}


def _chart(result: Network | Difference, strength: float) -> dict[str, Any]:
    measures = result.measures(min_strength=strength, progress=False)
    chart = ranking.of_nodes(measures, "weighted_degree", _ROWS)
    rows = [
        [row.node, *(float(f"{x:.4g}") for x in (row.value, row.low, row.high)), *row[4:6]]
        for row in chart.rows
        if row.value and np.isfinite([row.value, row.low, row.high]).all()
    ]
    caption = f"{measures._subject}, at q = {result.q:g}"
    caption = re.sub(r" stronger than 0(?=[ ,])", "", caption)
    return {
        "rows": rows,
        "axis": f"{chart.axis}, with its {ranking.confidence(measures)} interval",
        "remarks": chart.remarks,
        "isChange": chart.is_change,
        "note": " ".join(f"{sentence}." for sentence in (caption, *measures._notes)),
    }
