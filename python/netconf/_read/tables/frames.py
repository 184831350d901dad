"""pandas DataFrames."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._recording.recording import Recording
from ..request import Request
from .columns import to_recording
from .layout import why_no_number
from .table import INDEX, NODE, Column, Table, names_time


def from_object(frame: Any, request: Request) -> Recording:
    request.allow("a DataFrame", *Request.FOR_TABLES)
    if not isinstance(frame, pd.DataFrame) or frame.empty:
        raise ValueError("netconf needs a DataFrame with rows of samples and at least 2 columns")
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    index = [_from_index(level, len(levels) == 1, request.time_axis == 1) for level in levels]
    recording = to_recording(Table("a DataFrame", columns_of(frame) + index), request)
    left_out = {k: v for k, v in recording.left_out.items() if k not in {c.name for c in index}}
    return replace(recording, _about=replace(recording._about, left_out=left_out))


def columns_of(frame: Any) -> list[Column]:
    labels = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    return [Column(label, _values(label, frame.iloc[:, at])) for at, label in enumerate(labels)]


def _from_index(level: Any, is_alone: bool, names_channels: bool) -> Column:
    name = str(level.name or INDEX)
    if names_channels or (level.dtype.kind == "O" and not isinstance(level, pd.PeriodIndex)):
        return Column(name, np.array([str(label) for label in level], object))
    column = Column(name, _values(name, level.to_series()))
    if not column.is_numeric or names_time(name):
        return column
    is_counter = level.dtype.kind in "iu" and level.name is None
    return column._replace(
        role="labels" if not is_alone else "row numbers" if is_counter else "time"
    )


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
        raise ValueError(f"row {row}, column {label!r} has {why_no_number(str(column.iloc[row]))}")
    return np.asarray(numbers.to_numpy(dtype=float, na_value=np.nan))
