"""The recordings, trials or blocks of one condition, opened one at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized, ValuesView
from contextlib import contextmanager
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import collecting_warnings, counted, listed
from ..._method.study import LEAST_UNITS
from ..._method.study.model import Dependence
from ..._read import as_recording
from ..._recording.description import Description
from ..._recording.recording import Recording

Opener = Callable[[Any], Recording]


class Unread(NamedTuple):
    """A file and the way to read it, which is put off until its turn."""

    path: str
    read: Callable[[str], Recording]


class Outline(NamedTuple):
    """What is known of a recording without its samples."""

    label: str
    about: Description
    n_times: int  # of its shortest unit
    unbroken: int  # the same, or if a unit pools epochs, the length of one
    n_units: int
    path: Path | None


@contextmanager
def naming(label: str) -> Iterator[None]:
    """Says in an error which recording is at fault."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{label}: {error}") from error


def opener(sfreq: float | None, names: Sequence[str] | None) -> Opener:
    return partial(_open, sfreq, names)


def _open(sfreq: float | None, names: Sequence[str] | None, data: Any) -> Recording:
    return data.read(data.path) if isinstance(data, Unread) else as_recording(data, sfreq, names)


def is_list(data: Any) -> bool:
    """MNE's epochs are an iterator too, but one that has a length."""
    is_generator = isinstance(data, Iterator) and not isinstance(data, Sized)
    return is_generator or (
        isinstance(data, list | tuple | ValuesView) and not isinstance(data, Unread)
    )


def titled(role: str, data: Any) -> str:
    """As in "recording 3 of the first ('s03.edf')". Results keep it, so no folder is named."""
    path = data._path if isinstance(data, Recording) else data
    path = path.path if isinstance(path, Unread) else path
    return f"{role} ({Path(path).name!r})" if isinstance(path, str | Path) else role


class Units(ABC):
    noun: str
    dependence = Dependence()
    is_serial = False  # whether they follow each other in one recording
    outlines: list[Outline]

    def __len__(self) -> int:
        return len(self.outlines) * self.outlines[0].n_units

    @property
    def n_given(self) -> int:
        """How many the user gave, before any were pooled."""
        return len(self)

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[str, Callable[[], Recording]]]:
        """Each unit's label, and what opens it."""

    @abstractmethod
    def describe(self) -> str:
        """For the summary."""


class Recordings(Units):
    """People or runs. A file is opened twice, so that a mismatch shows before the work starts."""

    noun = "recording"

    def __init__(self, items: Iterable[Any], open_one: Opener, of: str = "") -> None:
        self._items, self._open = list(items), open_one
        self._opened: dict[str, Recording] = {}
        labels = [titled(f"recording {k}{of}", item) for k, item in enumerate(self._items, 1)]
        if len(labels) < LEAST_UNITS:
            raise ValueError(
                f"a test across recordings needs at least {LEAST_UNITS}{of}, but was given "
                + (f"only {listed(labels, quote=False)}" if labels else "none")
            )
        self.outlines = list(map(self._outline, labels, self._items))

    def _outline(self, label: str, item: Any) -> Outline:
        with naming(label), collecting_warnings() as cautions:  # they come again later
            recording = self._open(item)
        if isinstance(item, np.ndarray) and recording._origin is None and not cautions:
            self._opened[label] = recording  # which is only a view of the array
        about, path = recording._about, recording._path
        return Outline(label, about, recording.n_times, recording._stretches.unit_length, 1, path)

    def __iter__(self) -> Iterator[tuple[str, Callable[[], Recording]]]:
        for outline, item in zip(self.outlines, self._items, strict=True):
            opened = self._opened.get(outline.label)
            yield (
                outline.label,
                partial(self._open, item) if opened is None else partial(copy, opened),
            )

    def describe(self) -> str:
        files = [outline.path.name for outline in self.outlines if outline.path]
        which = f" ({listed(files, 3, quote=False)})" if len(files) == len(self) else ""
        return counted(len(self), self.noun) + which
