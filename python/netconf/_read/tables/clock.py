"""What a column or an axis of times says: their unit, the rate, the first date and the holes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._base.checks import counted, warn
from ..._base.durations import SECONDS, describe_rate
from ..._base.types import Array, Floats
from ..timing import BACKWARDS, LONGEST_HOLE, UNEVEN, Timing, even_step, timing_of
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
    "ka|kyrs?|kya?": 1e3 * SECONDS["y"],
    "ma|myrs?|mya": 1e6 * SECONDS["y"],
}
_BEFORE_PRESENT = re.compile("(cal|k?y|k?yrs?|ka)?bp|bk|ago|before|[km]y?a|bce?")
_SERIAL_DAYS = {  # their range, and day 0
    "a spreadsheet's days": (1e4, 1e5, "1899-12-30"),
    "MATLAB's days": (6.9e5, 7.7e5, "-001-12-31"),
}
_SINCE_1970 = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}  # in a second


class Clock(NamedTuple):
    sfreq: float | None = None
    notes: tuple[str, ...] = ()
    first_date: str | None = None
    timing: Timing | None = None


def counts_back(name: str) -> bool:
    """Whether this names an age, as "yr BP" or "age_ka" does."""
    return any(map(_BEFORE_PRESENT.fullmatch, _words(name)))


def may_count_back(name: str) -> bool:
    """An age or a depth may be a proxy record's, unless the age is in a unit under a year."""
    words, unit = _words(name), _unit_in(name) or SECONDS["y"]
    return "depth" in words or unit > SECONDS["y"] or ("age" in words and unit == SECONDS["y"])


def _unit_in(text: str) -> float | None:
    found = (u for x in reversed(_words(text)) for key, u in _UNITS.items() if re.fullmatch(key, x))
    return next(found, None)


def _words(text: str) -> list[str]:
    text = re.sub("(?<=[a-z])(?=BP)|(?<=ime|amp|[aA]ge)(?=[A-Z])", " ", text).lower()
    text = re.sub(r"\bb\. ?([pc])\b", r"b\1", text).replace("b2k", "bk")
    return re.findall("[a-z]+", re.sub("[\u00b5\u03bc]", "u", text))


def clock_from(name: str, values: Array, unit: str = "", sfreq: float | None = None) -> Clock:
    """From numbers, dates or the text of dates. The user's `sfreq` overrules their rate."""
    seconds, first, notes = in_seconds(name, values, unit)
    if values.dtype.kind == "M" and (changes := calendars.summer_time(values)).any():
        seconds = seconds - changes
        notes = [*notes, f"{name!r} follows summer time, which was allowed for"]
    step, advances, fault = timing = timing_of(seconds)
    if fault == BACKWARDS:
        cause = "is an age, so the rows run backwards" if counts_back(f"{name} {unit}") else fault
        raise ValueError(f"{name!r} {cause}, which would reverse every lead; put the oldest first")
    faults = []
    if may_count_back(f"{name} {unit}") and not counts_back(f"{name} {unit}"):
        faults.append(
            f"{name!r} was taken to run forwards; if it counts back from the present, every lead "
            "is reversed, so name it as in 'age_yr_BP'"
        )
    # An hour or a month starts again by itself, and trading days follow one another.
    is_cyclic = calendars.is_cyclic(name) and (advances < 0).any()
    if step is None or is_cyclic or _skips_weekends(timing):
        cause = fault or f"{UNEVEN}{'' if is_cyclic else ' (days of each week are absent)'}"
        faults.append(f"{name!r} {cause}, so it gives no rate, and a lag counts rows")
        return Clock(None, _warned(faults, seconds))
    faults += _describe_jumps(name, timing)
    if np.count_nonzero(np.diff(seconds) == 0) >= len(seconds) / 2:
        faults.append(f"{name!r} is coarser than the rows, which were taken as evenly spaced")
    said = _warned(faults, seconds)
    months = step / SECONDS["mo"]
    if round(months) and abs(months - round(months)) < 5e-3:
        step = round(months) * SECONDS["mo"]
    own = float(f"{1 / step:.13g}") if step < 100 else 1 / step
    only_counts = notes and values.dtype.kind != "M" and step == 1 and (seconds % 1 == 0).all()
    if only_counts or (sfreq is not None and not np.isclose(sfreq, own, 1e-3, 0)):
        return Clock(None, said, None, timing)
    said = (f"The rate, {describe_rate(own)}, comes from {name!r}", *notes, *said)
    # The date of a faster recording could identify a patient.
    is_dated = step >= SECONDS["min"] and np.isfinite(seconds[0]) and (advances > 0).all()
    return Clock(own, said, first if is_dated else None, timing)


def _skips_weekends(timing: Timing) -> bool:
    is_daily = abs((timing.step or 0) / SECONDS["d"] - 1) < 0.01 and (timing.advances > 0).all()
    return bool(is_daily and timing.clocks[-1] >= 21 and len(np.unique(timing.clocks % 7)) < 7)


def _describe_jumps(name: str, timing: Timing) -> Iterator[str]:
    advances, stretches = timing.advances, timing.laid_out(LONGEST_HOLE)[1]
    if len(skips := np.flatnonzero(advances > 1)):
        absent = counted(int((advances[skips] - 1).sum()), "absent sample")
        yield f"{name!r} skips {absent}, first after sample {skips[0]:,}; that is left as missing"
    if stretches.is_epochs:
        yield f"{name!r} starts again and again, so there are {len(stretches.segments)} epochs"
    elif len(breaks := np.flatnonzero(advances < 1)):
        yield (
            f"{name!r} repeats or goes back at {counted(len(breaks), 'place')}, first after sample "
            f"{breaks[0]:,}; each is taken as a break"
        )


def _warned(faults: list[str], seconds: Floats) -> tuple[str, ...]:
    if faults and 2 * len(np.unique(seconds)) <= np.isfinite(seconds).sum():
        faults[-1] += "; if this is a long table, give its values as variable=NAME"
    for fault in faults:
        warn(fault)
    return tuple(faults)


def in_seconds(name: str, values: Array, unit: str = "") -> tuple[Floats, str | None, list[str]]:
    """The times, the first one's date if they are dates, and a note if their unit is a guess."""
    if values.dtype.kind not in "iuf":
        return *_dates_in_seconds(values), []
    values = np.where(np.abs(values) < 1e25, values, np.nan).astype(float)
    named = _unit_in(text := f"{name} {unit.partition(' since ')[0]}")
    if counts_back(text):
        return -values * (named or SECONDS["y"]), None, []
    is_brief = named is not None and named < SECONDS["d"]
    if not (is_brief or (unit and named)) and (dates := calendars.unpack(values)) is not None:
        return in_seconds(name, dates)
    if not named and 1700 < values[0] < 2200 and abs(12 * (even_step(values) or 0) - 1) < 0.01:
        named = SECONDS["y"]  # months, as fractions of a year
    if named:
        is_year = named == SECONDS["y"] and "since" not in unit and 1000 <= values[0] <= 2500
        first = np.datetime64(int(12 * values[0] + 0.05) - 12 * 1970, "M") if is_year else None
        return values * named, f"{first}-01T00:00:00" if is_year else None, []
    is_date = bool({"date", "datenum", "datetime"}.intersection(_words(text)))
    # A count of days has no jumps at the ends of months, as 991231 and 2001.12 have.
    skips = is_date and values[0] > 1000 and not even_step(values) and not 1e4 < values[0] < 1e5
    if skips and (dates := calendars.from_digits(values)) is not None:
        return in_seconds(name, dates)
    per_day = 1 / (even_step(values) or 1)
    for what, (low, high, origin) in _SERIAL_DAYS.items():
        is_serial = ((values > low) & (values < high)).all()
        if is_serial and (is_date or np.isclose(per_day, (24, 48, 96, 144, 288, 1440), 1e-3).any()):
            since = (values * SECONDS["d"]).round().astype("m8[s]")
            notes = [] if is_date else [f"{name!r} was taken as {what}; sfreq overrides that"]
            return *_dates_in_seconds(np.datetime64(origin) + since), notes
    guess = next((x for x, n in _SINCE_1970.items() if 1e8 < values[0] / n < 1e10), "seconds")
    note = f"{name!r} names no unit, so was taken as {guess}; sfreq overrides that"
    return values / _SINCE_1970.get(guess, 1), None, [note]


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
