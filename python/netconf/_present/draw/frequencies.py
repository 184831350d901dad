"""A spectrum of coherence, and a panel for each of several bands."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from inspect import signature
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import counted, require
from ..._method.bands import describe_band
from ..._results.findings import Findings
from ..._results.provenance import Provenance
from ..._results.spectrum import Spectrum
from .. import wording
from ..style import BLUE, GREY, VERMILION
from .canvas import axes, entitle, label_axes, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANEL_INCHES = 4.6


def spectrum(found: Spectrum, ax: "Axes | None") -> "Axes":
    ax, frequencies = axes(ax), found.frequencies
    ax.fill_between(
        frequencies, found.low, found.high, color=BLUE, alpha=0.18, lw=0, label="interval"
    )
    ax.plot(frequencies, found.coherence, color=BLUE, label=found._kind)
    ax.axhline(found.chance, color=GREY, linestyle="--", linewidth=1, label="chance, for one pair")
    ax.set(xlim=frequencies[[0, -1]], ylim=(0, min(1.35 * found.high.max(), 1.2)))
    ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= min(1, ax.get_ylim()[1])])
    label_axes(ax, f"frequency ({found._unit})", f"squared {found._kind}")
    if not np.isnan(found.phase).all():
        beside, is_known = ax.twinx(), found.coherence > found.chance
        beside.plot(
            frequencies[is_known], np.degrees(found.phase[is_known]), ".", color=VERMILION, ms=3
        )
        beside.set(ylim=(-190, 260), yticks=[-180, -90, 0, 90, 180])
        beside.set_ylabel(
            "phase (degrees); rises if the first leads", color=VERMILION, size=text_size(ax)
        )
        beside.tick_params(labelsize=text_size(ax), colors=VERMILION)
        beside.spines["top"].set_visible(False)
    ax.legend(frameon=False, fontsize=text_size(ax), loc="upper center", ncols=3)
    entitle(ax, True, found.summary().splitlines()[0])
    return ax


def _without_band(net: Findings) -> Provenance:
    return replace(net.provenance, settings=replace(net.provenance.settings, band=None))


def panels(
    bands: Mapping[str, Findings], draw: Callable[..., "Axes"], style: dict[str, Any]
) -> Any:
    n_columns = len(bands) if len(bands) <= 3 else 2 if len(bands) == 4 else 3
    n_rows = -(-len(bands) // n_columns)
    size = (_PANEL_INCHES * n_columns, 1.1 * _PANEL_INCHES * n_rows)
    figure = require("matplotlib.pyplot", "plot", "plot").figure(figsize=size, layout="constrained")
    sizes = np.concatenate([np.abs(wording.strengths(net)[net.edges]) for net in bands.values()])
    if "limit" in signature(draw).parameters and np.nanmax(sizes, initial=0) > 0:
        style = {"limit": float(np.nanmax(sizes))} | style
    if "title" not in style:
        figure.suptitle(wording.heading(_without_band(next(iter(bands.values())))), size=11)
    drawn = []
    for place, net in enumerate(bands.values(), 1):
        band = net.provenance.settings.band
        title = f"{band and describe_band(band)}: {counted(net.n_edges, 'edge')}"
        drawn.append(
            draw(net, figure.add_subplot(n_rows, n_columns, place), **{"title": title} | style)
        )
    return np.array(drawn, object)
