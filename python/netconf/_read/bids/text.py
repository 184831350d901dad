"""Sidecars and other small files of text, which spreadsheets and hands have often been at."""

import csv
import io
import json
import math
import re
from pathlib import Path
from typing import Any

from ..._base.checks import listed
from ..guards import unreadable_as

NO_VALUE = ("", "n/a", "na", "nan")
_COMMENT = re.compile(r"#(?![\t,;])|sep=.$")  # but "#" may head a column


def read_settings(path: Path) -> dict[str, Any]:
    with unreadable_as(path, "JSON"):
        return {**json.loads(_text(path))}


def _text(path: Path) -> str:
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8").lstrip(
            "\ufeff"
        )
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def read_cells(path: Path) -> list[list[str]]:
    """The rows that are neither empty nor comments."""
    with unreadable_as(path, "a table"):
        lines = io.StringIO(_text(path), newline=None).readlines()
        lines = [line for line in lines if line.strip() and not _COMMENT.match(line)]
        counts = {mark: sum(mark in line for line in lines) for mark in "\t;|,"}
        mark = next((mark for mark, count in counts.items() if 2 * count > len(lines)), " ")
        lines = [line.strip() + "\n" for line in lines] if mark == " " else lines
        rows = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)
        return [[cell.strip() for cell in row] for row in rows if "".join(row).strip()]


def under_header(rows: list[list[str]], source: str) -> tuple[list[str], list[list[str]]]:
    """The names, below any title, and rows of as many cells."""
    filled = [sum(map(bool, row)) for row in rows]
    is_one_column = 2 * sum(len(row) > 1 for row in rows) <= len(rows)
    first = next((at for at, n in enumerate(filled) if n > 1 or is_one_column), 0)
    header, *rows = rows[first:] or [[]]
    for row in rows:
        if any(row[len(header) :]) or any(header[len(row) :]):
            raise ValueError(
                f"{source!r} has {len(header)} columns, but {len(row)} in the row of {row[0]!r}"
            )
    return header, [(row + [""] * len(header))[: len(header)] for row in rows]


def read_table(path: Path, key: str) -> list[dict[str, str]]:
    header, rows = under_header(read_cells(path), path.name)
    header = [name.lower() for name in header]
    if key not in header:
        raise ValueError(
            f"{path.name!r} has no column {key!r}; its first line has {listed(header) or 'nothing'}"
        )
    return [dict(zip(header, row, strict=True)) for row in rows]


def number_in(row: dict[str, str], column: str, path: Path) -> float:
    text = row.get(column, "")
    try:
        return math.nan if text.lower() in NO_VALUE else float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{path.name!r} has {text!r} as {column}, which is no number") from None
