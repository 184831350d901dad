"""pandas DataFrames, with one channel a column."""

from typing import Any

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._recording.recording import Recording
from ..request import Request
from .calendars import looks_like_time
from .clock import Clock, clock_from
from .columns import check_row_numbers, from_columns


def from_object(frame: Any, request: Request) -> Recording:
    request.allow("a DataFrame", "missing_codes")
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise ValueError("netconf needs a DataFrame with rows of samples and at least 2 columns")
    labels = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    columns = [_values(label, frame.iloc[:, at]) for at, label in enumerate(labels)]
    clock = _index_clock(frame.index, request)
    return from_columns(labels, columns, request, "a DataFrame", index=clock)


def _index_clock(index: Any, request: Request) -> Clock | None:
    name = str(index.name or "the index")
    if index.nlevels > 1:
        return None
    if index.dtype.kind in "iu" and index.name is None:
        check_row_numbers(name, np.asarray(index, float))
        return None
    if index.dtype.kind == "O" and not looks_like_time(str(index[0])):
        return None
    is_text = index.dtype.kind == "O" and not isinstance(index, pd.PeriodIndex)
    values = np.array(index.astype(str), str) if is_text else _values(name, index.to_series())
    return clock_from(name, values) if request.sfreq is None else None


def _values(label: str, column: Any) -> Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind in "Mm":
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            # Across a change of the clocks, hours are even in UTC and days in local time.
            is_even = column.diff().nunique() == 1
            column = column.dt.tz_convert(None) if is_even else column.dt.tz_localize(None)
        return np.asarray(column)
    if column.dtype.kind == "c":
        raise ValueError(f"column {label!r} holds complex values; netconf needs real numbers")
    numbers = pd.to_numeric(column, errors="coerce")
    if (words := numbers.isna() & column.notna()).any():
        if numbers.isna().all():
            return np.array(column.astype(str), dtype=str)
        row = int(words.to_numpy().argmax())
        raise ValueError(
            f"row {row}, column {label!r} has {column.iloc[row]!r}, which is no number"
        )
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan))
