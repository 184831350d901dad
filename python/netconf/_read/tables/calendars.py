"""Dates, written as text, as numbers such as 20010131, or in parts across several columns."""

import contextlib
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

import numpy as np

from ..._base.durations import SECONDS
from ..._base.types import Array, Floats

# For each part: its plain names, the short ones that a channel might also have, and its range.
_PARTS = {
    "year": ("years?|yr", "yyyy|yy|jahr", 0, 9999),
    "quarter": ("(?!)", "quarter|qtr", 1, 4),
    "month": ("months?|mon", "mm|mo|monat", 1, 12),
    "day": ("days?", "dd|dy|tag", 1, 31),
    "doy": ("doy", "jday|yday", 1, 366),
    "hour": ("hours?", "hh|hr", 0, 24),
    "minute": ("minutes?", "mm|mi|mn", 0, 59),
    "second": ("seconds?", "ss", 0, 60),
}
_ZONES = (  # one for each common rule of summer time
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki"),
    *("America/New_York", "Australia/Sydney", "Pacific/Auckland"),
)
_LAYOUTS = {
    "%Y%j": "07.0f",
    "%y%m%d": "06.0f",
    "%d%m%Y": "08.0f",
    "%m%d%Y": "08.0f",
    "%Y.%m": ".2f",
}
LEAST_ROWS = 8  # fewer cannot show that a column counts or keeps time
_TIME_OF_DAY = re.compile(
    r"(?:(-?\d+) days?,? \+?)?T?(?<!\d)(\d{1,6}):(\d\d)(?::(\d\d(?:[.,]\d+|:\d{3})?))? ?"
    r"(?:([ap])m)? ?(?:Z|UTC|(?!OCT|SAT|SEPT)(?-i:[A-Z]{2,3}T)\b)?(?:([-+]\d\d):?(\d\d)?)?",
    re.IGNORECASE,
)
_STOPWATCH = re.compile(r"\d+:\d\d[.,]\d+")  # minutes and seconds
_PERIOD = re.compile(r"(?i)(?=.*(?<!\d)(\d{4})(?!\d))(?:\1[-_ ]?)?([QMW])(\d\d?)(?:[-/ ]\1)?")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{4}[-/]\d\d?$|\d\d?[-/]\d{4}$")
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAME = re.compile(
    rf"(?<![a-z])({'|'.join(MONTHS)})(r?uary|ch|il|e|y|ust|t|t?ember|ober)?(?![a-z])", re.I
)


def looks_like_time(text: str) -> bool:
    named = len(text) < 32 and MONTH_NAME.search(text) and re.search(r"\d\d", text)
    is_clock = _TIME_OF_DAY.match(text.removeprefix("-"))
    return bool(is_clock or _DATE.match(text) or _PERIOD.fullmatch(text) or named)


def _first_day(text: str) -> str:
    """Of a period such as "2001Q3", "2001M07" or "2001-W27". Any other text stays."""
    if match := _PERIOD.fullmatch(text):
        year, kind, number = int(match[1]), match[2].upper(), int(match[3])
        with contextlib.suppress(ValueError):
            if kind == "W":
                return str(date.fromisocalendar(year, number, 1))
            return str(date(year, 3 * number - 2 if kind == "Q" else number, 1))
    return text


def from_text(texts: list[str]) -> Array:
    """Dates, or else times since midnight. What cannot be read is NaT."""
    if any(map(_PERIOD.fullmatch, texts[:3])):
        texts = list(map(_first_day, texts))
    # A stopwatch may show no hours, and start again after one.
    is_stopwatch = bool(_STOPWATCH.fullmatch(texts[0]))
    if is_stopwatch:
        texts = [re.sub(r"^(\d+):(?=\d\d[.,])", _with_hours, text) for text in texts]
    with contextlib.suppress(ValueError, Warning), warnings.catch_warnings(action="error"):
        if re.match(r"\d{4}-", texts[0]):
            return np.array(texts, "M8[us]")
    days, times, zones = zip(*map(_split_off_time, texts), strict=True)
    # Across a change of the clocks, hours are even in UTC and days in local time.
    seconds = np.array(times) - (np.array(zones) - zones[0]) * (len(set(times)) > 1)
    if not any(days):
        known = np.array(texts) != ""
        seconds[~known], period = np.nan, 3600 if is_stopwatch else 86400
        if seconds[known].max(initial=0) <= period:  # or else it counts on, and a jump is real
            seconds[known] = np.unwrap(seconds[known], period=period)
        return (seconds * 1e6).round().astype("m8[us]")
    distinct = list(dict.fromkeys(days))

    def unevenness(day_first: bool) -> tuple[float, float]:
        steps = np.diff(np.unique(_days(distinct[:100], day_first))) / np.timedelta64(1, "D")
        longest = np.fmax.reduce(steps, initial=1)
        return longest / np.fmin.reduce(steps, initial=longest), longest

    dates = dict(zip(distinct, _days(distinct, min(False, True, key=unevenness)), strict=True))
    return np.array([dates[day] for day in days]) + (seconds * 1e6).round().astype("m8[us]")


def _with_hours(minutes: re.Match[str]) -> str:
    return "{}:{:02}:".format(*divmod(int(minutes[1]), 60))


def _split_off_time(text: str) -> tuple[str, float, float]:
    """The day's text, and the time of day and its zone's offset in seconds."""
    if not (match := _TIME_OF_DAY.search(text)):
        return text, 0.0, 0.0
    days, hour, minute, second, half, zone, zone_minute = match.groups("")
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = 86400 * float(days or 0) + 3600 * hours + 60 * int(minute)
    seconds += float(second.replace(",", ".").replace(":", ".") or 0)
    offset = 3600 * int(zone or 0) + 60 * int(zone[:1] + (zone_minute or "0"))
    day = (text[: match.start()] + text[match.end() :]).strip()
    return ("", -seconds, offset) if day == "-" else (day, seconds, offset)


def _days(texts: list[str], day_first: bool) -> Array:
    from dateutil.parser import parse

    found, days = {}, np.full(len(texts), "NaT", "M8[D]")
    for at, text in enumerate(texts):
        text = re.sub(r"^([a-zA-Z]{3})-(\d\d)$", r"1 \1 \2", text[:40])  # Excel's Jan-05
        with contextlib.suppress(ValueError, ArithmeticError):
            found[at] = parse(text, default=datetime(2000, 1, 1), dayfirst=day_first, ignoretz=True)
    years = np.array([day.year for day in found.values()])
    if found and not any(re.search(r"\d{4}", text) for text in texts):
        years = _with_century(years % 100)
    for (at, day), year in zip(found.items(), years, strict=True):
        with contextlib.suppress(ValueError):
            days[at] = day.replace(year=int(year))
    return days


def _with_century(years: Array) -> Array:
    """Years of two digits are taken to run on unbroken, and to end in the last hundred years."""
    years = np.unwrap(years, period=100)
    return years + (datetime.now().year + 1 - years.max()) // 100 * 100


def summer_time(dates: Array) -> Floats:
    """The seconds by which changes of the clocks have put local times forward, since the first."""
    from dateutil.tz import gettz

    steps = np.diff(dates) / np.timedelta64(1, "s")
    excess = steps - np.median(np.nan_to_num(steps)) if len(steps) else steps
    at = np.flatnonzero(np.abs(excess) == 3600)
    at = at[np.is_busday(dates[at + 1].astype("M8[D]"), "Sun")][:1000]
    best = np.zeros(len(dates))
    for zone in map(gettz, _ZONES) if len(at) else ():
        found = np.zeros(len(dates))
        for index in at:
            before, after = (
                x.replace(tzinfo=zone) for x in dates[index:][:2].astype("M8[s]").tolist()
            )
            change = after.replace(fold=1).utcoffset() - before.utcoffset() if zone else timedelta()
            found[index + 1] = excess[index] * (change.total_seconds() == excess[index])
        best = max(best, found, key=np.count_nonzero)
    return best.cumsum()


def is_cyclic(name: str) -> bool:
    """Whether this names a part of a date that starts again by itself."""
    parts = (_PARTS[part][:2] for part in ("month", "day", "doy", "hour", "minute"))
    return any(re.fullmatch("|".join(names), name.strip().lower()) for names in parts)


def names_a_part(name: str) -> bool:
    return any(re.fullmatch(plain, name) for plain, *_ in _PARTS.values())


def find_parts(labels: Sequence[str] | None, columns: Sequence[Array]) -> dict[str, int]:
    """The column that holds each part of a date. With no labels, they must come first."""
    found: dict[str, int] = {}
    for at, values in enumerate(columns):
        if values.dtype.kind not in "iuf":
            continue
        name = labels[at].strip().lower() if labels else None
        for part, (plain, short, low, high) in _PARTS.items():
            follows = bool(found) or part == "year"
            if name is None:
                is_part = follows and at == len(found) and part != "quarter"
                is_part = is_part and _ticks(part, values)
            elif re.fullmatch(short, name):
                is_part = follows and _whole_between(values, low, high)
            else:
                is_part = bool(re.fullmatch(plain, name))
            if is_part and part not in found:
                found[part] = at
                break
    return found


def _whole_between(values: Floats, low: int, high: int) -> bool:
    return bool(((values == values.round()) & (values >= low) & (values <= high)).all())


def _ticks(part: str, values: Floats) -> bool:
    """Whether a column with no name moves as that part of a date does."""
    low, high = (1500, 2500) if part == "year" else _PARTS[part][2:]
    if not _whole_between(values, low, high):
        return False
    steps = np.diff(values)
    restarts = (values[1:] == low) & (part != "year")
    return len(values) >= LEAST_ROWS and bool((np.isin(steps, (0, 1)) | restarts).all())


def assemble(parts: Mapping[str, Array]) -> Array | None:
    """The dates, if the parts make any."""
    if "quarter" in parts and "doy" not in parts:
        parts = {"month": 3 * parts["quarter"] - 2, **parts}
    if "year" not in parts or not {"month", "doy"} & parts.keys():
        return None
    if not all(np.isfinite(values).all() for values in parts.values()):
        return None
    year = parts["year"]
    if year.max() < 100:
        year = _with_century(year)
    months = ((year - 1970) * 12 + parts.get("month", 1) - 1).astype(int).astype("datetime64[M]")
    day = parts.get("day", 1) if "month" in parts else parts["doy"]
    sizes = {"hour": 3600, "minute": 60, "second": 1}
    seconds = (day - 1) * SECONDS["d"] + sum(parts.get(k, 0) * size for k, size in sizes.items())
    return months + np.asarray(seconds).astype("timedelta64[s]")


def from_digits(values: Floats) -> Array | None:
    """The dates, if numbers that are said to be dates run one way in one of the rarer layouts."""
    for layout, digits in _LAYOUTS.items():
        width = len(datetime(2000, 1, 1).strftime(layout))
        if float(text := format(values[0], digits)) == values[0] and len(text) == width:
            with contextlib.suppress(ValueError):
                dates = [datetime.strptime(format(x, digits), layout) for x in values.tolist()]
                if dates[-1].year < 2200 and dates in (sorted(dates), sorted(dates)[::-1]):
                    return np.array(dates, "M8[s]")
    return None


def unpack(values: Floats) -> Array | None:
    """The dates, if the numbers are all YYYYMM, YYYYMMDD and so on, down to the second."""
    if not 1e5 < values[0] < 3e13 or not (values == values.round()).all():
        return None
    for count in range(1, 6):
        year = values // 100**count
        parts = {
            part: values // 100 ** (count - 1 - at) % 100
            for at, part in enumerate(("month", "day", "hour", "minute", "second")[:count])
        }
        in_range = all(_whole_between(x, *_PARTS[part][2:]) for part, x in parts.items())
        if in_range and _whole_between(year, 1000, 2500):
            return assemble({"year": year, **parts})
    return None
