"""Where a series' windows and a recording's events lie along a time course."""

import numbers
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base.dates import Dates, is_date
from .._base.durations import describe, samples_in, time_unit, to_fractional_samples
from .._base.types import Array, Floats
from .._results.series.windows import Windows

_UNITS = {"y": "years", "d": "days", "h": "hours"}


@dataclass(frozen=True)
class TimeAxis:
    """A moment is a sample of the file, or the number of an epoch."""

    series: Windows

    @cached_property
    def dates(self) -> Dates | None:
        return None if self.series.layout.is_epochs else self.series.provenance.about.dates

    @cached_property
    def middles(self) -> Floats:
        """The moment that stands for each window."""
        layout, numbers = self.series.layout, np.array(self.series.numbers)
        if layout.is_epochs:
            return self.series.times
        return layout.start(numbers) + layout.provenance.n_times / 2

    @property
    def step(self) -> int:
        return self.series.numbers.step if self.series.layout.is_epochs else self.series.step

    @property
    def ends(self) -> tuple[float, float]:
        """From the first window's start to the last one's end."""
        half = 0.5 if self.series.layout.is_epochs else self.series.provenance.n_times / 2
        return float(self.middles[0] - half), float(self.middles[-1] + half)

    @property
    def label(self) -> str:
        if self.series.layout.is_epochs:
            return "epoch"
        return "middle of the window" + ("" if self.dates else f" ({self._unit[0]})")

    @cached_property
    def _unit(self) -> tuple[str, float]:
        """Its name, and the moments in one."""
        sfreq = self.series.provenance.about.sfreq
        if sfreq is None or self.series.layout.is_epochs:
            return "samples", 1
        unit = time_unit(self.ends[1] / sfreq)
        return _UNITS.get(unit, unit), samples_in(unit, sfreq)

    def place(self, moments: Any) -> Array:
        """As the axis shows them: numbers, or `datetime64`."""
        moments = np.asarray(moments, float)
        if not self.dates:
            return moments / self._unit[1]
        whole = np.floor(moments).astype(int)
        before, after = self.dates.for_axis(whole), self.dates.for_axis(whole + 1)
        return before + (after - before) * (moments - whole)

    def name(self, index: int) -> str:
        """As in "12 to 14 s", "1950-01 to 1959-12" or "epoch 3"."""
        if self.series.layout.is_epochs:
            return f"epoch {self.series.times[index]:.0f}"
        start = self.series.layout.start(self.series.numbers[index])
        stop = start + self.series.provenance.n_times
        if self.dates:
            return self.dates.period(start, stop)
        unit, size = self._unit
        digits = max(0, int(np.ceil(np.log10(size / min(self.step, stop - start)))) + 1)
        first, last = (f"{round(at / size, digits):,.12g}" for at in (start, stop))
        return f"{first} to {last} {unit}"

    def events(self, given: Any) -> list[tuple[float, str]]:
        """The moment and the text of each that falls within the series, in order."""
        if given is None or given is False:
            return []
        if self.series.layout.is_epochs:
            raise ValueError("events has no use with epochs, which share no clock; leave it out")
        try:
            pairs = [(time, str(text)) for time, text in getattr(given, "events", given)]
        except (TypeError, ValueError):
            raise ValueError(
                f"events={given!r:.60} must be a Recording, whose annotations no series keeps, "
                "or pairs of a time and a text"
            ) from None
        first, last = self.ends
        found = ((self._moment(time), text) for time, text in pairs)
        return sorted(event for event in found if first <= event[0] <= last)

    def _moment(self, time: Any) -> float:
        sfreq = self.series.provenance.about.sfreq
        if isinstance(time, numbers.Real):
            return float(time) * (sfreq or 1)
        if self.dates and is_date(str(time)):
            return self.dates.sample("events", str(time))
        return to_fractional_samples("events", str(time), sfreq)

    def untested(self) -> dict[str, Floats]:
        """For each reason, the first and last moments of each run of windows that have it."""
        runs = {}
        for reason in sorted({*self.series.status.tolist()} - {"tested"}):
            changes = np.flatnonzero(np.diff(np.r_[False, self.series.status == reason, False]))
            first, last = self.middles[changes[::2]], self.middles[changes[1::2] - 1]
            runs[reason] = np.c_[first - self.step / 2, last + self.step / 2]
        return runs

    def sizes(self) -> str:
        provenance = self.series.provenance
        kind = "epochs" if self.series.layout.is_epochs else "windows"
        return f"{kind} of {describe(provenance.n_times, provenance.about.sfreq)}"
