"""Missing values: finding the numbers that stand for them, and saying where they are."""

import re
from collections.abc import Sequence

import numpy as np

from ..._base.types import Array, Flags, Floats

# The digits of a code, wherever its decimal point stands.
_CODE = re.compile(r"9+|999+[08]*|[67]999+|888+|777+|99925|3276[78]|65535|214748\d")
_HUGE = 1e19
_MOST_CODES = 4  # at one end of a column
_VARIED = 20  # distinct values


def find_codes(data: Floats) -> tuple[Flags, dict[int, float]]:
    """The cells that hold a code, and by channel any other number that behaves like one."""
    found, suspects = np.zeros(data.shape, bool), {}
    for channel, values in enumerate(data):
        known = values if (is_known := np.isfinite(values)).all() else values[is_known]
        for sign in (-1, 1):
            codes, suspect = _codes_at_end(known, sign, _MOST_CODES)
            for code in codes:
                found[channel] |= values == code
            if suspect is not None:
                suspects[channel] = suspect
    # Inside a column's range, a code shows by standing where the other columns have theirs.
    if found.any():
        found |= np.isin(data, np.unique(data[found])) & found.any(axis=0)
    shared = data[0, (data == data[0]).all(axis=0) & (data[0] < 0) & (len(data) > 2)]
    for code, count in zip(*np.unique(shared, return_counts=True), strict=True):
        if _is_usual(code, count) and (data == code).sum() < 1.25 * count * len(data):
            found |= data == code
    return found, suspects


def _is_usual(code: float, count: int) -> bool:
    """A short code, which a measurement may well equal, must also recur."""
    digits = f"{abs(code):.7g}".partition("e")[0].replace(".", "")
    is_long = code <= -99 or code >= 99.9 or code == -9.99
    has_form = _CODE.fullmatch(digits) and (code <= -9 or code > 9)
    return abs(code) >= _HUGE or bool(has_form and (is_long or count > 2))


def _codes_at_end(values: Floats, sign: int, most: int) -> tuple[list[float], float | None]:
    """The codes among the lowest or the highest values, or else a suspect."""
    if not len(values) or not most:
        return [], None
    end = np.max if sign > 0 else np.min
    code = float(end(values))
    count = int(np.count_nonzero(values == code))
    if not (is_usual := _is_usual(code, count)) and count <= 2:
        return [], None
    if count == len(values):
        return [code] * (is_usual and abs(code) >= 99), None
    others = values[values != code]
    nearest, some = float(end(others)), others[:: len(others) // 2000 + 1]
    gap, tail = abs(code - nearest), abs(nearest - np.median(some))
    is_varied = len(np.unique(some)) > _VARIED
    is_only_negative = code < 0 <= nearest and is_varied
    if not is_usual:
        is_suspect = (is_varied and gap > 2 * tail) or (
            is_only_negative and code == -1 and count > 5
        )
        return [], code if is_suspect else None
    is_apart = gap > max(tail / 2, 2) or is_only_negative
    if abs(code) >= _HUGE:  # as the measurements too may be, in small units
        is_apart = abs(nearest) < abs(code) / 1e6
    further, _ = _codes_at_end(others, sign, most - 1)
    return [code, *further] if is_apart or further else [], None


def describe(cells: Flags, data: Floats, names: Sequence[str], rows: Array | None) -> str:
    shown = [
        ("" if np.isnan(data[channel, time]) else f"{data[channel, time]:g} in ")
        + (f"sample {time}" if rows is None else f"row {rows[time]}")
        + f", column {names[channel]!r}"
        for time in np.flatnonzero(cells.any(axis=0))[:5]
        for channel in np.flatnonzero(cells[:, time])[:5]
    ][:5]
    more = int(cells.sum()) - len(shown)
    return "; ".join(shown) + (f"; and {more:,} more" if more else "")
