"""Samples as dates, and dates as samples, in any calendar of the CF conventions."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np

from .durations import SECONDS, whole_units
from .types import Array

_ISO_DATE = re.compile(
    r"(-?\d{4,5})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?"
    r"(?:Z|[+-]\d\d:?\d\d)?)?)?)?"
)


def is_date(value: object) -> bool:
    return isinstance(value, str) and bool(_ISO_DATE.fullmatch(value.strip()))


@dataclass(frozen=True)
class Dates:
    """Samples count from the file's beginning, whose date is `first_date`."""

    first_date: str
    sfreq: float
    calendar: str = "standard"

    def text(self, sample: int) -> str:
        """ISO 8601, as finely as the samples differ: "1950", "1950-01", "1950-01-31T06:00"."""
        date = self._date(sample)
        if not self._months:
            text: str = date.isoformat(timespec=self._precision or "hours")
            return text if self._precision else text.partition("T")[0]
        is_yearly = self._months % 12 == 0 and date.month == 1
        return f"{date.year:04}" if is_yearly else f"{date.year:04}-{date.month:02}"

    def texts(self, samples: Iterable[int]) -> Array:
        return np.array([self.text(sample) for sample in samples], dtype=object)

    def period(self, start: int, stop: int) -> str:
        return f"{self.text(start)} to {self.text(stop - 1)}"

    def has_year(self, number: object, start: int, stop: int) -> bool:
        """Whether a count of samples could be meant as one of the years between two samples."""
        first, last = max(self._date(start).year, 1000), self._date(stop - 1).year
        return isinstance(number, int) and first <= number <= last

    def for_axis(self, samples: Iterable[int]) -> Array:
        """As `datetime64`. A model's year is stretched over the real one, so a day may be off."""

        def place(date: Any) -> Any:
            new_year = self._make(date.year, 1, 1)
            share = (date - new_year) / (self._make(date.year + 1, 1, 1) - new_year)
            start, stop = (
                np.datetime64(date.year - 1970 + k, "Y").astype("M8[us]") for k in (0, 1)
            )
            return start + np.timedelta64(round(share * int((stop - start).astype(int))), "us")

        return np.array([place(self._date(sample)) for sample in samples], "M8[us]")

    def sample(self, argument: str, text: str) -> int:
        """The first sample on or after a date. Monthly samples stand for their whole month."""
        try:
            date = self._parse(text)
        except ValueError:
            raise ValueError(
                f"{argument}={text!r} is not a date in the {self.calendar} calendar"
            ) from None
        if self._months:
            months = 12 * (date.year - self._first.year) + date.month - self._first.month
            return -(-months // self._months)
        return math.ceil(round((date - self._first).total_seconds() * self.sfreq, 3))

    @cached_property
    def _first(self) -> Any:
        return self._parse(self.first_date)

    @cached_property
    def _months(self) -> int:
        """From one sample to the next, or 0 if they do not go by months."""
        return whole_units(1 / self.sfreq, SECONDS["mo"])

    @cached_property
    def _precision(self) -> str | None:
        """Of the time of day, if it changes."""
        steps = {None: SECONDS["d"], "minutes": 60, "seconds": 1, "milliseconds": 1e-3}
        fitting = (name for name, step in steps.items() if whole_units(1 / self.sfreq, step))
        return next(fitting, "microseconds")

    def _date(self, sample: int) -> Any:
        if not self._months:
            return self._first + timedelta(seconds=int(sample) / self.sfreq)
        years, month = divmod(self._first.month - 1 + int(sample) * self._months, 12)
        return self._make(self._first.year + years, month + 1, 1)

    def _parse(self, text: str) -> Any:
        if not (match := _ISO_DATE.fullmatch(text.strip())):
            raise ValueError(f"{text!r} is not a date such as '1950-01-31'")
        *parts, seconds = match.groups()
        whole = (int(part or least) for part, least in zip(parts, (0, 1, 1, 0, 0), strict=True))
        return self._make(*whole) + timedelta(seconds=float(seconds or 0))

    def _make(self, year: int, month: int, day: int, hour: int = 0, minute: int = 0) -> Any:
        import cftime

        # The real calendars have no year 0, but the dates of tables follow ISO 8601, which does.
        is_real = self.calendar in ("standard", "gregorian")
        is_iso = is_real and self.first_date.startswith(("-", "0000"))
        calendar: Any = "proleptic_gregorian" if is_iso else self.calendar
        return cftime.datetime(year, month, day, hour, minute, calendar=calendar)
