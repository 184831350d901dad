"""Which row of a table belongs to which recording."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import counted, listed, warn
from ..._base.types import Array
from ..._recording.names import spelling
from ..bids import SCAN, entities
from .files import find_recordings
from .people import read_table

# Columns that say whose a row is, as `spelling` has them, the most telling first.
_IDENTIFIERS = (
    "file(name|path)?|path|recording",
    "(participant|sub(j|ject)?|person|patient)id",
    "(file|scan)id",
    "participant|sub(j|ject)?|person|id",
)
_WORDS = re.compile(r"[^\W\d_]+|\d+")
_REPEATS = ("run", "ses", "sess", "session", "visit", "block", "trial", "echo", "day")
_SCAN_COLUMNS = {key: f"{key}(sion|uisition)?(id)?" for key in SCAN[1:]}


class Cohort(NamedTuple):
    recordings: list[Any]
    table: dict[str, Array]  # with a row for each recording, in their order
    people: Array | None  # whose each recording is, if the table or the files say
    notes: list[str]


def match_rows(recordings: Any, table: Any, subject: str | None = None) -> Cohort:
    """Takes what `find_recordings` and `read_table` take. `subject` names the column of people.

    Files and the keys of a mapping are matched by identifier, and arrays by position.
    """
    found, columns = find_recordings(recordings, table), read_table(table)
    if subject is not None and subject not in columns:
        raise ValueError(f"subject={subject!r} is no column; the table has {listed(columns, 20)}")
    items = list(found.values()) if isinstance(found, Mapping) else found
    names = list(map(str, found)) if isinstance(found, Mapping) else _paths(items)
    key = _identifier(columns, names, subject) if names else None
    if key is None:
        is_ordered = not isinstance(recordings, str | os.PathLike | Mapping)
        rows, notes = _by_position(columns, len(items), names, is_ordered)
    else:
        rows, notes = _by_identifier(columns, key, names)
    matched = {name: values[rows] for name, values in columns.items()}
    people = None
    if subject is not None:
        people = _as_text(matched[subject], subject)
    elif names and all("sub" in entities(name) for name in names):
        people = np.array([f"sub-{entities(name)['sub']}" for name in names], object)
    elif key is not None:
        people = _as_text(matched[key], key)
    return Cohort(items, matched, people, notes)


def _paths(items: Sequence[Any]) -> list[str]:
    """From their common folder on. Empty unless each item is a file of its own."""
    given = [getattr(item, "_path", None) or getattr(item, "path", item) for item in items]
    if not items or not all(isinstance(path, str | os.PathLike) for path in given):
        return []
    paths = [Path(os.path.abspath(path)) for path in given]
    if len(set(paths)) < len(paths):
        return []
    root = os.path.commonpath([path.parent for path in paths])
    return [path.relative_to(root).as_posix() for path in paths]


def _by_position(
    columns: Mapping[str, Array], count: int, names: list[str], is_ordered: bool
) -> tuple[list[int], list[str]]:
    unmatched = f"no column of the table identifies recordings such as {listed(names[:1])}"
    if not is_ordered:
        raise ValueError(f"{unmatched}; add one named participant_id or file")
    if (n_rows := len(next(iter(columns.values())))) != count:
        raise ValueError(
            f"there are {counted(count, 'recording')}, but the table has {counted(n_rows, 'row')}"
            + (f", and {unmatched}" if names else "; give a row for each, in their order")
        )
    notes = [f"Rows were matched by their order, since {unmatched}"] if names else []
    for note in notes:
        warn(note)
    return list(range(count)), notes


def _identifier(columns: Mapping[str, Array], names: list[str], subject: str | None) -> str | None:
    """The column that picks out the most files. One of any name serves if it holds text."""
    named = [c for kind in _IDENTIFIERS for c in columns if re.fullmatch(kind, spelling(c))]
    named += [subject] if subject else []
    texts = [c for c, x in columns.items() if x.dtype.kind == "O" and 2 * len(set(x)) > len(x)]
    counts = {
        column: sum(map(bool, _candidates(_as_text(columns[column]), names)))
        for column in dict.fromkeys([*named, *texts])
    }
    likely = [c for c, n in counts.items() if n and (c in named or 2 * n > len(names))]
    # Files that say whose they are must not go by order past a column that disagrees.
    fallback = named[0] if named and "sub" in entities(names[0]) else None
    return max(likely, key=counts.__getitem__, default=fallback)


def _by_identifier(
    columns: Mapping[str, Array], key: str, names: list[str]
) -> tuple[list[int], list[str]]:
    ids = _as_text(columns[key])
    scans = {
        entity: _as_text(values)
        for entity, pattern in _SCAN_COLUMNS.items()
        for column, values in columns.items()
        if re.fullmatch(pattern, spelling(column))
    }
    rows, lacking = [], []
    for name, found in zip(names, _candidates(ids, names), strict=True):
        for entity, label in entities(name).items():
            if entity in scans:
                found = [row for row in found if _label(scans[entity][row]) in (_label(label), ())]
        if len(found) > 1:
            whose = dict.fromkeys(ids[found])
            raise ValueError(
                f"{name!r} fits {len(found)} rows, whose {key!r} is {listed(whose, 4)}; leave one "
                "row for each recording, or tell them apart with a column session, run or file"
            )
        rows += found
        lacking += [] if found else [name]
    if lacking:
        raise ValueError(
            f"the table has no row for {listed(lacking, 3)}; its {key!r} has {listed(ids, 3)}. "
            "Add the rows, or leave those recordings out"
        )
    notes = [f"Rows were matched to recordings by {key!r}", *_check_distinct(names, rows)]
    if unused := sorted({*range(len(ids))} - {*rows}):
        whose_rows = (" ".join(x[row] for x in (ids, *scans.values())).strip() for row in unused)
        notes.append(f"Left out, for lack of a recording: {listed(whose_rows)}")
        warn(notes[-1])
    return rows, notes


def _candidates(ids: Array, names: list[str]) -> list[list[int]]:
    """For each file, the rows whose identifier is its subject's label or else part of its name."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row, text in enumerate(ids):
        rows[_joined(_label(text))].append(row)
    rows.pop("", None)
    # A column of paths may start higher up than the files' common folder.
    depth = max(name.count("/") for name in names) + 1
    for row, text in enumerate(ids):
        if len(parts := re.split(r"[/\\]", text)) > depth:
            rows[_joined(_label("/".join(parts[-depth:])))].append(row)
    words = [_words(name) for name in names]
    # What all the names share, such as the 200 of "_cc200.1D", identifies none.
    head, tail = (_n_shared([x[::way] for x in words]) for way in (1, -1))
    found = []
    for name, own in zip(names, words, strict=True):
        starts, stops = range(len(own) - tail), range(head + 1, len(own) + 1)
        # The number of a run or a visit is nobody's identifier.
        firsts = [a for a in starts if not (a and own[a].isdigit() and own[a - 1] in _REPEATS)]
        spans = [(a, b) for a in firsts for b in stops if _joined(own[a:b]) in rows]
        if (label := entities(name).get("sub")) is not None:
            # No other number of a BIDS name, such as the run's, may pass for the subject's.
            whole = _words(f"sub-{label}")
            spans = [(a, b) for a, b in spans if _is_at(whole, own, a, b)]
        longest = [
            s for s in spans if not any(o != s and o[0] <= s[0] and s[1] <= o[1] for o in spans)
        ]
        found.append(sorted({row for a, b in longest for row in rows[_joined(own[a:b])]}))
    return found


def _n_shared(names: list[tuple[str, ...]]) -> int:
    """The number of words with which all start."""
    return len(list(takewhile(lambda words: len(set(words)) == 1, zip(*names, strict=False))))


def _is_at(subject: tuple[str, ...], words: tuple[str, ...], start: int, stop: int) -> bool:
    """Whether the words from `start` to `stop` cover the whole of a subject's label."""
    places = (at for at in range(len(words)) if words[at : at + len(subject)] == subject)
    return any(start <= at + 1 and at + len(subject) <= stop for at in places)


def _check_distinct(names: list[str], rows: list[int]) -> list[str]:
    """Files may share a row as the runs or sessions of one person, but not as copies of a scan."""
    by_row, notes = defaultdict(list), list[str]()
    for name, row in zip(names, rows, strict=True):
        by_row[row].append(name)
    for first, *others in by_row.values():
        for other in others:
            a, b = ({k: v for k, v in entities(x).items() if k in SCAN} for x in (first, other))
            if "sub" in a and "sub" in b and a["sub"] != b["sub"]:
                raise ValueError(f"{first!r} and {other!r} fit the same row; rename one")
            if "sub" in a and (a.items() <= b.items() or b.items() <= a.items()):
                raise ValueError(
                    f"{first!r} and {other!r} hold the same scan; choose one kind with a pattern"
                )
            # Groups may each count from 1, as control_01 and patient_01 do.
            letters = {re.sub(r"\d+", "", name).casefold() for name in (first, other)}
            if "sub" not in a and len(letters) > 1 and not notes:
                notes.append(
                    f"{first!r} and {other!r} fit the same row, so were taken as one person's; if "
                    "they are not, add a column named file"
                )
                warn(notes[0])
    return notes


def _as_text(values: Array, needed_as: str | None = None) -> Array:
    is_text = values.dtype.kind == "O"
    texts = [(x or "") if is_text else "" if np.isnan(x) else f"{x:.15g}" for x in values]
    if needed_as and "" in texts:
        raise ValueError(f"{needed_as!r} is missing for recording {texts.index('') + 1}")
    return np.array(texts, object)


def _words(text: str) -> tuple[str, ...]:
    """A spreadsheet drops the zeros of 007."""
    return tuple(word.lstrip("0") or "0" for word in _WORDS.findall(text.casefold()))


def _joined(words: tuple[str, ...]) -> str:
    """BIDS has no punctuation in a label, so NDAR_INV1 is sub-NDARINV1."""
    return "".join(f"({word})" if word.isdigit() else word for word in words)


def _label(text: str) -> tuple[str, ...]:
    """An identifier without the key that BIDS puts before it."""
    return _words(re.sub(rf"(?i)^({'|'.join(SCAN)})-", "", text))
