"""One recording cut into units: its trials, or blocks of it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from ..._base.checks import counted
from ..._base.durations import describe, to_samples
from ..._base.memory import require_memory
from ..._base.types import Duration, Floats
from ..._method.bands import least_length
from ..._method.coupling import make_coupling
from ..._method.significance.robust import Test as Robust
from ..._method.study import LEAST_UNITS
from ..._method.study.evoked import by_condition, evoked_response, side_by_side
from ..._method.study.model import Dependence
from ..._method.study.pooling import shared_samples
from ..._recording.prepare.step import Step, altered
from ..._recording.prepare.subsets import keep_samples
from ..._recording.recording import Recording
from .units import Outline, Units

_FEWEST_LENGTHENED = 8  # units that are left, at least, when a coupling wants them longer
_BLOCKS = 16  # in the shorter recording: enough for a t test, and otherwise as long as can be
_MOST_BLOCK_VALUES = 2**23
_LAGS_PER_BLOCK = 4


def cut(
    recordings: Mapping[str, Recording],
    block: Duration | None,
    evoked: str,
    options: Mapping[str, Any],
) -> list[Units]:
    """Takes recordings by their labels, and gives all of them units of about one length."""
    every, wanted = (
        list(recordings.values()),
        make_coupling(options.get("coupling", "total")).unit_length,
    )
    shortest = min(recording.n_times for recording in every)
    least = max(Robust.min_samples, min(wanted, shortest // _FEWEST_LENGTHENED))
    trial = min(
        (min(one._stretches.lengths) for one in every if one._stretches.is_epochs), default=None
    )
    to_a_set = max(math.ceil(Robust.min_samples / trial), least // trial) if trial else 0

    def block_length() -> int:
        sfreq = every[0].sfreq or every[-1].sfreq
        if block is not None:
            return to_samples("block", block, sfreq, least=Robust.min_samples)
        if trial:
            return trial * to_a_set
        max_lag, band = options.get("max_lag"), options.get("band")
        return max(
            least,
            min(min(one.n_times // _BLOCKS, _MOST_BLOCK_VALUES // len(one.names)) for one in every),
            0 if max_lag is None else _LAGS_PER_BLOCK * to_samples("max_lag", max_lag, sfreq),
            0 if band is None else least_length(band, sfreq),
        )

    return [
        Trials(recording, label, to_a_set, evoked)
        if recording._stretches.is_epochs
        else Blocks(recording, label, block_length())
        for label, recording in recordings.items()
    ]


class Pieces(Units):
    """Trials or blocks of one recording."""

    def __init__(self, recording: Recording, label: str, bounds: Sequence[int]) -> None:
        self._recording, self._spans = recording, list(pairwise(bounds))
        shortest = int(np.diff(bounds).min())
        sizes = shortest, min(shortest, recording._stretches.unit_length), len(self._spans)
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
    noun, is_serial = "block", True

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

    def __init__(self, recording: Recording, label: str, to_a_set: int, evoked: str) -> None:
        """Trials that are too short to be measured alone are pooled, a few to a set."""
        starts = [0, *recording.gaps]
        if (count := len(starts) // to_a_set) < LEAST_UNITS:
            raise ValueError(
                f"{label} has {counted(len(starts), 'trial')}, but a test across trials "
                f"{'so short ' * (to_a_set > 1)}needs at least {LEAST_UNITS * to_a_set}"
            )
        bounds = [starts[k * len(starts) // count] for k in range(count)]
        super().__init__(recording, label, [*bounds, recording.n_times])
        self.noun = "trial" if to_a_set == 1 else "trial set"
        self._conditions = by_condition(recording._stretches.conditions, len(starts))
        repeated = sum(starmap(shared_samples, pairwise(clean_segments(recording))))
        n_means = len(self._conditions) * (evoked == "subtract")
        self.dependence = Dependence(
            n_means, overlap=recording.n_times / (recording.n_times - repeated)
        )

    @property
    def n_given(self) -> int:
        return len(self._recording._stretches.segments)

    def describe(self) -> str:
        if self.noun == "trial":
            return super().describe()
        each = describe(self._recording._stretches.unit_length, self._recording.sfreq)
        return f"{super().describe()}, from {self.n_given:,} trials of {each}"

    def _piece(self, start: int, stop: int) -> Recording:
        piece = super()._piece(start, stop)
        if not self.dependence.n_means:
            return piece
        first = bisect_right(self._recording.gaps, start)
        own = zip(self._responses[first:], piece._stretches.lengths, strict=False)
        return subtracted(piece, [response[:, :length] for response, length in own])

    @cached_property
    def _responses(self) -> list[Floats]:
        """For each trial, that of its condition."""
        sizes = self._recording._stretches.lengths
        shape = (len(sizes), len(self._recording.names), max(sizes))
        require_memory(16 * math.prod(shape), f"Averaging {self.describe()}", "use fewer trials")
        trials = side_by_side(clean_segments(self._recording), shape)
        responses: dict[int, Floats] = {}
        for own in self._conditions:
            responses |= dict.fromkeys(own.tolist(), evoked_response(trials[own]))
        return [responses[trial] for trial in range(len(sizes))]


def clean_segments(recording: Recording) -> Iterator[Floats]:
    """With NaN for every sample that may not be used."""
    for start, stop, _ in recording._stretches.segments:
        excerpt = recording._excerpt(start, stop)
        yield excerpt.masked(excerpt.lost(), []).data


def subtracted(recording: Recording, by_segment: Sequence[Floats]) -> Recording:
    return altered(recording, _Less(recording._samples, np.hstack(by_segment)))


@dataclass(frozen=True)
class _Less(Step):
    part: Floats

    def load(self, start: int, stop: int) -> Floats:
        return self.inner.load(start, stop) - self.part[:, start:stop]
