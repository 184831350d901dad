"""A table's columns, and which of them are no channels."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ..._base.types import Array
from ..timing import even_step, rises_as_a_clock
from . import calendars
from .clock import counts_back, may_count_back

_UNIT = r"([\W_]+(in[\W_])?[a-z\u00b5\u03bc]{1,12}\W*)?"
_TIME = re.compile(rf"(time(m?s|stamp)?|date(time|num)?|zeit|datum|temps|tiempo|fecha){_UNIT}")
GROUP = re.compile(
    r"(?:(epoch|trial|run|ses(?:sion)?|sub(?:j|ject)?|participant|patient)|condition|block)"
    r"[\W_]*(?:id|no|nr|num|number|idx|index)?",  # the first group has the separate recordings
    re.I,
)
NODE = re.compile(
    r"(station|stn|site|roi|region|parcel|channel|electrode|sensor|node|location|variable)s?"
    r"[\W_]*(id|no|name|code|number)?",
    re.I,
)
# These name a clock only if they count upwards: "T" may be a temperature.
MAYBE_TIME = re.compile(
    r"(t|s|sec|ms|tr|onset|elapsed|epoch|time[\W_]?(point|step)|(dec(imal)?[\W_]?)?(year|yr))"
    + _UNIT,
    re.I,
)
INDEX = "the index"  # of a DataFrame, where it has no name
COUNTDOWN = "falls steadily"
COUNTER = re.compile(
    r"|unnamed: 0|#|n|no\.?|i|id|idx|index|(row|sample|frame|vol(ume)?|scan)s?([\W_]+\w+)?", re.I
)


class Column(NamedTuple):
    name: str
    values: Array  # numbers, dates or text
    unit: str = ""
    role: str | None = None  # why it is no channel

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"


@dataclass(frozen=True)
class Table:
    source: str
    columns: list[Column]
    rows: Array | None = None  # their numbers in the file
    empty_rows: Array = field(default_factory=lambda: np.zeros(0, int))
    notes: tuple[str, ...] = ()
    coordinates: dict[str, list[float]] = field(default_factory=dict)

    @property
    def n_empty_inside(self) -> int:
        if self.rows is None:
            return 0
        return int(np.ptp(np.searchsorted(self.empty_rows, self.rows[[0, -1]])))

    def noted(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))


def names_time(name: str) -> bool:
    return bool(_TIME.fullmatch(name := name.strip().lower()) or calendars.names_a_part(name))


def with_roles(table: Table) -> tuple[Table, Column | None]:
    """Gives each column its role, and finds the rows' times."""
    columns = [_dated(column, table) for column in table.columns]
    names = [column.name for column in columns]
    parts = calendars.find_parts(names if any(names) else None, [c.values for c in columns])
    has_names, is_leading = any(names), True
    for at, column in enumerate(columns):
        role = "time" if at in parts.values() else _role(column, has_names, is_leading)
        columns[at] = column._replace(role=column.role or role)
        is_leading &= columns[at].role is not None
    clocks = [c._replace(name=c.name or str(i)) for i, c in enumerate(columns) if c.role == "time"]
    times = _times(clocks, {part: columns[at].values for part, at in parts.items()})
    if times is not None:  # which say how the rows run, so what falls is a measurement
        columns = [c._replace(role=None) if c.role == COUNTDOWN else c for c in columns]
    return replace(table, columns=columns), times


def _times(clocks: list[Column], parts: dict[str, Array]) -> Column | None:
    """Parts of a date are joined, as are a date and a time of day. Else the finest clock serves."""
    kinds = {clock.values.dtype.kind: clock.values for clock in clocks}
    dates = calendars.assemble(parts)
    if dates is None and "M" in kinds and "m" in kinds:
        dates = _at_time_of_day(kinds["M"].astype("M8[D]"), kinds["m"])
    elif dates is None and "M" in kinds and "hour" in parts:
        seconds = 3600 * parts["hour"] + 60 * parts.get("minute", 0) + parts.get("second", 0)
        dates = kinds["M"].astype("M8[D]") + (1e6 * seconds).round().astype("m8[us]")
    if dates is not None:
        return Column(" and ".join(clock.name for clock in clocks), dates)
    # Only an age says which way the rows run, where a depth or a count beside it does not.
    ages = [
        x for x in clocks if counts_back(x.name) and not any(names_time(c.name) for c in clocks)
    ]
    return max([*ages, *clocks], key=lambda clock: len(np.unique(clock.values)), default=None)


def _at_time_of_day(days: Array, times: Array) -> Array:
    """A midnight that follows the evening of its own date, and ends that date, was 24:00."""
    day = np.timedelta64(24, "h")
    times, is_same = times % day, days[1:] == days[:-1]
    is_end = np.r_[False, is_same & (times[:-1] > day / 2)] & ~np.r_[is_same, False]
    return days + times + day * (is_end & (times == 0 * day))


def _dated(column: Column, table: Table) -> Column:
    """Reads a column of text as dates or as the months' names, if that is what it holds."""
    if column.values.dtype.kind != "O" or NODE.fullmatch(column.name):
        return column
    texts = column.values.tolist()
    if names_time(column.name) and all(map(calendars.MONTH_NAME.fullmatch, texts)):
        months = [calendars.MONTHS.index(text[:3].casefold()) + 1.0 for text in texts]
        return column._replace(values=np.array(months))
    tried = [text for text in texts[:: len(texts) // 20 + 1] if text]
    if 2 * sum(map(calendars.looks_like_time, tried)) <= len(tried):
        return column
    dates = calendars.from_text(texts)
    for at in np.flatnonzero(np.isnat(dates)):
        if texts[at] and not calendars.looks_like_time(texts[at]):
            raise ValueError(
                f"row {at if table.rows is None else table.rows[at]}, column {column.name!r} of "
                f"{table.source!r} has {texts[at][:40]!r}, which is no date; remove that row"
            )
    return column._replace(values=dates)


def _keeps_time(column: Column, is_leading: bool) -> bool:
    """A doubtful name is a clock's if its values move one way, or mostly at one pace."""
    is_age = counts_back(column.name) or (is_leading and may_count_back(column.name))
    is_age |= bool(re.match(r"(?i)\W*age(?![a-z])", column.name))
    if not (is_age or MAYBE_TIME.fullmatch(column.name.strip())):
        return False
    steps = np.diff(column.values[~np.isnan(column.values)])
    if not len(steps) or not (pace := np.median(steps)):
        return False
    is_paced = np.mean(np.abs(steps / pace - 1) < 0.01) > 0.8
    return bool((steps > 0).all() or is_paced or (is_leading and np.mean(steps / pace > 0) > 0.98))


def _role(column: Column, has_names: bool, is_leading: bool) -> str | None:
    name, values = column.name.strip().lower(), column.values
    if not column.is_numeric:
        return "time" if values.dtype.kind in "Mm" else "text"
    if np.isnan(values[0]) and np.isnan(values).all():
        return "empty"
    if names_time(name):
        return "time"
    if len(values) < calendars.LEAST_ROWS:
        return None
    if np.ptp(values) > 0 and calendars.unpack(values) is not None:
        return "time"
    if _keeps_time(column, is_leading):
        return "time"
    if (is_leading or (name and COUNTER.fullmatch(name))) and rises_as_a_clock(-values):
        return COUNTDOWN
    if np.count_nonzero(np.diff(values[:100]) < 0) > 20 and not GROUP.fullmatch(name):
        return None  # as most channels show at once
    known = values[~np.isnan(values)] if np.isnan(values).mean() < 0.4 else values
    steps, is_whole = np.diff(known), (known == known.round()).all()
    if is_whole and GROUP.fullmatch(name) and np.mean(steps == 0) > 0.5:
        return "labels"
    if not (steps > 0).all():
        return "row numbers" if is_whole and np.mean(steps == 1) > 0.9 else None
    if has_names and COUNTER.fullmatch(name) and is_whole:
        return "row numbers"
    if (is_leading and rises_as_a_clock(known)) or even_step(values):
        return "row numbers" if np.median(steps) == 1 and is_whole else "time"
    return None
