"""The count of edges, or a measure, over time."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import counted, find_channel, require, whole_number
from ..._base.types import Array
from ..._results.measures import Measures
from ..._results.series.windows import Windows
from .. import places, ranking
from ..style import BLUE, EVENT, LETTER, SERIES_COLORS, UNTESTED, VERMILION
from ..time_axis import TimeAxis
from ..wording import heading, shortened
from .canvas import Title, axes, entitle, footer, label_axes, plain, room, settle, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE = (7, 3.5)
_USUAL_LINES = 3
_MOST_DOTTED = 150  # windows
_MOST_FULL_LINES = 40  # events; more are ticks along the top


def edges_over_time(
    series: Windows, ax: "Axes | None", *, events: Any = None, title: Title = True
) -> "Axes":
    if not len(series):
        raise ValueError("there are no windows to plot")
    axis, counts, settings = TimeAxis(series), series.counts(), series.provenance.settings
    marked, ax = axis.events(events), axes(ax, _SIZE)
    from matplotlib.ticker import MaxNLocator

    _trace(ax, axis, counts["n_edges"], BLUE, "edges")
    if not settings.threshold:
        times, false = axis.place(axis.middles), counts["expected_false_edges"]
        ax.plot(times, false, "--", color=VERMILION, lw=1, label="expected to be false")
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    channels = counted(len(series.names), "channel")
    across = " across them all" * series.layout.across_windows
    subject = f"{channels} in {axis.sizes()} {settings.criterion()}{across}"
    entitle(ax, title, heading(series.provenance), subject)
    return _finish(ax, axis, "edges", counts["n_edges"][series.tested].max(initial=1), marked)


def measure_over_time(
    measures: Measures,
    name: str,
    ax: "Axes | None",
    *,
    top: int | None = None,
    nodes: Any = None,
    events: Any = None,
    title: Title = True,
) -> "Axes":
    assert measures._series is not None
    axis = TimeAxis(measures._series)
    marked, (lines, caption) = axis.events(events), _lines(measures, name, top, nodes)
    ax, times = axes(ax, _SIZE), axis.place(axis.middles)
    for (label, (value, low, high)), color in zip(lines.items(), cycle(SERIES_COLORS)):
        _trace(ax, axis, value, color, plain(label))
        ax.fill_between(times, low, high, color=color, alpha=0.2, lw=0, zorder=2)
        alone = _is_alone(axis.series)
        ax.vlines(times[alone], low[alone], high[alone], color, alpha=0.4)
    everything = np.array(list(lines.values()))
    if not np.isnan(everything[:, 1]).all():
        caption += f" A band is each window's own {ranking.confidence(measures)} interval."
    entitle(ax, title, heading(measures._provenance), f"{measures._subject}; {axis.sizes()}")
    caption = "\n".join([caption.strip(), *measures._notes]).strip()
    highest = np.nanmax(everything, initial=0) or 1
    return _finish(ax, axis, ranking.words(name), highest, marked, caption)


def _lines(
    measures: Measures, name: str, top: int | None, nodes: Any
) -> tuple[dict[str, Array], str]:
    """The value and the two ends of each line, by its label, and how the lines were chosen."""
    if name in ranking.OF_THE_WHOLE and (top, nodes) != (None, None):
        raise ValueError(f"top and nodes have no use with {name}, which is of the whole network")
    if top is not None and nodes is not None:
        raise ValueError("top and nodes are two ways to choose the lines; give one")
    found, names = measures[name], places.short_names(measures._provenance.about)
    ends = np.array([found.value, found.low, found.high])
    if name in ranking.OF_THE_WHOLE:
        return {name: ends}, ""
    if nodes is None:
        top = _USUAL_LINES if top is None else whole_number("top", top)
        chosen = np.argsort(-np.nansum(found.value, axis=0), kind="stable")[:top].tolist()
        caption = "These nodes have the highest means." * (top < len(names))
    else:
        given = [nodes] if np.ndim(nodes) == 0 else nodes
        chosen, caption = [find_channel("nodes", node, measures.names) for node in given], ""
        if not chosen:
            raise ValueError("nodes is empty; name at least one")
    return {names[node]: ends[:, :, node] for node in chosen}, caption


def _is_alone(series: Windows) -> Array:
    """A window between two that were not tested has no line to show it."""
    return ~np.r_[False, series.tested[:-1]] & ~np.r_[series.tested[1:], False]


def _trace(ax: "Axes", axis: TimeAxis, values: Array, color: str, label: str) -> None:
    is_short = len(values) <= _MOST_DOTTED
    look: Any = {"lw": 1.4 if is_short else 0.7, "markevery": _is_alone(axis.series) | is_short}
    ax.plot(axis.place(axis.middles), values, "o-", c=color, ms=2.8, label=label, zorder=3, **look)


def _finish(
    ax: "Axes",
    axis: TimeAxis,
    label: str,
    highest: float,
    events: list[tuple[float, str]],
    caption: str = "",
) -> "Axes":
    _shade_untested(ax, axis)
    ax.set_ylim(-0.02 * highest, (1.2 if events else 1.08) * highest)
    ax.set_xlim(*axis.place(axis.ends))
    _set_ticks(ax, axis)
    label_axes(ax, axis.label, label)
    keys = list(zip(*ax.get_legend_handles_labels(), strict=True))
    is_plain = [text for _, text in keys] == [label] != ["edges"]
    footer(ax, [[] if is_plain else keys], caption, 3.9 * text_size(ax))
    if events:
        _mark(ax, axis, events)
    return ax


def _set_ticks(ax: "Axes", axis: TimeAxis) -> None:
    from matplotlib.ticker import MaxNLocator

    if axis.dates:
        dates = require("matplotlib.dates", "plot", "Plotting")
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=9))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif axis.series.layout.is_epochs:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def _numbers(ax: Any, moments: Array) -> Array:
    """Dates as the numbers that the axis holds them as."""
    return np.asarray(ax.convert_xunits(moments))


def _shade_untested(ax: "Axes", axis: TimeAxis) -> None:
    for reason, runs in axis.untested().items():
        label, color = UNTESTED[reason]
        starts, stops = (_numbers(ax, axis.place(ends)) for ends in runs.T)
        spans = np.c_[starts, stops - starts].tolist()
        where = ax.get_xaxis_transform()
        ax.broken_barh(spans, (0, 1), transform=where, color=color, lw=0.4, label=label, zorder=0)


def _mark(ax: "Axes", axis: TimeAxis, events: list[tuple[float, str]]) -> None:
    """Every event has a line, and its text too where that covers no other's."""
    settle(ax)
    moments, texts = zip(*events, strict=True)
    (first, last), size, width = axis.ends, text_size(ax) - 0.5, room(ax)[0]
    where, spots = ax.get_xaxis_transform(), _numbers(ax, axis.place(moments))
    bottom = 0 if len(events) <= _MOST_FULL_LINES else 0.9
    ax.vlines(spots, bottom, 1, EVENT, transform=where, lw=0.7, zorder=1)
    free = [0.0, 0.0]  # where each row of texts has room from
    for moment, place, text in zip(moments, spots, shortened(texts, 30), strict=True):
        at, length = width * (moment - first) / (last - first), LETTER * size * len(text) + 4
        is_turned = at + length > width
        left = at - length * is_turned
        if (row := next((row for row in (0, 1) if free[row] <= left), None)) is None:
            continue
        free[row] = left + length
        ax.annotate(
            plain(text),
            (place, 1),
            (-2.5 if is_turned else 2.5, -1 - 1.25 * size * row),
            xycoords=where,
            textcoords="offset points",
            ha="right" if is_turned else "left",
            va="top",
            size=size,
            color=EVENT,
            bbox={"fc": "white", "ec": "none", "pad": 0.5, "alpha": 0.8},
        )
