"""What the results' `plot` methods call."""

from collections.abc import Callable, Mapping
from inspect import signature
from typing import TYPE_CHECKING, Any

from .._base.checks import listed, one_of
from .._base.pairs import count_pairs, ends
from .._results.findings import Findings
from .._results.measures import Measures
from .._results.series.template import Template
from .._results.series.windows import Windows
from .draw import charts, course, graph, intervals, matrices
from .draw.charts import against_uniform as against_uniform
from .draw.charts import cross_correlation as cross_correlation
from .draw.frequencies import panels
from .draw.frequencies import spectrum as spectrum
from .draw.residuals import one_edge as one_edge
from .ranking import OF_THE_WHOLE
from .wording import heading

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_Drawing = Callable[..., "Axes"]
_OF_NETWORKS: dict[str, _Drawing] = {
    "network": graph.network,
    "matrix": matrices.strengths,
    "pvalues": charts.pvalues,
    "correlation": matrices.correlations,
    "lag": matrices.lags,
}
_OF_DIFFERENCES = {"difference": matrices.strengths} | {
    kind: draw for kind, draw in _OF_NETWORKS.items() if kind != "correlation"
}
_OF_EFFECTS = {"effect": matrices.strengths} | _OF_DIFFERENCES
_OF_TEMPLATES: dict[str, _Drawing] = {"network": graph.persistence, "matrix": matrices.persistence}


def network(net: Findings, kind: str, *, ax: "Axes | None", **style: Any) -> "Axes":
    draw = _drawing(net, kind)
    return draw(net, ax, **_checked(style, draw, f"kind={kind!r}"))


def bands(each: Mapping[str, Findings], kind: str, **style: Any) -> Any:
    draw = _drawing(next(iter(each.values())), kind)
    return panels(each, draw, _checked(style, draw, f"kind={kind!r}"))


def template(
    weighted: Template, *, ax: "Axes | None", kind: str = "network", **style: Any
) -> "Axes":
    draw = _OF_TEMPLATES[one_of("kind", kind, _OF_TEMPLATES)]
    about, is_ordered = weighted._provenance.about, weighted._provenance.settings.is_ordered
    shares = weighted.persistence[ends(count_pairs(n := len(about.names), is_ordered), n)]
    titles = (
        f"{heading(weighted._provenance)}: the template",
        weighted.summary().splitlines()[0].replace(", ", "; ", 1),
    )
    return draw(about, shares, titles, ax, **_checked(style, draw, f"a template's {kind}"))


def edges_over_time(series: Windows, *, ax: "Axes | None", **style: Any) -> "Axes":
    draw = course.edges_over_time
    return draw(series, ax, **_checked(style, draw, "a time course"))


def measures(found: Measures, name: str | None, *, ax: "Axes | None", **style: Any) -> "Axes":
    draw: _Drawing
    if found._series is not None:
        name, draw = one_of("measure", name or "efficiency", list(found)), course.measure_over_time
    else:
        name = one_of("measure", name or "weighted_degree", [*found, "network", "modules"])
        draw = intervals.of_the_whole if name in ("network", *OF_THE_WHOLE) else intervals.of_nodes
        draw = matrices.modules if name == "modules" else draw
    return draw(found, name, ax, **_checked(style, draw, f"measure={name!r}"))


def _drawing(net: Findings, kind: str) -> _Drawing:
    changes = {"difference": _OF_DIFFERENCES, "effect": _OF_EFFECTS}
    kinds = changes.get(net.provenance.analysis, _OF_NETWORKS)
    return kinds[one_of("kind", kind, kinds)]


def _checked(style: dict[str, Any], draw: _Drawing, figure: str) -> dict[str, Any]:
    """The keywords that were given, if the figure takes them all."""
    taken = [p.name for p in signature(draw).parameters.values() if p.kind == p.KEYWORD_ONLY]
    given = {name: value for name, value in style.items() if value is not None}
    if unused := [name for name in given if name not in taken]:
        raise ValueError(f"{unused[0]} has no use with {figure}, which takes {listed(taken)}")
    return given
