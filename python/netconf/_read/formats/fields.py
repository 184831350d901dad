"""xarray objects and NetCDF files: every dimension but time is unrolled into nodes."""

import contextlib
import itertools
import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import counted, listed, require
from ..._base.memory import require_memory
from ..._recording.recording import Recording
from ..arrays import check_matrix, from_matrix
from ..guards import unreadable_as
from ..request import Request
from ..tables.clock import clock_from
from ..variables import choose_variable, shape_of

_TIME_NAMES = ("time", "times", "t", "date", "valid_time", "sample", "samples")
_EPOCH_NAMES = ("epoch", "epochs", "trial", "trials")
_AXES = {"latitude": "lat", "longitude": "lon"}


def from_file(path: Path, request: Request) -> Recording:
    xarray = require("xarray", "xarray", "A NetCDF file")
    with unreadable_as(path, "a NetCDF file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # SciPy's reader notices a truncated classic file, where netCDF4's fills it with zeros.
        with path.open("rb") as file:
            engine = "scipy" if file.read(4) in (b"CDF\x01", b"CDF\x02") else "netcdf4"
        if engine == "netcdf4":
            require("netCDF4", "xarray", "A NetCDF-4 file")
        with xarray.open_dataset(path, engine=engine, decode_times=False) as dataset:
            field = _load(_choose(dataset, path.name, request), repr(path.name))
            # Units such as "months since" cannot be decoded, but still give a rate.
            with contextlib.suppress(ValueError, OverflowError):
                coordinates = xarray.decode_cf(field.coords.to_dataset(), decode_timedelta=False)
                field = field.assign_coords(coordinates.coords)
    return _convert(field, request, path.name)


def from_object(data: Any, request: Request) -> Recording:
    source = "an xarray object"
    field = _choose(data, source, request) if hasattr(data, "data_vars") else data
    return _convert(_load(field, source), request, source)


def _choose(dataset: Any, source: str, request: Request) -> Any:
    variables = {
        str(name): values
        for name, values in dataset.data_vars.items()
        if values.dtype.kind in "biuf" and not str(name).endswith(("bnds", "bounds"))
    }
    timed = {k: v for k, v in variables.items() if _time_dimension(v, request)}
    plausible = {k: shape_of(v) for k, v in (timed or variables).items() if v.ndim > 1}
    if len(timed) > 1 and not plausible and request.variable is None:
        return dataset[list(timed)].to_dataarray("variable")
    return dataset[choose_variable(source, plausible, variables, request)]


def _load(field: Any, source: str) -> Any:
    require_memory(24 * math.prod(field.shape), source, "select a part of it with xarray first")
    return field.compute()


def _time_dimension(field: Any, request: Request) -> Any:
    axis = request.time_axis
    if axis is not None:
        return (
            field.dims[axis] if axis in range(field.ndim) else axis if axis in field.dims else None
        )
    named = (dim for dim in field.dims if str(dim).lower() in _TIME_NAMES)
    dated = (
        dim
        for dim in field.dims
        if field[dim].dtype.kind in "Mm" or " since " in str(field[dim].attrs.get("units"))
    )
    return next(itertools.chain(named, dated), None)


def _convert(field: Any, request: Request, source: str) -> Recording:
    request.allow("xarray data", "variable", "time_axis")
    if (time := _time_dimension(field, request)) is None:
        raise ValueError(
            f"which of {listed(field.dims, last='or')} is time in {source}? Name it with time_axis"
        )
    epochs = [dim for dim in field.dims if str(dim).lower() in _EPOCH_NAMES][:1]
    places = [dim for dim in field.dims if dim not in (time, *epochs)]
    field = field.transpose(*epochs, *places, time)
    values = field.values.reshape(*field.shape[: len(epochs)], -1, field.shape[-1])
    check_matrix(values, source)

    present = ~np.isnan(values).all(axis=(0, 2) if epochs else 1)
    notes = (
        []
        if present.all()
        else [f"Dropped as always missing: {counted(int((~present).sum()), 'cell')}"]
    )
    if not present.any():
        raise ValueError(f"every value of {source} is missing")
    grid = field.isel(dict.fromkeys([*epochs, time], 0), drop=True)
    coordinates = {
        _AXES.get(str(name).lower(), str(name).lower()): (
            axis.broadcast_like(grid)
            .transpose(*places)
            .values.ravel()[present]
            .astype(float)
            .tolist()
        )
        for name, axis in grid.coords.items()
        if axis.ndim and axis.dtype.kind in "iuf" and np.isfinite(axis).all()
    }
    sfreq = None
    if request.sfreq is None and time in field.coords:
        clock = clock_from(str(time), field[time].values, str(field[time].attrs.get("units", "")))
        sfreq, notes = clock.sfreq, notes + clock.notes
    recording = from_matrix(
        values[..., present, :],
        request,
        source,
        sfreq=sfreq,
        coordinates=coordinates,
        names=list(itertools.compress(_node_names(grid), present)),
    )
    about = replace(recording._about, notes=tuple(notes), calendar=_calendar(field[time]))
    return replace(recording, _about=about)


def _calendar(times: Any) -> str:
    return str(getattr(times.values[0], "calendar", times.attrs.get("calendar", "standard")))


def _node_names(grid: Any) -> list[str]:
    dims = [dim for dim in grid.dims if grid.sizes[dim] > 1]

    def label(dim: Any, value: Any) -> str:
        text = value.decode() if isinstance(value, bytes) else value
        text = f"{text:g}" if isinstance(text, float) else str(text)
        return text if len(dims) == 1 else f"{dim}={text}"

    labels = [[label(dim, value) for value in grid[dim].values.tolist()] for dim in dims]
    return [" ".join(parts) for parts in itertools.product(*labels)]
