"""A sheet's backdrop, its nodes and their labels."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.types import Array
from ..places import globe
from ..places.marks import are_upright, marks, tag_size
from ..places.sheet import Sheet
from ..style import BACKDROP, DEGREE, FAINT, INK, PALE
from .canvas import color_bar, plain, ramp, room, settle, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def figure_size(sheet: Sheet, n_bars: int) -> tuple[float, float]:
    """In inches, with room for a title, a key and colour bars."""
    left, right, bottom, top = sheet.extent
    shape = (top - bottom) * sheet.aspect / (right - left)
    widest = 6.8 if sheet.kind == "map" else 4.4 if len(sheet.points) <= 24 else 5.8
    height = min(widest * shape, 4.6 if sheet.kind == "map" else 1.2 * widest)
    if are_upright(sheet):
        height, shape = 3.8, 3.8 / (3.6 + 0.11 * min(max(map(len, sheet.labels)), 24))
    return max(height / shape, 4.6) + 0.3 + 0.4 * (sheet.kind == "map") + 0.7 * n_bars, height + 1.3


def backdrop(ax: "Axes", sheet: Sheet, degree: Array, degree_label: str) -> None:
    """All that takes room from the axes, or lies beneath the edges."""
    from matplotlib.patches import Polygon

    ax.set(xlim=sheet.extent[:2], ylim=sheet.extent[2:], aspect=sheet.aspect)
    for role, points in sheet.shapes:
        fill, line, width = BACKDROP[role]
        ax.add_artist(Polygon(points, fc=fill, ec=line, lw=width, zorder=0.2, in_layout=False))
        if sheet.cell:
            ax.add_artist(
                Polygon(points, fc="none", ec=line, lw=width, zorder=0.6, in_layout=False)
            )
    if sheet.kind != "map":
        ax.set_axis_off()
        return
    for axis, ticks in zip((ax.xaxis, ax.yaxis), globe.ticks(sheet), strict=True):
        axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks])
    ax.tick_params(labelsize=text_size(ax) - 0.5, length=2.5, width=0.6, colors=FAINT)
    ax.spines[:].set(visible=True, color=FAINT, linewidth=0.6)
    if sheet.cell:
        _cells(ax, sheet, degree, degree_label)


def _cells(ax: "Axes", sheet: Sheet, degree: Array, label: str) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import Normalize

    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * sheet.cell / 2
    shades, norm = ramp(DEGREE), Normalize(0, max(degree.max(), 1))
    squares = list(sheet.points[:, None] + corners)
    colors = shades(norm(degree))
    cells = PolyCollection(squares, fc=colors, ec=colors, lw=0.2, zorder=0.4)
    ax.add_collection(cells, autolim=False)
    color_bar(ax, shades, norm, label)


def nodes(ax: "Axes", sheet: Sheet, degree: Array, labelled: bool) -> None:
    """A node with no edge is paler. A field's cells are part of the backdrop."""
    from matplotlib.patheffects import withStroke

    if sheet.cell:
        return
    settle(ax)
    (left, right, bottom, top), (width, height) = sheet.extent, room(ax)
    scale = min(width / (right - left), height / (top - bottom) / sheet.aspect)
    radius, are_discs, labels, margins = marks(sheet, scale, text_size(ax), labelled)
    if sheet.kind == "circle":
        halves = np.array([width, height]) / 2
        across, up = halves / max((halves - margins).min(), 0.3 * scale)
        ax.set(xlim=(-across, across), ylim=(-up, up))
    inks: Any = np.where(degree > 0, INK, PALE)
    fill, rim = ("white", inks) if are_discs else (inks, "white")
    line = min(0.55, radius / 6)
    x, y = sheet.points.T
    ax.scatter(x, y, (2 * radius) ** 2, fill, edgecolors=rim, lw=line, zorder=3, clip_on=False)
    needs_halo = not are_discs and sheet.kind != "circle"
    for label in labels:
        ax.annotate(
            plain(label.text),
            sheet.points[label.node],
            label.offset,
            textcoords="offset points",
            size=label.size,
            color=INK if degree[label.node] else FAINT,
            ha=label.align,
            va="center" if "\n" in label.text else "center_baseline",
            rotation=label.angle,
            rotation_mode="anchor",
            linespacing=0.95,
            path_effects=[withStroke(linewidth=2, foreground="white")] * needs_halo,
            zorder=4,
            in_layout=False,
        )
    size = tag_size(sheet, scale, text_size(ax))
    for x, y, text, align in sheet.tags:
        look: Any = {"weight": "bold"} if align == "right" else {"style": "italic"}
        ax.text(x, y, plain(text), ha=align, va="center", size=size, color=FAINT, **look)
