"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

from ..._base.checks import one_of

MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", ".", "?", "<na>"}
_PLAIN = str.maketrans(
    {"\u2212": "-", "\xa0": None, "\u202f": None, "\u2009": None, "'": None, "\u2019": None}
)
_NUMBER = re.compile(
    r"[-+]?(\d+|\d{1,3}([., ]\d{3})+)?([.,]\d*)?([eEdD][-+]?\d+)?%?|[-+]?inf(inity)?", re.I
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark} ]\d{{3}})+(?![\d{mark}]).*") for mark in ".,"
}


def is_number(cell: str) -> bool:
    cell = cell.translate(_PLAIN)
    return bool(_NUMBER.fullmatch(cell) and re.match(r"[-+]?([.,]?\d|[iI])", cell))


def decimal_mark(
    cells: Iterable[str], given: str | None, source: str, comma_separated: bool
) -> str:
    """The first number that can be read only one way decides for the table."""
    if given is not None:
        return one_of("decimal", given, (".", ","))
    doubtful = None
    for cell in (c.translate(_PLAIN) for c in cells if ("," in c or "." in c) and is_number(c)):
        last = "," if cell.rfind(",") > cell.rfind(".") else "."
        if not _GROUPED[last].fullmatch(cell):
            return last
        if cell.count(last) > 1:
            return ".,"[last == "."]
        doubtful = cell if last == "," else doubtful
    if doubtful and comma_separated:
        raise ValueError(f"{source!r} has {doubtful!r}, which can be read two ways; give decimal")
    return "," if doubtful else "."


def to_number(cell: str, decimal: str) -> float | None:
    """NaN for a missing value, and None for what is no number."""
    if cell.lower() in MISSING:
        return float("nan")
    if not is_number(cell):
        return None
    cell, grouping = cell.translate(_PLAIN).lower(), ".,"[decimal == "."]
    if _GROUPED[grouping].fullmatch(cell):
        cell = cell.replace(grouping, "").replace(" ", "")
    if grouping in cell:
        return None
    try:
        return float(cell.rstrip("%").replace(",", ".").replace("d", "e")) / (
            100 if "%" in cell else 1
        )
    except ValueError:
        return None
