"""What a source declares of its own stretches: gaps, epochs and bad spans."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low
from typing import NamedTuple, Self

import numpy as np

from ..._base.checks import listed
from ..._base.durations import describe
from ..._base.types import Array


class Segment(NamedTuple):
    """A stretch recorded without a break."""

    start: int  # among the stored samples
    stop: int
    clock: int  # samples from the file's beginning, counting the gaps


@dataclass(frozen=True)
class Stretches:
    segments: tuple[Segment, ...]
    bad_spans: tuple[tuple[int, int], ...] = ()  # among the stored samples, in order
    is_epochs: bool = False
    conditions: tuple[int, ...] | None = None  # each epoch's event code, if the source has them

    @classmethod
    def end_to_end(cls, lengths: Sequence[int], *, is_epochs: bool = False) -> Self:
        stops = np.cumsum(lengths, dtype=int).tolist()
        ends = zip(stops, lengths, strict=True)
        return cls(tuple(Segment(stop - n, stop, stop - n) for stop, n in ends), (), is_epochs)

    @classmethod
    def from_clocks(cls, clocks: Mapping[int, int], n_times: int) -> Self:
        """`clocks` has the time of each stored sample that starts a segment."""
        starts = sorted(clocks)
        stops = [*starts[1:], n_times]
        return cls(tuple(map(Segment, starts, stops, map(clocks.__getitem__, starts))))

    @property
    def n_times(self) -> int:
        return self.segments[-1].stop

    @property
    def gaps(self) -> tuple[int, ...]:
        return tuple(segment.start for segment in self.segments[1:])

    @property
    def lengths(self) -> list[int]:
        return [segment.stop - segment.start for segment in self.segments]

    @property
    def unit_length(self) -> int:
        """That of a typical epoch, or of the whole if there are none."""
        return median_low(self.lengths) if self.is_epochs else self.n_times

    def _index_at(self, sample: int) -> int:
        return bisect_right(self.segments, sample, key=lambda segment: segment.start) - 1

    def clock(self, sample: int) -> int:
        """The time of a stored sample."""
        segment = self.segments[self._index_at(sample)]
        return segment.clock + sample - segment.start

    def clocks(self, start: int, stop: int) -> Array:
        samples = np.arange(start, stop)
        starts, _, clocks = np.array(self.segments).T
        return samples + (clocks - starts)[np.searchsorted(starts, samples, side="right") - 1]

    def clock_end(self) -> int:
        return self.clock(self.n_times - 1) + 1

    def stored(self, clock: int) -> int:
        """The first stored sample at or after a time."""
        index = max(bisect_right(self.segments, clock, key=lambda s: s.clock) - 1, 0)
        segment = self.segments[index]
        return min(segment.start + max(clock - segment.clock, 0), segment.stop)

    def clean(self) -> Iterator[Segment]:
        """The stretches with no gap and nothing marked as bad."""
        for start, stop, _ in self.segments:
            for bad_start, bad_stop in [*self.bad_spans, (stop, stop)]:
                if min(bad_start, stop) > start:
                    yield Segment(start, min(bad_start, stop), self.clock(start))
                start = max(start, bad_stop)

    def cropped(self, first: int, stop: int) -> Self:
        def inside(span_start: int, span_stop: int) -> tuple[int, int]:
            return max(span_start, first) - first, min(span_stop, stop) - first

        kept = slice(self._index_at(first), self._index_at(stop - 1) + 1)
        segments = tuple(
            Segment(*inside(s.start, s.stop), self.clock(max(s.start, first)))
            for s in self.segments[kept]
        )
        bad_spans = tuple(inside(a, b) for a, b in self.bad_spans if a < stop and b > first)
        conditions = self.conditions and self.conditions[kept]
        return replace(self, segments=segments, bad_spans=bad_spans, conditions=conditions)

    def split(self, samples: Sequence[int]) -> Self:
        """With a segment starting at each of these samples too."""
        clocks = {start: self.clock(start) for start in (0, *self.gaps, *samples)}
        return replace(self, segments=self.from_clocks(clocks, self.n_times).segments)

    def describe_gaps(self, sfreq: float | None) -> str:
        ends = (self.clock(gap - 1) + 1 for gap in self.gaps)
        return "at " + listed((describe(end, sfreq) for end in ends), 4, quote=False)

    def describe_bad_spans(self, sfreq: float | None) -> str:
        spans = (
            f"{describe(stop - start, sfreq)} from {describe(self.clock(start), sfreq)}"
            for start, stop in self.bad_spans
        )
        return listed(spans, 4, quote=False)
