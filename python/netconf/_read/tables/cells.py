"""From lines of text to columns. NumPy parses each block, and one it refuses goes cell by cell."""

import csv
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from ..._base.checks import counted
from ..._base.memory import require_memory
from ..._base.types import Array, Floats
from ..request import Request
from .layout import COMMENT, MISSING, Layout, find_layout, is_number, is_value, split, to_number
from .table import NODE, Column, Table

_SUMMARY = re.compile(
    r"\W*(grand )?(totals?|summ?e?|mean|average|avg|median|min|max|s\.?d|std(ev)?|count)\b(?!-)",
    re.I,
)
_SAMPLE_LINES = 200


def read_table(blocks: Iterator[list[str]], request: Request, source: str) -> Table:
    sample: list[str] = []
    while len(sample) < _SAMPLE_LINES and (block := next(blocks, None)):
        sample += block
    try:
        layout = find_layout(sample, request, source)
        return _Body(layout, source).read(chain([sample[layout.first :]], blocks))
    except csv.Error as error:
        raise ValueError(f"{source!r} cannot be read as a table ({error})") from None


class _Body:
    """Gathers one matrix, in which a cell of text is its number in its column's vocabulary."""

    def __init__(self, layout: Layout, source: str) -> None:
        self.layout, self.source, self.width = layout, source, len(layout.names)
        numeric = {at for at in layout.numeric if not NODE.fullmatch(layout.names[at])}
        self.words: dict[int, dict[str, int]] = {
            at: defaultdict(count().__next__) for at in range(self.width) if at not in numeric
        }
        self.holes: set[str] = set()  # the spellings of a missing value met so far
        # NumPy knows only the decimal point, so commas and points may have to change places.
        self.swap = str.maketrans(".,", ",.") if layout.decimal == "," else {}

    def read(self, blocks: Iterator[list[str]]) -> Table:
        separator, line = self.layout.separator, self.layout.first + 1
        parts, rows, empty, below, may_sum = [], [], [], [], None  # type: ignore[var-annotated]
        for block in blocks:
            lines, numbers = block, np.arange(line, line := line + len(block))
            is_row = np.array(
                [x.lstrip(f' \t"\x1a{separator}')[:1] not in "#" for x in block], bool
            )
            for at in np.flatnonzero(~is_row):
                is_row[at] = "#" in block[at] and not COMMENT.match(block[at])
                if "#" not in block[at] and block[at].count(separator) >= max(self.width - 1, 1):
                    empty.append(numbers[at])
            lines = [*below, *(block if is_row.all() else np.array(block, object)[is_row])]
            if may_sum is None and lines:
                may_sum = not _SUMMARY.match(lines[0])
            # Text at a block's end waits for the next, since it is a footer only if none comes.
            stop = len(lines)
            while stop > max(len(lines) - _SAMPLE_LINES, 0) and self._is_footer(
                lines[stop - 1], bool(may_sum)
            ):
                stop -= 1
            numbers = np.r_[rows.pop() if rows else numbers[:0], numbers[is_row]]
            require_memory(16 * stop * self.width, repr(self.source), "it may be damaged")
            values, ends = self._quickly(lines[:stop]) or self._carefully(lines[:stop], numbers)
            parts.append(values.T)
            rows += [numbers[ends], numbers[stop:]]
            below = lines[stop:]
        numbers = np.concatenate(rows[:-1])
        if not len(numbers):
            raise ValueError(f"{self.source!r} has no rows of numbers")
        matrix = np.concatenate(parts, axis=1, out=np.empty((self.width, len(numbers))))
        columns = (self._column(at, values, numbers) for at, values in enumerate(matrix))
        filled = [c for c in columns if c.name or not (c.is_numeric and np.isnan(c.values).all())]
        table = Table(self.source, filled, numbers, np.array(empty, int))
        if skipped := np.ptp(numbers) + 1 - len(numbers) - table.n_empty_inside:
            table = table.noted(f"Ignored {counted(skipped, 'line')} with no cells among the rows")
        return table.noted(
            below
            and f"Ignored {counted(len(below), 'row')} below the table, from {below[0][:30]!r}"
        )

    def _is_footer(self, line: str, may_sum: bool) -> bool:
        cells = [
            c for c in next(split([line], self.layout.separator))[1] if c.lower() not in MISSING
        ]
        is_text = bool(cells) and self.width > 1 and not any(map(is_value, cells))
        return is_text or bool(may_sum and _SUMMARY.match(line))

    def _quickly(self, lines: list[str]) -> tuple[Floats, Array] | None:
        mark, n_rows = self.layout.separator, len(lines)
        if self.holes or self.swap:
            text = mark + f"{mark}\n{mark}".join(lines) + mark
            for hole in 2 * sorted(self.holes):  # twice, as neighbours share a separator
                text = text.replace(mark + hole + mark, f"{mark}nan{mark}")
            text, mark = text.translate(self.swap), mark.translate(self.swap)
            lines = text[1:-1].split(f"{mark}\n{mark}")
        converters = {at: words.__getitem__ for at, words in self.words.items()}
        try:
            with warnings.catch_warnings(action="error"):
                values = np.loadtxt(
                    lines,
                    float,
                    None,
                    None if mark == " " else mark,
                    converters,
                    ndmin=2,
                    quotechar='"',
                )
        except (ValueError, Warning):
            return None
        return (values, np.arange(n_rows)) if values.shape == (n_rows, self.width) else None

    def _carefully(self, lines: list[str], numbers: Array) -> tuple[Floats, Array]:
        mark, width = self.layout.separator, self.width
        least = 1 + max([self.layout.numeric[-1], *np.flatnonzero(self.layout.names)])
        values, ends = np.empty((len(lines), width)), list[int]()
        for end, cells in split(lines, mark):
            row = f"row {numbers[ends[-1] + 1 if ends else 0]}"
            if (
                len(cells) < least
                or any(cells[width:])
                or any("\n" in c and c.count(mark) >= width - 1 for c in cells)
            ):
                raise ValueError(
                    f"{row} of {self.source!r} has {len(cells)} cells, not {width}; "
                    "the file may be truncated, or a cell or a quotation mark is missing"
                )
            for at, cell in enumerate((cells + [""] * width)[:width]):
                if at in self.words:
                    number: float | None = self.words[at][cell.translate(self.swap)]
                elif (number := to_number(cell, self.layout.decimal)) is None:
                    raise self._no_number(row, at, cell)
                elif number != number and (cell or mark != " "):
                    self.holes |= (
                        {cell, " " + cell} if f"{mark} " in lines[end - 1][:99] else {cell}
                    )
                values[len(ends), at] = number
            ends.append(end - 1)
        return values[: len(ends)], np.array(ends, int)

    def _column(self, at: int, values: Floats, rows: Array) -> Column:
        name, unit = self.layout.names[at], self.layout.units[at]
        if at not in self.words:
            return Column(name, values, unit)
        words = [word.translate(self.swap).strip(' \t"') for word in self.words[at]]
        texts = np.array(["" if w.lower() in MISSING else w for w in words], object)[
            codes := values.astype(int)
        ]
        tried = [text for text in texts[:: len(texts) // 500 + 1] if text] or set(texts) - {""}
        is_key = NODE.fullmatch(name) and not any(
            re.fullmatch(r"-?\d*[.,]\d+", text) for text in tried
        )
        if is_key or 20 * sum(map(is_number, tried)) < len(tried):
            return Column(name, texts, unit)
        numbers = np.array([to_number(word, self.layout.decimal) for word in words], object)[codes]
        for row in np.flatnonzero(np.equal(numbers, np.array(None)))[:1]:
            raise self._no_number(f"row {rows[row]}", at, texts[row])
        return Column(name, numbers.astype(float), unit)

    def _no_number(self, row: str, at: int, cell: str) -> ValueError:
        remedy = "correct it, or give decimal" if is_number(cell) else "correct it"
        return ValueError(
            f"{row}, column {self.layout.names[at] or at!r} of {self.source!r} has {cell[:40]!r}, "
            f"which is no number; {remedy}"
        )
