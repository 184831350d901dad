"""From lines of text to columns. A library parses each block; one it refuses goes cell by cell."""

import csv
import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from importlib.util import find_spec
from itertools import chain, compress, count
from typing import Any

import numpy as np

from ..._base.checks import counted
from ..._base.memory import require_memory
from ..._base.types import Array, Floats
from ..request import Request
from .layout import (
    COMMENT,
    MISSING,
    Layout,
    find_layout,
    holds_numbers,
    is_value,
    split,
    to_number,
    why_no_number,
)
from .table import NODE, Column, Table

_SUMMARY = re.compile(
    r"(?i)\W*(grand )?(totals?|summ?e?|mean|average|avg|median|min|max|s\.?d|std(ev)?|count)\b(?!-)"
)
_NA = [*MISSING, *map(str.upper, MISSING), "NaN"]
_SAMPLE_LINES = 200
_WIDE = 2000  # columns


def read_table(blocks: Iterator[list[str]], request: Request, source: str) -> Table:
    sample: list[str] = []
    while len(sample) < _SAMPLE_LINES and (block := next(blocks, None)):
        sample += block
    following = next(blocks, [])
    try:
        layout = find_layout(sample, request, source)
        # pandas parses three times as fast as NumPy, but is slow to import and to set up a column.
        repays = bool(following) and len(layout.names) <= _WIDE
        body = _Body(layout, source, with_pandas=repays and find_spec("pandas") is not None)
        for block in chain([sample[layout.first :], following], blocks):
            body.add(block)
    except csv.Error as error:
        raise ValueError(f"{source!r} cannot be read as a table ({error})") from None
    return body.table()


class _Body:
    """Gathers one matrix, in which a cell of text is its number in its column's vocabulary."""

    def __init__(self, layout: Layout, source: str, with_pandas: bool) -> None:
        self.layout, self.source, self.width = layout, source, len(layout.names)
        self.parse = self._by_pandas if with_pandas else self._by_numpy
        numeric = {at for at in layout.numeric if not NODE.fullmatch(layout.names[at])}
        self.words: dict[int, dict[str, int]] = {
            at: defaultdict(count().__next__) for at in range(self.width) if at not in numeric
        }
        self.n_lines = layout.first
        self.parts: list[Floats] = []
        self.rows: list[Array] = []
        self.empty_rows: list[int] = []
        self.footer: dict[int, str] = {}  # by line; it is one only if no samples follow
        self.first_row = ""

    def add(self, block: list[str]) -> None:
        lines, numbers = self._without_blanks(block)
        lines, numbers = (
            [*self.footer.values(), *lines],
            np.r_[list(self.footer), numbers].astype(int),
        )
        stop, self.first_row = len(lines), self.first_row or "".join(lines[:1])
        while stop > max(len(lines) - _SAMPLE_LINES, 0) and self._is_footer(lines[stop - 1]):
            stop -= 1
        lines, self.footer = lines[:stop], dict(zip(numbers[stop:], lines[stop:], strict=True))
        require_memory(16 * stop * self.width, repr(self.source), "it may be damaged")
        try:
            with warnings.catch_warnings(action="error"):
                values = self.parse(lines)
        except (ValueError, TypeError, LookupError, Warning):
            values = None
        if values is None or values.shape != (stop, self.width):
            values, numbers = self._by_cell(lines, numbers)
        self.parts.append(values.T)
        self.rows.append(numbers[: len(values)])

    def table(self) -> Table:
        if not len(rows := np.concatenate(self.rows)):
            raise ValueError(f"{self.source!r} has no rows of numbers")
        matrix = np.concatenate(self.parts, axis=1, out=np.empty((self.width, len(rows))))
        self.parts.clear()
        columns = [self._column(at, values, rows) for at, values in enumerate(matrix)]
        columns = [c for c in columns if c.name or not c.is_numeric or not np.isnan(c.values).all()]
        table = Table(self.source, columns, rows, np.array(self.empty_rows, int))
        ignored = {
            "beside the names, above the samples": self.layout.n_titles,
            "with no cells among the samples": np.ptp(rows) + 1 - len(rows) - table.n_empty_inside,
            "of text or totals below the samples": len(self.footer),
        }
        notes = (f"Ignored {counted(n, 'line')} {what}" for what, n in ignored.items() if n)
        return replace(table, notes=tuple(notes))

    def _without_blanks(self, lines: list[str]) -> tuple[list[str], Array]:
        """Passes over blank lines and comments, and notes the rows of empty cells."""
        mark, numbers = self.layout.separator, self.n_lines + 1 + np.arange(len(lines))
        self.n_lines += len(lines)
        padding, is_row = f' \t"\x1a{mark}', np.ones(len(lines), bool)
        starts = {"", "#", *padding}
        for at in [at for at, line in enumerate(lines) if line[:1] in starts]:
            is_empty = not lines[at].lstrip(padding)
            is_row[at] = not (is_empty or COMMENT.match(lines[at]))
            if is_empty and lines[at] and lines[at].count(mark) >= self.width - 1:
                self.empty_rows.append(numbers[at])
        return lines if is_row.all() else list(compress(lines, is_row)), numbers[is_row]

    def _is_footer(self, line: str) -> bool:
        _, cells = next(split([line], self.layout.separator))
        cells = [cell for cell in cells if cell.lower() not in MISSING]
        is_text = bool(cells) and self.width > 1 and not any(map(is_value, cells))
        return is_text or bool(_SUMMARY.match(line) and not _SUMMARY.match(self.first_row))

    def _by_numpy(self, lines: list[str]) -> Floats | None:
        if self.layout.decimal != ".":
            return None
        converters: Any = {at: words.__getitem__ for at, words in self.words.items()}
        mark = None if self.layout.separator == " " else self.layout.separator
        return np.loadtxt(
            lines, comments=None, delimiter=mark, converters=converters, ndmin=2, quotechar='"'
        )

    def _by_pandas(self, lines: list[str]) -> Floats | None:
        import pandas

        mark, text = self.layout.separator, "\n".join(lines).encode()
        frame = pandas.read_csv(
            io.BytesIO(text),
            sep=r"\s+" if mark == " " else mark,
            decimal=self.layout.decimal,
            header=None,
            dtype=dict.fromkeys(self.words, object) or None,
            na_values={at: _NA for at in range(self.width) if at not in self.words},
            keep_default_na=False,
            skipinitialspace=True,
            low_memory=False,
        )
        # pandas fills a short row with missing values, and ends a cell at a NUL.
        last = frame[self.width - 1]
        doubtful = split((lines[at] for at in np.flatnonzero(last.isna() | (last == ""))), mark)
        if b"\0" in text or any(len(cells) < self.width for _, cells in doubtful):
            return None
        for at, words in self.words.items():
            cells = frame.iloc[:, at].to_numpy(object, na_value="")
            frame[at] = np.fromiter(map(words.__getitem__, cells), float)
        return np.asarray(frame, float) if all(t.kind in "if" for t in frame.dtypes) else None

    def _by_cell(self, lines: list[str], numbers: Array) -> tuple[Floats, Array]:
        mark, width = self.layout.separator, self.width
        least = 1 + max([self.layout.numeric[-1], *np.flatnonzero(self.layout.names)])
        values, starts = np.empty((len(lines), width)), [0]
        for index, (end, cells) in enumerate(split(lines, mark)):
            row = numbers[starts[-1]]
            swallows_rows = end > starts[-1] + 1 and max(c.count(mark) for c in cells) >= width - 1
            if len(cells) < least or any(cells[width:]) or swallows_rows:
                raise ValueError(
                    f"row {row} of {self.source!r} has {len(cells)} cells, not {width}; "
                    "the file may be truncated, or a cell or a quotation mark is missing"
                )
            values[index] = [
                self.words[at][cell] if at in self.words else self._number(cell, row, at)
                for at, cell in enumerate((cells + [""] * width)[:width])
            ]
            starts.append(end)
        return values[: len(starts) - 1], numbers[starts[:-1]]

    def _number(self, cell: str, row: int, at: int) -> float:
        if (number := to_number(cell, self.layout.decimal)) is None:
            raise ValueError(
                f"row {row}, column {self.layout.names[at] or at!r} of {self.source!r} has "
                + why_no_number(cell)
            )
        return number

    def _column(self, at: int, values: Floats, rows: Array) -> Column:
        """One that the sample showed as empty or as text may hold numbers after all."""
        name, unit = self.layout.names[at], self.layout.units[at]
        if at not in self.words:
            return Column(name, values, unit)
        words = [word.strip(' \t"') for word in self.words[at]]
        texts = np.array(["" if w.lower() in MISSING else w for w in words], object)[
            values.astype(int)
        ]
        filled = texts[texts != ""]
        tried = filled[:: len(filled) // 500 + 1]
        is_key = NODE.fullmatch(name) and not any(re.fullmatch(r"-?\d*[.,]\d+", x) for x in tried)
        if is_key and len(tried):  # "NA" may be North America
            return Column(name, np.array(words, object)[values.astype(int)], unit)
        if is_key or (len(tried) and not holds_numbers(tried.tolist(), 0.05)):
            return Column(name, texts, unit)
        numbers = np.full(len(texts), np.nan)
        numbers[texts != ""] = list(
            map(self._number, filled, rows[texts != ""], [at] * len(filled))
        )
        return Column(name, numbers, unit)
