"""FieldTrip's structs of trials."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...._base.types import Array
from ...._recording.recording import Recording
from ...._recording.usable import Stretches
from ...arrays import Matrix, check_matrix
from ...doubts import note_copies
from ...guards import unreadable_as
from ...request import Request
from ...sensors import Contents, from_sensors
from ...sensors.sensor import VOLTS, Sensor, in_volts, kind_named, placed
from ...spans import Mark, note_overlap
from ...timing import Timing, timing_of
from .structs import cells, number, text, texts


def is_struct(struct: Mapping[str, Any]) -> bool:
    return {"trial", "label"} <= struct.keys()


def from_struct(struct: Mapping[str, Any], path: Path, request: Request) -> Recording:
    request.allow("a FieldTrip struct", "variable")
    with unreadable_as(path, "FieldTrip data"):
        labels = texts(struct["label"])
        trials = _trials(struct, len(labels))
        times = [np.ravel(time) for time in cells(struct.get("time", []))]
        sfreq = _rate(struct, times, path, request)
        stretches, notes = _stretches(struct, [trial.shape[1] for trial in trials], times, sfreq)
        sensors = _sensors(struct, labels, sfreq)

    def contents_of(kept: list[int]) -> Contents:
        values, marks = np.hstack([trial[kept] for trial in trials]), []
        if stretches.is_epochs:
            epochs = values.reshape(len(kept), len(trials), -1).swapaxes(0, 1)
            notes.extend(note_copies(epochs))
            broken = [at for at, time in enumerate(times) if (_timing(time).advances != 1).any()]
            marks = [Mark(at * epochs.shape[2] / (sfreq or 1), 0, "bad") for at in broken]
        return Contents(Matrix(values), stretches, marks, notes)

    return from_sensors(sensors, contents_of, request, path)


def _trials(struct: Mapping[str, Any], n_channels: int) -> list[Array]:
    stored = struct["trial"]
    if getattr(stored, "ndim", 0) == 3:
        axes = (text(struct.get("dimord")) or "rpt_chan_time").replace("subj", "rpt").split("_")
        if sorted(axes) not in (["chan", "rpt", "time"], ["chan", "time"]):
            raise ValueError(f"its axes are {'_'.join(axes)}, not trials, channels and times")
        if len(axes) == 3:  # otherwise, dimord describes the average
            stored = stored.transpose([axes.index(axis) for axis in ("rpt", "chan", "time")])
        stored = list(stored)
    trials = [np.atleast_2d(trial) for trial in cells(stored)]
    if not trials or any(len(trial) != n_channels for trial in trials):
        raise ValueError(f"its trials do not have {n_channels} rows, one for each label")
    for trial in trials:
        check_matrix(trial, "a trial")
    return trials


def _timing(time: Array) -> Timing:
    if (timing := timing_of(time.astype(float))).fault and len(time) > 1:
        raise ValueError(f"a trial's time {timing.fault}")
    return timing


def _rate(
    struct: Mapping[str, Any], times: Sequence[Array], path: Path, request: Request
) -> float | None:
    stated = number(struct.get("fsample"))
    if not times or len(times[0]) < 2:
        return None if math.isnan(stated) else stated
    step, *others = (_timing(time).step or math.nan for time in times if len(time) > 1)
    if other := next((x for x in others if abs(x / step - 1) > 0.05), None):
        raise ValueError(f"{path.name!r} has trials at {1 / step:g} Hz and at {1 / other:g} Hz")
    measured = float(f"{1 / step:.10g}")
    if math.isnan(stated):
        return measured
    if not math.isclose(stated, measured, rel_tol=1e-2):
        if request.sfreq is not None:
            return None
        raise ValueError(
            f"{path.name!r} has an fsample of {stated:g} Hz, but its times give {measured:g} Hz; "
            f"say which holds, as in sfreq={measured:g}"
        )
    return stated


def _stretches(
    struct: Mapping[str, Any], lengths: list[int], times: Sequence[Array], sfreq: float | None
) -> tuple[Stretches, list[str]]:
    """Equal trials are epochs. Unequal ones are pieces of a recording, each at its own time."""
    joined = Stretches.end_to_end(lengths, is_epochs=len(lengths) > 1 and len(set(lengths)) == 1)
    spans = np.reshape(struct.get("sampleinfo", []), (-1, 2)).astype(float)
    is_placed = (spans[:, 1] - spans[:, 0] + 1).tolist() == lengths  # resampling outdates it
    overlap = note_overlap(spans[:, 0], spans[:, 1] + 1) if is_placed else []
    if joined.is_epochs:
        return joined, overlap
    is_timed = sfreq is not None and [len(time) for time in times] == lengths
    readings = [np.array([time[0] for time in times]) * (sfreq or 1)] if is_timed else []
    if is_placed:
        readings.insert(0, spans[:, 0] - 1)
    clocks, notes = {start: clock for start, _, clock in joined.segments}, []
    if len(lengths) > 1:
        ordered = (x for x in readings if x[0] >= 0 and (np.diff(x).round() >= lengths[:-1]).all())
        if (starts := next(ordered, None)) is None:
            notes = ["The trials have no order in time, so they were laid end to end", *overlap]
        else:
            clocks = dict(zip(clocks, map(round, starts.tolist()), strict=True))
    # Samples that were cut out of a trial show as a jump in its times.
    for (start, clock), time in zip(list(clocks.items()), times if is_timed else (), strict=False):
        for at, _, elapsed in _timing(time).laid_out()[1].segments[1:]:
            clocks[start + at] = clock + (elapsed if len(times) == 1 else at)
    return Stretches.from_clocks(clocks, joined.n_times), notes


def _sensors(struct: Mapping[str, Any], labels: list[str], sfreq: float | None) -> list[Sensor]:
    """The header and the sensor definitions each have their own list of labels."""
    kinds: dict[str, str] = {}
    units: dict[str, str] = {}
    positions: dict[str, tuple[float, ...]] = {}
    for part in (struct.get(name) for name in ("hdr", "grad", "elec")):
        if not isinstance(part, Mapping):
            continue
        own = texts(part.get("label", []))
        for known, field in ((kinds, "chantype"), (units, "chanunit")):
            stated = zip(own, texts(part.get(field, [])), strict=False)
            known |= {label: value for label, value in stated if value != "unknown"}
        places = np.asarray(part.get("chanpos", part.get("elecpos", [])), float)
        if places.shape == (len(own), 3):
            frame = text(part.get("unit")), text(part.get("coordsys"))
            positions |= {x: placed(place, *frame) for x, place in zip(own, places, strict=True)}
    return [
        Sensor(
            label,
            sfreq,
            kind_named(kinds.get(label, "")),
            VOLTS if in_volts(unit := units.get(label, "")) else unit,
            position=positions.get(label, ()),
        )
        for label in labels
    ]
