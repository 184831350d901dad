"""What a file's other variables say about the chosen matrix: its rate, names and positions."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.checks import listed, warn
from .._base.types import Array
from .request import LONGEST_TR, Request

_RATES = "(fs|sfreq|srate|sr|rate|fsample|samp(le|ling)?(rate|freq(uency)?))(hz)?"
_TIMES = "t|(times?|timestamps?)(m?s|sec)?|t(ime)?(vec(tor)?|axis)|(age|years?)(k?yr|ka)?bp"
_NAMES = "names|labels?|(ch(an|annel)?|roi|region|parcel|elec(trode)?)(names|labels)|channels"
_BAD = "bad(ch(an|annel)?|elec(trode)?)?s|badch(an|annel)?"
_POSITIONS = "(ch(an)?|elec(trode)?)?(pos(itions?)?|loc(ation)?s?|coord(inate)?s?|xyz?)"
# Structs that describe something beside the recording, with a rate and names of its own.
_OTHERS = re.compile(
    "stim|audio|sound|speech|wav|vid|movie|cam|eye|pupil|behav|track|motion|acc|trig|event|screen"
    "|display|task|filter|spike|physio|ecg|emg"
)
_SAMPLES = "data|signals?|samples|values|trial|x|y"


def find_names(variables: Mapping[str, Any], chosen: str, values: Array) -> list[str] | None:
    labels = (np.ravel(value) for value in beside(variables, chosen, _NAMES).values())
    return next((x.astype(str).tolist() for x in labels if _are_names(x, values)), None)


def find_rate(
    variables: Mapping[str, Any], chosen: str, source: str, request: Request
) -> tuple[float | None, list[str]]:
    def numbers(found: Mapping[str, Any]) -> dict[str, float]:
        scalars = {name: np.ravel(value) for name, value in found.items() if np.size(value) == 1}
        return {name: float(x[0]) for name, x in scalars.items() if x.dtype.kind in "iuf"}

    rates = numbers(beside(variables, chosen, _RATES))
    if request.sfreq is not None:
        # Only a rate that is plainly this matrix's own may contradict the user.
        struct = chosen.rpartition(".")[0]
        own = {k: v for k, v in rates.items() if k.rpartition(".")[0] == struct}
        rates = {k: v for k, v in own.items() if _plain(k) not in ("rate", "sr")}
    if len(set(rates.values())) == 1:
        name, rate = next(iter(rates.items()))
        return rate, [f"The rate comes from {name!r}"]
    if request.sfreq is not None:
        return None, []
    if rates:
        raise ValueError(f"{source!r} has several rates, {rates}; say which holds with sfreq")
    for name, seconds in numbers(beside(variables, chosen, "tr|repetitiontime")).items():
        if 0 < seconds < LONGEST_TR:
            return 1 / seconds, [f"The rate comes from {name!r}"]
    return None, [
        f"{name!r} may be the rate of something else; sfreq={rate:g} would use it"
        for name, rate in list(numbers(_named(variables, f"{_RATES}|fps|framerate")).items())[:2]
    ]


def find_times(variables: Mapping[str, Any], chosen: str, n_times: int) -> tuple[str, Array] | None:
    for name, value in beside(variables, chosen, _TIMES).items():
        is_numbers = isinstance(value, np.ndarray) and value.dtype.kind in "iufMm"
        if is_numbers and value.size == n_times == max(value.shape, default=0):
            return name, value.ravel()
    return None


def note_rejected(variables: Mapping[str, Any], chosen: str, n_channels: int) -> list[str]:
    """suite2p's `iscell`, Brainstorm's `ChannelFlag`, or a list that may count from 0 or from 1."""
    for name, value in beside(variables, chosen, f"{_BAD}|channelflag").items():
        marks = np.ravel(value)
        if marks.dtype.kind in "biuf" and len(marks) == n_channels:
            marks = np.flatnonzero(marks < 0 if _plain(name) == "channelflag" else marks)
        if len(marks):
            warn(note := f"Kept, though {name!r} marks channels as bad; exclude leaves them out")
            return [note]
    for name, value in beside(variables, chosen, "iscell").items():
        if np.shape(value) == (n_channels, 2) and len(others := np.flatnonzero(value[:, 0] == 0)):
            warn(note := f"Kept, though {name!r} says that they are no cells: {listed(others)}")
            return [note]
    return []


def find_positions(
    variables: Mapping[str, Any], chosen: str, n_channels: int
) -> tuple[dict[str, list[float]], list[str]]:
    for name, value in beside(variables, chosen, _POSITIONS).items():
        if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and name != chosen:
            for axes in (value.T, value):
                if axes.shape in ((2, n_channels), (3, n_channels)) and np.isfinite(axes).all():
                    coordinates = dict(zip("xyz", axes.astype(float).tolist(), strict=False))
                    return coordinates, [f"Positions come from {name!r}"]
    return {}, []


def _are_names(labels: Array, values: Array) -> bool:
    """A label for each sample, such as a stage of sleep, repeats itself as names do not."""
    is_text = all(isinstance(label, str | bytes) for label in labels)
    return is_text and len(labels) in values.shape and 2 * len(set(labels)) >= len(labels)


def _plain(name: str) -> str:
    return name.rpartition(".")[2].lower().replace("_", "")


def _named(variables: Mapping[str, Any], pattern: str) -> dict[str, Any]:
    return {name: value for name, value in variables.items() if re.fullmatch(pattern, _plain(name))}


def _is_header(struct: str, path: list[str], variables: Mapping[str, Any]) -> bool:
    """Any struct may describe the recording, but for one that is of another signal."""
    series = (x for name, x in _named(variables, _SAMPLES).items() if name.startswith(f"{struct}."))
    has_samples = any(isinstance(x, np.ndarray) and x.size > 1000 for x in series)
    return not has_samples and not any(_OTHERS.search(part.lower()) for part in path)


def beside(variables: Mapping[str, Any], chosen: str, pattern: str) -> dict[str, Any]:
    """Variables so named in the nearest struct around the chosen one, or in a header there."""
    found, parts = _named(variables, pattern), chosen.split(".")
    for depth in reversed(range(len(parts))):
        within = {
            name: structs[depth:]
            for name in found
            if (structs := name.split(".")[:-1])[:depth] == parts[:depth]
        }
        direct = [name for name, structs in within.items() if not structs]
        in_header = [k for k, v in within.items() if _is_header(k.rpartition(".")[0], v, variables)]
        if direct or in_header:
            return {name: found[name] for name in direct or in_header}
    return {}
