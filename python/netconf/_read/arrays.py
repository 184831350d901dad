"""Arrays in memory, which most other sources also become."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.checks import shown, warn
from .._base.memory import require_memory
from .._base.types import Array, Floats
from .._recording.description import Description
from .._recording.prepare import keep_channels
from .._recording.recording import Recording
from .._recording.samples import TRANSPOSED, Samples
from .._recording.usable import Stretches
from .channels import choose, name_channels
from .doubts import looks_transposed, note_copies, refuse_pairs, starts_with_times
from .request import Request
from .timing import LONGEST_HOLE, Timing, spread_out

THREE_AXES = (
    "2 for (epochs, channels, times), 1 for (channels, times, epochs) as in EEGLAB, "
    "or 0 for (times, channels, epochs)"
)
_SWAPPED = "arrays are (epochs, channels, times), so pass data.swapaxes(1, 2) if time comes second"


@dataclass(frozen=True)
class Matrix(Samples):
    """(channels, times), or (epochs, channels, times) read as the epochs one after another."""

    values: Array

    def load(self, start: int, stop: int) -> Floats:
        return take_stretch(self.values, start, stop)


def take_stretch(values: Array, start: int, stop: int) -> Floats:
    if values.ndim == 3:
        length = values.shape[2]
        values = np.hstack(list(values[start // length : -(-stop // length)]))
        start, stop = start % length, start % length + stop - start
    return np.ascontiguousarray(values[:, start:stop], dtype=np.float64)


def check_matrix(values: Array, source: str) -> None:
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{source} holds {values.dtype.name} values; netconf needs real numbers")
    if values.ndim not in (2, 3) or values.size == 0:
        raise ValueError(
            f"{source} has shape {values.shape}; netconf needs (channels, times) with at least "
            "2 channels, or (epochs, channels, times)"
        )


def time_last(values: Array, time_axis: int | str) -> Array:
    """Puts the axes in order, as `time_axis` says."""
    if time_axis not in range(values.ndim):
        choices = "a matrix takes 0 or 1" if values.ndim == 2 else f"use {THREE_AXES}"
        raise ValueError(
            f"time_axis={shown(time_axis)} does not fit shape {values.shape}; {choices}"
        )
    if values.ndim == 3 and time_axis == 1:
        return values.transpose(2, 0, 1)
    return values.T if time_axis == 0 else values


def orient(values: Array, request: Request, n_names: int | None = None) -> tuple[Array, list[str]]:
    """A matrix from a file as (channels, times), with a note on any guess."""
    refuse_pairs(values, "the file's array")
    if request.time_axis is not None:
        return time_last(values, request.time_axis), []
    if values.ndim == 3:
        return _guessed(
            values, "The axes were taken as (epochs, channels, times); time_axis overrides that"
        )
    n_names = n_names if request.names is None else len(request.names)
    if values.shape.count(n_names or -1) == 1:
        return values if len(values) == n_names else values.T, []
    rows, columns = values.shape
    if rows == columns:
        raise ValueError(f"the matrix is {rows} x {columns}; say which axis is time with time_axis")
    axis = int(columns > rows)
    note = (
        f"Time was taken to be the longer axis of the {rows} x {columns} matrix; "
        f"time_axis={1 - axis} (--time-axis {1 - axis}) overrides that"
    )
    return _guessed(values if axis else values.T, note)


def _guessed(values: Array, note: str) -> tuple[Array, list[str]]:
    if looks_transposed(values):
        warn(note := f"{note}, and the samples look the other way round")
    return values, [note]


def from_matrix(
    values: Array,
    request: Request,
    source: str,
    *,
    names: Sequence[object] | None = None,
    sfreq: float | None = None,
    reasons: Mapping[int, str] | None = None,
    timing: Timing | None = None,
    **described: Any,
) -> Recording:
    """`reasons` are for leaving channels out unless picked; `described` go to `Description`."""
    check_matrix(values, source)
    refuse_pairs(values, source)
    described["notes"] = (*described.get("notes", ()), *note_copies(values))
    about = Description(
        name_channels(names, values.shape[-2], request), request.rate(sfreq), source, **described
    )
    stretches = Stretches.end_to_end([values.shape[-1]])
    if timing and (timing.advances != 1).any():
        # Epochs have no gaps, so there every absence is a hole.
        slots, stretches = timing.laid_out(LONGEST_HOLE if values.ndim == 2 else 2**62)
        if (n_times := stretches.n_times) > len(slots):
            require_memory(8 * values[..., 0].size * n_times, source, "crop it to its even times")
            values = spread_out(values, slots, n_times)
    if values.ndim == 3:
        stretches = Stretches.end_to_end([values.shape[-1]] * len(values), is_epochs=True)
    whole = Recording(about, Matrix(values), stretches)
    return select(whole, request, reasons or {})


def select(recording: Recording, request: Request, reasons: Mapping[int, str]) -> Recording:
    kept, left_out = choose(recording.names, request, reasons)
    if not left_out:
        return recording
    about = replace(recording._about, left_out={**recording.left_out, **left_out})
    return keep_channels(replace(recording, _about=about), kept)


def from_object(data: Any, request: Request) -> Recording:
    if isinstance(data, Recording):
        request.allow("a Recording")
        names = name_channels(data.names, len(data.names), request)
        about = replace(data._about, names=names, sfreq=request.rate(data.sfreq))
        if about != data._about:
            renamed = dict(zip(data.names, names, strict=True))
            units = {renamed[name]: unit for name, unit in data._units.items() if name in renamed}
            data = replace(data, _about=about, _units=units)
        return select(data, request, {})
    request.allow("an array", "time_axis")
    try:
        values = np.asarray(data)
    except ValueError:
        if all(getattr(item, "ndim", None) == 2 for item in data):
            raise ValueError(
                "the arrays differ in shape; pad trials with NaN and give missing='mask', or give "
                "separate recordings to infer_group"
            ) from None
        raise ValueError("the channels differ in length; give a rectangular array") from None
    if values.dtype.kind in "OSUV" and not isinstance(data, np.ndarray):
        raise ValueError(
            f"a {type(data).__name__} like this is no recording; give a path, an array of real "
            "numbers or a DataFrame, or give several recordings to infer_group"
        )
    check_matrix(values, "the array")
    if np.ma.is_masked(data):
        values = np.where(data.mask, np.nan, values)
    if request.time_axis is not None:
        values = time_last(values, request.time_axis)
    elif request.names is None and looks_transposed(values):
        remedy = TRANSPOSED if values.ndim == 2 else _SWAPPED
        warn(f"The array has {values.shape[-2]} channels of {values.shape[-1]} samples; {remedy}")
    elif request.pick is None and request.exclude is None and starts_with_times(values):
        warn("The array's first channel rises evenly, as times do; data[1:] leaves it out")
    return from_matrix(values, request, "an array")
