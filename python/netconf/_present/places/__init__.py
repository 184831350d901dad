"""Where the nodes go: as asked, or else as their coordinates or their names say."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._base.checks import listed
from ..._base.pairs import count_pairs
from ..._base.types import Array, Floats
from ..._recording.description import Description
from ..._recording.names import bare
from . import atlas, contacts, given, globe, ring, scalp
from .sheet import Sheet, apart, around, spacing_of, with_spare_rows

_SYSTEMS = ("10-20", "10-10", "10-5", "10-05", "standard_1020", "standard_1005")
_MOSTLY = 0.6
_FLAT = 0.4  # depth for width


def lay_out(about: Description, positions: Any, closeness: Callable[[], Array]) -> Sheet:
    """`closeness` gives a value from 0 to 1 for each pair, by which a circle is ordered."""
    if positions is None:
        if (sheet := _by_itself(about)) is not None:
            return sheet
    elif not (isinstance(positions, str) and positions == "clusters"):
        return _as_asked(about, positions)
    return ring.circle(about.names, ring.clustered(closeness()))


def check(about: Description, positions: Any) -> None:
    """Raises what `lay_out` would, before there is a network to lay out."""
    lay_out(about, positions, lambda: np.zeros(count_pairs(len(about.names))))


def matrix_order(about: Description, closeness: Callable[[], Array]) -> Array:
    """Contacts and the cells of a field are in a telling order already."""
    if networks := atlas.networks_of(about.names):
        return atlas.by_network(networks)
    if _is_field(about) or (contacts.are_implanted(about.names) and not _are_on_scalp(about.names)):
        return np.arange(len(about.names))
    return ring.clustered(closeness())


def short_names(about: Description) -> Sequence[str]:
    """A field's cells by their degrees, and channels without what a recorder adds."""
    if _is_field(about):
        names = list(map(globe.name, about.coordinates["lon"], about.coordinates["lat"]))
    else:
        names = list(map(scalp.tidy if _are_on_scalp(about.names) else bare, about.names))
        names = list(map(atlas.tidy, names))
    return names if len(set(names)) == len(names) else about.names


def _is_field(about: Description) -> bool:
    return {"lat", "lon"} <= {*about.coordinates} and all("=" in name for name in about.names)


def _as_asked(about: Description, positions: Any) -> Sheet:
    names = about.names
    if _is_shape(positions):
        positions = "{}x{}".format(*positions)
    if isinstance(positions, str):
        if positions == "circle":
            return ring.circle(names, np.arange(len(names)))
        if positions.lower() in _SYSTEMS:
            if not scalp.known_share(names):
                raise ValueError(f"positions={positions!r} has no place for {listed(names)}")
            return scalp.from_names(names)
        if grids := contacts.grids_in(positions):
            return contacts.sheet(names, grids, about.left_out)
    return _at(given.coordinates(positions, names), names)


def _is_shape(positions: Any) -> bool:
    is_pair = isinstance(positions, tuple | list) and len(positions) == 2
    return is_pair and all(isinstance(size, numbers.Integral) for size in positions)


def _by_itself(about: Description) -> Sheet | None:
    names = about.names
    if axes := next((axes for axes in given.AXES if {*axes} <= {*about.coordinates}), None):
        places = np.column_stack([about.coordinates[axis] for axis in axes]).astype(float)
        known = places[np.isfinite(places).all(axis=1)]
        is_geographic = (
            "lat" in axes and len(known) == len(places) and np.abs(known[:, 1]).max() <= 90
        )
        sheet = _at(given.Given(places, known, is_geographic), names) if len(known) > 1 else None
        # A few scalp electrodes do not show the head's shape.
        if sheet and (sheet.kind != "plane" or len(axes) == 2 or not _are_on_scalp(names)):
            return sheet
    if _are_on_scalp(names):
        return scalp.from_names(names)
    if networks := atlas.networks_of(names):
        return atlas.circle(names, networks)
    if not contacts.are_implanted(names):
        return None
    if contacts.are_strips(names):
        return contacts.sheet(names, [], about.left_out)
    runs = contacts.electrodes(names).items()
    return ring.sectors(names, {word: sorted(run, key=run.__getitem__) for word, run in runs})


def _are_on_scalp(names: Sequence[str]) -> bool:
    """Strips may be called F1 to F8 and P1 to P8, and sensors T1 to T3, but have no Fz or Fp1."""
    if scalp.has_landmark(names):
        return scalp.known_share(names) >= _MOSTLY
    is_varied = len({bare(name)[0].lower() for name in names}) > 1
    return is_varied and scalp.known_share(names) == 1 and not contacts.are_implanted(names)


def _at(where: given.Given, names: Sequence[str]) -> Sheet:
    points = where.places
    if where.is_geographic:
        return globe.sheet(points, names)
    if points.shape[1] == 3:
        # The cortex is round as well, but a cap of electrodes seldom fits inside it.
        inside = None if _are_on_scalp(names) else atlas.in_millimetres(points)
        if inside is not None:
            return atlas.from_above(inside, names)
        if (unrolled := scalp.fitted(points, where.everywhere)) is not None:
            return scalp.head(unrolled, names)
        points = points @ _widest_side(points[~np.isnan(points).any(axis=1)])
    points, placed = points.copy(), ~np.isnan(where.places).any(axis=1)
    points[placed] = apart(points[placed])
    step = max(spacing_of(points[placed]), float(np.ptp(points[placed], axis=0).max()) / 12)
    left, right, bottom, _ = around(points[placed], 0)
    points, tags = with_spare_rows(points, left, max(right, left + step), bottom - 1.5 * step, step)
    extent = around(np.vstack([points, *([tag[:2]] for tag in tags)]), 0.7 * step)
    return Sheet("plane", points, [bare(name) for name in names], extent, tags=tags)


def _widest_side(points: Floats) -> Floats:
    """Two of the three axes, tilted to face the points if they lie in a sheet, as a grid does."""
    axes = np.eye(3)[:, np.sort(np.argsort(points.std(axis=0))[1:])]
    _, sizes, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    if len(points) < 4 or sizes[2] >= _FLAT * sizes[1]:
        return axes
    left, _, right = np.linalg.svd(directions[:2] @ axes)
    return directions[:2].T @ left @ right
