"""Networks and templates, as nodes and edges with a key."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import one_of, positive
from ..._base.durations import lag_unit
from ..._base.pairs import channels_of, count_pairs
from ..._base.types import Array
from ..._recording.description import Description
from ..._results.findings import Findings
from .. import places, wording
from ..closeness import closeness, either_way
from ..places.sheet import Sheet
from ..style import COOL, LAGS, NEUTRAL, NO_LAG, PERSISTENCE, WARM
from ..thinning import strongest
from . import edges, nodes
from .canvas import Keys, Title, axes, color_bar, entitle, footer, plain, ramp, room

if TYPE_CHECKING:
    from matplotlib.axes import Axes

COLORS = ("sign", "lag")


def network(
    net: Findings,
    ax: "Axes | None",
    *,
    positions: Any = None,
    color: str = "sign",
    max_edges: int | None = None,
    limit: float | None = None,
    arrows: bool = True,
    labels: bool = True,
    title: Title = True,
) -> "Axes":
    by_lag, measure = one_of("color", color, COLORS) == "lag", wording.measure(net)
    about, pairs = net.provenance.about, np.flatnonzero(net.edges)
    sheet = places.lay_out(about, positions, lambda: closeness(net))
    first, second = channels_of(pairs, len(net.names))
    degree = np.bincount(np.r_[first, second], minlength=len(net.names))
    values, lags = wording.signed_sizes(net)[pairs], net.values.lag[pairs]
    shown, caption = strongest(sheet, first, second, np.abs(values), max_edges, measure.most)
    leaders = net.leaders[pairs[shown]]
    first, second, values, lags = first[shown], second[shown], values[shown], lags[shown]
    floor, limit = (
        _range(np.abs(values), bool(caption)) if limit is None else (0, positive("limit", limit))
    )

    ax = axes(ax, nodes.figure_size(sheet, by_lag + bool(sheet.cell)))
    nodes.backdrop(ax, sheet, degree, "edges of the cell")
    weights = np.interp(np.abs(values), (floor, limit), (0, 1))
    thickest = _thickest(ax, sheet, len(shown))
    keys: Keys = []
    if by_lag:
        colors = _lag_colors(ax, np.abs(lags), about)
        keys += [(_line(NO_LAG), "no lag")] if (lags == 0).any() else []
        keys += [(_line(NEUTRAL[2], linestyle=(0, (2, 1.2))), measure.cool)] * bool(any(values < 0))
    else:
        colors = np.where(values[:, None] > 0, ramp(WARM)(weights), ramp(COOL)(weights))
        keys += [(_line(ramp(WARM)(0.75)), plain(measure.warm))] * bool(any(values > 0))
        keys += [(_line(ramp(COOL)(0.75)), plain(measure.cool))] * bool(any(values < 0))
    leads = (leaders != 0) & bool(arrows and wording.arrow(net.provenance))
    if leads.any():
        dart = _line(NEUTRAL[2], 1, marker=edges.dart(), ms=7, mew=0)
        keys.append((dart, wording.arrow(net.provenance)))
    is_capped = bool(np.abs(values).max(initial=0) > limit)
    scale = (
        _key_to_widths(measure.symbol, floor, limit, thickest, is_capped) if values.any() else []
    )

    entitle(ax, title, wording.heading(net.provenance), net.headline())
    footer(ax, [keys, scale], f"{caption}\n{sheet.note}".strip(), 14 * ax.axison)
    nodes.nodes(ax, sheet, degree, labels)
    start, end = np.where(leaders < 0, [second, first], [first, second])
    widths = _width(weights, thickest)
    edges.draw(ax, sheet, edges.Strokes(start, end, widths, colors, leads, by_lag & (values < 0)))
    return ax


def persistence(
    about: Description,
    shares: Array,
    titles: tuple[str, str],
    ax: "Axes | None",
    *,
    positions: Any = None,
    max_edges: int | None = None,
    labels: bool = True,
    title: Title = True,
) -> "Axes":
    """`shares` has a value for each pair."""
    n, pairs = len(about.names), np.flatnonzero(shares > 0)
    sheet = places.lay_out(about, positions, lambda: either_way(shares, n))
    first, second = channels_of(pairs, n)
    degree = np.bincount(np.r_[first, second], np.tile(shares[pairs], 2), n)
    shown, caption = strongest(sheet, first, second, shares[pairs], max_edges, "most persistent")
    weights, none = shares[pairs[shown]], np.zeros(len(shown), bool)
    pointed = none | (len(shares) > count_pairs(n))

    ax = axes(ax, nodes.figure_size(sheet, 1 + bool(sheet.cell)))
    from matplotlib.colors import Normalize

    nodes.backdrop(ax, sheet, degree, "mean edges of the cell")
    color_bar(ax, ramp(PERSISTENCE), Normalize(0, 1), "persistence (share of windows)")
    entitle(ax, title, *titles)
    footer(ax, [], f"{caption}\n{sheet.note}".strip(), 14 * ax.axison)
    nodes.nodes(ax, sheet, degree, labels)
    widths, colors = _width(weights, _thickest(ax, sheet, len(shown))), ramp(PERSISTENCE)(weights)
    edges.draw(ax, sheet, edges.Strokes(first[shown], second[shown], widths, colors, pointed, none))
    return ax


def _range(sizes: Array, is_thinned: bool) -> tuple[float, float]:
    """The sizes of the thinnest and the widest line."""
    if not sizes.any():
        return 0, 1
    # A few bridged electrodes would leave every other line faint.
    usual, largest = float(np.sort(sizes)[int(0.95 * len(sizes))]), float(sizes.max())
    limit = float(f"{1.6 * usual:.1g}") if largest > 2 * usual > 0 else largest
    # The strongest of a dense network are much alike, so the widths span only their range.
    return max(0, 1.15 * float(sizes.min()) - 0.16 * limit) * is_thinned, limit


def _thickest(ax: "Axes", sheet: Sheet, n_edges: int) -> float:
    """In points: less in a crowd, and in a small panel."""
    crowding = float(np.clip((60 / max(n_edges, 1)) ** 0.3, 0.25, 1))
    return (2.6 if sheet.cell else 4.2) * crowding * min(1, (max(room(ax)) / 330) ** 0.7)


def _width(weights: Any, thickest: float) -> Any:
    return thickest * (0.1 + 0.9 * weights)


def _key_to_widths(
    symbol: str, floor: float, limit: float, thickest: float, is_capped: bool
) -> Keys:
    """Up to four round numbers above the floor."""
    from matplotlib.ticker import MaxNLocator

    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(floor, limit))
    marks = ticks[(ticks > floor) & (ticks <= limit * (1 + 1e-9))][-4:]
    marks = marks if len(marks) else np.array([float(f"{limit:.3g}")])
    marks[-1] = limit if is_capped else marks[-1]
    weights, texts = np.interp(marks, (floor, limit), (0, 1)), [f"{mark:g}" for mark in marks]
    texts[0] = f"|{symbol}| = {texts[0]}"
    texts[-1] += " or more" * is_capped
    lines = (_line(ramp(NEUTRAL)(weight), _width(weight, thickest)) for weight in weights)
    return list(zip(lines, texts, strict=True))


def _line(color: Any, width: float = 2.2, **look: Any) -> Any:
    from matplotlib.lines import Line2D

    return Line2D([], [], color=color, linewidth=width, solid_capstyle="butt", **look)


def _lag_colors(ax: "Axes", lags: Array, about: Description) -> Array:
    from matplotlib.colors import Normalize, to_rgba

    colors = np.tile(to_rgba(NO_LAG), (len(lags), 1))
    if longest := int(lags.max(initial=0)):
        unit, scale = lag_unit(about.sfreq)
        shades, norm = ramp(LAGS), Normalize(0.5 * scale, (longest + 0.5) * scale)
        few: Any = {}
        if longest <= 12:
            shades = shades.resampled(longest)
            few = {"ticks": scale * np.arange(1, longest + 1), "format": "{x:.3g}"}
        color_bar(ax, shades, norm, f"lag ({unit})", **few)
        colors[lags > 0] = shades(norm(lags[lags > 0] * scale))
    return colors
