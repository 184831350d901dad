"""Drawings of nodes and edges."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.pairs import channels_of
from .._base.types import Array, Floats
from .._recording.description import Description
from .._results.findings import Findings
from .._results.template import Template
from . import places
from .style import BLUE, INK, MOST_LABELS, VERMILION, axes, label_texts, side_in_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_EDGES = 20_000
_SIZE = (7.0, 7.2)


def network(net: Findings, positions: Any, ax: "Axes | None") -> "Axes":
    ax = axes(ax, _SIZE)
    from matplotlib.lines import Line2D

    pairs = np.flatnonzero(net.edges)
    strengths = net.values.correlation[pairs]
    shown = np.argsort(np.abs(strengths))[-_MOST_EDGES:]
    curves = _draw_nodes(
        net.provenance.about, positions, ax, *channels_of(pairs[shown], len(net.names))
    )
    colors = np.where(strengths[shown] > 0, BLUE, VERMILION).tolist()
    _draw_edges(ax, curves, np.abs(strengths[shown]).clip(max=1), colors=colors)
    thinned = f"\nthe {len(shown):,} strongest are drawn" if len(shown) < len(pairs) else ""
    ax.set_title(net.headline().replace("; ", "\n") + thinned, fontsize="medium")
    if len(pairs):
        keys = [Line2D([], [], color=color, linewidth=2) for color in (BLUE, VERMILION)]
        ax.legend(
            keys,
            ["positive r", "negative r"],
            ncols=2,
            frameon=False,
            fontsize="small",
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            borderaxespad=4.2 if ax.axison else 0,
        )
    return ax


def template(weighted: Template, positions: Any, ax: "Axes | None") -> "Axes":
    ax = axes(ax, (_SIZE[0] + 0.8, _SIZE[1]))
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import ListedColormap, Normalize

    first, second = np.nonzero(np.triu(weighted.persistence > 0))
    shown = np.argsort(weighted.persistence[first, second])[-_MOST_EDGES:]
    weights = weighted.persistence[first[shown], second[shown]]
    curves = _draw_nodes(weighted, positions, ax, first[shown], second[shown])
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.12, 1, 256)))
    _draw_edges(ax, curves, weights, colors=shades(weights), opaque=True)
    scale = ScalarMappable(Normalize(0, 1), shades)
    ax.figure.colorbar(scale, ax=ax, shrink=0.5, label="persistence (share of windows)")
    ax.set_title(weighted.summary().splitlines()[0].replace(", ", "\n", 1), fontsize="medium")
    return ax


def _draw_edges(
    ax: "Axes", curves: Floats, weights: Array, colors: Any, opaque: bool = False
) -> None:
    from matplotlib.collections import LineCollection

    # Thinner and fainter lines keep a dense network from becoming a solid disc.
    crowding = float(np.clip(np.sqrt(60 / max(len(weights), 1)), 0.1, 1))
    widths = (0.6 + 2.4 * weights) * max(crowding, 0.45 if opaque else 0.3)
    ax.add_collection(
        LineCollection(
            list(curves),
            colors=colors,
            linewidths=widths,
            alpha=1 if opaque else min(0.9, 1.6 * crowding),
            zorder=1,
        ),
        autolim=False,
    )


def _draw_nodes(
    result: Description | Template, positions: Any, ax: "Axes", first: Array, second: Array
) -> Floats:
    """Returns the path of each edge."""
    n = len(result.names)
    if positions is None:
        points = places.from_coordinates(result.coordinates)
    elif isinstance(positions, str) and positions == "circle":
        points = None
    else:
        points = places.from_argument(positions, result.names)
    on_circle = points is None
    points = places.circle(n) if points is None else points
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=float(np.clip(1500 / n, 2, 70)),
        color=INK,
        linewidths=0,
        zorder=2,
    )
    ax.set_aspect("equal")
    if positions is None and {"lat", "lon"} <= result.coordinates.keys():
        ax.set(xlabel="longitude", ylabel="latitude")
    else:
        ax.set_axis_off()
    start, end = points[first, None], points[second, None]
    if on_circle:
        _label_circle(ax, points, result.names)
        # Bowing inwards keeps an edge between neighbours clear of the nodes.
        bend = (
            (start + end)
            / 2
            * 0.85
            * np.exp(-0.6 * np.linalg.norm(end - start, axis=2, keepdims=True))
        )
    else:
        _label_places(ax, points, result.names)
        # A slight arc keeps an edge from hiding behind the nodes of a grid's row.
        bend = (start + end) / 2 + 0.12 * (end - start)[..., ::-1] * [1, -1]
    along = np.linspace(0, 1, 17)[:, None]
    return np.asarray((1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end)


def _label_circle(ax: "Axes", points: Floats, names: tuple[str, ...]) -> None:
    side, stride = side_in_points(ax), -(-len(names) // MOST_LABELS)
    texts = label_texts(names[::stride])
    size = min(10, 1.9 * side / len(texts))
    reach = 1.08 / (1 - min(2 * (0.62 * size * max(map(len, texts)) + 4) / side, 0.55))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach))
    is_upright = len(texts) <= 24 and max(map(len, texts)) <= 3
    for text, (x, y) in zip(texts, points[::stride], strict=True):
        if is_upright:
            ax.annotate(
                text,
                (x, y),
                (14 * x, 14 * y),
                textcoords="offset points",
                ha="center",
                va="center",
                size=size,
            )
            continue
        ax.annotate(
            text,
            (x, y),
            (6 * x, 6 * y),
            textcoords="offset points",
            size=size,
            va="center",
            ha="left" if x > -1e-9 else "right",
            rotation_mode="anchor",
            rotation=np.degrees(np.arctan2(y, x)) + (0 if x > -1e-9 else 180),
        )


def _label_places(ax: "Axes", points: Floats, names: tuple[str, ...]) -> None:
    from matplotlib.patheffects import withStroke

    ax.margins(0.08)
    ax.autoscale_view()
    if len(names) > MOST_LABELS or all("=" in name for name in names):
        return
    halo = withStroke(linewidth=2, foreground="white")
    for text, point in zip(label_texts(names), points.tolist(), strict=True):
        ax.annotate(
            text,
            point,
            (0, 4),
            textcoords="offset points",
            ha="center",
            va="bottom",
            size=9 if len(names) <= 32 else 7,
            path_effects=[halo],
        )
