"""The count of edges over time."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import counted, require
from ..._base.types import Array
from ..._results.series.windows import Windows
from ..style import BLUE, EVENT, LETTER, UNTESTED, VERMILION
from ..time_axis import TimeAxis
from ..wording import heading, shortened
from .canvas import Title, axes, entitle, footer, label_axes, plain, room, settle, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_DOTTED = 150  # windows
_MOST_FULL_LINES = 40  # events; more are ticks along the top


def edges_over_time(
    series: Windows, ax: "Axes | None", *, events: Any = None, title: Title = True
) -> "Axes":
    if not len(series):
        raise ValueError("there are no windows to plot")
    axis, measures, settings = TimeAxis(series), series.measures(), series.provenance.settings
    marked, ax = axis.events(events), axes(ax, (7, 3.5))
    times, counts = axis.place(axis.middles), measures["n_edges"]
    # A window between two that were not tested has no line to show it.
    is_alone = ~np.r_[False, series.tested[:-1]] & ~np.r_[series.tested[1:], False]
    is_short = len(series) <= _MOST_DOTTED
    look: Any = {"lw": 1.4 if is_short else 0.7, "markevery": is_alone | is_short}
    ax.plot(times, counts, "o-", color=BLUE, ms=2.8, label="edges", zorder=3, **look)
    if not settings.threshold:
        false = measures["expected_false_edges"]
        ax.plot(times, false, "--", color=VERMILION, lw=1, label="expected to be false")
    _shade_untested(ax, axis)
    highest = counts[series.tested].max(initial=1)
    ax.set_ylim(-0.02 * highest, (1.2 if marked else 1.08) * highest)
    ax.set_xlim(*axis.place(axis.ends))
    _set_ticks(ax, axis)
    label_axes(ax, axis.label, "edges")
    channels = counted(len(series.names), "channel")
    entitle(
        ax,
        title,
        heading(series.provenance),
        f"{channels} in {axis.sizes()} {settings.criterion()}",
    )
    keys = list(zip(*ax.get_legend_handles_labels(), strict=True))
    footer(ax, [keys], "", 3.9 * text_size(ax))
    if marked:
        _mark(ax, axis, marked)
    return ax


def _set_ticks(ax: "Axes", axis: TimeAxis) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    if axis.dates:
        dates = require("matplotlib.dates", "plot", "Plotting")
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=9))
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    elif axis.series.layout.is_epochs:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))


def _numbers(ax: Any, places: Array) -> Array:
    """Dates as the numbers that the axis holds them as."""
    return np.asarray(ax.convert_xunits(places))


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
    where, places = ax.get_xaxis_transform(), _numbers(ax, axis.place(moments))
    bottom = 0 if len(events) <= _MOST_FULL_LINES else 0.9
    ax.vlines(places, bottom, 1, EVENT, transform=where, lw=0.7, zorder=1)
    free = [0.0, 0.0]  # where each row of texts has room from
    for moment, place, text in zip(moments, places, shortened(texts, 30), strict=True):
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
