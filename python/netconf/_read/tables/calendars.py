"""Dates written as numbers: in one column as 20010131, or in parts across several."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ..._base.durations import SECONDS
from ..._base.types import Array, Floats

# For each part: its plain names, the short ones that a channel might also have, and its range.
_PARTS = {
    "year": ("years?|yr", "yyyy|yy|jahr", 0, 9999),
    "month": ("months?|mon", "mm|mo|monat", 1, 12),
    "day": ("days?", "dd|dy|tag", 1, 31),
    "doy": ("doy", "jday|yday", 1, 366),
    "hour": ("hours?", "hh|hr", 0, 24),
    "minute": ("minutes?", "mm|mi|mn", 0, 59),
    "second": ("seconds?", "ss", 0, 60),
}
LEAST_ROWS = 8  # fewer cannot show that a column counts or keeps time


def names_a_part(name: str) -> bool:
    return any(re.fullmatch(plain, name) for plain, *_ in _PARTS.values())


def find_parts(labels: Sequence[str] | None, columns: Sequence[Array]) -> dict[str, int]:
    """The column that holds each part of a date. With no labels, they must come first."""
    found: dict[str, int] = {}
    for at, values in enumerate(columns):
        if values.dtype.kind not in "iuf":
            continue
        name = labels[at].strip().lower() if labels else None
        for part, (plain, short, low, high) in _PARTS.items():
            follows = bool(found) or part == "year"
            if name is None:
                is_part = follows and at == len(found) and _ticks(part, values)
            elif re.fullmatch(short, name):
                is_part = follows and _whole_between(values, low, high)
            else:
                is_part = bool(re.fullmatch(plain, name))
            if is_part and part not in found:
                found[part] = at
                break
    return found


def _whole_between(values: Floats, low: int, high: int) -> bool:
    return bool(((values == values.round()) & (values >= low) & (values <= high)).all())


def _ticks(part: str, values: Floats) -> bool:
    """Whether a column with no name moves as that part of a date does."""
    low, high = (1500, 2500) if part == "year" else _PARTS[part][2:]
    if not _whole_between(values, low, high):
        return False
    steps = np.diff(values)
    restarts = (values[1:] == low) & (part != "year")
    return len(values) >= LEAST_ROWS and bool((np.isin(steps, (0, 1)) | restarts).all())


def assemble(parts: Mapping[str, Array]) -> Array | None:
    """The dates, if the parts make any."""
    if "year" not in parts or not {"month", "doy"} & parts.keys():
        return None
    if not all(np.isfinite(values).all() for values in parts.values()):
        return None
    year = parts["year"]
    if year.max() < 100:
        year = np.unwrap(year, period=100) + (1900 if year[0] >= 50 else 2000)
    months = ((year - 1970) * 12 + parts.get("month", 1) - 1).astype(int).astype("datetime64[M]")
    day = parts.get("day", 1) if "month" in parts else parts["doy"]
    sizes = {"hour": 3600, "minute": 60, "second": 1}
    seconds = (day - 1) * SECONDS["d"] + sum(parts.get(k, 0) * size for k, size in sizes.items())
    return months + np.asarray(seconds).astype("timedelta64[s]")


def unpack(values: Floats) -> Array | None:
    """The dates, if the numbers are all YYYYMM, YYYYMMDD or YYYYMMDDHH."""
    if not (np.isfinite(values) & (values == values.round())).all():
        return None
    for count in (1, 2, 3):
        year = values // 100**count
        parts = {
            part: values // 100 ** (count - 1 - at) % 100
            for at, part in enumerate(("month", "day", "hour")[:count])
        }
        in_range = all(_whole_between(x, *_PARTS[part][2:]) for part, x in parts.items())
        if in_range and _whole_between(year, 1000, 2500):
            return assemble({"year": year, **parts})
    return None
