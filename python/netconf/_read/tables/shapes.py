"""Tables that are not one channel a column and one sample a row."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np

from ..._base.checks import counted, listed, warn
from ..._base.memory import require_memory
from ..._base.types import Array, Floats
from ..._recording.names import spelling
from ..doubts import looks_transposed
from ..request import Request
from ..variables import choose_variable
from .calendars import MONTH_NAME, looks_like_time
from .clock import in_seconds
from .layout import to_number
from .table import COUNTDOWN, COUNTER, GROUP, INDEX, MAYBE_TIME, NODE, Column, Table, names_time

_AXIS = re.compile(r"(?i)(lat|lon)(?:itude|g|gitude)?(?:[\W_].*)?|(?:mni[\W_]?)?([xyz])")
_ID = re.compile(r"(?i)(.*[\W_])?id")
_SAMPLE = re.compile(r"(?i)\W*(t|tr|time(point)?|vol(ume)?|scan|frame|sample|row)?[\W_]*\d.*")
_UNNAMED = re.compile(r"(?i)(v|x|var|col(umn)?)[\W_]*\d+")  # as R, MATLAB and Excel number them
_SPECTRAL = re.compile(r"(?i)\W*(freq(uency|uencies|s)?|hz|wave(length|number)s?)(?![a-z]).*")
_REPEATS = 1.5  # rows for each time, at the least, in a long table
_LEAST = 16  # rows to tell a total by, or columns to be taken for samples


def doubts_of_shape(
    table: Table, data: Floats, has_times: bool, is_oriented: bool
) -> Iterator[str]:
    """`is_oriented` if the user says which way time runs."""
    names = [column.name for column in table.columns if column.role is None]
    if sum(bool(MONTH_NAME.fullmatch(name)) for name in names) == 12:
        yield "The columns are months, so this may be one series with a year in each row"
    yield from islice(_doubts_of_rows(table, has_times), 1)
    if has_times or is_oriented:
        return
    n_channels, n_times = data.shape
    n_labels = {c.name: len(set(c.values)) for c in table.columns if c.role == "text"}
    texts = [set(c.values) for c in table.columns if c.role == "text"]
    if any(len(a & b) > max(3, len(a | b) / 2) for a, b in pairwise(texts)) or (
        {"source", "target"} <= {column.name.lower() for column in table.columns[:2]}
        and (n_labels or not (data[:2] % 1).any())
    ):
        yield f"{table.source!r} has a source and a target, as a list of edges and no recording has"
    labels = [c for c in table.columns if c.role == "text" and n_labels[c.name] == n_times]
    if any(list(map(spelling, c.values)) == list(map(spelling, names)) for c in labels):
        raise ValueError(
            f"{table.source!r} names its rows as its columns, so it is a connectivity matrix, not "
            "a time series; give the samples that it was computed from"
        )
    are_named = any(re.search(r"[^\W\d]", name) and not looks_like_time(name) for name in names)
    are_numbered = all(_UNNAMED.fullmatch(x) or _SAMPLE.fullmatch(x) for x in names)
    if n_channels < _LEAST or (are_named and not are_numbered and not labels):
        return
    remedy = "give time_axis=1 if each row is a channel, or time_axis=0 if each column is"
    of_channels = (c for c in labels if not _SAMPLE.fullmatch(c.values[0]))
    if any(NODE.fullmatch(c.name) or not are_named for c in of_channels):
        raise ValueError(f"{table.source!r} names its rows, as if they were channels; {remedy}")
    if n_channels > n_times or looks_transposed(data) or looks_like_time(names[-1]):
        yield f"{table.source!r} was read as {n_channels} channels of {n_times} samples; {remedy}"


def _doubts_of_rows(table: Table, has_times: bool) -> Iterator[str]:
    """What the columns that are no channels show the rows to be, other than one run of samples."""
    for name, values, _, role in table.columns:
        if role in ("time", "row numbers") and _SPECTRAL.fullmatch(name):
            yield f"The rows go by {name!r}, so these may be spectra and no time series"
        if role == "text" and NODE.fullmatch(name) and 1 < len(set(values)) < len(values) / 2:
            yield f"{name!r} repeats as in a long table" + (
                ", but its nodes share no times; round the times, to pivot it"
                if has_times
                else " with no column of times; add one, to pivot it"
            )
        if has_times or role is None:
            continue
        if role == COUNTDOWN:
            yield (
                f"{repr(name) if name else 'The first column'} falls steadily; if the newest row "
                "comes first, every lead is reversed, so put the oldest first"
            )
        if role == "text" and names_time(name):
            yield (
                f"{name!r} has {str(values[0])[:40]!r}, which was not read as a time, so the rows "
                "were taken as evenly spaced and oldest first"
            )
        is_level = name == INDEX and role == "labels"
        if not (is_level or ((group := GROUP.fullmatch(name)) and group[1])):
            continue
        if 0 < (n_changes := np.count_nonzero(values[1:] != values[:-1])) < len(values) / 4:
            yield (
                f"{name!r} parts the rows into {n_changes + 1}, which were joined as one "
                "recording; if they are separate, add a column of times that starts again in each"
            )
        elif re.match("(?i)sub|pa", name) and len(set(values)) == len(values):
            yield f"Each row has its own {name!r}, so the rows may be people and no samples"


def transposed(table: Table) -> Table:
    """From one channel a row. Names that are times, if any, say which columns hold samples."""
    numeric = [c for c in table.columns if c.is_numeric and not _AXIS.fullmatch(c.name)]
    timed = [
        c
        for c in numeric
        if looks_like_time(c.name) or (c.name and to_number(c.name, ".") is not None)
    ]
    labels = [column.values for column in table.columns if column.values.dtype.kind == "O"]
    if len(numeric) < 3:
        raise ValueError(f"time_axis=1 leaves {table.source!r} with too few samples")
    header = []
    if 2 * len(timed) > len(numeric):
        numeric, header = timed, [_header_as_times([column.name for column in timed])]
    elif _numbers_the_rows(numeric[0].values, numeric[1].values):
        labels.append(_as_text(numeric.pop(0)))
    data = np.array([column.values for column in numeric]).T
    names = max(labels, key=lambda texts: len(set(texts)), default=[""] * len(data))
    columns = [*map(Column, names, data), *header]
    return Table(table.source, columns, notes=table.notes, coordinates=_coordinates(table.columns))


def _header_as_times(names: list[str]) -> Column:
    if any(map(looks_like_time, names)):
        return Column("the header", np.array(names, object))
    times = np.array([to_number(name, ".") for name in names], float)
    return Column(
        "year" if 1700 < times[0] < times[-1] < 2500 else "the header", times, role="time"
    )


def _numbers_the_rows(first: Floats, second: Floats) -> bool:
    """As AFNI's numbers of regions do, or a DataFrame's index."""
    are_ids = (first % 1 == 0).all() and len(set(first)) == len(first) > 2
    return bool(are_ids and ((second % 1 > 0).any() or (np.diff(first) == 1).all()))


def without_totals(table: Table) -> Table:
    """Drops the last rows from one that holds the others' sums or means, or such a first row."""
    data = np.array([column.values for column in table.columns if column.is_numeric][-8:])
    if (n_rows := data.shape[-1]) < _LEAST:
        return table
    slack = 0.01 * np.nanstd(data[:, 1 : -5 : n_rows // 1000 + 1], axis=1)
    is_known = np.isfinite(data)
    known = np.where(is_known, data, 0)
    for row in (*range(n_rows - 5, n_rows), 0):
        kept, cells = slice(row) if row else slice(1, None), data[:, row]
        total, count = known[:, kept].sum(axis=1), np.count_nonzero(is_known[:, kept], axis=1)
        is_telling = (slack > 0) & (cells != 0)
        sums = np.sum(is_telling & (np.abs(cells - total) < slack + 0.002 * np.abs(total)))
        means = np.sum(is_telling & (np.abs(cells - total / count) < slack))
        # A sample comes near the mean more easily than near the sum.
        if max(sums, means - 1) >= max(2, 0.6 * np.isfinite(cells).sum()):
            columns = [column._replace(values=column.values[kept]) for column in table.columns]
            rows = None if table.rows is None else table.rows[kept]
            which = f"last {counted(n_rows - row, 'row')}" if row else "first row"
            note = f"Ignored the {which}, for holding the others' totals or means"
            return replace(table, columns=columns, rows=rows).noted(note.replace("1 row", "row"))
    return table


def pivoted(table: Table, times: Column | None, request: Request) -> tuple[Table, Column] | None:
    """From a long table, which has a row for each node at each time, if this is one."""
    numeric = [column for column in table.columns if column.is_numeric]
    counters = (c for c in numeric if MAYBE_TIME.fullmatch(c.name) or COUNTER.fullmatch(c.name))
    times = times or next((c for c in counters if c.name and not _ID.fullmatch(c.name)), None)
    if times is None:
        return None
    seconds, _, _ = in_seconds(times.name, times.values, times.unit)
    moments, time_rows, time = _moments(seconds)
    if len(time) < _REPEATS * len(moments):
        return None
    table = _spelt_one_way(table, time)
    labels = [column for column in table.columns if column.role in ("text", "labels")]
    likely = sorted(labels, key=lambda column: not NODE.fullmatch(column.name))
    likely += [c for c in numeric if _ID.fullmatch(c.name) or _AXIS.fullmatch(c.name)]
    likely = [column for column in likely if not GROUP.fullmatch(column.name)]
    # These may as well number the trials of a wide table.
    possible = labels + [c for c in numeric if c.role is None and not (c.values % 1).any()]
    found = _find_nodes(likely, time)
    if not (nodes := found or _find_nodes(possible, time)):
        return None
    keys, node, n_cells = nodes

    _, node_rows = np.unique(node, return_index=True)
    fixed, varying = [], {}
    for at, column in enumerate(table.columns):
        own = column._replace(values=column.values[node_rows])
        if column.is_numeric and np.array_equal(column.values, own.values[node], equal_nan=True):
            fixed.append(own)
        elif column.role is None and column is not times:
            varying[column.name or str(at)] = column.values
    if not found and len(varying) != 1 and request.variable is None:
        return None
    by = listed(dict.fromkeys(key.name or "label" for key in keys))
    if n_cells < len(time) or np.isnan(moments[-1]):
        raise ValueError(
            f"{table.source!r} is a long table, but {by} and {times.name!r} do not tell all its "
            f"{len(time):,} rows apart; leave one row for each node at each time"
            + ", and give times in UTC if the clocks go back"
            * (times.values.dtype.kind == "M")
        )
    chosen = choose_variable(table.source, dict.fromkeys(varying, "a column"), varying, request)
    require_memory(
        24 * len(node_rows) * len(moments), repr(table.source), "keep fewer of its nodes"
    )
    data = np.full((len(node_rows), len(moments)), np.nan)
    data[node, time] = varying[chosen]

    words = (_as_text(key._replace(values=key.values[node_rows])) for key in keys)
    columns = list(map(Column, map(" ".join, zip(*words, strict=True)), data))
    note = f"A long table: {chosen!r} for each {by}, along {times.name!r}"
    note += f", with {counted(n, 'value')} missing" if (n := int(np.isnan(data).sum())) else ""
    wide = Table(table.source, columns, notes=(*table.notes, note), coordinates=_coordinates(fixed))
    return wide, times._replace(values=times.values[time_rows])


def _moments(seconds: Floats) -> tuple[Floats, Array, Array]:
    """The distinct times, a row of each, and each row's. 0.3 and 0.30000000000000004 are one."""
    moments, rows, time = np.unique(seconds, return_index=True, return_inverse=True)
    is_new = np.r_[True, ~(np.diff(moments) < 1e-6 * np.quantile(np.r_[0, np.diff(moments)], 0.9))]
    return moments[is_new], rows[is_new], (is_new.cumsum() - 1)[time]


def _spelt_one_way(table: Table, time: Array) -> Table:
    """Two spellings are one label, unless both have a row at the same time."""
    columns, notes = list(table.columns), []
    for at, column in enumerate(columns):
        counts = Counter(column.values.tolist() if column.role == "text" else ())
        usual: dict[str, str] = {}
        for label, _ in counts.most_common() if 4 * len(counts) < len(time) else ():
            if (other := usual.setdefault(spelling(label), label)) == label:
                continue
            values = columns[at].values
            if len(np.intersect1d(time[values == label], time[values == other])):
                notes.append(f"{other!r} and {label!r} look alike, but share times and stay apart")
            else:
                notes.append(f"{label!r} was taken as another spelling of {other!r}")
                columns[at] = column._replace(values=np.where(values == label, other, values))
    if not notes:
        return table
    warn(note := listed(notes, 4, quote=False))
    return replace(table, columns=columns).noted(note)


def _find_nodes(keys: list[Column], time: Array) -> tuple[list[Column], Array, int] | None:
    """The keys that tell the rows of one time apart, each row's node, and how many rows differ."""
    n_rows, n_cells, node = len(time), time.max() + 1, np.zeros_like(time)
    used: list[Column] = []
    for key in keys:
        if n_cells == n_rows:
            break
        finer = _in_order(node * n_rows + _in_order(key.values))
        n_finer = 1 + np.count_nonzero(np.diff(np.sort(finer * n_rows + time)))
        # A node lasts through many times, and a key that tells no more apart only describes it.
        if 4 * finer.max() < n_rows and n_finer > 1.1 * n_cells:
            n_cells, node, used = n_finer, finer, [*used, key]
    return (used, node, n_cells) if n_cells >= _REPEATS * (time.max() + 1) else None


def _in_order(values: Array) -> Array:
    """Numbers the distinct values in the order in which they appear."""
    items = (np.nan_to_num(values) if values.dtype.kind == "f" else values).tolist()
    numbers = {item: number for number, item in enumerate(dict.fromkeys(items))}
    return np.fromiter(map(numbers.__getitem__, items), int, len(items))


def _as_text(column: Column) -> Array:
    if not column.is_numeric:
        return column.values
    prefix = f"{column.name}=" if _AXIS.fullmatch(column.name) else ""
    return np.array([f"{prefix}{value:.15g}" for value in column.values], object)


def _coordinates(columns: list[Column]) -> dict[str, list[float]]:
    found = ((_AXIS.fullmatch(c.name), c.values) for c in columns if c.is_numeric)
    return {(m[1] or m[2]).lower(): x.tolist() for m, x in found if m and np.isfinite(x).all()}
