"""From a table to a recording: times and labels are set aside, and holes are reported."""

import warnings
from dataclasses import replace

import numpy as np

from ..._base.checks import counted, listed, warn
from ..._base.types import Floats
from ..._recording.names import distinct
from ..._recording.recording import Recording
from ..arrays import from_matrix
from ..channels import triggers_among
from ..request import Request
from . import holes, shapes
from .calendars import MONTH_NAME
from .clock import Clock, clock_from, even_step, in_seconds
from .table import Column, Table, with_roles


@np.errstate(all="ignore")  # a cell may hold anything, up to infinity
def to_recording(table: Table, request: Request) -> Recording:
    if request.time_axis not in (None, 0, 1):
        raise ValueError(
            f"time_axis={request.time_axis!r} does not fit a table, which takes 0 or 1"
        )
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        table = shapes.transposed(table) if request.time_axis == 1 else table
        table, times = with_roles(shapes.without_totals(table))
        if wide := shapes.pivoted(table, times, request):
            table, times = wide
        elif request.variable is not None:
            raise ValueError(
                f"variable={request.variable!r} has no use with a wide table; use pick"
            )
    columns = dict(zip(distinct(c.name for c in table.columns), table.columns, strict=True))
    left_out = {name: column.role for name, column in columns.items() if column.role}
    if not (names := [name for name in columns if name not in left_out]):
        raise ValueError(f"{table.source!r} has no column of samples, only {listed(left_out)}")
    data = np.array([columns[name].values for name in names])
    table, times, data = _with_empty_rows(table, times, data)

    clock = Clock(None, []) if times is None else clock_from(times.name, times.values, times.unit)
    if request.sfreq is not None and not np.isclose(request.sfreq, clock.sfreq or 0, 1e-3, 0):
        clock = Clock(None, [])
    faults = [_skips(name, c.values) for name, c in columns.items() if c.role == "row numbers"]
    if times is None and request.time_axis is None:
        faults.append(shapes.doubt_of_shape(table, data))
    if sum(bool(MONTH_NAME.fullmatch(name)) for name in names) == 12:
        faults.append("The columns are months, so this may be one series with a year in each row")
    reasons = triggers_among(names)
    if names[-1].lower() in ("total", "sum", "mean", "average") and len(names) > 2:
        reasons[len(names) - 1] = "a summary of the others, unless picked"
    if request.missing_codes is None:
        coded, doubts = holes.find_codes(data, names)
    else:
        coded, doubts = np.isin(data, np.array(request.missing_codes, float)), {}
    recording = from_matrix(
        np.where(coded, np.nan, data) if coded.any() else data,
        request,
        table.source,
        names=names,
        sfreq=clock.sfreq,
        first_date=clock.first_date,
        coordinates={
            k: [v[at] for at, name in enumerate(columns) if name in names]
            for k, v in table.coordinates.items()
        },
        left_out=left_out,
        reasons=reasons,
    )
    is_kept = np.isin(distinct(request.names or names), recording.names)
    kept = is_kept[:, None]
    faults += [text for at, text in doubts.items() if is_kept[at]][:1]
    if table.rows is not None and (empty := np.isnan(data) & kept).any():
        faults.append(f"Empty cells: {holes.describe(empty, data, names, table.rows)}")
    if (coded & kept).any():
        places = holes.describe(coded & kept, data, names, table.rows)
        faults.append(f"Taken as missing: {places}; missing_codes says which numbers are codes")
    for fault in filter(None, faults):
        warn(fault)
    notes = (*recording._about.notes, *table.notes, *clock.notes, *filter(None, faults))
    return replace(recording, _about=replace(recording._about, notes=notes), _rows=table.rows)


def _skips(name: str, numbers: Floats) -> str | None:
    """A counter may start again, as one kept in a byte does."""
    restarts = (numbers[1:] == numbers.min()) & (numbers[:-1] == numbers.max())
    steps = np.diff(numbers)[~restarts]
    is_even = even_step(numbers) or (len(np.unique(steps)) < 2 and (steps > 0).all())
    return (
        None if is_even else f"{name!r} skips or goes back, so rows may be missing or out of order"
    )


def _with_empty_rows(
    table: Table, times: Column | None, data: Floats
) -> tuple[Table, Column | None, Floats]:
    """Rows of empty cells are missing samples, unless they only frame or space the others."""
    if table.rows is None or not len(table.empty):
        return table, times, data
    clocks = [c.values for c in table.columns if c.role == "row numbers"]
    clocks += [] if times is None else [in_seconds(times.name, times.values, times.unit)[0]]
    if not table.n_empty_inside or np.diff(table.rows).min() > 1 or any(map(even_step, clocks)):
        return (
            table.noted(f"Ignored {counted(len(table.empty), 'row')} of empty cells"),
            times,
            data,
        )
    rows = np.union1d(table.rows, table.empty)
    places = np.searchsorted(rows, table.rows), len(rows)
    times = times and times._replace(values=shapes.spread_out(times.values, *places))
    return replace(table, rows=rows), times, shapes.spread_out(data, *places)
