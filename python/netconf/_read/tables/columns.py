"""From a table's columns to channels: times and labels are set aside, and holes are reported."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.checks import listed, warn
from ..._base.types import Array, Flags, Floats
from ..._recording.names import distinct
from ..._recording.recording import Recording
from ..arrays import from_matrix
from ..channels import triggers_among
from ..request import Request
from . import calendars
from .calendars import looks_like_time
from .clock import Clock, clock_from, even_step

_UNIT = r"([\W_]+(in[\W_])?[a-z\u00b5\u03bc]{1,12}\W*)?"
_TIME = re.compile(rf"(time(s|stamp)?|date(time)?|zeit|datum|temps|tiempo|fecha){_UNIT}")
_GROUP = re.compile(r"epoch|trial|condition|block|run|session|subject")
# These name a clock only if they count upwards: "T" may be a temperature.
_MAYBE_TIME = re.compile(rf"(t|s|sec|ms|tr|onset|elapsed|epoch){_UNIT}")
_COUNTER = re.compile(
    r"|unnamed: 0|#|n|no\.?|i|id|idx|index|(row|sample|frame|vol(ume)?|scan)s?([\W_]+\w+)?"
)
_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 9.99e8)
_CODES = (*(-code for code in _NINES), *_NINES[1:], -32767, -32768, 1e20, 9.96921e36)


def from_columns(
    labels: Sequence[str] | None,
    columns: Sequence[Array],
    request: Request,
    source: str,
    rows: Array | None = None,
    index: Clock | None = None,
    notes: Sequence[str] = (),
) -> Recording:
    """Columns hold numbers, dates or text. `rows` are their rows in the file."""
    names = distinct(labels or range(len(columns)))
    left_out: dict[str, str] = {}
    clocks: dict[str, Array] = {}
    channels: dict[str, Floats] = {}
    parts = calendars.find_parts(labels, columns)
    for position, (name, values) in enumerate(zip(names, columns, strict=True)):
        label = labels[position] if labels else None
        role = "time" if position in parts.values() else _role(label, values, leading=not channels)
        if role is None:
            channels[name] = values.astype(float)
            continue
        left_out[name] = role
        if role == "time":
            clocks[name] = values
        elif role == "row numbers":
            check_row_numbers(name, values.astype(float))
    if not channels:
        raise ValueError(f"{source!r} has no column of samples, only {listed(left_out)}")

    data = np.array(list(channels.values()))
    dates = calendars.assemble({part: columns[at] for part, at in parts.items()})
    clock = _best_clock(clocks, dates) if clocks else index or Clock(None, [])
    if request.sfreq is not None:
        clock = Clock(None, [])
    coded = _find_codes(data, request.missing_codes)
    originals, data = data, np.where(coded, np.nan, data)
    recording = from_matrix(
        data,
        request,
        source,
        names=list(channels),
        sfreq=clock.sfreq,
        first_date=clock.first_date,
        left_out=left_out,
        reasons=triggers_among(list(channels)),
    )
    kept = [name for name in channels if name not in recording.left_out or request.names]
    holes = np.isnan(data) & np.isin(list(channels), kept)[:, None]
    faults = [*_report(holes, originals, list(channels), rows)]
    for fault in faults:
        warn(fault)
    about = replace(recording._about, notes=(*notes, *clock.notes, *faults))
    return replace(recording, _about=about, _rows=rows)


def check_row_numbers(name: str, numbers: Floats) -> None:
    """A counter may start again, as one kept in a byte does."""
    restarts = (numbers[1:] == numbers.min()) & (numbers[:-1] == numbers.max())
    steps = np.diff(numbers)[~restarts]
    if len(set(steps.tolist())) > 1 or (steps <= 0).any():
        warn(f"{name!r} skips or goes back, so rows may be missing or out of order")


def _role(label: str | None, values: Array, leading: bool) -> str | None:
    """Why a column is no channel, if it is not."""
    if values.dtype.kind not in "biuf":
        first = values[0]
        return "text" if isinstance(first, str) and not looks_like_time(first) else "time"
    name = (label or "").strip().lower()
    numbers = values.astype(float)
    if np.isnan(numbers).all():
        return "empty"
    if _TIME.fullmatch(name) or calendars.names_a_part(name):
        return "time"
    steps = np.diff(numbers)
    if len(values) < calendars.LEAST_ROWS:
        return None
    is_whole = (numbers == numbers.round()).all()
    if is_whole and _GROUP.fullmatch(name) and np.mean(steps == 0) > 0.5:
        return "labels"
    if ((steps > 0).all() or (steps < 0).all()) and calendars.unpack(numbers) is not None:
        return "time"
    if not (steps > 0).all():
        return "row numbers" if is_whole and np.mean(steps == 1) > 0.9 else None
    if label is not None and _COUNTER.fullmatch(name) and is_whole:
        return "row numbers"
    if _MAYBE_TIME.fullmatch(name):
        return "time"
    # An unnamed clock comes first and mostly keeps its pace, even if it skips.
    if (leading and np.median(np.abs(steps / np.median(steps) - 1)) < 0.01) or even_step(numbers):
        return "row numbers" if (steps == 1).all() else "time"
    return None


def _best_clock(clocks: dict[str, Array], dates: Array | None) -> Clock:
    if dates is not None:
        return clock_from(" and ".join(clocks), dates)
    texts = [values for values in clocks.values() if isinstance(values[0], str)]
    if len(texts) == 2 == len(clocks):
        return clock_from(
            " and ".join(clocks), np.array([f"{a} {b}" for a, b in zip(*texts, strict=True)])
        )
    name = max(clocks, key=lambda name: len(set(clocks[name].tolist())))
    return clock_from(name, clocks[name])


def _find_codes(data: Floats, codes: Sequence[float] | None) -> Flags:
    """Cells that stand for a missing value. A usual code counts only far from the other values."""
    if codes is not None:
        return np.isin(data, np.array(codes, float))
    found = np.isin(data, _CODES)
    for channel in np.flatnonzero(found.any(axis=1)):
        values, others = data[channel], data[channel, ~found[channel] & np.isfinite(data[channel])]
        if others.size:
            margin = np.ptp(others) / 2
            found[channel] &= (values < others.min() - margin) | (values > others.max() + margin)
    return found


def _report(holes: Flags, originals: Floats, names: list[str], rows: Array | None) -> list[str]:
    def places(cells: Flags) -> str:
        times, channels = np.nonzero(cells.T)
        shown = [
            ("" if np.isnan(originals[c, t]) else f"{originals[c, t]:g} in ")
            + f"row {t if rows is None else rows[t]}, column {names[c]!r}"
            for t, c in zip(times[:5], channels[:5], strict=True)
        ]
        return "; ".join(shown) + (f"; and {len(times) - 5:,} more" if len(times) > 5 else "")

    faults = []
    if rows is not None and (empty := holes & np.isnan(originals)).any():
        faults.append(f"Empty cells: {places(empty)}")
    if (coded := holes & ~np.isnan(originals)).any():
        faults.append(
            f"Taken as missing: {places(coded)}; missing_codes says which numbers are codes"
        )
    return faults
