"""The sampling rate and the first date that a column of times gives."""

import re
from typing import NamedTuple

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


class Clock(NamedTuple):
    sfreq: float | None
    notes: list[str]
    first_date: str | None = None


def even_step(values: Floats) -> float | None:
    """The step between evenly spaced times, of which a few may be missing or all be rounded."""
    at = np.flatnonzero(np.isfinite(values))
    if len(at) < max(2, 0.6 * len(values)) or np.abs(values[at]).max() > 1e30:
        return None
    values, at = values[at] - values[at[0]], at - at[0]
    step = values[-1] / at[-1]
    if step <= 1e-30 or (drift := np.abs(values - step * at).max()) > 0.3 * step:
        return None
    slack = max(2 * drift / values[-1], 1e-9)
    ways = ((1 / step, -1), (step, 1))
    short = (float(f"{x:.{digits}g}") ** sign for digits in range(1, 10) for x, sign in ways)
    return next((c for c in short if abs(c / step - 1) <= slack), float(step))


def clock_from(name: str, values: Array, unit: str = "") -> Clock:
    """From numbers, dates or the text of dates. Warns if they are not evenly spaced."""
    seconds, first, notes = in_seconds(name, values, unit)
    if (step := even_step(seconds)) is None:
        if len(seconds) > 1 and (seconds[1:] < seconds[:-1]).all():
            raise ValueError(f"{name!r} runs backwards, which would reverse every lead; sort by it")
        fault = f"{name!r} is not evenly spaced, so it gives no rate, and a lag counts rows"
        if 2 * len(np.unique(seconds)) <= np.isfinite(seconds).sum():
            fault += (
                "; its times repeat, so if this is a long table, give its values as variable=NAME"
            )
        warn(fault)
        return Clock(None, [fault])
    if notes and step == 1 and (seconds % 1 == 0).all():
        return Clock(None, [])  # it only counts
    months = step / SECONDS["mo"]
    if round(months) and abs(months - round(months)) < 5e-3:
        step = round(months) * SECONDS["mo"]
    sfreq = float(f"{1 / step:.13g}") if step < 100 else 1 / step
    notes = [f"The rate, {describe_rate(sfreq)}, comes from {name!r}", *notes]
    # The date of a faster recording could identify a patient.
    is_dated = step >= SECONDS["min"] and first is not None and np.isfinite(seconds[0])
    return Clock(sfreq, notes, first if is_dated else None)


def in_seconds(name: str, values: Array, unit: str = "") -> tuple[Floats, str | None, list[str]]:
    """The times, the first one's date if they are dates, and a note if their unit is a guess."""
    if values.dtype.kind not in "iuf":
        return *_dates_in_seconds(values), []
    values = np.where(np.abs(values) < 1e25, values, np.nan).astype(float)
    text = re.sub("[\u00b5\u03bc]", "u", f"{name} {unit.partition(' since ')[0]}".lower())
    words = re.findall("[a-z]+", text)
    named = [u for word in words for pattern, u in _UNITS.items() if re.fullmatch(pattern, word)]
    is_brief = bool(named) and named[-1] < SECONDS["d"]
    if not (is_brief or (unit and named)) and (dates := calendars.unpack(values)) is not None:
        return in_seconds(name, dates)
    if not named and 1700 < values[0] < 2200 and abs(12 * (even_step(values) or 0) - 1) < 0.01:
        named = [SECONDS["y"]]  # months, as fractions of a year
    if named:
        is_year = named[-1] == SECONDS["y"] and "since" not in unit and 1000 <= values[0] <= 2500
        first = np.datetime64(int(12 * values[0] + 0.05) - 12 * 1970, "M") if is_year else None
        return values * named[-1], f"{first}-01T00:00:00" if is_year else None, []
    if "date" in words and ((values > 1e4) & (values < 1e5)).all():  # a spreadsheet's days
        since = (values * SECONDS["d"]).round().astype("m8[s]")
        return in_seconds(name, np.datetime64("1899-12-30") + since)
    is_ms = 1e11 < values[0] < 1e13  # too large for seconds since 1970
    guess = "milliseconds" if is_ms else "seconds"
    note = f"{name!r} names no unit, so was taken as {guess}; sfreq overrides that"
    return values / 1000 if is_ms else values, None, [note]


def _dates_in_seconds(dates: Array) -> tuple[Floats, str | None]:
    if isinstance(dates[0], str):  # as an xarray coordinate may hold
        dates = calendars.from_text(dates.tolist())
    if dates.dtype.kind == "m":
        return dates / np.timedelta64(1, "s"), None
    if dates.dtype.kind == "M":
        whole, known = dates.astype("M8[M]"), dates[~np.isnat(dates)][:1].astype("M8[us]")
        months = (whole - np.datetime64("1970-01")) / np.timedelta64(1, "M")
        days = (dates.astype("M8[D]") - whole) / np.timedelta64(1, "D")
        seconds = (dates - known) / np.timedelta64(1, "s") if len(known) else months
        first = str(dates[0].astype("M8[s]"))
    else:  # in a climate model's calendar
        months, days = np.array([(12 * date.year + date.month, date.day) for date in dates]).T
        seconds = np.array([(date - dates[0]).total_seconds() for date in dates])
        first = dates[0].isoformat()
    # Months differ in length, but monthly data is evenly spaced all the same.
    is_monthly = 0 <= np.fmax.reduce(days) - np.fmin.reduce(days) <= 3 and (
        len(np.unique(months)) == len(np.unique(seconds))
    )
    return months * SECONDS["mo"] if is_monthly else seconds, first
