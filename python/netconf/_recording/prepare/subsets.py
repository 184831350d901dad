"""Keeping some of the channels, or some of the time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._base.checks import warn
from ..._base.durations import describe, to_samples
from ..._base.types import Duration, Floats
from ..recording import Recording
from .step import Step, rearranged


@dataclass(frozen=True)
class _Channels(Step):
    kept: list[int]

    def load(self, start: int, stop: int) -> Floats:
        return self.inner.load(start, stop)[self.kept]


@dataclass(frozen=True)
class _Cropped(Step):
    offset: int

    def load(self, start: int, stop: int) -> Floats:
        return self.inner.load(start + self.offset, stop + self.offset)


def keep_channels(recording: Recording, kept: Sequence[int]) -> Recording:
    recording = rearranged(recording, lambda samples: _Channels(samples, list(kept)))
    return replace(recording, _about=recording._about.only(kept))


def crop(recording: Recording, start: Duration | None, duration: Duration | None) -> Recording:
    stretches = recording._stretches
    if stretches.is_epochs:
        raise ValueError("start and duration have no use with epochs; crop them beforehand")
    sfreq, begins, ends = recording.sfreq, stretches.clock(0), stretches.clock_end()
    since = begins if start is None else recording._about.sample_at("start", start)
    until = ends if duration is None else since + to_samples("duration", duration, sfreq, least=1)
    # Start and duration are rounded apart, so times that reach the very end can pass it by one.
    slack = isinstance(start, str) and isinstance(duration, str)
    dates = recording._about.dates
    is_a_year = dates is not None and dates.has_year(start, begins, ends)
    as_year = f"start={start} counts samples; for that year, write start='{start}-01'"
    if not begins <= since < ends or until > ends + slack:
        given = {"start": start, "duration": duration}
        asked = " with ".join(f"{k}={v!r}" for k, v in given.items() if v is not None)
        span = f"{describe(begins, sfreq)} to {describe(ends, sfreq)}"
        raise ValueError(
            f"{asked} goes outside the recording, which runs from "
            + (dates.period(begins, ends) if dates else span)
            + (f"; {as_year}" if is_a_year else "")
        )
    if is_a_year:
        warn(as_year)
    first, stop = stretches.stored(since), stretches.stored(until)
    if first == stop:
        raise ValueError(
            f"start={start!r} with duration={duration!r} lies in a gap in the recording"
        )

    if stretches.clock(first) > since or stretches.clock(stop - 1) + 1 < min(until, ends):
        kept = describe(stop - first, sfreq)
        warn(f"The stretch asked for starts or ends in a gap, so only {kept} of it is there")
    return keep_samples(recording, first, stop)


def keep_samples(recording: Recording, first: int, stop: int) -> Recording:
    return replace(
        rearranged(recording, lambda samples: _Cropped(samples, first)),
        _stretches=recording._stretches.cropped(first, stop),
        _confounds=recording._confounds and _Cropped(recording._confounds, first),
        _rows=None if recording._rows is None else recording._rows[first:stop],
    )
