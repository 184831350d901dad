"""From a table to a recording: times and labels are set aside, and holes are reported."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._base.checks import counted, listed, warn
from ..._base.types import Flags, Floats
from ..._recording.names import distinct
from ..._recording.recording import Recording
from ..arrays import from_matrix
from ..channels import triggers_among
from ..request import Request
from ..timing import LONGEST_HOLE, even_step, spread_out
from . import holes, shapes
from .clock import Clock, clock_from, in_seconds
from .table import INDEX, Column, Table, with_roles

_SUMMARIES = ("total", "sum", "mean", "average")


@np.errstate(all="ignore")  # a cell may hold anything, up to infinity
def to_recording(table: Table, request: Request) -> Recording:
    table, times = _in_shape(table, request)
    columns = dict(zip(distinct(c.name for c in table.columns), table.columns, strict=True))
    left_out = {name: column.role for name, column in columns.items() if column.role}
    if not (names := [name for name in columns if name not in left_out]):
        raise ValueError(f"{table.source!r} has no column of samples, only {listed(left_out)}")
    data = np.array([columns[name].values for name in names])
    clock = (
        clock_from(times.name, times.values, times.unit, request.rate(None)) if times else Clock()
    )
    if request.missing_codes is None:
        coded, suspects = holes.find_codes(data)
    else:
        coded, suspects = np.isin(data, np.array(request.missing_codes, float)), {}
    reasons = triggers_among(names)
    if names[-1].lower() in _SUMMARIES and len(names) > 2:
        reasons[len(names) - 1] = "a summary of the others, unless picked"
    places = [at for at, name in enumerate(columns) if name not in left_out]
    recording = from_matrix(
        np.where(coded, np.nan, data) if coded.any() else data,
        request,
        table.source,
        names=names,
        sfreq=clock.sfreq,
        timing=clock.timing,
        first_date=clock.first_date,
        coordinates={axis: [x[at] for at in places] for axis, x in table.coordinates.items()},
        left_out=left_out,
        reasons=reasons,
    )

    is_kept = np.isin(names if request.names is None else distinct(request.names), recording.names)
    faults = [
        *shapes.doubts_of_shape(table, data, times is not None, request.time_axis is not None),
        *(
            f"{name!r} skips or goes back, so rows may be missing or out of order"
            for name, column in columns.items()
            if column.role == "row numbers" and _skips(column)
        ),
        *_report_holes(table, names, data, coded, suspects, is_kept),
    ]
    for fault in faults:
        warn(fault)
    notes = (*recording._about.notes, *table.notes, *clock.notes, *faults)
    rows = table.rows
    if rows is not None and clock.timing and len(rows) < recording.n_times:
        # An absent sample goes by the row that follows it.
        rows = rows[clock.timing.laid_out(LONGEST_HOLE)[0].searchsorted(range(recording.n_times))]
    return replace(recording, _about=replace(recording._about, notes=notes), _rows=rows)


def _in_shape(table: Table, request: Request) -> tuple[Table, Column | None]:
    """With a row for each sample and nothing else, and the rows' times."""
    if request.time_axis not in (None, 0, 1):
        raise ValueError(f"time_axis={request.time_axis!r} does not fit a table; give 0 or 1")
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of empty columns
        table = shapes.transposed(table) if request.time_axis == 1 else table
        table, times = with_roles(shapes.without_totals(table))
        if wide := shapes.pivoted(table, times, request):
            return wide
    if request.variable is not None:
        raise ValueError(f"variable={request.variable!r} has no use with a wide table; use pick")
    return _with_empty_rows(table, times)


def _with_empty_rows(table: Table, times: Column | None) -> tuple[Table, Column | None]:
    """Rows of empty cells are missing samples, unless they only frame or space the others."""
    if table.rows is None or not len(table.empty_rows):
        return table, times
    clocks = [column.values for column in table.columns if column.role == "row numbers"]
    clocks += [] if times is None else [in_seconds(times.name, times.values, times.unit)[0]]
    if not table.n_empty_inside or np.diff(table.rows).min() > 1 or any(map(even_step, clocks)):
        return table.noted(f"Ignored {counted(len(table.empty_rows), 'row')} of empty cells"), times
    rows = np.union1d(table.rows, table.empty_rows)
    slots = np.searchsorted(rows, table.rows)

    def spread(column: Column) -> Column:
        return column._replace(values=spread_out(column.values, slots, len(rows)))

    return replace(table, columns=list(map(spread, table.columns)), rows=rows), times and spread(
        times
    )


def _skips(counter: Column) -> bool:
    """A device's counter of a few bits starts again. Any other does so with a new run."""
    numbers = counter.values
    restarts = (numbers[1:] == 0) & np.isin(numbers[:-1], 2 ** np.arange(3, 33) - 1)
    restarts &= counter.name not in ("", INDEX)
    steps = np.unique(np.diff(numbers)[~restarts])
    return not even_step(numbers) and (len(steps) > 1 or bool((steps <= 0).any()))


def _report_holes(
    table: Table,
    names: list[str],
    data: Floats,
    coded: Flags,
    suspects: dict[int, float],
    is_kept: Flags,
) -> Iterator[str]:
    empty, coded = np.isnan(data) & is_kept[:, None], coded & is_kept[:, None]
    if table.rows is not None and empty.any():
        yield f"Empty cells: {holes.describe(empty, data, names, table.rows)}"
    if coded.any():
        places = holes.describe(coded, data, names, table.rows)
        yield f"Taken as missing: {places}; missing_codes says which numbers are codes"
    for at in [at for at in suspects if is_kept[at]][:1]:
        yield (
            f"{suspects[at]:g} recurs far from the other values of {names[at]!r}; if it stands "
            f"for a missing value, give missing_codes={suspects[at]:g}"
        )
