"""What a sample of a table's lines shows: how its numbers are written, and where they start."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..._base.checks import one_of
from ..request import Request
from .calendars import looks_like_time

MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "---", ".", "?", "<na>"}
# A spreadsheet's error values start with the same sign, but stand in rows of samples.
COMMENT = re.compile(r"\s*#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_PLAIN = str.maketrans("\u2212", "-", "\xa0\u202f\u2009'\u2019")
_USUAL = {mark: re.compile(rf"-?\d+([{mark}]\d*)?(e[-+]?\d+)?") for mark in ".,"}
_GROUPED = {m: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{m} ]\d{{3}})+(?![\d{m}]).*") for m in ".,"}
_UNIT = re.compile(r"[(\[].*|[-%]*|(°|deg).*|[mnu\u00b5\u03bc]?(V|s|sec|m)|[hk]Pa|Hz|min|a\.?u\.?")
_MOST_LINES = 5000


class Layout(NamedTuple):
    separator: str
    decimal: str
    first: int  # the number of lines above the samples
    numeric: list[int]  # the columns of numbers
    names: list[str]  # one for each column, as are the units
    units: list[str]


def to_number(cell: str, decimal: str) -> float | None:
    """NaN for a missing value, and None for what is no number."""
    if _USUAL[decimal].fullmatch(cell):
        return float(cell.replace(",", "."))
    if (cell := cell.translate(_PLAIN).lower()) in MISSING:
        return math.nan
    if _GROUPED[grouping := ".,"[decimal == "."]].fullmatch(cell):
        cell = cell.replace(grouping, "").replace(" ", "")
    try:
        number = float(cell.removesuffix("%").replace(",", ".").replace("d", "e"))
    except ValueError:
        return None
    return None if grouping in cell or "_" in cell else number / 100 ** ("%" in cell)


def is_number(cell: str) -> bool:
    is_read = to_number(cell, ".") is not None or to_number(cell, ",") is not None
    return is_read and cell.lower() not in MISSING


def is_value(cell: str) -> bool:
    return cell.lower() in MISSING or is_number(cell) or looks_like_time(cell)


def split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, with the count of lines up to its end: a quoted cell may hold several."""
    texts = (line.replace("\t", " ").strip() if separator == " " else line for line in lines)
    reader = csv.reader((text + "\n" for text in texts), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)


def find_layout(lines: list[str], request: Request, source: str) -> Layout:
    bare = ["" if COMMENT.match(line) else line for line in lines[:_MOST_LINES]]
    filled = [line for line in bare if line.strip(' \t,;|"')]
    spread = filled[len(filled) // 3 :: len(filled) // 60 + 1]
    spread = spread[:: max(min(sum(map(len, spread)) // 10_000, len(spread) // 5), 1)]
    separator = _find_separator(spread)
    typical = [cells for line in spread for _, cells in split([line], separator)]
    width = Counter(map(len, typical)).most_common(1)[0][0] if typical else 0
    typical = [cells for cells in typical if len(cells) == width]
    present = (
        [c for c in cells if c.lower() not in MISSING] for cells in zip(*typical, strict=True)
    )
    numeric = [at for at, c in enumerate(present) if 2 * sum(map(is_number, c[:9])) > len(c[:9])]
    if not numeric:
        raise ValueError(f"{source!r} has no columns of numbers; it may be no table of samples")

    above = _rows_above(split(bare, separator), numeric, typical, request.header, source)
    top = lines[: next(at for at, line in enumerate(bare) if line.strip())]
    comments = [c for line in top if len(c := _comment_cells(line, separator)) == width]
    fitting = [c for c in above.values() if sum(map(bool, c)) > (len(numeric) > 1)]
    fitting = [cells for cells in fitting if len(cells) >= numeric[-1]] or comments[-1:]
    names, units = _names_and_units([] if request.header is False else fitting, width, numeric)
    numbers = (cells[at] for cells in typical for at in numeric)
    decimal = request.decimal or _find_decimal(numbers, separator, source)
    decimal = one_of("decimal", decimal, (".", ","))
    return Layout(separator, decimal, max(above, default=0), numeric, names, units)


def _find_separator(lines: list[str]) -> str:
    def score(separator: str) -> tuple[float, int]:
        rows = [list(filter(None, cells[:20])) for _, cells in split(lines, separator)]
        cells = [cell for row in rows if len(row) > 1 for cell in row]
        share = sum(map(is_value, cells)) / max(len(cells), 1) * sum(len(row) > 1 for row in rows)
        return round(share / max(len(rows), 1), 1), len(cells)

    # Nothing but a separator puts these on most lines, while commas and spaces have other uses.
    for separator in "\t;|":
        if sum(separator in line.strip(" ") for line in lines) > len(lines) / 2:
            return separator if separator != "\t" else max("\t;|, ", key=score)
    return max(", ", key=score)


def _find_decimal(cells: Iterable[str], separator: str, source: str) -> str:
    """The first number that can be read only one way decides for the table."""
    doubtful = None
    for cell in cells:
        if (to_number(cell, ".") is None) != (to_number(cell, ",") is None):
            return ".,"[to_number(cell, ".") is None]
        doubtful = cell if "," in cell and is_number(cell) else doubtful
    if doubtful and separator == ",":
        raise ValueError(f"{source!r} has {doubtful!r}, which can be read two ways; give decimal")
    return "," if doubtful else "."


def _rows_above(
    rows: Iterable[tuple[int, list[str]]],
    numeric: list[int],
    typical: list[list[str]],
    header: bool | None,
    source: str,
) -> dict[int, list[str]]:
    """Titles, names and units, by the line on which each row ends."""
    above, has_names = {}, False
    for number, cells in (row for row in rows if any(row[1])):
        own = [cells[at] for at in numeric if at < len(cells)]
        count, holes = sum(map(is_number, own)), sum(cell.lower() in MISSING for cell in own)
        is_title = len(numeric) > 1 and sum(map(bool, cells)) == 1 and not all(map(is_value, cells))
        is_values = 2 * (count + holes) > len(numeric) and not is_title
        # Below the names, one number is enough: a row of samples must not pass for more header.
        if count and (is_values or (has_names and len(own) == len(numeric))):
            break
        if holes == len(numeric) and ("".join(own).strip("-") or any(map(looks_like_time, cells))):
            return above
        above[number] = cells
        has_names |= sum(map(bool, cells)) >= len(numeric)
    if header is False or has_names or number in above:
        return above
    # Channels may be named by number, as pandas and weather services name them.
    below = [row[at] for row in typical for at in numeric]
    has_words = any(
        not is_value(a) and b and is_value(b) for a, b in zip(cells, typical[0], strict=False)
    )
    are_whole = all(cell.isdecimal() for cell in own[1:])
    stands_out = are_whole and len(set(own)) == len(own) > 1
    stands_out &= 2 * sum(cell.lstrip("-").isdigit() for cell in below if cell) < sum(
        map(bool, below)
    )
    counts_up = are_whole and {float(b) - float(a) for a, b in pairwise(own[1:])} == {1}
    if header or has_words or (counts_up and (stands_out or not cells[0])):
        return above | {number: cells}
    if stands_out and (own[0].isdigit() or not own[0]):
        raise ValueError(
            f"row {number} of {source!r} may be names or samples; give header=True or header=False"
        )
    return above


def _names_and_units(
    rows: Sequence[list[str]], width: int, numeric: list[int]
) -> tuple[list[str], list[str]]:
    """The names are the fullest row that holds no units, and units may follow them."""

    def fullness(at: int) -> tuple[bool, int, int]:
        cells = list(filter(None, rows[at]))
        is_units = at > 0 and 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) >= len(cells)
        return not is_units, min(len(set(cells)), width), at

    names, units, *_ = [*rows[max(range(len(rows)), key=fullness, default=0) :], [], []]
    if 0 < len(names) <= numeric[-1]:
        names = ["", *names]  # R leaves the column of row names without a name
    names = [" ".join(name.split()) if "\n" in name else name for name in names]
    width = max([width, *(at + 1 for at, name in enumerate(names) if name)])
    return (names + [""] * width)[:width], (units + [""] * width)[:width]


def _comment_cells(line: str, separator: str) -> list[str]:
    text = line.strip().lstrip("#").strip(" ")
    afni = re.match(r'ColumnLabels\s*=\s*"(.*)"', text)
    return next(split([afni[1]], ";") if afni else split([text], separator))[1]
