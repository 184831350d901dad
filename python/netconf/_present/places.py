"""Where the nodes go."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import listed
from .._base.types import Floats
from .._recording.names import bare


def circle(n: int) -> Floats:
    """Clockwise from the top."""
    angles = 2 * np.pi * np.arange(n) / n
    return np.column_stack([np.sin(angles), np.cos(angles)])


def from_coordinates(coordinates: Mapping[str, Sequence[float]]) -> Floats | None:
    for axes in (("lon", "lat"), ("x", "y", "z"), ("x", "y")):
        if all(axis in coordinates for axis in axes):
            return _flattened(np.column_stack([coordinates[axis] for axis in axes]))
    return None


def from_argument(positions: Any, names: Sequence[str]) -> Floats:
    if hasattr(positions, "get_positions"):
        positions = positions.get_positions()["ch_pos"]
    if isinstance(positions, Mapping):
        loose = {_loose(str(name)): place for name, place in positions.items()}
        if absent := [
            name for name in names if name not in positions and _loose(name) not in loose
        ]:
            raise ValueError(f"positions has no place for {listed(absent)}")
        positions = [
            positions[name] if name in positions else loose[_loose(name)] for name in names
        ]
    places = np.empty(0) if isinstance(positions, str) else np.asarray(positions, float)
    if places.shape not in ((len(names), 2), (len(names), 3)) or not np.isfinite(places).all():
        raise ValueError(
            f"positions must be 'circle', or a finite x and y for each of {len(names)} channels"
        )
    return _flattened(places)


def _loose(name: str) -> str:
    return bare(name).lower()


def _flattened(places: Floats) -> Floats:
    """Places on a head are unrolled from its top; others are seen from their widest side."""
    if places.shape[1] == 2:
        return places
    fit = np.linalg.lstsq(np.c_[2 * places, np.ones(len(places))], (places**2).sum(axis=1))[0]
    radii = np.linalg.norm(offsets := places - fit[:3], axis=1)
    is_head = (
        radii.std() < 0.15 * radii.mean() and np.ptp(places[:, :2], axis=0).min() > radii.mean()
    )
    if not is_head:
        return places[:, np.sort(np.argsort(places.std(axis=0))[1:])]
    from_top, around = np.arccos(offsets[:, 2] / radii), np.arctan2(offsets[:, 1], offsets[:, 0])
    return np.column_stack([from_top * np.cos(around), from_top * np.sin(around)])
