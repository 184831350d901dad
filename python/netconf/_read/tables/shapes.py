"""Tables that are not one channel a column and one sample a row."""

import re
from dataclasses import replace

import numpy as np

from ..._base.checks import listed
from ..._base.memory import require_memory
from ..._base.types import Array
from ..request import Request
from ..variables import choose_variable
from .calendars import LEAST_ROWS, looks_like_time
from .clock import in_seconds
from .layout import is_number
from .table import COUNTER, GROUP, MAYBE_TIME, NODE, Column, Table

_AXIS = re.compile(r"(lat|lon)(?:itude|g|gitude)?(?:[\W_].*)?|(?:mni\W?_?)?([xyz])", re.I)


def _coordinates(columns: list[Column]) -> dict[str, list[float]]:
    found = ((_AXIS.fullmatch(c.name), c.values) for c in columns if c.is_numeric)
    return {(m[1] or m[2]).lower(): x.tolist() for m, x in found if m and np.isfinite(x).all()}


def transposed(table: Table) -> Table:
    """From one channel a row. Names that are times, if any, say which columns hold samples."""
    numeric = [c for c in table.columns if c.is_numeric and not _AXIS.fullmatch(c.name)]
    timed = [c for c in numeric if is_number(c.name) or looks_like_time(c.name)]
    samples = timed if 2 * len(timed) > len(numeric) else numeric
    if len(samples) < 2:
        raise ValueError(f"time_axis=1 leaves {table.source!r} with {len(samples)} samples")
    data = np.array([column.values for column in samples]).T
    labels = [c.values for c in table.columns if c.values.dtype.kind == "O"]
    first, is_whole = numeric[0].values, (np.nan_to_num(data[:, :2]) % 1 == 0).all(axis=0)
    is_numbered = (
        len(set(first)) == len(first) > 2
        and is_whole[0]
        and (not is_whole[1] or (np.diff(first) == 1).all())
    )
    if is_numbered and samples is numeric:  # the regions' numbers, as AFNI writes them
        labels, data = [*labels, _as_text(first)], data[:, 1:]
    names = max(labels, key=lambda texts: len(set(texts)), default=[""] * len(data))
    columns = [Column(name, values) for name, values in zip(names, data, strict=True)]
    if samples is timed:
        times = np.array([column.name.replace(",", ".") for column in timed], object)
        times = (
            times.astype(float) if all(re.fullmatch(r"-?\d+\.?\d*", x) for x in times) else times
        )
        is_years = times.dtype == float and 1700 < times[0] < times[-1] < 2500
        columns.append(
            Column(
                "year" if is_years else "the header",
                times,
                role="time" if times.dtype == float else None,
            )
        )
    return Table(table.source, columns, notes=table.notes, coordinates=_coordinates(table.columns))


def doubt_of_shape(table: Table, data: Array) -> str | None:
    """For a table with no times in it: what suggests that its rows are channels."""
    n_channels, n_times = data.shape
    names = [column.name for column in table.columns if column.role is None]
    texts = (c.values for c in table.columns if c.role == "text")
    if any(re.search(r"[^\W\d]", name) and not looks_like_time(name) for name in names) and not any(
        len(set(values)) == n_times for values in texts
    ):
        return None
    corner = np.nan_to_num(data[:200, :200], posinf=0, neginf=0)
    across, along = (np.abs(np.diff(corner, axis=axis)).sum() for axis in (0, 1))
    if n_channels < 2 * LEAST_ROWS or (
        n_channels <= n_times and across >= 0.7 * along and not looks_like_time(names[-1])
    ):
        return None
    return (
        f"{table.source!r} was read as {n_channels} channels of {n_times} samples; give "
        "time_axis=1 if each row is a channel, or time_axis=0 if each column is"
    )


def without_totals(table: Table) -> Table:
    """Drops rows at the end that sum the others up, or a first row that does."""
    data = np.array([c.values for c in table.columns if c.is_numeric][-8:])
    n_rows = data.shape[-1]
    for kept in (*(slice(n_rows - n) for n in (1, 2, 3, 4, 5)), slice(1, n_rows)):
        if n_rows < 2 * LEAST_ROWS or len(data) < 2:
            break
        body, rest = (
            data[:, kept],
            np.delete(data, kept, axis=1) if kept.start else data[:, kept.stop :],
        )
        total, spread = (
            np.nansum(body, axis=1)[:, None],
            0.01 * np.nanstd(body[:, :: n_rows // 1000 + 1], axis=1)[:, None],
        )
        mean = total / np.isfinite(body).sum(axis=1)[:, None]
        is_sum = (
            (np.abs(rest - total) < spread + 0.002 * np.abs(total)) & (spread > 0) & (rest != 0)
        )
        is_mean = (np.abs(rest - mean) < spread) & (rest != 0)
        needed = np.maximum(2, 0.6 * np.isfinite(rest).sum(axis=0))
        if ((is_sum.sum(axis=0) >= needed) | (is_mean.sum(axis=0) >= needed + 1))[0]:
            columns = [column._replace(values=column.values[kept]) for column in table.columns]
            table = replace(
                table, columns=columns, rows=None if table.rows is None else table.rows[kept]
            )
            which = (
                "first row"
                if kept.start
                else "last row"
                if rest.shape[1] == 1
                else f"last {rest.shape[1]} rows"
            )
            return table.noted(f"Ignored the {which}, with the totals or means of the others")
    return table


def pivoted(table: Table, times: Column | None, request: Request) -> tuple[Table, Column] | None:
    """From a long table, which has a row for each node at each time, if this is one."""
    named = (
        c for c in table.columns if c.is_numeric and c.name and not c.name.lower().endswith("id")
    )
    counters = (c for c in named if MAYBE_TIME.fullmatch(c.name) or COUNTER.fullmatch(c.name))
    keys = [c for c in table.columns if c.role == "text" and not GROUP.fullmatch(c.name)]
    keys.sort(key=lambda column: not NODE.fullmatch(column.name))
    keys += [
        c for c in table.columns if c.is_numeric and re.fullmatch(r"(.*[\W_])?id", c.name, re.I)
    ]
    keys += [c for c in table.columns if c.is_numeric and _AXIS.fullmatch(c.name)]
    if not keys or (times := times or next(counters, None)) is None:
        return None
    moments, first_at, time = np.unique(
        in_seconds(times.name, times.values, times.unit)[0], return_index=True, return_inverse=True
    )
    n_rows, n_cells, node, used = len(time), len(moments), np.zeros_like(time), []
    for key in keys:
        if n_cells == n_rows:
            break
        finer = _codes(node * n_rows + _codes(key.values))
        # A node lasts through many times, and a key that tells no rows apart only describes it.
        if (
            4 * finer.max() < n_rows
            and (n := len(np.unique(finer * n_rows + time))) > 1.1 * n_cells
        ):
            n_cells, node, used = n, finer, [*used, key]
    if n_cells < 1.5 * len(moments):
        return None
    node_at, by = (
        np.unique(node, return_index=True)[1],
        listed(key.name or "a column" for key in used),
    )
    labels = zip(
        *(
            _as_text(key.values[node_at], key.name * bool(_AXIS.fullmatch(key.name)))
            for key in used
        ),
        strict=True,
    )
    names = [" ".join(label) for label in labels]
    if n_cells < n_rows or np.isnan(moments[-1]):
        raise ValueError(
            f"{table.source!r} is a long table, but {by} and {times.name!r} do not tell all its "
            f"{n_rows:,} rows apart; leave one row for each node at each time"
        )
    numeric = {
        c.name or str(at): c
        for at, c in enumerate(table.columns)
        if c.role is None and c is not times
    }
    fixed = [
        name
        for name, c in numeric.items()
        if np.array_equal(c.values, c.values[node_at][node], equal_nan=True)
    ]
    varying = {name: "a column" for name in numeric if name not in fixed}
    chosen = choose_variable(table.source, varying, numeric, request)
    # A time at which no node has a row is missing too, unless such times are the rule.
    steps = np.diff(moments)
    slots = np.r_[0, np.cumsum(np.round(steps / np.median(steps)))] if len(steps) else np.zeros(1)
    is_grid = len(set(slots)) == len(slots) > 0.8 * slots[-1] and np.allclose(
        np.diff(slots) * np.median(steps), steps, rtol=0.2
    )
    slots = slots.astype(int) if is_grid else np.arange(len(slots))
    require_memory(24 * len(names) * (slots[-1] + 1), repr(table.source), "keep fewer of its nodes")
    data = np.full((len(names), slots[-1] + 1), np.nan)
    data[node, slots[time]] = numeric[chosen].values
    coordinates = _coordinates(
        [numeric[name]._replace(values=numeric[name].values[node_at]) for name in fixed]
    )
    note = f"A long table: {chosen!r} for each {by}, along {times.name!r}"
    note += f", with {absent:,} values missing" if (absent := int(np.isnan(data).sum())) else ""
    wide = Table(
        table.source, list(map(Column, names, data)), notes=table.notes, coordinates=coordinates
    )
    return wide.noted(note), times._replace(
        values=spread_out(times.values[first_at], slots, data.shape[1])
    )


def spread_out(values: Array, slots: Array, length: int) -> Array:
    """Puts the values in these places along the last axis, and leaves the others missing."""
    result = np.full((*values.shape[:-1], length), np.nan).astype(values.dtype, copy=False)
    result[..., slots] = values
    return result


def _codes(values: Array) -> Array:
    """Numbers the distinct values in the order in which they appear."""
    items = (np.nan_to_num(values) if values.dtype.kind == "f" else values).tolist()
    codes = {item: code for code, item in enumerate(dict.fromkeys(items))}
    return np.fromiter(map(codes.__getitem__, items), int, len(items))


def _as_text(values: Array, name: str = "") -> Array:
    texts = (x if isinstance(x, str) else f"{x:.15g}" for x in values.tolist())
    return np.array([f"{name}={text}" if name else text for text in texts], object)
