"""What the CF conventions say of missing values, times and places, and xarray leaves undone."""

import contextlib
import re
from datetime import timedelta
from typing import Any

import numpy as np

from ..._base.checks import counted, warn
from ..._base.types import Array, Flags

# What a cell holds if it was never written. Bytes have no such value.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_STILL_ENCODED = {"_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"}
_MOST_CODES = 3
_ABSOLUTE = re.compile(r"(day|month|year) as %Y")
_BY_MONTHS = re.compile(r"(month|year)s? since +(\d{1,4})(?:-(\d\d?))?", re.IGNORECASE)
_AXES = {
    "lat": re.compile(r"lat|latitude|degrees?_?n(orth)?"),
    "lon": re.compile(r"lon|longitude|degrees?_?e(ast)?"),
}


def axis_name(name: object, variable: Any) -> str:
    """The name in lower case, but "lat" and "lon" however a file declares them."""
    clues = (name, variable.attrs.get("standard_name"), variable.attrs.get("units"))
    found = (k for k, axis in _AXES.items() if any(axis.fullmatch(str(x).lower()) for x in clues))
    return next(found, str(name).lower())


def is_time(axis: Any) -> bool:
    units = str(axis.attrs.get("units"))
    declared = axis.attrs.get("axis") == "T" or axis.attrs.get("standard_name") == "time"
    dated = axis.dtype.kind in "Mm" or any(hasattr(x, "calendar") for x in axis.values.flat[:1])
    return declared or dated or " since " in units or bool(_ABSOLUTE.match(units))


def masked(field: Any) -> tuple[Any, list[str]]:
    """With NaN wherever the attributes say that there is no value, and a note on each rule."""
    import xarray

    if field.attrs.keys() & _STILL_ENCODED:
        packed = xarray.Dataset({"values": field.variable})
        decoded = xarray.decode_cf(packed, decode_times=False, decode_timedelta=False)["values"]
        field = xarray.DataArray(decoded.variable, field.coords, name=field.name).compute()
        field.encoding = decoded.encoding
    notes = []
    for cause, found in (("equal a fill value", _filled), ("are out of valid range", _invalid)):
        if (missing := found(field)).any():
            field = field.copy(data=np.where(missing, np.nan, field.values))
            notes.append(f"Taken as missing: {counted(int(missing.sum()), 'value')} that {cause}")
    return field, notes


def _unpacked(field: Any, stored: Any) -> tuple[Array, float]:
    """Stored numbers as xarray decodes them, and half the step between two such."""
    encoding, numbers = field.encoding, np.ravel(stored).astype(float)
    dtype = np.dtype(encoding.get("dtype", field.dtype))
    if str(encoding.get("_Unsigned")).lower() == "true":
        numbers %= 2 ** (8 * dtype.itemsize)
    if dtype.kind == "f":
        numbers = numbers.astype(dtype).astype(float)
    scale = float(encoding.get("scale_factor", 1))
    slack = abs(scale) / 2 if dtype.kind in "iu" else 0
    return numbers * scale + float(encoding.get("add_offset", 0)), slack


def _filled(field: Any) -> Flags:
    """xarray misses the default fill, and a code that is given as text or in another precision."""
    encoding, found = field.encoding, np.zeros(field.shape, bool)
    codes = [*np.ravel(encoding.get("missing_value", []))]
    if field.dtype.kind == "f" and "scale_factor" not in encoding:
        found |= np.abs(field.values) == np.float64(_DEFAULT_FILLS["f4"])
    if "dtype" in encoding and not encoding.keys() & {"_FillValue", "_Unsigned"}:
        codes.append(_DEFAULT_FILLS.get(np.dtype(encoding["dtype"]).str[1:], np.nan))
    for code in codes:
        with contextlib.suppress(ValueError):
            (value,), slack = _unpacked(field, code)
            found |= np.abs(field.values - value) <= (slack or 1e-7 * abs(value))
    return found


def _invalid(field: Any) -> Flags:
    attrs, values = field.attrs, field.values
    stated = {"valid_min": -np.inf, "valid_max": np.inf} | attrs
    limits = attrs.get("valid_range", (stated["valid_min"], stated["valid_max"]))
    if len(np.ravel(limits)) != 2 or np.asarray(limits).dtype.kind not in "iuf":
        warn(f"The valid range, {limits!r}, is not two numbers, so it was ignored")
        return np.zeros(field.shape, bool)
    is_stored = "dtype" in field.encoding
    is_packed = is_stored and np.dtype(field.encoding["dtype"]).kind in "iu"
    low, high = np.ravel(limits).astype(float)
    given = [attrs[key] for key in ("valid_range", "valid_min", "valid_max") if key in attrs]
    # The range is in stored units, but some archives give it unpacked, which its type betrays.
    if is_packed and any(np.asarray(limit).dtype.kind == "f" for limit in given):
        slack = _unpacked(field, 0)[1]
    else:
        with np.errstate(invalid="ignore"):
            ends, slack = _unpacked(field, limits)
        low, high = np.sort(np.where(np.isnan(ends), (low, high), ends))
    outside = (values < low - slack) | (values > high + slack)
    # Arithmetic in xarray keeps the attributes, so anomalies carry the range of what they were.
    if not is_stored and len(np.unique(values[outside])) > _MOST_CODES:
        warn(
            f"{counted(int(outside.sum()), 'value')} lie outside the valid range, {low:g} to "
            f"{high:g}, but were kept, since they seem computed; set them to NaN if they are bad"
        )
        return np.zeros(field.shape, bool)
    return outside


def decoded_times(axis: Any) -> Array:
    """As dates if the units give any, or else as they are."""
    import xarray

    values, units = axis.values, str(axis.attrs.get("units"))
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return values
    calendar = str(axis.attrs.get("calendar", "standard")).lower()
    with contextlib.suppress(ValueError, OverflowError):
        if match := _ABSOLUTE.match(units):
            return np.array([_absolute_date(x, match[1], calendar) for x in values.tolist()])
        if match := _BY_MONTHS.match(units):
            return _by_months(values, match, calendar)
        if " since " in units:
            coder = xarray.coders.CFDatetimeCoder(use_cftime=True)
            return coder.decode(axis.variable.to_base_variable()).values
    return values


def _absolute_date(number: float, unit: str, calendar: str) -> Any:
    """CDO writes 2001-01-31T12:00 as 20010131.5, its month as 200101 and its year as 2001."""
    import cftime

    whole, part = divmod(number, 1)
    digits = int(whole) * {"day": 1, "month": 100, "year": 10000}[unit]
    year, month, day = digits // 10000, digits // 100 % 100 or 1, digits % 100 or 1
    if unit != "day" and part:
        if unit == "month":
            return cftime.datetime(year, month, 15, calendar=calendar)
        month += int(12 * part + 0.01)
        return cftime.datetime(year, month, 1, calendar=calendar)
    time_of_day = timedelta(seconds=round(part * 86400))
    return cftime.datetime(year, month, day, calendar=calendar) + time_of_day


def _by_months(values: Array, match: re.Match[str], calendar: str) -> Array:
    """Units such as "months since 1960-01", which mean calendar months whatever CF says."""
    import cftime

    counts = values * (12 if match[1].lower() == "year" else 1)
    months = np.floor(counts + 0.01).astype(int) + 12 * int(match[2]) + int(match[3] or 1) - 1
    if (np.diff(months) == 0).any():
        return values
    calendar = "360_day" if calendar == "360" else calendar
    return np.array([cftime.datetime(n // 12, n % 12 + 1, 1, calendar=calendar) for n in months])
