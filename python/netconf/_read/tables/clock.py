"""Columns of times, dates or row numbers, and the sampling rate that they give."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import warn
from ..._base.durations import SECONDS, describe_rate
from ..._base.types import Array, Floats
from . import calendars

_UNITS = {
    "ns|nanos(econds?)?": 1e-9,
    "us|usecs?|micros(econds?)?": 1e-6,
    "ms|msecs?|millis(econds?)?": SECONDS["ms"],
    "s|secs?|seconds?": SECONDS["s"],
    "mins?|minutes?": SECONDS["min"],
    "h|hrs?|hours?": SECONDS["h"],
    "d|days?": SECONDS["d"],
    "weeks?": 7 * SECONDS["d"],
    "mo|months?": SECONDS["mo"],
    "y|yrs?|years?": SECONDS["y"],
}
_TIME_OF_DAY = re.compile(r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}[-/]\d\d?$|\d\d?[-/]\d{4}$")
_MONTH_NAME = re.compile(
    r"(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE
)

MONTHLY_DAYS = 27  # a longer step counts in months, whatever their lengths


class Clock(NamedTuple):
    sfreq: float | None
    notes: list[str]


def looks_like_time(text: str) -> bool:
    named = _MONTH_NAME.search(text) and re.search(r"\d\d", text) and len(text) < 32
    return bool(_TIME_OF_DAY.match(text) or _DATE.match(text) or named)


def even_step(values: Floats) -> float | None:
    """The step between times that are evenly spaced, apart from rounding in their last digit."""
    if len(values) < 2 or not np.isfinite(values).all():
        return None
    step = (values[-1] - values[0]) / (len(values) - 1)
    drift = np.abs(values - values[0] - step * np.arange(len(values))).max()
    if step <= 0 or drift > 0.3 * step:
        return None
    slack = max(2 * drift / (values[-1] - values[0]), 1e-9)
    candidates = (
        float(f"{x:.{digits}g}") ** sign
        for digits in range(1, 10)
        for x, sign in ((1 / step, -1), (step, 1))
    )
    return next((c for c in candidates if abs(c / step - 1) <= slack), float(step))


def clock_from(name: str, values: Array, unit: str = "") -> Clock:
    """The rate from numbers, dates or the text of dates. Warns if they are not evenly spaced."""
    if values.dtype.kind in "iuf":
        seconds, notes = _numbers_in_seconds(name, values.astype(float), unit)
        if seconds is None:
            return Clock(None, [])
        readings = [seconds]
    else:
        readings, notes = _dates_in_seconds(values), []
    steps = {step for seconds in readings if (step := even_step(seconds))}
    if len(steps) > 1:
        return Clock(None, [f"The dates in {name!r} can be read two ways, so give no rate"])
    if not steps and any((np.diff(seconds) < 0).all() for seconds in readings if len(seconds) > 1):
        raise ValueError(f"{name!r} runs backwards, which would reverse every lead; sort by it")
    if not steps:
        fault = f"{name!r} is not evenly spaced, so it gives no rate, and a lag counts rows"
        warn(fault)
        return Clock(None, [fault])
    sfreq = 1 / steps.pop()
    if (days := 1 / sfreq / SECONDS["d"]) > MONTHLY_DAYS and abs(
        days / 30.4375 - round(days / 30.4375)
    ) < 1e-4:
        sfreq = 1 / (round(days / 30.4375) * SECONDS["mo"])
    sfreq = float(f"{sfreq:.13g}") if sfreq > 0.01 else sfreq
    return Clock(sfreq, [f"The rate, {describe_rate(sfreq)}, comes from {name!r}", *notes])


def _numbers_in_seconds(name: str, values: Floats, unit: str) -> tuple[Floats | None, list[str]]:
    text = re.sub("[\u00b5\u03bc]", "u", f"{name} {unit.partition(' since ')[0]}".lower())
    words, is_whole = re.findall("[a-z]+", text), bool((values == values.round()).all())
    named = [u for word in words for pattern, u in _UNITS.items() if re.fullmatch(pattern, word)]
    is_brief = bool(named) and named[-1] < SECONDS["d"]
    if not (unit or is_brief) and (dates := calendars.unpack(values)) is not None:
        return _dates_in_seconds(dates)[0], []
    if named:
        return values * named[-1], []
    if "date" in words and values.min() > 1e4 and values.max() < 1e5:
        return values * SECONDS["d"], []  # a spreadsheet's count of days
    steps = np.diff(values)
    if is_whole and (steps == 1).all():
        return None, []
    return values, [f"{name!r} names no unit, so was taken to be in seconds; sfreq overrides that"]


def _dates_in_seconds(values: Array) -> list[Floats]:
    """Every way of reading the dates: day first or month first, by the clock or by the calendar."""
    if values.dtype.kind == "m":
        return [values / np.timedelta64(1, "s")]
    if values.dtype.kind == "M":
        values = values.astype("datetime64[us]").astype(object)
    items = values.tolist()
    if not isinstance(items[0], str):
        return _by_clock_or_calendar(items)
    if all(matches := [_TIME_OF_DAY.fullmatch(text) for text in items]):
        parts = [[float((x or "0").replace(",", ".")) for x in m.groups()] for m in matches if m]
        return [np.unwrap(np.array(parts) @ [3600.0, 60.0, 1.0], period=86400)]
    from dateutil import parser

    try:
        return _by_clock_or_calendar([datetime.fromisoformat(text) for text in items])
    except ValueError:
        readings = []
    for day_first in (False, True):
        try:
            dates = [
                parser.parse(x, default=datetime(2000, 1, 1), dayfirst=day_first, ignoretz=True)
                for x in items
            ]
        except (ValueError, OverflowError):
            continue
        readings += _by_clock_or_calendar(dates)
    return readings


def _by_clock_or_calendar(dates: Sequence[Any]) -> list[Floats]:
    try:
        months = np.array([12 * date.year + date.month for date in dates], float)
        seconds = np.array([(date - dates[0]).total_seconds() for date in dates])
    except (AttributeError, TypeError):
        return []
    days = [date.day for date in dates]
    # Months differ in length, but monthly data is evenly spaced all the same.
    is_monthly = (np.diff(months) > 0).all() and max(days) - min(days) <= 3
    return [months * SECONDS["mo"] if is_monthly else seconds]
