"""Coordinates that the user gives: a table, a montage, a mapping or an array."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import listed, require
from ..._base.types import Floats
from ..._read.bids.text import read_cells
from ..._recording.names import bare, spelling

_TABLES = (".csv", ".tsv", ".txt")
_NAME_COLUMNS = (
    "name",
    "names",
    "label",
    "channel",
    "ch_name",
    "electrode",
    "station",
    "region",
    "roi name",
    "roi_name",
)
_SYNONYMS = {"latitude": "lat", "longitude": "lon", "long": "lon", "r": "x", "a": "y", "s": "z"}
_ABSENT = ("", "n/a", "na", "nan", "none")
_TYPED = str.maketrans(",\u2212", ".-")  # a decimal comma, and a true minus sign
AXES = (("lon", "lat"), ("x", "y", "z"), ("x", "y"))


class Given(NamedTuple):
    places: Floats  # a row per channel, NaN where there is none
    everywhere: Floats  # also those that are not channels, which help to find a head's centre
    is_geographic: bool = False


def coordinates(positions: Any, names: Sequence[str]) -> Given:
    if isinstance(positions, str | os.PathLike):
        path = Path(positions)
        if path.suffix.lower() in _TABLES:
            return _from_rows(read_cells(path), names, repr(path.name))
        positions = _montage(path)
    if hasattr(positions, "get_positions"):
        positions = positions.get_positions()["ch_pos"]
    if hasattr(positions, "columns") and (rows := _named_rows(positions, names)):
        return _from_rows(rows, names, "positions")
    if isinstance(positions, Mapping):
        return _by_name(positions, names)
    places = _numbers(positions)
    if places.shape not in ((len(names), 2), (len(names), 3)) or not np.isfinite(places).all():
        raise ValueError(
            f"positions must be 'circle', or a finite x and y for each of {len(names)} channels"
        )
    return Given(places, places)


def _numbers(values: Any) -> Floats:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        return np.empty(0)


def _montage(path: Path) -> Any:
    if path.is_file():
        mne = require("mne", "mne", f"positions={path.name!r}, not being a .csv or .tsv table,")
        return mne.channels.read_custom_montage(path)
    try:
        channels = require("mne", "mne", "A montage").channels
    except ImportError:
        montages = "or, with MNE installed, the name of one of its montages"
    else:
        known = channels.get_builtin_montages()
        for name in known:
            if name.lower() == str(path).lower():
                return channels.make_standard_montage(name)
        montages = "or one of MNE's montages, such as 'biosemi64'"
    raise ValueError(
        f"positions={str(path)!r} is unknown; give a table's path, a grid such as 8x8, "
        f"'circle', 'clusters', '10-20' {montages}"
    )


def _named_rows(frame: Any, names: Sequence[str]) -> list[list[str]]:
    """A data frame as text. None if it names no channels, and so is an array in their order."""
    header = [str(column) for column in frame.columns]
    rows = [[str(cell) for cell in row] for row in frame.to_numpy(object)]
    index = list(getattr(frame, "index", ()))
    if {*map(spelling, names)} & {spelling(name) for name in index if isinstance(name, str)}:
        header, rows = ["name", *header], [[n, *row] for n, row in zip(index, rows, strict=True)]
    elif _numbers(rows).size and not {*map(str.lower, header)} & {*_NAME_COLUMNS}:
        if not _axes_in(header) or "lat" not in _axes_in(header) or len(rows) != len(names):
            return []
        header, rows = ["name", *header], [[n, *row] for n, row in zip(names, rows, strict=True)]
    return [header, *rows] if _axes_in(header) else rows


def _axes_in(header: Sequence[str]) -> dict[str, int]:
    words = [_SYNONYMS.get(word.lower(), word.lower()) for word in header]
    axes = next((axes for axes in AXES if {*axes} <= {*words}), ())
    return {axis: words.index(axis) for axis in axes}


def _from_rows(rows: list[list[str]], names: Sequence[str], source: str) -> Given:
    header = [word.lower() for word in rows[0]] if rows else []
    if axes := _axes_in(header):
        label = next((header.index(word) for word in _NAME_COLUMNS if word in header), 0)
        columns, rows = list(axes.values()), rows[1:]
    else:
        label, columns = 0, list(range(1, len(header)))
    has_header_of_its_own = not axes and not _numbers(header[1:]).size
    if label in columns or len(columns) not in (2, 3) or has_header_of_its_own or not rows:
        raise ValueError(
            f"{source} must have a row for each channel, under the columns name, x, y and "
            "perhaps z, or name, lat and lon"
        )
    table: dict[str, Floats] = {}
    for row in rows:
        cells = [row[at] if at < len(row) else "" for at in (label, *columns)]
        place = _numbers(
            ["nan" if cell.lower() in _ABSENT else cell.translate(_TYPED) for cell in cells[1:]]
        )
        if not place.size or cells[0] in table:
            fault = "two rows" if place.size else "a coordinate that is not a number"
            raise ValueError(f"{source} has {fault} for {cells[0]!r}; correct that row")
        table[cells[0]] = place
    # BIDS fills z with n/a for places on a photograph.
    if len(columns) == 3 and all(np.isnan(place[2]) for place in table.values()):
        table = {name: place[:2] for name, place in table.items()}
    return _by_name(table, names, "lat" in axes)


def _by_name(table: Mapping[Any, Any], names: Sequence[str], is_geographic: bool = False) -> Given:
    """Channels with no place are tolerated while they are few. A map has no room for any."""
    everywhere = _numbers(list(table.values()))
    if everywhere.shape[1:] not in ((2,), (3,)):
        raise ValueError("positions must give each name an x and a y, or each an x, a y and a z")
    usable = [item for item in zip(table, everywhere, strict=True) if np.isfinite(item[1]).all()]
    known = {spelling(str(name)): place for name, place in usable} | dict(usable)

    def place(name: str) -> Floats:
        keys = [name] if name in known else [spelling(name)]
        keys = keys if keys[0] in known else list(map(spelling, bare(name).split("-")))  # a pair
        is_known = all(key in known for key in keys)
        return np.mean([known[k] for k in keys], axis=0) if is_known else everywhere[0] * np.nan

    places = np.array([place(name) for name in names])
    absent = [name for name, row in zip(names, places, strict=True) if np.isnan(row).any()]
    if len(absent) > (0 if is_geographic else len(names) / 2):
        raise ValueError(f"positions has no place for {listed(absent)}")
    return Given(places, np.array([place for _, place in usable]), is_geographic)
