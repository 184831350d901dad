"""A sheet: where each node goes, and what is drawn behind. Figures and the report share it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats


class Shape(NamedTuple):
    """A closed outline. Its `role` is a key of `style.BACKDROP`."""

    role: str
    points: Floats


class Tag(NamedTuple):
    """The name of an electrode, or of a row. `align` is "left", "center" or "right"."""

    x: float
    y: float
    text: str
    align: str


@dataclass(frozen=True, eq=False)
class Sheet:
    kind: str  # "circle", "head", "contacts", "map" or "plane"
    points: Floats
    labels: Sequence[str]
    extent: tuple[float, float, float, float]  # left, right, bottom, top
    shapes: Sequence[Shape] = ()
    tags: Sequence[Tag] = ()
    aspect: float = 1  # the length of a unit of y, in units of x
    cell: tuple[float, float] | None = None  # the width and height of each node of a field
    note: str = ""

    @cached_property
    def spacing(self) -> float:
        return spacing_of(self.points * [1, self.aspect])

    @property
    def swerve(self) -> float:
        """How far a long edge bows at the least, to pass the nodes in its way."""
        return {"contacts": 0.65, "map": 0}.get(self.kind, 0.4) * self.spacing


def spacing_of(points: Floats) -> float:
    """How far apart close neighbours are."""
    from scipy.spatial import KDTree

    distinct = np.unique(points, axis=0)
    if len(distinct) < 2:
        return 1
    return float(np.percentile(KDTree(distinct).query(distinct, 2)[0][:, 1], 10))


def around(points: Floats, margin: float) -> tuple[float, float, float, float]:
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    return float(left), float(right), float(bottom), float(top)


def arc(start: float, stop: float, n: int = 40) -> Floats:
    """Points of the unit circle, between two angles in degrees clockwise from the top."""
    return on_circle(np.linspace(start, stop, n))


def on_circle(degrees: Array) -> Floats:
    return np.column_stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])


def apart(points: Floats) -> Floats:
    """Nodes that share a place, as MEG's triplets do, are set around it."""
    _, spot, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    moved, reach = points.copy(), 0.27 * spacing_of(points)
    for shared in np.flatnonzero(counts > 1):
        turns = np.arange(counts[shared]) / counts[shared]
        moved[spot.ravel() == shared] += reach * on_circle(360 * turns - 90)
    return moved


def with_spare_rows(
    points: Floats, left: float, right: float, top: float, step: float
) -> tuple[Floats, list[Tag]]:
    """Nodes with no place (NaN) are set in rows from `top` downwards, which say so."""
    spare = np.flatnonzero(np.isnan(points).any(axis=1))
    if not spare.size:
        return points, []
    width = min(len(spare), int((right - left) / step + 1e-9) + 1)
    rows, columns = np.divmod(np.arange(len(spare)), width)
    middle, points = (left + right) / 2, points.copy()
    points[spare] = np.c_[middle + (columns - (width - 1) / 2) * step, top - rows * step]
    return points, [Tag(middle, top - (rows[-1] + 0.6) * step, "place unknown", "center")]
