"""Charts of p-values, matrices and time courses."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from .._base.durations import SECONDS, time_unit
from .._base.pairs import square
from .._base.types import Array
from .._method import fdr
from .._results.coupling import CrossCorrelation
from .._results.findings import Findings
from .._results.shuffle import ShuffleControl
from .._results.windows import Windows
from .style import BLUE, GREY, INK, SERIES_COLORS, VERMILION, axes, label_texts, side_in_points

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


def pvalues(net: Findings, ax: "Axes | None") -> "Axes":
    values = np.sort(net.values.pvalues[~np.isnan(net.values.pvalues)])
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
    ax.set(
        xlabel="rank",
        ylabel="p-value",
        yscale="log",
        xscale="log" if len(values) > 200 else "linear",
    )
    ax.set_ylim(top=2)
    ax.set_title(net.headline().replace("; ", "\n"), fontsize="medium")
    ax.legend(frameon=False, fontsize="small", loc="upper left" if net.n_edges > 30 else "best")
    return ax


def matrix(net: Findings, kind: str, ax: "Axes | None") -> "Axes":
    ax, n = axes(ax, (7.2, 6.4)), len(net.names)
    from matplotlib import colormaps

    if kind == "lag":
        scale, unit = _time_scale(net.provenance.settings.max_lag, net.provenance.about.sfreq)
        adjacency = square(net.edges, n, False)
        values = np.where(adjacency, square(net.values.lag, n, 0) * scale, np.nan)
        # The colour map's two ends are both nearly black.
        limit = 1.3 * np.abs(values[adjacency]).max(initial=scale)
        colors, title = "PuOr", "Lags of the edges"
        label = f"lag ({unit}); positive if the row leads"
    else:
        values = square(net.values.correlation, n, np.nan)
        limit, colors, label, title = 1, "RdBu", "r at the peak", "Cross-correlation of every pair"
    shades = colormaps[colors].with_extremes(bad="#BBBBBB")
    image = ax.imshow(values, cmap=shades, vmin=-limit, vmax=limit, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, shrink=0.7, label=label)
    side = side_in_points(ax)
    ticks = range(0, len(net.names), int(np.ceil(len(net.names) * 8.5 / side)))
    texts, size = label_texts([net.names[at] for at in ticks]), min(9, 0.8 * side / len(ticks))
    ax.set_xticks(ticks, texts, rotation=90 if max(map(len, texts)) > 1 else 0, size=size)
    ax.set_yticks(ticks, texts, size=size)
    ax.set_title(
        f"{title} (grey: {'no edge' if kind == 'lag' else 'not tested'})", fontsize="medium"
    )
    return ax


def _time_scale(samples: float, sfreq: float | None) -> tuple[float, str]:
    """What a sample is in the unit that suits so many."""
    if sfreq is None:
        return 1, "samples"
    unit = time_unit(samples / sfreq)
    return 1 / sfreq / SECONDS[unit], unit


def cross_correlation(curve: CrossCorrelation, ax: "Axes | None") -> "Axes":
    ax = axes(ax)
    scale, unit = _time_scale(curve.lag[-1], curve.sfreq)
    lags, peak = curve.lag * scale, np.abs(curve.correlation).argmax()
    first, second = label_texts(curve.names, 30)
    ax.axhline(0, color=GREY, linewidth=0.6)
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.plot(lags, curve.correlation, color=BLUE)
    ax.plot(lags[peak], curve.correlation[peak], "o", color=VERMILION)
    ax.set(xlabel=f"lag ({unit}); positive if {first} leads", ylabel="cross-correlation")
    found = f"r = {curve.correlation[peak]:.2f} at {lags[peak]:.4g} {unit}"
    ax.set_title(f"Channels {first} and {second}: the peak is {found}", fontsize="medium")
    return ax


def edges_over_time(series: Windows, ax: "Axes | None") -> "Axes":
    if not len(series):
        raise ValueError("there are no windows to plot")
    ax, times, measures = axes(ax, (7.5, 3.8)), series.times, series.measures()
    from matplotlib.ticker import MaxNLocator

    if series.layout.is_epochs:
        spacing, label = float(series.numbers.step), "epoch"
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    else:
        samples = times * (series.provenance.about.sfreq or 1) + series.provenance.n_times / 2
        scale, unit = _time_scale(samples[-1], series.provenance.about.sfreq)
        times, spacing, label = (
            samples * scale,
            series.step * scale,
            f"middle of the window ({unit})",
        )
    marker, width = ("o", 1.5) if len(series) <= 150 else ("", 0.7)
    ax.plot(
        times,
        measures["n_edges"],
        color=BLUE,
        marker=marker,
        ms=3,
        linewidth=width,
        label="edges",
        clip_on=False,
    )
    if not series.provenance.settings.threshold:
        ax.plot(
            times,
            measures["expected_false_edges"],
            "--",
            color=VERMILION,
            label="expected to be false",
        )
    changes = np.flatnonzero(np.diff(np.r_[False, ~series.tested, False]))
    spans = [(times[a] - spacing / 2, (b - a) * spacing) for a, b in changes.reshape(-1, 2)]
    if spans:
        ax.broken_barh(
            spans, (0, 1), transform=ax.get_xaxis_transform(), color="#DDDDDD", label="not tested"
        )
    ax.set(
        xlabel=label,
        ylabel="edges",
        ylim=(0, 1.2 * measures["n_edges"][series.tested].max(initial=1)),
    )
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set_title(
        f"Edges among {len(series.names):,} channels {series.provenance.settings.criterion()}",
        fontsize="medium",
    )
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper left")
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
    ax.set(xlabel="uniform p-value", ylabel="p-value of shuffled pairs")
    ax.set_title("Shuffle control", fontsize="medium")
    ax.legend(fontsize="small", loc="upper left", framealpha=0.7, edgecolor="none")
    return ax
