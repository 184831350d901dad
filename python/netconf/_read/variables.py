"""Finding the recording among a file's named variables."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import listed
from .._base.types import Array
from .._recording.recording import Recording
from .arrays import THREE_AXES, check_matrix, from_matrix, orient
from .channels import triggers_among
from .request import Request
from .tables.clock import even_step

_RATES = {
    "fs",
    "sfreq",
    "srate",
    "sr",
    "rate",
    "fsample",
    "samplerate",
    "samplingrate",
    "samplingfrequency",
}
_NAMES = {"names", "label", "labels", "chnames", "channels", "channames", "channelnames"}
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
                f"variable={request.variable!r} is not in {source!r}, which has {there}"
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
    plausible = {name: shape_of(value) for name, value in variables.items() if _is_plausible(value)}
    chosen = choose_variable(source, plausible, variables, request)
    values = np.asarray(variables[chosen])
    check_matrix(values, f"{chosen!r} in {source!r}")
    labels = (np.ravel(value) for value in _beside(variables, chosen, _NAMES).values())
    names = next(
        (x.astype(str).tolist() for x in labels if _is_text(x) and len(x) in values.shape), None
    )
    if values.ndim == 3 and request.time_axis is None and source.lower().endswith(".mat"):
        lengths = _beside(variables, chosen, {"pnts"}).values()
        request = replace(request, time_axis=_matlab_time_axis(values, lengths, source))
    values, notes = orient(values, request, None if names is None else len(names))
    names = names if len(names or ()) == values.shape[-2] else None
    rates = {
        name: float(np.ravel(value)[0])
        for name, value in _beside(variables, chosen, _RATES).items()
        if np.size(value) == 1 and np.asarray(value).dtype.kind in "iuf"
    }
    if len(set(rates.values())) > 1 and request.sfreq is None:
        raise ValueError(f"{source!r} has several rates, {rates}; say which holds with sfreq")
    sfreq = next(iter(rates.values())) if len(set(rates.values())) == 1 else None
    reasons = triggers_among(names or ())
    if values.ndim == 2 and len(values) > 2 and even_step(values[0].astype(float)):
        reasons[0] = "time, unless picked"
    recording = from_matrix(values, request, source, names=names, sfreq=sfreq, reasons=reasons)
    notes = [f"Read from the variable {chosen!r}", *notes]
    return replace(recording, _about=replace(recording._about, notes=tuple(notes)))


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


def _is_text(values: Any) -> bool:
    return all(isinstance(value, str | bytes) for value in values)


def _beside(variables: Mapping[str, Any], chosen: str, keys: Collection[str]) -> dict[str, Any]:
    """Variables with one of these names, in the chosen one's struct or else anywhere."""
    found = {
        name: value
        for name, value in variables.items()
        if name.rpartition(".")[2].lower().replace("_", "") in keys
    }
    struct = chosen.rpartition(".")[0]
    return {k: v for k, v in found.items() if k.rpartition(".")[0] == struct} or found
