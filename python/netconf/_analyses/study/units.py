"""The recordings, trials or blocks of one condition, opened one at a time."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import counted, listed
from ..._base.durations import describe
from ..._base.memory import require_memory
from ..._base.types import Floats
from ..._method.significance.robust import Test as Robust
from ..._method.study.evoked import evoked_response
from ..._method.study.tally import LEAST_UNITS, Tie
from ..._read import as_recording
from ..._recording.description import Description
from ..._recording.prepare.step import Step, altered
from ..._recording.prepare.subsets import keep_samples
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
    def open_one(data: Any) -> Recording:
        if isinstance(data, Unread):
            return data.read(data.path)
        return as_recording(data, sfreq, names)

    return open_one


def is_list(data: Any) -> bool:
    return isinstance(data, list | tuple | set | Iterator) and not isinstance(data, Unread)


def titled(role: str, data: Any) -> str:
    """As in "recording 3 of the first ('s03.edf')". Results keep it, so no folder is named."""
    path = data._path if isinstance(data, Recording) else data
    path = path.path if isinstance(path, Unread) else path
    return f"{role} ({Path(path).name!r})" if isinstance(path, str | Path) else role


class Units(ABC):
    noun: str
    tie = Tie.NONE
    outlines: list[Outline]

    def __len__(self) -> int:
        return sum(outline.n_units for outline in self.outlines)

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[str, Callable[[], Recording]]]:
        """Each unit's label, and what opens it."""

    @abstractmethod
    def describe(self) -> str:
        """For the summary."""


class Recordings(Units):
    """People or runs. Each is opened twice, so that a mismatch shows before the work starts."""

    noun = "recording"

    def __init__(self, items: Iterable[Any], open_one: Opener, of: str = "") -> None:
        self._items, self._open = list(items), open_one
        labels = [titled(f"recording {k}{of}", item) for k, item in enumerate(self._items, 1)]
        if len(labels) < LEAST_UNITS:
            raise ValueError(
                f"a test across recordings needs at least {LEAST_UNITS}{of}, but there is "
                + (f"only {listed(labels, quote=False)}" if labels else "none")
            )
        with warnings.catch_warnings(action="ignore"):  # they come again at the second opening
            self.outlines = list(map(self._outline, labels, self._items))

    def _outline(self, label: str, item: Any) -> Outline:
        with naming(label):
            recording = self._open(item)
        about, path = recording._about, recording._path
        return Outline(label, about, recording.n_times, unbroken(recording), 1, path)

    def __iter__(self) -> Iterator[tuple[str, Callable[[], Recording]]]:
        for outline, item in zip(self.outlines, self._items, strict=True):
            yield outline.label, partial(self._open, item)

    def describe(self) -> str:
        files = [outline.path.name for outline in self.outlines if outline.path]
        which = f" ({listed(files, 3, quote=False)})" if len(files) == len(self) else ""
        return counted(len(self), self.noun) + which


class Pieces(Units):
    """Trials or blocks of one recording."""

    def __init__(self, recording: Recording, label: str, bounds: Sequence[int]) -> None:
        self._recording, self._spans = recording, list(pairwise(bounds))
        shortest = int(np.diff(bounds).min())
        sizes = shortest, min(shortest, unbroken(recording)), len(self._spans)
        self.outlines = [Outline(label, recording._about, *sizes, recording._path)]

    def __iter__(self) -> Iterator[tuple[str, Callable[[], Recording]]]:
        for k, span in enumerate(self._spans, 1):
            yield f"{self.noun} {k} of {self.outlines[0].label}", partial(self._piece, *span)

    def _piece(self, start: int, stop: int) -> Recording:
        return keep_samples(self._recording, start, stop)

    def describe(self) -> str:
        about, length = self._recording._about, self.outlines[0].n_times
        return (
            f"{counted(len(self), self.noun)} of {describe(length, about.sfreq)} in {about.source}"
        )


class Blocks(Pieces):
    noun, tie = "block", Tie.SERIAL

    def __init__(self, recording: Recording, label: str, length: int) -> None:
        """What is left over is shared among the blocks."""
        if (count := recording.n_times // length) < LEAST_UNITS:
            sfreq = recording.sfreq
            raise ValueError(
                f"{label} lasts {describe(recording.n_times, sfreq)}, which is too short for "
                f"{LEAST_UNITS} blocks of {describe(length, sfreq)}"
            )
        bounds = [k * recording.n_times // count for k in range(count + 1)]
        super().__init__(recording, label, bounds)


class Trials(Pieces):
    noun = "trial"

    def __init__(self, recording: Recording, label: str, evoked: str) -> None:
        """Trials that are too short to whiten alone are pooled, a few to a set."""
        starts = [0, *recording.gaps]
        to_a_set = math.ceil(Robust.min_samples / min(lengths(recording)))
        if (count := len(starts) // to_a_set) < LEAST_UNITS:
            raise ValueError(
                f"{label} has {counted(len(starts), 'trial')}, but a test across trials "
                f"{'so short ' * (to_a_set > 1)}needs at least {LEAST_UNITS * to_a_set}"
            )
        bounds = [starts[k * len(starts) // count] for k in range(count)]
        super().__init__(recording, label, [*bounds, recording.n_times])
        self.noun = "trial" if to_a_set == 1 else "trial set"
        self.tie = Tie.MEAN if evoked == "subtract" else Tie.NONE

    def describe(self) -> str:
        if self.noun == "trial":
            return super().describe()
        each = describe(unbroken(self._recording), self._recording.sfreq)
        return f"{super().describe()}, from {len(lengths(self._recording)):,} trials of {each}"

    def _piece(self, start: int, stop: int) -> Recording:
        piece = super()._piece(start, stop)
        if self.tie is Tie.NONE:
            return piece
        response = np.hstack([self._response[:, :length] for length in lengths(piece)])
        return altered(piece, _Less(piece._samples, response))

    @cached_property
    def _response(self) -> Floats:
        recording, segments = self._recording, self._recording._stretches.segments
        shape = (len(segments), len(recording.names), max(lengths(recording)))
        require_memory(8 * math.prod(shape), f"Averaging {self.describe()}", "use fewer trials")
        trials = np.full(shape, np.nan)
        for trial, (start, stop, _) in zip(trials, segments, strict=True):
            excerpt = recording._excerpt(start, stop)
            trial[:, : stop - start] = excerpt.masked(excerpt.lost()).data
        return evoked_response(trials)


@dataclass(frozen=True)
class _Less(Step):
    response: Floats

    def load(self, start: int, stop: int) -> Floats:
        return self.inner.load(start, stop) - self.response[:, start:stop]


def lengths(epochs: Recording) -> list[int]:
    return [segment.stop - segment.start for segment in epochs._stretches.segments]


def unbroken(recording: Recording) -> int:
    return median_low(lengths(recording)) if recording._stretches.is_epochs else recording.n_times
