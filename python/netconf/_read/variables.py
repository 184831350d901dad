"""Finding the recording among a file's named variables."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import listed, shown
from .._base.types import Array
from .._recording.recording import Recording
from .arrays import THREE_AXES, check_matrix, from_matrix, orient
from .channels import triggers_among
from .codes import without_codes
from .companions import beside, find_names, find_positions, find_rate, find_times, note_rejected
from .request import Request
from .sensors.sensor import Sensor
from .tables.clock import Clock, clock_from
from .timing import rises_as_a_clock

_ELECTRICAL = re.compile("EEG|ECoG|LFP|(?i:(?<![a-z])([is]?eeg|ecog|lfp|meg(?![a-z])))")
_LEAST_SAMPLES = 8


def choose_variable(
    source: str, plausible: Mapping[str, str], everything: Collection[str], request: Request
) -> str:
    """The one asked for, or else the only one in `plausible`, which also describes each."""
    choices = listed((f"{name!r} ({what})" for name, what in plausible.items()), 20, quote=False)
    if request.variable is not None:
        if request.variable not in everything:
            there = choices or listed(everything)
            raise ValueError(
                f"variable={shown(request.variable)} is not in {source!r}, which has {there}"
            )
        return request.variable
    if not plausible:
        raise ValueError(
            f"{source!r} has no matrix of samples; it has {listed(everything) or 'nothing'}"
        )
    if len(plausible) > 1:
        raise ValueError(f"{source!r} has {choices}; choose one with variable")
    return next(iter(plausible))


def flatten(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every variable, and every field of a struct as "struct.field"."""
    for name, value in variables.items():
        if not name.startswith("__"):
            yield prefix + name, value
            if isinstance(value, Mapping):
                yield from flatten(value, f"{prefix}{name}.")


def shape_of(value: Any) -> str:
    return " x ".join(map(str, value.shape))


def from_variables(variables: Mapping[str, Any], source: str, request: Request) -> Recording:
    matrices = {name: value for name, value in variables.items() if _is_plausible(value)}
    plausible = {
        name: shape_of(value)
        for name, value in matrices.items()
        if not any(_describes_channels(value, other) for other in matrices.values())
    }
    chosen = choose_variable(source, plausible, variables, request)
    values = np.asarray(variables[chosen])
    check_matrix(values, f"{chosen!r} in {source!r}")
    names = find_names(variables, chosen, values)
    if values.ndim == 3 and request.time_axis is None and source.lower().endswith(".mat"):
        lengths = beside(variables, chosen, "pnts").values()
        request = replace(request, time_axis=_matlab_time_axis(values, lengths, source))
    values, guesses = orient(values, request, None if names is None else len(names))
    names = names if len(names or ()) == values.shape[-2] else None
    values, on_codes = without_codes(values, request)
    sfreq, on_rate = find_rate(variables, chosen, source, request)
    coordinates, on_positions = find_positions(variables, chosen, values.shape[-2])
    reasons = triggers_among(names or ())
    times = find_times(variables, chosen, values.shape[-1])
    if values.ndim == 2 and len(values) > 2 and rises_as_a_clock(values[0].astype(float)):
        reasons[0] = "time, unless picked"
        times = times or ("the first channel", values[0])
    clock = clock_from(*times, sfreq=sfreq or request.rate(None)) if times else Clock()
    n_on_scalp = sum(Sensor(name, None).is_on_scalp and "z" in name for name in names or ())
    notes = (*guesses, *on_rate, *clock.notes, *on_positions, *on_codes)
    notes += (*note_rejected(variables, chosen, values.shape[-2]),)
    return from_matrix(
        values,
        request,
        source,
        names=names,
        sfreq=sfreq or clock.sfreq,
        timing=clock.timing,
        reasons=reasons,
        coordinates=coordinates,
        is_electrical=n_on_scalp > 0 or bool(_ELECTRICAL.search(f"{chosen} {source}")),
        notes=(f"Read from the variable {chosen!r}", *notes),
    )


def _matlab_time_axis(values: Array, lengths: Collection[Any], source: str) -> int | None:
    """MATLAB's toolboxes differ in their order of axes. EEGLAB's stores an epoch's length."""
    if any(np.array_equal(length, values.shape[1]) for length in lengths):
        return 1
    if values.shape[2] < max(values.shape):
        raise ValueError(f"{source!r} is {shape_of(values)}; give time_axis: {THREE_AXES}")
    return None


def _is_plausible(value: Any) -> bool:
    is_numbers = isinstance(value, np.ndarray) and value.dtype.kind in "iuf"
    return (
        is_numbers
        and value.ndim in (2, 3)
        and min(value.shape) > 1
        and max(value.shape) >= _LEAST_SAMPLES
    )


def _describes_channels(value: Array, other: Array) -> bool:
    """Whether it has a few numbers for each of the other's channels, as positions do."""
    n_channels = min(other.shape)
    is_narrow = value.ndim == 2 and min(value.shape) <= 3 and max(value.shape) == n_channels
    return is_narrow and other.size > 4 * value.size
