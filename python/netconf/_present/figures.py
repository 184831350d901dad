"""What the results' `plot` methods call."""

from typing import TYPE_CHECKING, Any

from .._base.checks import one_of
from .._results.findings import Findings
from . import charts, graph
from .charts import against_uniform as against_uniform
from .charts import cross_correlation as cross_correlation
from .charts import edges_over_time as edges_over_time
from .graph import template as template

if TYPE_CHECKING:
    from matplotlib.axes import Axes

KINDS = ("network", "pvalues", "correlation", "lag")


def network(net: Findings, kind: str, positions: Any, ax: "Axes | None") -> "Axes":
    if one_of("kind", kind, KINDS) == "network":
        return graph.network(net, positions, ax)
    if positions is not None:
        raise ValueError(f"positions has no use with kind={kind!r}; leave it out")
    return charts.pvalues(net, ax) if kind == "pvalues" else charts.matrix(net, kind, ax)
