"""Text tables: finding the encoding and the separator."""

import codecs
import csv
import re
from collections import Counter
from pathlib import Path

from ..._recording.recording import Recording
from ..guards import check_claim, unreadable_as
from ..request import Request
from .cells import Row, from_cells, is_value

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SEPARATORS = ("\t", ";", "|", ",", " ")
_BINARY = re.compile("[\x00-\x08\x0e-\x19]")
# A spreadsheet's error values start with the same sign, but stand in rows of samples.
_COMMENT = re.compile(r"\s*#(?!N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
_SAMPLE_LINES = 60


def from_file(path: Path, request: Request) -> Recording:
    request.allow("a text table", "header", "encoding", "decimal", "missing_codes")
    check_claim(path, 16 * path.stat().st_size)
    text, notes = _decode(path, request.encoding)
    lines = list(enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a")), start=1))
    lines = [(number, line) for number, line in lines if line.strip()]
    body = [line for line in lines if not _COMMENT.match(line[1])]
    if not body:
        raise ValueError(f"{path.name!r} has no rows")
    with unreadable_as(path, "a table"):
        separator = _find_separator([line for _, line in body])
        rows = _split(body, separator)
        above = [line for line in lines if line[0] < body[0][0]]
        comments = [_comment_cells(line, separator) for line in above]
    return from_cells(rows, request, path.name, comments, notes, comma_separated=separator == ",")


def _decode(path: Path, encoding: str | None) -> tuple[str, list[str]]:
    raw, notes = path.read_bytes(), []
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and raw[:200].count(0) > len(raw[:200]) / 3:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown; give one such as 'cp1252'") from None
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(
                f"{path.name!r} is not {encoding} text at byte {error.start}; check its "
                "extension, or give its encoding"
            ) from None
        # Digits are the same in every code page, so only the names can come out wrong.
        text = raw.decode("cp1252", errors="replace")
        notes.append("Not UTF-8, so read as Windows-1252; if names look wrong, give the encoding")
    if _BINARY.search(text):
        raise ValueError(f"{path.name!r} is not text; it may have the wrong extension")
    return text.lstrip("\ufeff"), notes


def _split(lines: list[tuple[int, str]], separator: str) -> list[Row]:
    # The newline keeps apart the halves of a quoted name that runs over two lines.
    texts = (
        (line.replace("\t", " ").strip() if separator == " " else line) + "\n" for _, line in lines
    )
    reader = csv.reader(texts, delimiter=separator, skipinitialspace=True)
    return [(lines[reader.line_num - 1][0], cells) for cells in reader]


def _find_separator(lines: list[str]) -> str:
    """The one that splits the most lines into the same number of values."""
    sample = list(enumerate(lines[len(lines) // 2 :][:_SAMPLE_LINES]))

    def score(separator: str) -> tuple[float, int]:
        rows = [[c.strip() for c in cells if c.strip()] for _, cells in _split(sample, separator)]
        split = [cells for cells in rows if len(cells) > 1]
        values = sum(is_value(cell) for cells in split for cell in cells)
        share = values / max(sum(map(len, split)), 1) * len(split) / len(rows)
        return round(share, 2), Counter(map(len, split)).most_common(1)[0][1] if split else 0

    # Nothing but a separator puts these on most lines, while commas and spaces have other uses.
    for separator in _SEPARATORS[:3]:
        if sum(separator in line.strip() for _, line in sample) > len(sample) / 2:
            return separator if separator != "\t" else max(_SEPARATORS, key=score)
    return max(_SEPARATORS[3:], key=score)


def _comment_cells(line: tuple[int, str], separator: str) -> Row:
    number, text = line[0], line[1].strip().lstrip("#").strip(" ")
    if labels := re.match(r'ColumnLabels\s*=\s*"(.*)"', text):  # as AFNI writes them
        return number, labels[1].split(";")
    return _split([(number, text)], separator)[0]
