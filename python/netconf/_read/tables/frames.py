"""pandas DataFrames."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._recording.recording import Recording
from ..request import Request
from .columns import to_recording
from .table import NODE, Column, Table, names_time


def from_object(frame: Any, request: Request) -> Recording:
    request.allow("a DataFrame", *Request.FOR_TABLES)
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise ValueError("netconf needs a DataFrame with rows of samples and at least 2 columns")
    recording = to_recording(to_table(frame, with_counter=request.time_axis != 1), request)
    index = {str(name or "the index") for name in frame.index.names}
    left_out = {name: why for name, why in recording.left_out.items() if name not in index}
    return replace(recording, _about=replace(recording._about, left_out=left_out))


def to_table(frame: Any, with_counter: bool) -> Table:
    labels = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    columns = [Column(label, _values(label, frame.iloc[:, at])) for at, label in enumerate(labels)]
    for at, name in enumerate(frame.index.names):
        level, label = frame.index.get_level_values(at), str(name or "the index")
        is_counter = level.dtype.kind in "iu" and name is None
        column = Column(label, _values(label, level.to_series()))
        if column.is_numeric and frame.index.nlevels == 1:
            column = column._replace(role="row numbers" if is_counter else "time")
        elif column.is_numeric and not names_time(label):
            column = column._replace(values=np.array(level.astype(str), object))
        columns += [column] if with_counter or not column.is_numeric else []
    return Table("a DataFrame", columns)


def _values(label: str, column: Any) -> Array:
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        # Across a change of the clocks, hours are even in UTC and days in local time.
        is_daily = column.dt.hour.nunique() == 1
        column = column.dt.tz_localize(None) if is_daily else column.dt.tz_convert(None)
    if column.dtype.kind in "Mm":
        return np.asarray(column)
    if column.dtype.kind == "c":
        raise ValueError(f"column {label!r} holds complex values; netconf needs real numbers")
    numbers = pd.to_numeric(column, errors="coerce")
    words = numbers.isna() & column.notna()
    if (words.any() and numbers.isna().all()) or (
        NODE.fullmatch(label) and column.dtype.kind != "f"
    ):
        return np.array(column.astype(str).where(column.notna(), ""), object)
    if words.any():
        row = int(words.to_numpy().argmax())
        raise ValueError(
            f"row {row}, column {label!r} has {column.iloc[row]!r}, which is no number"
        )
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan))
