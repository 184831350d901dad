"""Nodes with no place: their order, and the circle."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..._base.types import Array
from ..._recording.names import bare
from .sheet import Shape, Sheet, arc, on_circle

_MOST_REFINED = 400  # the best order of a tree's leaves takes cubic time


def clustered(closeness: Array) -> Array:
    """An order that keeps close channels together. `closeness` is per pair, from 0 to 1."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    distances = 1 - np.nan_to_num(closeness.astype(float)).clip(0, 1)
    n = round((1 + np.sqrt(1 + 8 * len(distances))) / 2)
    if np.ptp(distances) == 0:
        return np.arange(n)
    return leaves_list(linkage(distances, "average", optimal_ordering=n <= _MOST_REFINED))


def circle(names: Sequence[str], order: Array) -> Sheet:
    """Clockwise from the top."""
    points = on_circle(360 * np.argsort(order) / len(names))
    return Sheet("circle", points, [bare(name) for name in names], (-1, 1, -1, 1))


def sectors(names: Sequence[str], groups: Mapping[str, Sequence[int]]) -> Sheet:
    """A circle with an arc for each group, and a gap between them."""
    rest = sorted({*range(len(names))}.difference(*groups.values()))
    runs = [run for run in (*groups.values(), rest) if run]
    gap = max(1, len(names) / 60)
    step, at = 360 / (len(names) + gap * len(runs)), (gap + 1) / 2
    angles, shapes = np.empty(len(names)), list[Shape]()
    for run in runs:
        angles[list(run)] = step * (at + np.arange(len(run)))
        band = arc(step * (at - 0.5), step * (at + len(run) - 0.5), 120)
        shapes.append(Shape("sheet", np.vstack([1.025 * band, 0.975 * band[::-1]])))
        at += len(run) + gap
    labels = [bare(name) for name in names]
    return Sheet("circle", on_circle(angles), labels, (-1, 1, -1, 1), shapes)
