"""xarray objects and NetCDF files: every dimension but time is unrolled into nodes."""

import itertools
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import counted, listed, require
from ..._base.memory import require_memory
from ..._base.types import Array
from ..._recording.recording import Recording
from ..arrays import check_matrix, from_matrix
from ..codes import without_codes
from ..guards import unreadable_as
from ..request import Request
from ..tables.clock import clock_from, counts_back
from ..variables import choose_variable, shape_of
from . import cf
from .cdf5 import check_cdf5_length

_TIME_NAMES = ("time", "times", "t", "date", "valid_time", "sample", "samples")
_EPOCH_NAMES = ("epoch", "epochs", "trial", "trials")


def from_file(path: Path, request: Request) -> Recording:
    xarray = require("xarray", "xarray", "A NetCDF file")
    with unreadable_as(path, "a NetCDF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # SciPy's reader notices a truncated classic file, where netCDF4's fills it with zeros.
        with path.open("rb") as file:
            magic = file.read(4)
        engine = "scipy" if magic in (b"CDF\x01", b"CDF\x02") else "netcdf4"
        if engine == "netcdf4":
            require("netCDF4", "xarray", "A NetCDF-4 file")
        with xarray.open_dataset(
            path, engine=engine, decode_times=False, decode_timedelta=False
        ) as dataset:
            if magic == b"CDF\x05":
                check_cdf5_length(path)
            field = _load(_choose(dataset, path.name, request), repr(path.name))
    return _convert(field, request, path.name)


def from_object(data: Any, request: Request) -> Recording:
    source = "an xarray object"
    field = _choose(data, source, request) if hasattr(data, "data_vars") else data
    return _convert(_load(field, source), request, source)


def _choose(dataset: Any, source: str, request: Request) -> Any:
    dataset = dataset.set_coords(
        name
        for name, values in dataset.data_vars.items()
        if values.attrs.get("cf_role") == "timeseries_id"
        or (cf.axis_name(name, values) in ("lat", "lon") and not _time_dimension(values, request))
    )
    described = dataset.variables.values()
    bounds = {str(x.attrs.get(key)) for x in described for key in ("bounds", "climatology")}
    variables = {
        str(name): values
        for name, values in dataset.data_vars.items()
        if values.dtype.kind in "biuf"
        and name not in bounds
        and not str(name).endswith(("bnds", "bounds"))
    }
    timed = {k: v for k, v in variables.items() if _time_dimension(v, request)}
    plausible = {k: shape_of(v) for k, v in (timed or variables).items() if v.ndim > 1}
    if len(timed) > 1 and not plausible and request.variable is None:
        # Each series has its own codes, which stacking them would lose.
        series = {name: cf.masked(values.compute()) for name, values in timed.items()}
        stacked = dataset[list(timed)].assign({k: v for k, (v, _) in series.items()})
        field = stacked.to_dataarray("variable").drop_attrs(deep=False)
        field.encoding["notes"] = [f"{k}: {x}" for k, (_, notes) in series.items() for x in notes]
        return field
    return dataset[choose_variable(source, plausible, variables, request)]


def _load(field: Any, source: str) -> Any:
    require_memory(32 * math.prod(field.shape), source, "select a part of it with xarray first")
    return field.compute()


def _time_dimension(field: Any, request: Request) -> Any:
    axis = request.time_axis
    if axis is not None:
        return (
            field.dims[axis] if axis in range(field.ndim) else axis if axis in field.dims else None
        )
    named = (dim for dim in field.dims if str(dim).lower() in _TIME_NAMES)
    declared = (x.dims[0] for x in field.coords.values() if x.ndim == 1 and cf.is_time(x))
    return next(itertools.chain(named, declared), None)


def _convert(field: Any, request: Request, source: str) -> Recording:
    request.allow("xarray data", "variable", "time_axis", "missing_codes")
    if (time := _time_dimension(field, request)) is None:
        raise ValueError(
            f"which of {listed(field.dims, last='or')} is time in {source}? Name it with time_axis"
        )
    notes = list(field.encoding.get("notes", ()))
    if field.dtype.kind in "iuf":
        field, masking = cf.masked(field)
        notes += masking
    epochs = [dim for dim in field.dims if str(dim).lower() in _EPOCH_NAMES and dim != time][:1]
    places = [dim for dim in field.dims if dim not in (time, *epochs)]
    field = field.transpose(*epochs, *places, time)
    n_nodes = math.prod(field.sizes[dim] for dim in places)
    values = field.values.reshape(*field.shape[: len(epochs)], n_nodes, field.shape[-1])
    check_matrix(values, source)
    values, on_codes = without_codes(values, request)
    notes += on_codes

    present = ~np.asarray(np.isnan(values).all(axis=(0, 2) if epochs else 1))
    if not present.any():
        raise ValueError(f"every value of {source} is missing")
    if not present.all():
        notes.append(f"Dropped as always missing: {counted(int((~present).sum()), 'cell')}")
    grid = field.isel(dict.fromkeys([*epochs, time], 0), drop=True)
    timing = _timing(field, time, request)
    timing["notes"] = (*notes, *timing.get("notes", ()))
    return from_matrix(
        values[..., present, :],
        request,
        source,
        names=list(itertools.compress(_node_names(grid), present)),
        coordinates={name: axis[present].tolist() for name, axis in _coordinates(grid).items()},
        **timing,
    )


def _timing(field: Any, time: Any, request: Request) -> dict[str, Any]:
    """The rate, the first date and the calendar, as far as the time axis gives them."""
    along = (axis for axis in field.coords.values() if axis.dims == (time,) and cf.is_time(axis))
    axis = field[time] if time in field.coords else next(along, None)
    if axis is None:
        return {}
    times, units = cf.decoded_times(axis), str(axis.attrs.get("units", ""))
    calendar = str(getattr(times[0], "calendar", axis.attrs.get("calendar", "standard")))
    if times.dtype.kind in "iuf" and " as %" in units:
        if request.sfreq is not None:
            return {"calendar": calendar}
        raise ValueError(f"{axis.name!r} holds numbers that are no {units!r}; give sfreq instead")
    if " since " not in units and counts_back(str(axis.attrs.get("long_name"))):
        units += " ago"
    clock = clock_from(str(axis.name), times, units, request.rate(None))
    return clock._asdict() | {"calendar": calendar}


def _coordinates(grid: Any) -> dict[str, Array]:
    return {
        cf.axis_name(name, axis): axis.broadcast_like(grid)
        .transpose(*grid.dims)
        .values.ravel()
        .astype(float)
        for name, axis in grid.coords.items()
        if axis.ndim and axis.dtype.kind in "iuf" and np.isfinite(axis).all()
    }


def _node_names(grid: Any) -> list[str]:
    dims = [dim for dim in grid.dims if grid.sizes[dim] > 1]
    labels = [
        [text if len(dims) == 1 else f"{dim}={text}" for text in _labels(grid, dim)] for dim in dims
    ]
    return [" ".join(parts) for parts in itertools.product(*labels)]


def _labels(grid: Any, dim: Any) -> list[str]:
    named = (
        axis
        for axis in grid.coords.values()
        if axis.dims == (dim,) and (axis.dtype.kind in "OSU" or "cf_role" in axis.attrs)
    )
    values = (grid[dim] if dim in grid.coords else next(named, grid[dim])).values.tolist()
    if not isinstance(values[0], float):
        return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values]
    for digits in range(6, 18):
        labels = [f"{x:.0f}" if x.is_integer() else f"{x:.{digits}g}" for x in values]
        if len(set(labels)) == len(set(values)):
            break
    return labels
