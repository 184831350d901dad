"""What a sample of a table's lines shows: how its numbers are written, and where they start."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise, takewhile
from typing import NamedTuple

from ..._base.checks import one_of
from ..request import Request
from .calendars import looks_like_time

Row = tuple[int, list[str]]  # the line on which it ends, and its cells
MISSING = {"", "na", "n/a", "nan", "#n/a", "null", "none", "-", "--", "---", ".", "?", "<na>"}
# A spreadsheet's error values start with the same sign, but stand in rows of samples.
COMMENT = re.compile(r"\s*#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_PLAIN = str.maketrans("\u2212", "-", "\xa0\u202f\u2009'\u2019")
_USUAL = {mark: re.compile(rf"-?\d+([{mark}]\d*)?(e[-+]?\d+)?") for mark in ".,"}
_GROUPED = {m: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{m} ]\d{{3}})+(?![\d{m}]).*") for m in ".,"}
_UNIT = re.compile(
    r"[(\[].*|[-%]*|(°|[dD]eg).*|[mnu\u00b5\u03bc]?(V|s|sec|m)(/\w+)?|[hk]Pa|Hz|min|a\.?u\.?|\d+[sdn]"
)
_ACCOUNTING = re.compile(r"\(\s*\d[\d.,]*\s*\)|\d[\d.,]*-")
_MOST_LINES = 5000


class Layout(NamedTuple):
    separator: str
    decimal: str
    first: int  # the number of lines above the samples
    n_titles: int  # the rows there that hold no names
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


def why_no_number(cell: str) -> str:
    if _ACCOUNTING.fullmatch(cell := cell.strip()):
        return f"{cell!r}, a negative number as accounts write it; write -{cell.strip('()- ')}"
    remedy = "correct it, or give decimal" if is_number(cell) else "correct it"
    return f"{cell[:40]!r}, which is no number; {remedy}"


def is_value(cell: str) -> bool:
    return cell.lower() in MISSING or is_number(cell) or looks_like_time(cell)


def split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    """A quoted cell may run over several lines."""
    texts = (line.replace("\t", " ").strip() if separator == " " else line for line in lines)
    reader = csv.reader((text + "\n" for text in texts), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)


def holds_numbers(cells: Sequence[str], share: float) -> bool:
    """Flags of one character, as weather services write them, mix digits with letters."""
    are_flags = all(len(cell) == 1 for cell in cells) and any(map(str.isalpha, cells))
    count = sum(is_number(cell) or bool(_ACCOUNTING.fullmatch(cell)) for cell in cells)
    return count > share * len(cells) and not are_flags


def find_layout(lines: list[str], request: Request, source: str) -> Layout:
    bare = ["" if COMMENT.match(line) else line for line in lines[:_MOST_LINES]]
    filled = [line for line in bare if line.strip(' \t,;|"')]
    # Lines from below any titles: about 40 of them, or fewer if they are long.
    wanted = 60 if len("".join(filled[-1:])) < 1000 else 8
    spread = filled[len(filled) // 3 :: len(filled) // wanted + 1]
    separator = _find_separator([line[:2000] for line in spread[:: len(spread) // 20 + 1]])
    typical = [cells for line in spread for _, cells in split([line], separator)]
    width = Counter(map(len, typical)).most_common(1)[0][0] if typical else 0
    typical = [cells for cells in typical if len(cells) == width]
    columns = (
        [c for c in cells if c.lower() not in MISSING] for cells in zip(*typical, strict=True)
    )
    numeric = [at for at, cells in enumerate(columns) if holds_numbers(cells[:15], 0.5)]
    if not numeric:
        raise ValueError(f"{source!r} has no columns of numbers; it may be no table of samples")

    above, (number, first) = _rows_above(split(bare, separator), numeric)
    if (
        request.header is not False
        and first
        and not any(_fills(x, numeric) for x in above.values())
    ):
        is_names = request.header or _holds_names(
            first, numeric, typical, f"row {number} of {source!r}"
        )
        above |= {number: first} if is_names else {}
    elif first and request.header is not False and _numbers_repeats(first, above, numeric, typical):
        above |= {number: first}
    comments = (_comment_cells(line, separator) for line in lines[: bare.index(filled[0])])
    head = [*[cells for cells in comments if len(cells) == width][-2:], *above.values()]
    names, units = _names_and_units(
        [] if request.header is False else head, len(head) - len(above), numeric
    )
    if len(names) == width - 1 and typical[0][-1] and is_value(typical[0][-1]):
        names = ["", *names]  # R leaves the column of row names without a name
    width = max([width, *(at + 1 for at, name in enumerate(names) if name)])
    n_titles = max(len(above) - bool(names), 0)
    names, units = ((cells + [""] * width)[:width] for cells in (names, units))
    numbers = (cells[at] for cells in typical for at in numeric)
    decimal = one_of(
        "decimal", request.decimal or find_decimal(numbers, separator, source), (".", ",")
    )
    return Layout(separator, decimal, max(above, default=0), n_titles, numeric, names, units)


def _find_separator(lines: list[str]) -> str:
    """The first that sets numbers free on the most lines, and leaves none run together."""

    def fits(cells: list[str]) -> bool:
        is_joined = any(not is_value(c) and all(map(is_number, c.split())) for c in cells)
        return len(cells) > 1 and any(map(is_number, cells)) and not is_joined

    def score(separator: str) -> float:
        n_fitting = sum(fits(cells[:30]) for _, cells in split(lines, separator))
        return round(n_fitting / max(len(lines), 1), 1)

    return max("\t;|, ", key=score)


def find_decimal(cells: Iterable[str], separator: str, source: str) -> str:
    """The first number that can be read only one way decides for the table."""
    doubtful = None
    for cell in cells:
        if (to_number(cell, ".") is None) != (to_number(cell, ",") is None):
            return ".,"[to_number(cell, ".") is None]
        doubtful = cell if "," in cell and is_number(cell) else doubtful
    if doubtful and separator == ",":
        raise ValueError(f"{source!r} has {doubtful!r}, which can be read two ways; give decimal")
    return "," if doubtful else "."


def _fills(cells: list[str], numeric: list[int]) -> bool:
    return sum(map(bool, cells)) >= len(numeric)


def _rows_above(rows: Iterable[Row], numeric: list[int]) -> tuple[dict[int, list[str]], Row]:
    """The titles, names and units by their lines, and the first row of values."""
    above, has_names = dict[int, list[str]](), False
    for number, cells in (row for row in rows if any(row[1])):
        own = [cells[at] for at in numeric if at < len(cells)]
        count, holes = sum(map(is_number, own)), sum(cell.lower() in MISSING for cell in own)
        is_title = len(numeric) > 1 and sum(map(bool, cells)) == 1 and not all(map(is_value, cells))
        is_values = 2 * (count + holes) > len(numeric) and not is_title
        # Below the names, one number is enough: a row of samples must not pass for more header.
        if count and (is_values or (has_names and len(own) == len(numeric))):
            return above, (number, cells)
        # Dashes are units, unless the row has a date.
        is_dated = any(looks_like_time(c) and at not in numeric for at, c in enumerate(cells[:9]))
        if holes == len(numeric) and (is_dated or "".join(own).strip("-")):
            break
        if is_dated and has_names and len(own) == len(numeric) and all(cells):
            break  # a faulty sample
        above[number] = cells
        has_names |= _fills(cells, numeric)
    return above, (0, [])


def _holds_names(cells: list[str], numeric: list[int], typical: list[list[str]], row: str) -> bool:
    """Channels may be named by number, as pandas and weather services name them."""
    own = [cells[at] for at in numeric if at < len(cells)]
    below = [other[at] for other in typical for at in numeric if other[at]]
    are_whole = all(cell.isdecimal() for cell in own[1:])
    counts_up = are_whole and {float(b) - float(a) for a, b in pairwise(own[1:])} == {1}
    stands_out = are_whole and len(set(own)) == len(own) > 1
    stands_out &= 2 * sum(cell.lstrip("-").isdigit() for cell in below) < len(below)
    has_words = any(
        b and is_value(b) > is_value(a) for a, b in zip(cells, typical[0], strict=False)
    )
    if has_words or (counts_up and (stands_out or not cells[0])):
        return True
    if stands_out and (own[0].isdigit() or not own[0]):
        raise ValueError(f"{row} may be names or samples; give header=True or header=False")
    return False


def _names_and_units(
    rows: list[list[str]], n_comments: int, numeric: list[int]
) -> tuple[list[str], list[str]]:
    """The names are the fullest row that holds no units, and units may follow them."""

    def merit(at: int) -> tuple[bool, bool, int, int]:
        cells = list(filter(None, rows[at]))
        is_units = at > fitting[0] and 2 * sum(
            bool(_UNIT.fullmatch(cell)) for cell in cells
        ) >= len(cells)
        return at >= n_comments, not is_units, min(len(set(cells)), numeric[-1] + 1), at

    fitting = [at for at, cells in enumerate(rows) if len(cells) >= numeric[-1]]
    if not (fitting := [at for at in fitting if sum(map(bool, rows[at])) > (len(numeric) > 1)]):
        return [], []
    last = max(fitting, key=merit)
    names = rows[last]
    if len({names[at] for at in numeric if at < len(names)} - {""}) < len(numeric):
        levels = [at for at in fitting if merit(at)[:2] == merit(last)[:2]]
        if len(set(joined := _joined(rows, levels, numeric))) > len(set(names)) and len(levels) > 1:
            names, last = joined, levels[-1]
    units = [*rows[last + 1 :], []][0]
    return [" ".join(name.split()) if "\n" in name else name for name in names], units


def _joined(rows: list[list[str]], levels: list[int], numeric: list[int]) -> list[str]:
    """Names from several rows, as a spreadsheet's merged cells or pandas's levels have them."""
    width, parts = max(numeric[-1] + 1, *(len(rows[at]) for at in levels)), []
    # Below its levels, pandas names the index in a row that is otherwise empty.
    below = [*rows[levels[-1] + 1 :], []][0]
    index = list(takewhile(bool, below))
    index = [] if any(below[len(index) :]) or len(index) >= len(numeric) else index
    for at in levels:
        cells = rows[at] + [""] * (width - len(rows[at]))
        cells = cells if at == levels[-1] else list(accumulate(cells, _or_before))
        parts += [cells] * (len({cells[k] for k in numeric if k >= len(index)}) > 1)
    names = [" ".join(filter(None, cells)) for cells in zip(*parts, strict=True)]
    return [*index, *names[len(index) :]]


def _or_before(before: str, cell: str) -> str:
    return cell or before


def _numbers_repeats(
    cells: list[str], above: dict[int, list[str]], numeric: list[int], typical: list[list[str]]
) -> bool:
    """Whether whole numbers tell apart the repeated names above, over samples with decimals."""
    names = [*above.values()][-1] if above else []
    own = [(names[at], cells[at]) for at in numeric if at < min(len(names), len(cells))]
    if len({name for name, _ in own}) == len(own) or len(set(own)) < len(own):
        return False
    below = [other[at].lstrip("-").isdigit() for other in typical for at in numeric]
    return all(cell.isdecimal() for _, cell in own[1:]) and 2 * sum(below) < len(below)


def _comment_cells(line: str, separator: str) -> list[str]:
    text = line.strip().lstrip("#").strip(" ")
    if all(word.startswith("#") for word in re.split(r"[\s,;]+", line.strip())):
        text = line.strip()  # the sign is part of each name, as in ABIDE's files
    afni = re.match(r'ColumnLabels\s*=\s*"(.*)"', text)
    return next(split([afni[1]], ";") if afni else split([text], separator))[1]
