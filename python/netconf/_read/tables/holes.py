"""Missing values: finding the numbers that stand for them, and saying where they are."""

import re
from collections.abc import Sequence

import numpy as np

from ..._base.types import Array, Flags, Floats

# The digits of a code, wherever its decimal point stands.
_CODE = re.compile(r"9+|999+[08]*|[67]999+|888+|777+|99925|3276[78]|65535|214748\d")


def _is_codelike(value: float, count: int) -> bool:
    digits = f"{abs(value):.7g}".partition("e")[0].replace(".", "")
    is_usual = abs(value) >= 9 and _CODE.fullmatch(digits) and value != 9
    is_rare = value <= -99 or value >= 99.9 or value == -9.99  # as a measurement
    return abs(value) >= 1e19 or bool(is_usual and (is_rare or count > 2))


def find_codes(data: Floats, names: Sequence[str]) -> tuple[Flags, dict[int, str]]:
    """The cells that hold a code, and by channel a warning of a number that acts like one."""
    found, suspects = np.zeros(data.shape, bool), {}
    for at, (values, coded) in enumerate(zip(data, found, strict=True)):
        for extreme in 3 * (np.fmin, np.fmax):  # a column may have several codes
            rest = values[~coded] if coded.any() else values
            code = float(extreme.reduce(rest, initial=np.nan))
            count = int(np.count_nonzero(rest == code))
            if not np.isfinite(code) or not ((is_usual := _is_codelike(code, count)) or count > 2):
                continue
            others = rest[np.isfinite(rest) & (rest != code)]
            if not len(others):
                coded |= (values == code) & is_usual & (abs(code) >= 99)
                continue
            nearest, some = extreme.reduce(others), others[:: len(others) // 2000 + 1]
            gap, tail = abs(code - nearest), abs(nearest - np.median(some))
            is_varied = len(np.unique(some)) > 20
            is_negative = code < 0 <= nearest and is_varied
            if is_usual and (gap > tail / 2 or is_negative) and (abs(code) >= 99 or gap > 2):
                coded |= (values == code) & (abs(code) < 1e19 or abs(nearest) < abs(code) / 1e6)
            elif is_varied and (gap > 2 * tail or (is_negative and code == -1 and count > 5)):
                suspects[at] = (
                    f"{code:g} recurs far from the other values of {names[at]!r}; if it stands "
                    f"for a missing value, give missing_codes={code:g}"
                )
            elif extreme is np.fmax and not coded.any():
                break
    # Inside a column's range, a code shows by standing where the other columns have theirs.
    if found.any():
        found |= np.isin(data, np.unique(data[found])) & found.any(axis=0)
    if len(data) > 2:
        shared = data[0, (data == data[0]).all(axis=0)]
        for code, count in zip(*np.unique(shared[shared < 0], return_counts=True), strict=True):
            if _is_codelike(code, count) and (data == code).sum() < 1.25 * count * len(data):
                found |= data == code
    return found, suspects


def describe(cells: Flags, data: Floats, names: Sequence[str], rows: Array | None) -> str:
    first = np.flatnonzero(cells.any(axis=0))[:5]
    shown = [
        ("" if np.isnan(data[c, t]) else f"{data[c, t]:g} in ")
        + f"{f'sample {t}' if rows is None else f'row {rows[t]}'}, column {names[c]!r}"
        for t in first
        for c in np.flatnonzero(cells[:, t])[:5]
    ][:5]
    more = int(cells.sum()) - len(shown)
    return "; ".join(shown) + (f"; and {more:,} more" if more else "")
