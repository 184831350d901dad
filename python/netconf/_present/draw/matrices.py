"""A value for each pair, as a matrix."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import positive
from ..._base.durations import lag_unit
from ..._base.pairs import square
from ..._base.types import Array
from ..._recording.description import Description
from ..._results.effect import Regression
from ..._results.findings import Findings
from ..._results.measures import Measures
from .. import places, wording
from ..closeness import closeness, either_way
from ..places import atlas, ring
from ..style import FAINT, INK, PERSISTENCE, VERMILION
from .canvas import Title, axes, color_bar, entitle, footer, plain, ramp, room, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (6.8, 6.7)
_UNTESTED = "#BBBBBB"
_MOST_DOTTED = 100  # channels; beyond it a cell is too small to hold a dot
_MOST_NAMED_PARCELS = 40  # beyond it the networks are named instead
Order = str | Sequence[str] | None


def correlations(
    net: Findings, ax: "Axes | None", *, order: Order = None, limit: float = 1, title: Title = True
) -> "Axes":
    return _signed(net, net.values.correlation, "r at the peak", ax, order, limit, title)


def strengths(
    net: Findings,
    ax: "Axes | None",
    *,
    order: Order = None,
    limit: float | None = None,
    title: Title = True,
) -> "Axes":
    """What the widths of the network's lines stand for."""
    values, label = wording.strengths(net), wording.measure(net).symbol
    label += ", second minus first" * (net.provenance.analysis == "difference")
    if isinstance(net, Regression) and len(net.contrasts) == 1:
        label += f" {plain(wording.coefficient(net.contrasts[0]))}"
    limit = float(np.nanmax(np.abs(values), initial=0) or 1) if limit is None else limit
    return _signed(net, values, label, ax, order, limit, title)


def _signed(
    net: Findings,
    values: Array,
    label: str,
    ax: "Axes | None",
    order: Order,
    limit: float,
    title: Title,
) -> "Axes":
    n, limit, ax = len(net.names), positive("limit", limit), axes(ax, _SIZE)
    from matplotlib import colormaps
    from matplotlib.patches import Patch

    at = _order(net.provenance.about, order, lambda: closeness(net))
    cells, is_edge = (
        square(x, n, fill)[np.ix_(at, at)] for x, fill in ((values, 0), (net.edges, 0))
    )
    keys: list[tuple[Any, str]] = []
    marked = np.triu(np.ones((n, n), bool)) | net.is_ordered
    if n > _MOST_DOTTED:
        cells = np.where(marked & ~is_edge & ~np.isnan(cells), 0, cells)
    elif net.n_edges:
        rows, columns = np.nonzero(marked & is_edge)
        colors = np.where(np.abs(cells[rows, columns]) > 0.6 * limit, "white", INK)
        area = np.clip(0.22 * min(room(ax)) / n, 1.1, 4) ** 2
        ax.scatter(columns, rows, area, colors, lw=0, zorder=2)
        where = "from the row to the column" if net.is_ordered else "marked above the diagonal"
        keys.append((ax.plot([], [], "o", color=INK, ms=3)[0], f"edge ({where})"))
    if np.isnan(values).any():
        keys.append((Patch(color=_UNTESTED), "not tested"))
    shades = colormaps["RdBu_r"].with_extremes(bad=_UNTESTED)
    drop = _show(ax, cells, net.provenance.about, at, shades, (-limit, limit), label)
    entitle(ax, title, wording.heading(net.provenance), net.headline())
    halves = "Every pair is shown below the diagonal, and only the edges above it."
    halves = "Only the edges are shown, from the row to the column." if net.is_ordered else halves
    footer(ax, [keys], halves * (n > _MOST_DOTTED), drop)
    return ax


def lags(net: Findings, ax: "Axes | None", *, order: Order = None, title: Title = True) -> "Axes":
    n, ax = len(net.names), axes(ax, _SIZE)
    from matplotlib.patches import Patch

    longest = int(np.abs(net.values.lag[net.edges]).max(initial=1))
    unit, scale = lag_unit(net.provenance.about.sfreq)
    at = _order(net.provenance.about, order, lambda: closeness(net))
    cells = np.where(square(net.edges, n, False), square(net.values.lag, n, 0) * scale, np.nan)
    # Grey in the middle, so that an edge at lag 0 differs from no edge.
    colors = ("#3F1D7D", "#8F86BF", "#CFCFCF", "#F0A341", "#9A4A06")
    shades, ends = ramp(colors).with_extremes(bad="white"), (-longest * scale, longest * scale)
    label = f"lag ({unit}); positive if the row leads"
    drop = _show(ax, cells[np.ix_(at, at)], net.provenance.about, at, shades, ends, label)
    entitle(ax, title, wording.heading(net.provenance), net.headline())
    footer(ax, [[(Patch(fc="white", ec=FAINT, lw=0.5), "no edge")]], "", drop)
    return ax


def persistence(
    about: Description,
    shares: Array,
    titles: tuple[str, str],
    ax: "Axes | None",
    *,
    order: Order = None,
    title: Title = True,
) -> "Axes":
    at, ax = _order(about, order, lambda: either_way(shares, len(about.names))), axes(ax, _SIZE)
    cells = square(shares, len(about.names), 0)[np.ix_(at, at)]
    shades = ramp(("white", *PERSISTENCE)).with_extremes(bad=_UNTESTED)
    _show(ax, cells, about, at, shades, (0, 1), "persistence (share of windows)")
    entitle(ax, title, *titles)
    return ax


def modules(measures: Measures, _: str, ax: "Axes | None", *, title: Title = True) -> "Axes":
    labels, together = measures.modules()
    # Within a module, the nodes that surely belong come first.
    sizes, is_same = np.bincount(labels[labels >= 0]), np.equal.outer(labels, labels)
    at = np.lexsort((-np.nansum(together * is_same, axis=1), labels, labels < 0))
    ax = axes(ax, _SIZE)
    from matplotlib.patches import Patch, Rectangle

    shades, label = ramp(("white", *PERSISTENCE)), "share of resamples in one module"
    about = measures._provenance.about
    drop = _show(ax, together[np.ix_(at, at)], about, at, shades, (0, 1), label, by_network=False)
    outline: Any = {"fill": False, "ec": VERMILION, "lw": 1.2}
    for start, size in zip(np.cumsum(sizes) - sizes - 0.5, sizes[sizes > 1], strict=False):
        ax.add_patch(Rectangle((start, start), size, size, clip_on=False, zorder=3, **outline))
    entitle(ax, title, wording.heading(measures._provenance), measures._subject)
    keys = [(Patch(**outline), "a module of the network itself")] * bool((sizes > 1).any())
    footer(ax, [keys], "\n".join(measures._notes), drop)
    return ax


def _order(about: Description, order: Order, nearness: Callable[[], Array]) -> Array:
    if order is None:
        return places.matrix_order(about, nearness)
    if isinstance(order, str) and order in ("clusters", "file"):
        return ring.clustered(nearness()) if order == "clusters" else np.arange(len(about.names))
    if not isinstance(order, str) and sorted(map(str, order)) == sorted(about.names):
        return np.array([about.names.index(str(name)) for name in order])
    raise ValueError("order must be 'clusters', 'file', or a list that names each channel once")


def _blocks(about: Description, order: Array) -> dict[str, int]:
    """The size of each of an atlas's networks, if the order keeps them together."""
    networks = atlas.networks_of(about.names) or []
    runs = [(name, len([*run])) for name, run in groupby(networks and [networks[k] for k in order])]
    return dict(runs) if len(runs) == len(set(networks)) else {}


def _show(
    ax: "Axes",
    cells: Array,
    about: Description,
    order: Array,
    shades: Any,
    ends: tuple[float, float],
    label: str,
    by_network: bool = True,
) -> float:
    """Returns the points that the names take beneath the axes."""
    image = ax.imshow(cells, cmap=shades, vmin=ends[0], vmax=ends[1], interpolation="nearest")
    color_bar(ax, shades, image.norm, label)
    side, n, names = min(room(ax)), len(order), places.short_names(about)
    pitch = side / n
    ticks = np.arange(0, n, 1 if pitch >= 4.4 else int(np.ceil((7 if pitch > 2 else 12) / pitch)))
    texts = [names[node] for node in order[ticks]]
    if blocks := _blocks(about, order) if by_network else {}:
        sizes = np.array([*blocks.values()])
        borders = np.cumsum(sizes) - 0.5
        for draw in (ax.hlines, ax.vlines):
            draw(borders[:-1], -0.5, n - 0.5, INK, lw=0.6)
        if n > _MOST_NAMED_PARCELS:
            ticks, texts = borders - sizes / 2, [*blocks]
    texts = [*map(plain, wording.shortened(texts, 20))]
    gap = pitch * np.diff(ticks).min(initial=n)
    size = min(text_size(ax), 0.92 * max(gap, side / len(ticks) / 2))
    longest = max(map(len, texts))
    is_turned = bool(0.7 * size * longest > gap)
    ax.set_xticks(ticks, texts, rotation=90 * is_turned, size=size)
    ax.set_yticks(ticks, texts, size=size)
    ax.tick_params(length=0, pad=2)
    ax.spines[:].set(visible=True, color="#999999", linewidth=0.5)
    return float(4 + size * (0.62 * longest if is_turned else 1.2))
