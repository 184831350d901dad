"""Intracranial contacts: a row for each strip or shaft, and a block for each grid."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.checks import counted, listed
from ..._base.types import Floats
from ..._recording.names import bare
from .sheet import Shape, Sheet, Tag, arc, around, with_spare_rows

_LONGEST_STRIP = 20  # more contacts than this are a grid, whose shape a name does not tell
_CONTACT = re.compile(r"(\D*?)[ _-]?(\d+)(?:-(?:\1[ _-]?)?(\d+))?")
_GRID = re.compile(r"\s*(?:(.*?)\s*[=:]\s*)?([1-9]\d*)\s*[x\u00d7]\s*([1-9]\d*)\s*", re.IGNORECASE)

# For each channel of an electrode, its contact's number, or the two of a bipolar pair.
Contacts = dict[int, tuple[int, ...]]


class Grid(NamedTuple):
    name: str | None
    rows: int
    columns: int


class _Block(NamedTuple):
    name: str
    cells: dict[int, Floats]  # each channel's column and row
    rows: int
    columns: int


def grids_in(text: str) -> list[Grid]:
    """The shapes in "8x8" or "G=8x8,H=4x5". None if the text is anything else."""
    found = [match for part in text.split(",") if (match := _GRID.fullmatch(part))]
    is_whole = len(found) == text.count(",") + 1
    return [Grid(match[1], int(match[2]), int(match[3])) for match in found if is_whole]


def electrodes(names: Sequence[str]) -> dict[str, Contacts]:
    """The channels that are named as a word and a number, by the word."""
    found: dict[str, Contacts] = {}
    for index, name in enumerate(names):
        if match := _CONTACT.fullmatch(bare(name)):
            numbers = tuple(int(number) for number in match.groups()[1:] if number)
            found.setdefault(match[1], {})[index] = numbers
    return {word: contacts for word, contacts in found.items() if _is_a_run(contacts)}


def _is_a_run(contacts: Contacts) -> bool:
    numbers = {number for pair in contacts.values() for number in pair}
    return len(numbers) >= 3 and max(numbers) - min(numbers) < 2 * len(numbers)


def are_implanted(names: Sequence[str]) -> bool:
    found = electrodes(names)
    return len(found) >= 2 and sum(map(len, found.values())) >= 0.8 * len(names)


def are_strips(names: Sequence[str]) -> bool:
    return all(_length(contacts) <= _LONGEST_STRIP for contacts in electrodes(names).values())


def _length(contacts: Contacts) -> int:
    return max(map(max, contacts.values())) - min(map(min, contacts.values())) + 1


def sheet(names: Sequence[str], grids: Sequence[Grid], left_out: Collection[str]) -> Sheet:
    blocks = _blocks(names, grids, left_out)
    points, labels = np.full((len(names), 2), np.nan), [bare(name) for name in names]
    shapes, tags, top = [], [], 0.0
    for block in blocks:
        for index, (column, row) in block.cells.items():
            points[index] = column, top - row
            if block.name and (match := _CONTACT.fullmatch(labels[index])):
                labels[index] = "-".join(str(int(n)) for n in match.groups()[1:] if n)
        shapes.append(Shape("sheet", np.add(_rounded(block.columns - 1, block.rows - 1), [0, top])))
        tags.append(Tag(-0.65, top, block.name, "right"))
        top -= block.rows + 0.3
    right = max(block.columns for block in blocks) - 1
    points, spare = with_spare_rows(points, 0, max(right, 3), top, 1)
    name_room = 0.35 + 0.02 * (max(right, -top) + 4) * max(len(tag.text) for tag in tags)
    corners = np.vstack([points, *(shape.points for shape in shapes)])
    extent = around(np.vstack([corners, (-name_room, 0), *(tag[:2] for tag in spare)]), 0.35)
    return Sheet("contacts", points, labels, extent, shapes, [*tags, *spare])


def _blocks(names: Sequence[str], grids: Sequence[Grid], left_out: Collection[str]) -> list[_Block]:
    found = electrodes(names)
    # A contact that was left out leaves a hole, so counting starts where the file's does.
    from_zero = {m[1] for n in (*names, *left_out) if (m := re.fullmatch(r"(\D*?)[ _-]?0+", n))}
    first = {word: int(word not in from_zero) for word in found}
    blocks, placed = [], set[int]()
    contacts: Contacts
    for grid in sorted(grids, key=lambda grid: grid.name is None):
        size, word = grid.rows * grid.columns, _electrode_for(grid, found, first)
        if word is None:
            chosen = [index for index in range(len(names)) if index not in placed][:size]
            if len(chosen) < size:
                raise ValueError(
                    f"positions has a grid of {grid.rows} x {grid.columns}, but there "
                    f"are only {counted(len(chosen), 'channel')} to fill it"
                )
            contacts, start = {index: (cell,) for cell, index in enumerate(chosen)}, 0
        else:
            contacts, start = _first_contacts(found[word], first[word] + size), first[word]
            first[word] += size
        blocks.append(_block(word or "", contacts, start, grid.rows, grid.columns))
        placed |= contacts.keys()
        rest = {w: {i: c for i, c in cs.items() if i not in placed} for w, cs in found.items()}
        found = {word: contacts for word, contacts in rest.items() if contacts}
    for word, contacts in found.items():
        # What a grid leaves of bare numbers could be any number of strips.
        if word and _length(contacts) <= _LONGEST_STRIP:
            last = max(map(max, contacts.values()))
            is_near = last - first[word] < _LONGEST_STRIP
            start = first[word] if is_near else last - _length(contacts) + 1
            blocks.append(_block(word, contacts, start, 1, last - start + 1))
    return blocks


def _first_contacts(contacts: Contacts, stop: int) -> Contacts:
    return {index: pair for index, pair in contacts.items() if max(pair) < stop}


def _electrode_for(grid: Grid, found: dict[str, Contacts], first: dict[str, int]) -> str | None:
    """The one named, or else the largest, if it would fill most of the grid."""
    size = grid.rows * grid.columns
    filled = {word: len(_first_contacts(found[word], first[word] + size)) for word in found}
    if grid.name is None:
        fitting = (word for word in found if 2 * filled[word] > size)
        return max(fitting, key=lambda word: len(found[word]), default=None)
    for word in found:
        if word.lower() == grid.name.lower() and filled[word]:
            return word
    there = f"there are {listed(found)}" if found else "no names are a word and a number"
    raise ValueError(f"positions names the electrode {grid.name!r}, but {there}")


def _block(name: str, contacts: Contacts, start: int, rows: int, columns: int) -> _Block:
    cells = {
        index: np.mean([divmod(number - start, columns)[::-1] for number in pair], axis=0)
        for index, pair in contacts.items()
    }
    return _Block(name, cells, rows, columns)


def _rounded(width: float, height: float) -> Floats:
    corners = ((width, 0), (width, -height), (0, -height), (0, 0))
    return np.vstack([0.46 * arc(90 * k, 90 * k + 90, 10) + at for k, at in enumerate(corners)])
