"""MATLAB's values, whichever library loaded them. Both unwrap an array with one element."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def cells(value: Any) -> list[Any]:
    """The cells of a cell array of matrices."""
    is_single = isinstance(value, np.ndarray) and value.dtype != object
    return [value] if is_single else list(value)


def column(structs: Any, field: str) -> list[Any]:
    """A field of every struct in an array: SciPy gives a list of dicts, pymatreader the reverse."""
    if not isinstance(structs, Mapping):
        return [x.get(field) for x in np.ravel(np.array(structs, object)) if isinstance(x, Mapping)]
    value = structs.get(field, [])
    return list(value) if isinstance(value, list) or np.size(value) > 1 else [value]


def number(value: Any) -> float:
    """NaN for what is empty or no number."""
    values = np.ravel(value)
    return float(values[0]) if len(values) == 1 and values.dtype.kind in "biuf" else math.nan


def text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if math.isnan(code := number(value)) else f"{code:.15g}"


def texts(value: Any) -> list[str]:
    return [text(x) for x in np.ravel(np.array(value, object))]
