"""Some of a recording's samples, and what they show of themselves."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._base.memory import require_memory
from ..._base.types import Flags, Floats
from .joins import find_joins
from .lost import longest_stall, lost_together
from .stretches import Stretches

_LEAST_SEGMENT = 4
_CENTRING_ROUNDS = 4
_CLIP = 6  # times the mean deviation


@dataclass(frozen=True)
class Excerpt:
    data: Floats
    unfiltered: Floats | None  # before the steps that would hide a flat stretch, if there are any
    stretches: Stretches
    confounds: Floats | None = None  # what was regressed out

    def part(self, start: int, stop: int) -> Self:
        def cut(rows: Floats | None) -> Floats | None:
            return None if rows is None else rows[:, start:stop]

        data, stretches = self.data[:, start:stop], self.stretches.cropped(start, stop)
        return type(self)(data, cut(self.unfiltered), stretches, cut(self.confounds))

    def only(self, chosen: Flags) -> Self:
        if chosen.all():
            return self
        raw = None if self.unfiltered is None else self.unfiltered[chosen]
        return replace(self, data=self.data[chosen], unfiltered=raw)

    @property
    def recorded(self) -> Floats:
        return self.data if self.unfiltered is None else self.unfiltered

    def hidden_flats(self) -> Flags:
        """The channels that vary only because they were filtered or re-referenced."""
        if self.unfiltered is None:
            return np.zeros(len(self.data), bool)
        return np.fmax.reduce(self.unfiltered, axis=1) == np.fmin.reduce(self.unfiltered, axis=1)

    def stall(self) -> tuple[int, int] | None:
        return longest_stall(self.recorded)

    def lost(self) -> Flags:
        """The times at which every channel has a stand-in for a sample."""
        return lost_together(self.recorded)

    def joins(self, lost: Flags) -> list[int]:
        """Where runs seem to have been put end to end, though the source does not say so."""
        if self.stretches.is_epochs:
            return []
        joins = find_joins(np.where(lost, np.nan, self.data) if lost.any() else self.data)
        return sorted({*joins} - {*self.stretches.gaps})

    def masked(self, lost: Flags, joins: list[int]) -> Self:
        """With NaN for every sample that may not be used, and a break at each join."""
        data = np.where(np.isfinite(self.data) & ~lost, self.data, np.nan)
        for start, stop in self.stretches.bad_spans:
            data[:, start:stop] = np.nan
        return replace(self, data=data, stretches=self.stretches.split(joins))

    def spaced(self, max_lag: int) -> tuple[Floats, Floats | None, list[int]]:
        """The data and the confounds, with each segment centred and out of the next one's reach,
        and where each space between two starts."""
        spans = [(a, b) for a, b, _ in self.stretches.segments if b - a >= _LEAST_SEGMENT]
        if len(self.stretches.segments) == 1 or not spans:
            return self.data, self.confounds, []
        lengths = np.diff(spans).ravel()
        # The widest smoothing is over a quarter of a typical segment.
        spacing = max_lag + 1 + int(lengths @ lengths // lengths.sum()) // 4
        starts = np.cumsum(lengths + spacing) - lengths - spacing

        def join(rows: Floats, fill: float) -> Floats:
            shape = (len(rows), int(starts[-1] + lengths[-1]))
            require_memory(48 * shape[0] * shape[1], "Joining the stretches", "lower max_lag")
            joined = np.full(shape, fill)
            for start, (first, stop) in zip(starts, spans, strict=True):
                joined[:, start : start + stop - first] = _centred(rows[:, first:stop])
            return joined

        confounds = None if self.confounds is None else join(self.confounds, 0)
        return join(self.data, np.nan), confounds, (starts + lengths)[:-1].tolist()


def _centred(rows: Floats) -> Floats:
    """On a clipped mean, or one glitch would shift its whole segment in every channel."""
    known = ~np.isnan(rows)
    counts = np.maximum(known.sum(axis=1, keepdims=True), 1)
    # Going by way of one of its values leaves a constant row exactly 0.
    rows = rows - np.fmax.reduce(rows, axis=1, keepdims=True)
    tamed = np.where(known, rows, 0)
    for _ in range(_CENTRING_ROUNDS):
        mean = tamed.sum(axis=1, keepdims=True) / counts
        rows, tamed = rows - mean, (tamed - mean) * known
        sizes = np.abs(tamed)
        limit = _CLIP * sizes.sum(axis=1, keepdims=True) / counts
        if (sizes <= limit).all():
            break
        tamed = np.minimum(np.maximum(tamed, -limit), limit)
    return rows
