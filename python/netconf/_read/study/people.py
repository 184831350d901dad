"""The table of people."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import listed, warn
from ..._base.types import Array
from ..._recording.names import spelling
from ..bids.text import read_cells, under_header
from ..guards import check_file
from ..tables import READERS
from ..tables.excel import read_sheets
from ..tables.layout import MISSING, find_decimal, is_number, to_number

# "None" is a fair level of a column such as medication.
_ABSENT = MISSING - {"none"} | {"nat"}
_PADDED = re.compile(r"0\d+|\d{16,}")  # labels: "007", and what a float would round
_CODES = (-9999, -999, -99)


def read_table(table: Any) -> dict[str, Array]:
    """From a data frame, a mapping of columns, or a text or Excel file.

    A column of numbers is float, with NaN where one is missing. Any other is text, with None.
    """
    if isinstance(table, str | os.PathLike):
        return _from_file(Path(table).expanduser())
    if hasattr(table, "iloc") and table.ndim == 2:
        columns = [(name, table.iloc[:, at]) for at, name in enumerate(table.columns)]
        for at, name in enumerate(table.index.names):
            level = table.index.get_level_values(at)
            if name not in table.columns and (name is not None or level.dtype.kind == "O"):
                columns.append(("index" if name is None else name, level))
    elif isinstance(table, Mapping):
        columns = list(table.items())
    elif names := getattr(getattr(table, "dtype", None), "names", None) or _columns_of(table):
        columns = [(name, table[name]) for name in names]
    else:
        raise ValueError(
            f"table is a {type(table).__name__}; give a data frame, a mapping of columns, or the "
            "path of a file such as participants.tsv"
        )
    return _checked([(str(name), _from_values(str(name), x)) for name, x in columns], "table")


def complete_column(table: Mapping[str, Array], name: str, labels: Sequence[str]) -> Array:
    """A column that a model may use. `labels` say whose each row is."""
    if name not in table:
        raise ValueError(f"the table has no column {name!r}; it has {listed(table, 20)}")
    values, whose = table[name], np.array(labels, object)
    is_text = values.dtype.kind == "O"
    absent = np.array([x is None for x in values]) if is_text else ~np.isfinite(values)
    if absent.any():
        raise ValueError(
            f"{name!r} is missing for {listed(whose[absent], 4, quote=False)}; fill it in, or "
            f"leave {'them' if absent.sum() > 1 else 'that one'} out"
        )
    if not is_text:
        coded = np.isin(values, _CODES)
        if coded.any() and values[~coded].min(initial=0) > values[coded].max() / 2:
            warn(
                f"{name!r} is {values[coded][0]:g} for {listed(whose[coded], 4, quote=False)}, "
                "which was taken as a value; if it means missing, fill it in or leave them out"
            )
        return values
    # One stray word would turn a score into a category with a level for each person.
    words = np.array([not is_number(x) for x in values])
    if 0 < words.mean() < 0.5 and len(set(values[~words])) > max(5, len(values) / 10):
        raise ValueError(
            f"{name!r} holds numbers, but {values[words][0]!r} for {whose[words][0]}; correct it"
        )
    first: dict[str, str] = {}
    for level in dict.fromkeys(values):
        if (other := first.setdefault(spelling(level), level)) != level:
            raise ValueError(f"{name!r} has both {other!r} and {level!r}; spell each level one way")
    return values


def _columns_of(table: Any) -> list[str]:
    """Of a frame of another library, such as Polars or Arrow."""
    return list(getattr(table, "column_names", None) or getattr(table, "columns", ()))


def _from_file(path: Path) -> dict[str, Array]:
    check_file(path)
    if path.name.lower().endswith(READERS["excel"]):
        sheets = {
            title: [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]
            for title, rows in read_sheets(path).items()
        }
        if len(filled := [title for title, rows in sheets.items() if len(rows) > 1]) != 1:
            raise ValueError(
                f"{path.name!r} has the sheets {listed(sheets)}; give a file with just one "
                "table, or a data frame"
            )
        rows = sheets[filled[0]]
    else:
        rows = read_cells(path)
    header, rows = under_header(rows, path.name)
    # Merged cells that group the columns stand above their names.
    if rows and not all(header[1:]) and all(rows[0]) and not re.search(r"\d", "".join(rows[0])):
        header, *rows = rows
    cells = (cell for row in rows for cell in row)
    decimal = find_decimal(cells, "", path.name)
    columns = [
        (name or "index", _from_text([row[at] for row in rows], decimal))
        for at, name in enumerate(header)
        if name or not at
    ]
    return _checked(columns, repr(path.name))


def _from_text(cells: list[str], decimal: str) -> Array:
    texts = [None if cell.lower() in _ABSENT else cell for cell in cells]
    numbers = [to_number(text or "", decimal) for text in texts]
    is_none = "none" in map(str.lower, cells) and not any(map(is_number, cells))
    if None in numbers or is_none or any(_PADDED.fullmatch(cell) for cell in cells):
        return np.array(texts, object)
    return np.array(numbers, float)


def _from_values(name: str, column: Any) -> Array:
    """Text and a data frame's categories stay labels, even if they read as numbers."""
    values = np.asarray(column, object)
    if values.ndim != 1:
        raise ValueError(f"the table's column {name!r} has shape {values.shape}, not one axis")
    texts = (x.decode() if isinstance(x, bytes) else "" if x is None else str(x) for x in values)
    cells = [None if text.strip().lower() in _ABSENT else text.strip() for text in texts]
    known = np.array([cell is not None for cell in cells], bool)
    is_category = str(getattr(column, "dtype", "")) == "category"
    if is_category or np.asarray(values[known].tolist()).dtype.kind not in "biuf":
        return np.array(cells, object)
    return np.where(known, values, np.nan).astype(float)


def _checked(columns: list[tuple[str, Array]], source: str) -> dict[str, Array]:
    if twice := [name for name, n in Counter(name for name, _ in columns).items() if n > 1]:
        raise ValueError(f"{source} has several columns named {twice[0]!r}; rename them")
    if not columns or not len(columns[0][1]):
        raise ValueError(f"{source} has no rows")
    first, length = columns[0][0], len(columns[0][1])
    for name, values in columns:
        if len(values) != length:
            raise ValueError(f"{source} has {length} of {first!r}, but {len(values)} of {name!r}")
    return dict(columns)
