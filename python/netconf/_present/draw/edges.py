"""Edges as lines and arrows. `report/network.js` draws the same curves."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.types import Array, Flags, Floats
from ..places.sheet import Sheet

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.path import Path

_STEPS = 21
_DART = np.array([[0.55, 0], [-0.55, 0.42], [-0.3, 0], [-0.55, -0.42], [0.55, 0]])


class Strokes(NamedTuple):
    """One value per edge, from the lowest in the picture to the topmost."""

    start: Array
    end: Array
    widths: Array
    colors: Array
    has_arrow: Flags
    is_dashed: Flags


def dart(angle: float = 0) -> "Path":
    from matplotlib.path import Path

    cos, sin = np.cos(angle), np.sin(angle)
    return Path(_DART @ [[cos, sin], [-sin, cos]], closed=True)


def _parting(sheet: Sheet, length: Floats) -> Floats:
    left, right, *_ = sheet.extent
    return np.minimum(0.3 * length, 0.035 * (right - left))


def curves(sheet: Sheet, first: Array, second: Array) -> Floats:
    """(edges, steps, 2). On a map, one that crosses the frame ends beyond it."""
    stretch = np.array([1, sheet.aspect])
    start, end = sheet.points[first] * stretch, sheet.points[second] * stretch
    if sheet.kind == "map":
        end[:, 0] -= 360 * np.round((end - start)[:, 0] / 360)
    middle, length = (start + end) / 2, np.linalg.norm(end - start, axis=1, keepdims=True)
    if sheet.kind == "circle":
        bend = middle * 0.9 * np.exp(-0.7 * length)
    else:
        # Neighbours are joined straight. A longer edge bows, so as not to hide behind its row.
        side = (end - start)[:, ::-1] * [1, -1] / np.maximum(length, 1e-300)
        towards = np.array([1e-3, 1]) + 1e3 * middle * (sheet.kind == "head")  # up, or outwards
        side *= np.where((side * towards).sum(axis=1) < 0, -1, 1)[:, None]
        bend = middle + side * (length > 1.9 * sheet.spacing) * (0.1 * length + sheet.swerve)
    # Of two arrows between the same nodes, each keeps to its own right.
    n = len(sheet.points)
    is_mutual = np.isin(first * n + second, second * n + first)[:, None]
    right = (end - start)[:, ::-1] * [1, -1] / np.maximum(length, 1e-300)
    bend = bend + right * is_mutual * _parting(sheet, length)
    along = np.linspace(0, 1, _STEPS)[:, None]
    start, bend, end = start[:, None], bend[:, None], end[:, None]
    return ((1 - along) ** 2 * start + 2 * along * (1 - along) * bend + along**2 * end) / stretch


def draw(ax: "Axes", sheet: Sheet, strokes: Strokes) -> None:
    from matplotlib.collections import LineCollection

    paths, source = curves(sheet, strokes.start, strokes.end), np.arange(len(strokes.start))
    if sheet.kind == "map":
        overshoot = np.round((paths[:, -1, 0] - sheet.points[strokes.end, 0]) / 360)
        crossing = np.flatnonzero(overshoot)
        again = paths[crossing] - overshoot[crossing, None, None] * [360, 0]
        paths, source = np.concatenate([paths, again]), np.r_[source, crossing]
    widths, colors, pointed = (
        strokes.widths[source],
        strokes.colors[source],
        strokes.has_arrow[source],
    )
    if pointed.any():
        # Midway, where the arrows into one node do not pile up.
        at = _STEPS // 2
        dx, dy = (paths[pointed, at + 1] - paths[pointed, at - 1]).T
        x, y = paths[pointed, at].T
        areas = (4 + 2.1 * widths[pointed]) ** 2
        heads = ax.scatter(x, y, areas, colors[pointed], lw=0, zorder=2)
        heads.set_paths([dart(angle) for angle in np.arctan2(dy * sheet.aspect, dx)])
    dashes: Any = [(0, (2.2, 1.4)) if dashed else "-" for dashed in strokes.is_dashed[source]]
    lines = LineCollection(
        list(paths), colors=colors, linewidths=widths, linestyles=dashes or "-", zorder=1
    )
    lines.set(clip_on=sheet.kind == "map", in_layout=False)
    ax.add_collection(lines, autolim=False)
