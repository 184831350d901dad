"""The text of BIDS sidecars, which spreadsheets and hands have often been at."""

import csv
import io
import json
import math
from pathlib import Path
from typing import Any

from ..._base.checks import listed
from ..guards import unreadable_as

NO_VALUE = ("", "n/a", "na", "nan")


def read_settings(path: Path) -> dict[str, Any]:
    with unreadable_as(path, "JSON"):
        return {**json.loads(_text(path))}


def _text(path: Path) -> str:
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def read_table(path: Path, key: str) -> list[dict[str, str]]:
    with unreadable_as(path, "a BIDS sidecar"):
        text = _text(path)
        separator = max("\t;,", key=text.strip().partition("\n")[0].count)
        lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, strict=True)
        header, *rows = [[x.strip() for x in line] for line in lines if "".join(line).strip()] or [
            []
        ]
    header = [name.lower() for name in header]
    if key not in header:
        raise ValueError(
            f"{path.name!r} has no column {key!r}; its first line has {listed(header) or 'nothing'}"
        )
    for row in rows:
        if any(row[len(header) :]) or len(row) < len(header) - header[::-1].count(""):
            raise ValueError(
                f"{path.name!r} has {len(header)} columns, but {len(row)} in the row of {row[0]!r}"
            )
    return [dict(zip(header, row + [""] * len(header), strict=False)) for row in rows]


def number_in(row: dict[str, str], column: str, path: Path) -> float:
    text = row.get(column, "")
    try:
        return math.nan if text.lower() in NO_VALUE else float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{path.name!r} has {text!r} as {column}, which is no number") from None
