"""Latitude and longitude, on a map with Natural Earth's coastlines."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np

from ..._base.types import Array, Floats
from .sheet import Shape, Sheet, around

_WHOLE_WORLD = 300  # degrees of longitude
_FEWEST_CELLS = 60
_REGIONS = 40


@cache
def land() -> list[Floats]:
    """Rings of longitude and latitude. A lake's runs clockwise."""
    lines = (files(__package__) / "land.txt").read_text("utf-8").splitlines()
    steps = (np.array(line.split(), float).reshape(-1, 2) for line in lines if line[0] != "#")
    return [ring.cumsum(axis=0) / 20 for ring in steps]


def sheet(places: Floats, names: Sequence[str]) -> Sheet:
    """`places` holds longitudes, from -180 or from 0, and latitudes."""
    if np.abs(places[:, 1]).max() > 90:
        raise ValueError("a latitude is beyond 90 degrees; are lat and lon the right way round?")
    points = np.c_[_unbroken(places[:, 0]), places[:, 1]]
    span = np.ptp(points, axis=0)
    cell = _cell(points)
    margin = max(cell) / 2 if cell else max(0.1 * span.max(), 0.01)
    left, right, bottom, top = around(points, margin)
    if span[0] >= _WHOLE_WORLD:
        left, right = (left + right) / 2 - 180, (left + right) / 2 + 180
    # A transect still gets a map around it.
    wider, taller = max(0, (top - bottom) / 2 - right + left), (right - left) / 3 - top + bottom
    left, right = left - wider / 2, right + wider / 2
    bottom, top = max(bottom - max(taller, 0) / 2, -90), min(top + max(taller, 0) / 2, 90)
    rings = (ring + np.array([turn, 0]) for ring in land() for turn in (-360, 0, 360))
    shapes = [
        Shape("land" if _area(ring) > 0 else "lake", ring)
        for ring in rings
        if (ring.min(axis=0) < [right, top]).all() and (ring.max(axis=0) > [left, bottom]).all()
    ]
    aspect = 1 if span[0] > 180 else 1 / np.cos(np.radians(min(abs(top + bottom) / 2, 70)))
    extent, credit = (left, right, bottom, top), "Coastlines: Natural Earth."
    return Sheet("map", points, names, extent, shapes, (), float(aspect), cell, credit)


def _cell(points: Floats) -> tuple[float, float] | None:
    """The steps of a field's grid. None for stations."""
    longitudes, latitudes = (np.unique(axis.round(4)) for axis in points.T)
    is_grid = min(len(longitudes), len(latitudes)) > 1 and len(points) >= _FEWEST_CELLS
    if not is_grid or len(longitudes) * len(latitudes) > 5 * len(points):
        return None
    return float(np.median(np.diff(longitudes))), float(np.median(np.diff(latitudes)))


def _unbroken(longitudes: Floats) -> Floats:
    """Cuts the world at the widest gap, so that a region across the date line is in one piece."""
    ordered = np.unique(longitudes % 360)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    if np.ptp(longitudes) < 360 and 360 - np.ptp(longitudes) >= gaps.max() - 1e-3:
        return longitudes
    west = ordered[gaps.argmax()]
    return west + (longitudes % 360 - west) % 360


def _area(ring: Floats) -> float:
    return float(ring[:, 0] @ np.roll(ring[:, 1], -1) - ring[:, 1] @ np.roll(ring[:, 0], -1))


def kilometres(start: Floats, end: Floats) -> Array:
    """Along the great circle."""
    (lon1, lat1), (lon2, lat2) = np.radians(start).T, np.radians(end).T
    cosine = np.sin(lat1) * np.sin(lat2) + np.cos(lat1) * np.cos(lat2) * np.cos(lon2 - lon1)
    return 6371 * np.arccos(cosine.clip(-1, 1))


def far(world: Sheet) -> float:
    """The kilometres beyond which an edge is a teleconnection: about a fifth of the map."""
    left, right, _, _ = world.extent
    return float(f"{min((right - left) * 111 / world.aspect / 5, 5000):.0e}")


def regions(world: Sheet) -> Array:
    """A number for each node, which those share that lie in one of about 40 squares."""
    points = world.points * [1, world.aspect]
    side = np.sqrt(np.prod(np.ptp(points, axis=0)) / _REGIONS)
    squares = (points - points.min(axis=0)) // side
    return np.unique(squares, axis=0, return_inverse=True)[1].ravel()


def ticks(world: Sheet) -> list[list[tuple[float, str]]]:
    """The longitudes to mark, then the latitudes."""
    left, right, bottom, top = world.extent
    steps = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60)
    found = []
    for low, high, sides, most in ((left, right, "WE", 6.5), (bottom, top, "SN", 6.1)):
        step = next((step for step in steps if (high - low) / step <= most), 60)
        at = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
        found.append([(float(value), _degrees(value, sides)) for value in at])
    return found


def name(longitude: float, latitude: float) -> str:
    return f"{_degrees(latitude, 'SN')} {_degrees(longitude, 'WE')}"


def _degrees(value: float, sides: str) -> str:
    value = round((value + 180) % 360 - 180, 3)
    return f"{abs(value):g}°{sides[int(value > 0)] if value % 180 else ''}"
