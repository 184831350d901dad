"""Measures as points with error bars, a row for each node or measure."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._results.measures import Measures
from .. import ranking
from ..style import BLUE, FAINT, GREY, VERMILION
from ..wording import heading, shortened
from .canvas import Keys, Title, axes, entitle, footer, label_axes, plain, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def of_nodes(
    measures: Measures, name: str, ax: "Axes | None", *, top: int | None = None, title: Title = True
) -> "Axes":
    chart, n = ranking.of_nodes(measures, name, top), len(measures.names)
    chosen = f"The {len(chart.rows)} largest of {n:,} nodes are shown." * (len(chart.rows) < n)
    unsure = f"not significant at q = {measures._provenance.settings.q:g}"
    return _draw(measures, chart, ax, title, unsure, chosen, 0.21)


def of_the_whole(
    measures: Measures, name: str, ax: "Axes | None", *, title: Title = True
) -> "Axes":
    chart = ranking.of_the_whole(measures, ranking.OF_THE_WHOLE if name == "network" else (name,))
    return _draw(measures, chart, ax, title, "may be 0", "", 0.42)


def _draw(
    measures: Measures,
    chart: ranking.Ranking,
    ax: "Axes | None",
    title: Title,
    unsure: str,
    caption: str,
    inches_per_row: float,
) -> "Axes":
    ax = axes(ax, (6.0, min(1.9 + inches_per_row * len(chart.rows), 30)))
    labels, value, low, high, remarks, is_sure, _ = map(np.array, zip(*chart.rows, strict=True))
    at, size = np.arange(len(value)), text_size(ax)
    colors = np.where(chart.is_change & (value > 0), VERMILION, BLUE)
    ax.hlines(at, low, high, colors.tolist(), lw=1.3)
    faces = np.where(is_sure, colors, "white").tolist()
    ax.scatter(value, at, 24, faces, edgecolors=colors.tolist(), lw=1, zorder=3, clip_on=False)
    if chart.is_change:
        ax.axvline(0, color=GREY, lw=0.7, zorder=0)
    else:
        ax.set_xlim(left=0)
    ax.set_yticks(at, [*map(plain, shortened(labels.tolist(), 28))])
    ax.set_ylim(len(at) - 0.4, -0.6)
    ax.grid(axis="y", color="#EEEEEE", lw=0.6)
    ax.set_axisbelow(True)
    has_bars = not np.isnan(low).all()
    label_axes(
        ax, chart.axis + f", with its {ranking.confidence(measures)} interval" * has_bars, ""
    )
    ax.tick_params(axis="y", length=0)
    if any(remarks):
        beside = ax.secondary_yaxis("right")
        beside.set_yticks(at, remarks.tolist(), size=size, color=FAINT)
        beside.set_ylabel(chart.remarks, size=size, color=FAINT)
        beside.tick_params(length=0)
        beside.spines[:].set_visible(False)
    hollow: Any = {"marker": "o", "ls": "", "mfc": "white", "color": FAINT, "ms": 5}
    keys: Keys = [] if is_sure.all() else [(ax.plot([], [], **hollow)[0], unsure)]
    entitle(ax, title, heading(measures._provenance), measures._subject)
    footer(ax, [keys], "\n".join(filter(None, [caption, *measures._notes])), 3.9 * size)
    return ax
