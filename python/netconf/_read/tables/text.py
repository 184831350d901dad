"""Text tables: unpacking and decoding them, a block at a time."""

import bz2
import gzip
import lzma
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..._base.checks import warn
from ..._recording.recording import Recording
from ..bids.rate import column_names
from ..guards import check_claim, unreadable_as
from ..request import Request
from .cells import read_table
from .columns import to_recording
from .table import Table

_PACKED: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open, b"\xfd7z": lzma.open}
_DECIMALS = re.compile(rb"\.[\deE+-]*$|$")
_MARKED = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_BLOCK, _LONGEST_LINE = 2**20, 2**27  # in characters
_BLOCK_LINES = 400  # for a wide table, since a parser spends time on each column of each block


def from_file(path: Path, request: Request) -> Recording:
    table = load(path, request)
    names = column_names(path)
    if len(names) == len(table.columns) and not any(column.name for column in table.columns):
        named = [c._replace(name=name) for c, name in zip(table.columns, names, strict=True)]
        table = replace(table, columns=named).noted("The names come from the sidecar's Columns")
    if _is_cut_short(path):
        warn(note := f"{path.name!r} may be truncated: its last number has too few decimals")
        table = table.noted(note)
    return to_recording(table, request)


def _is_cut_short(path: Path) -> bool:
    """Whether the last line has no end, and fewer decimals than each line before has."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**16, 0))
        *lines, last = file.read().replace(b"\0", b"").split(b"\n")  # as for UTF-16
    # The last point and what follows it, or nothing.
    *usual, own = (len(_DECIMALS.findall(x.rstrip()[-40:])[0]) for x in [*lines[1:], last][-200:])
    is_open = len(lines) > 20 and re.search(rb"\d[.eE+-]*$", last[-9:])
    return bool(is_open) and own < min(filter(None, usual), default=0) and usual.count(0) < 3


def load(path: Path, request: Request) -> Table:
    request.allow("a text table", *Request.FOR_TABLES, "header", "encoding", "decimal")
    with unreadable_as(path, "a table"), _open(path, "rb") as file:
        head = file.read(200)
    marked = (name for name in _MARKED if head.startswith("\ufeff".encode(name)))
    encoding = request.encoding or next(marked, None)
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        "0".encode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown; give one such as 'cp1252'") from None
    try:
        return read_table(_blocks(path, encoding or "utf-8"), request, path.name)
    except UnicodeError:
        if encoding:
            raise ValueError(
                f"{path.name!r} is not {encoding} text, or is truncated; give its encoding"
            ) from None
    # Digits are the same in every code page, so only the names can come out wrong.
    table = read_table(_blocks(path, "cp1252", "replace"), request, path.name)
    return table.noted("Not UTF-8, so read as Windows-1252; if names look wrong, give the encoding")


def _open(path: Path, mode: str, **options: str) -> Any:
    with path.open("rb") as file:
        return _PACKED.get(file.read(3), open)(path, mode, **options)


def _blocks(path: Path, encoding: str, errors: str = "strict") -> Iterator[list[str]]:
    size = 0
    with _open(path, "rt", encoding=encoding, errors=errors) as file:
        while True:
            with unreadable_as(path, "a table"):
                try:
                    first = file.readline(_LONGEST_LINE).lstrip("\ufeff")
                    wanted = min(max(_BLOCK, _BLOCK_LINES * len(first)), 16 * _BLOCK)
                    text = "".join([first, file.read(wanted), file.readline(_LONGEST_LINE)])
                except UnicodeError:
                    break
            if not text:
                return
            if not size and re.search("[\x00-\x08\x0e-\x19]", text[:4096]):
                raise ValueError(f"{path.name!r} is not text; it may have the wrong extension")
            check_claim(path, 3 * (size := size + len(text)))
            lines = text.split("\n")
            yield lines if lines[-1] else lines[:-1]
    raise UnicodeError
