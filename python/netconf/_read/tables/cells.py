"""From rows of text to columns: finding the header, the body and the numbers."""

import contextlib
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np

from ..._base.checks import counted
from ..._base.types import Array
from ..._recording.recording import Recording
from ..request import Request
from .calendars import looks_like_time
from .columns import from_columns
from .numbers import MISSING, decimal_mark, is_number, to_number

Row: TypeAlias = tuple[int, list[str]]  # its number in the file, and its cells
_SAMPLE_ROWS = 50


def is_value(cell: str) -> bool:
    return is_number(cell) or looks_like_time(cell) or cell.lower() in MISSING


def from_cells(
    rows: list[Row],
    request: Request,
    source: str,
    comments: Sequence[Row] = (),
    notes: Sequence[str] = (),
    comma_separated: bool = False,
) -> Recording:
    """`comments` are the lines above the table, the last fitting one of which may name it."""
    rows = [(number, [cell.strip() for cell in cells]) for number, cells in rows]
    rows = [row for row in rows if any(row[1])]
    typical = [cells for _, cells in rows[len(rows) // 2 :][:_SAMPLE_ROWS]]
    width = Counter(map(len, typical)).most_common(1)[0][0] if typical else 0
    numeric = [
        column
        for column in range(width)
        if 2 * sum(is_number(cell) for cells in typical for cell in cells[column : column + 1])
        > len(typical)
    ]
    if not numeric:
        raise ValueError(f"{source!r} has no columns of numbers; it may be no table of samples")

    first = _first_row(rows, numeric, typical, request.header, source)
    stop = len(rows)
    while stop > first and _is_remark(rows[stop - 1][1], numeric):
        stop -= 1
    if stop < len(rows):
        notes = [*notes, f"Ignored {counted(len(rows) - stop, 'row')} of text below the table"]
    body = rows[first:stop]
    if not body:
        raise ValueError(f"{source!r} has no rows of numbers")
    labels = None if request.header is False else _labels(rows[:first], comments, width, numeric)
    width = max(width, len(labels or ()))
    used = 1 + max(
        numeric[-1], *(column for column, label in enumerate(labels or [""]) if label or not column)
    )
    for number, cells in body:
        if len(cells) < used or any(cells[width:]):
            raise ValueError(
                f"row {number} of {source!r} has {len(cells)} cells, not {width}; "
                "the file may be truncated, or a cell is missing"
            )
        cells += [""] * (width - len(cells))

    numbers = np.array([number for number, _ in body])
    columns = list(zip(*(cells[:width] for _, cells in body), strict=True))
    decimal = decimal_mark(chain(*columns), request.decimal, source, comma_separated)
    filled = [at for at, cells in enumerate(columns) if any(cells) or (labels and labels[at])]
    names = [labels[at] for at in filled] if labels else None
    parsed = [
        _parse(
            columns[at], decimal, numbers, f"{labels[at] if labels else position!r} of {source!r}"
        )
        for position, at in enumerate(filled)
    ]
    return from_columns(names, parsed, request, source, numbers, notes=notes)


def _is_remark(cells: list[str], numeric: list[int]) -> bool:
    return len(numeric) > 1 and sum(map(bool, cells)) == 1 and not all(map(is_value, cells))


def _first_row(
    rows: list[Row], numeric: list[int], typical: list[list[str]], header: bool | None, source: str
) -> int:
    """The first row of samples."""

    def own_cells(cells: list[str]) -> list[str]:
        return [cells[column] for column in numeric if column < len(cells)]

    first, has_names = len(rows), False
    for at, (_, cells) in enumerate(rows):
        own = own_cells(cells)
        count, holes = sum(map(is_number, own)), sum(cell.lower() in MISSING for cell in own)
        mostly_values = 2 * (count + holes) > len(numeric) and not _is_remark(cells, numeric)
        # Below the names, one number is enough: a row of samples must not pass for more header.
        dated_holes = holes == len(numeric) and any(map(looks_like_time, cells))
        if (count and (mostly_values or (has_names and len(own) == len(numeric)))) or dated_holes:
            first = at
            break
        has_names |= sum(map(bool, cells)) >= len(numeric)
    if header is False or has_names or first == len(rows):
        return first
    number, cells = rows[first]
    # Channels may be named by number, as pandas and weather services name them.
    own, below = own_cells(cells), [cell for row in typical for cell in own_cells(row)]
    is_whole = [cell.isdigit() for cell in own]
    has_words = not all(map(is_value, cells)) and all(map(is_value, typical[0]))
    has_words |= bool(cells[0]) and not is_value(cells[0]) and is_value(typical[0][0])
    whole_below = sum(cell.lstrip("-").isdigit() for cell in below) / len(below)
    stands_out = all(is_whole[1:]) and len(set(own)) == len(own) > 1 and whole_below < 0.5
    counts_up = (
        all(is_whole[1:])
        and len(own) > 2
        and {int(b) - int(a) for a, b in pairwise(own[1:])} == {1}
    )
    if header or has_words or (stands_out and counts_up) or (not cells[0] and counts_up):
        return first + 1
    if stands_out and (is_whole[0] or not own[0]):
        raise ValueError(
            f"row {number} of {source!r} may be names or samples; give header=True or header=False"
        )
    return first


def _labels(
    above: list[Row], comments: Sequence[Row], width: int, numeric: list[int]
) -> list[str] | None:
    """The fullest row above the samples, so that titles and a row of units are passed over."""
    candidates = [cells for _, cells in above if sum(map(bool, cells)) > (len(numeric) > 1)]
    candidates = [cells for cells in candidates if len(cells) >= numeric[-1]]
    candidates = (
        candidates
        or [[c.strip() for c in cells] for _, cells in comments if len(cells) == width][-1:]
    )
    if not candidates:
        return None
    best = max(reversed(candidates), key=lambda cells: min(len(set(cells) - {""}), width))
    if len(candidates) > 1 and best is candidates[-1] and any(c[:1] in "([" for c in best if c):
        best = candidates[-2]
    if len(best) <= numeric[-1]:
        best = ["", *best]  # R leaves the column of row names without a name
    best = [" ".join(cell.split()) if "\n" in cell else cell for cell in best]
    while len(best) > width and not best[-1]:
        best.pop()
    return best + [""] * (width - len(best))


def _parse(cells: Sequence[str], decimal: str, rows: Array, column: str) -> Array:
    if decimal == "." and not any("_" in cell for cell in cells):
        with contextlib.suppress(ValueError):
            return np.array(cells, dtype=float)
    values = [to_number(cell, decimal) for cell in cells]
    words = [at for at, value in enumerate(values) if value is None]
    if not words:
        return np.array(values, dtype=float)
    if 20 * sum(map(is_number, cells)) >= len(cells):
        raise ValueError(
            f"row {rows[words[0]]}, column {column} has {cells[words[0]]!r}, which is no number; "
            "correct it"
        )
    if looks_like_time(cells[0]) and not looks_like_time(cells[-1]):
        raise ValueError(
            f"row {rows[-1]}, column {column} has {cells[-1]!r}, which is no date; remove that row"
        )
    return np.array(cells)
