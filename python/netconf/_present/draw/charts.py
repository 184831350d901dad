"""Charts of p-values and of one pair's cross-correlation."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from ..._base.durations import describe_lag, lag_unit
from ..._base.types import Array
from ..._method import fdr
from ..._results.coupling import CrossCorrelation
from ..._results.findings import Findings
from ..._results.shuffle import ShuffleControl
from ..style import BLUE, GREY, INK, SERIES_COLORS, VERMILION
from ..wording import heading, shortened
from .canvas import Title, axes, entitle, label_axes, plain, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 3000
_SMALLEST_P = 1e-12
_NO_PVALUES = "there are no p-values to plot: the method has none, or nothing was tested"


def _thinned_ranks(count: int) -> Array:
    """All ranks from 1, or as many as a logarithmic axis can show."""
    if count <= _MOST_POINTS:
        return np.arange(1, count + 1)
    return np.unique(np.geomspace(1, count, _MOST_POINTS).round().astype(int))


def pvalues(net: Findings, ax: "Axes | None", *, title: Title = True) -> "Axes":
    values = np.sort(net.pvalues[~np.isnan(net.pvalues)])
    if not values.size:
        raise ValueError(_NO_PVALUES)
    ax, ranks, settings = axes(ax), _thinned_ranks(len(values)), net.provenance.settings
    line = settings.q / fdr.multipliers(len(values), len(values), settings.fdr)[ranks - 1]
    floor = min(_SMALLEST_P, line[0] / 100)
    shown, is_edge = values[ranks - 1], ranks <= net.n_edges
    for chosen, label, color, marker in (
        (is_edge & (shown >= floor), "edge", BLUE, "o"),
        (is_edge & (shown < floor), f"edge, p < {floor:.0e}", BLUE, "v"),
        (~is_edge, "no edge", GREY, "x"),
    ):
        if chosen.any():
            ax.plot(
                ranks[chosen], shown[chosen].clip(floor), marker, ms=4, color=color, label=label
            )
    ax.plot(
        ranks, line, color=VERMILION, label=f"{fdr.PROCEDURES[settings.fdr]}, q = {settings.q:g}"
    )
    ax.set(yscale="log", xscale="log" if len(values) > 200 else "linear")
    ax.set_ylim(top=2)
    label_axes(ax, "rank", "p-value")
    entitle(ax, title, heading(net.provenance), net.headline())
    ax.legend(frameon=False, fontsize=text_size(ax), loc="best")
    return ax


def cross_correlation(curve: CrossCorrelation, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    unit, scale = lag_unit(curve.sfreq)
    lags, peak = curve.lag * scale, np.abs(curve.correlation).argmax()
    first, second = shortened(curve.names, 30)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.plot(lags, curve.correlation, color=BLUE)
    ax.plot(lags[peak], curve.correlation[peak], "o", color=VERMILION)
    label_axes(ax, f"lag ({unit}); positive if {plain(first)} leads", "cross-correlation")
    leader, follower = (first, second) if lags[peak] > 0 else (second, first)
    delay = describe_lag(abs(int(curve.lag[peak])), curve.sfreq)
    found = f"{leader} leads {follower} by {delay}" if lags[peak] else f"{first} and {second}"
    entitle(
        ax, True, f"{found}: r = {curve.correlation[peak]:.2f}{'' if lags[peak] else ' at lag 0'}"
    )
    return ax


def against_uniform(controls: Sequence[ShuffleControl], ax: "Axes | None") -> "Axes":
    controls = [control for control in controls if not np.isnan(control.q)]
    if not controls:
        raise ValueError(_NO_PVALUES)
    ax, count = axes(ax, (5.8, 5.2)), controls[0].pvalues.size
    ranks, lowest = _thinned_ranks(count), 0.01 / count
    ax.fill_between(
        [lowest, 1], lowest, [lowest, 1], color="#F0F0F0", label="too small: false edges"
    )
    ax.plot([lowest, 1], [lowest, 1], color=INK, linewidth=0.8, label="uniform")
    for control, color, dashes in zip(
        controls, cycle(SERIES_COLORS), cycle(["-", "--", "-.", ":"]), strict=False
    ):
        found = np.sort(control.pvalues, axis=None)[ranks - 1].clip(1.3 * lowest)
        ax.plot(ranks / (count + 1), found, dashes, color=color, linewidth=2, label=control.method)
    ax.set(xscale="log", yscale="log", xlim=(0.5 / count, 1), ylim=(lowest, 1))
    label_axes(ax, "uniform p-value", "p-value of shuffled pairs")
    entitle(ax, True, "Shuffle control")
    ax.legend(fontsize=text_size(ax), loc="upper left", framealpha=0.7, edgecolor="none")
    return ax
