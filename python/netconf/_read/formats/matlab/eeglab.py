"""EEGLAB's datasets, in a .set or a .mat file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from ...._base.checks import positive
from ...._base.types import Array, Floats
from ...._recording.recording import Recording
from ...._recording.samples import Samples
from ...._recording.usable import Stretches
from ...arrays import check_matrix
from ...guards import unreadable_as
from ...request import Request
from ...sensors import Contents, from_sensors
from ...sensors.sensor import Sensor, kind_named, unit_of_kind
from ...spans import Mark
from .structs import column, number, text

_MICRO = 1e-6
_SIZES = ("nbchan", "pnts", "trials")
_REJECTIONS = ("manual", "global", "thresh", "const", "jp", "kurt", "freq")
_KINDS = (
    "ecog seeg dbs csd meg mag grad fnirs hbo hbr ecg eog emg stim misc resp bio gsr temp "
    "temperature ppg audio eyegaze pupil eye aux other"
)


@dataclass(frozen=True)
class EeglabSamples(Samples):
    stored: Array | Path  # (times, channels), with the epochs one after another
    n_channels: int
    channels: list[int]
    scale: float

    @property
    def on_disk(self) -> bool:
        return isinstance(self.stored, Path)

    def load(self, start: int, stop: int) -> Floats:
        if isinstance(self.stored, Path):
            count, offset = (stop - start) * self.n_channels, 4 * start * self.n_channels
            frames = np.fromfile(self.stored, "<f4", count, offset=offset)
            if len(frames) != count:
                raise ValueError(f"{self.stored.name!r} has become shorter since it was opened")
        else:
            frames = self.stored[start:stop]
        values = frames.reshape(-1, self.n_channels).T[self.channels]
        return np.multiply(values, self.scale, dtype=np.float64, order="C")


def is_struct(struct: Mapping[str, Any]) -> bool:
    if not {"data", "srate"} <= struct.keys():
        return False
    telltales = (("chanlocs", "labels"), ("event", "latency"))
    is_described = any(column(struct.get(name, []), field) for name, field in telltales)
    return is_described or {"nbchan", "pnts", "trials", "chanlocs"} <= struct.keys()


def from_struct(struct: Mapping[str, Any], path: Path, request: Request) -> Recording:
    request.allow("an EEGLAB dataset", "variable", "time_axis")
    is_set = path.suffix.lower() == ".set"
    with unreadable_as(path, "an EEGLAB dataset"):
        sfreq = positive("srate", number(struct["srate"]))
        stored, (n_channels, length, n_epochs) = _samples(struct, path, request)
        sensors = _sensors(struct.get("chanlocs", []), n_channels, sfreq, is_set)
        events = (column(struct.get("event", []), x) for x in ("latency", "duration", "type"))
        marks = [
            Mark((number(latency) - 1) / sfreq, number(duration) / sfreq, text(kind))
            for latency, duration, kind in zip_longest(*events)
        ]
        for rejected in (column(struct.get("reject", []), f"rej{x}") for x in _REJECTIONS):
            if len(rejected) == n_epochs > 1:
                marks += [Mark(at * length / sfreq, 0, "bad") for at in np.flatnonzero(rejected)]
    stretches = Stretches.end_to_end([length] * n_epochs, is_epochs=n_epochs > 1)
    # As with any matrix in a .mat file, the values stay as they are stored.
    scale = _MICRO if is_set else 1

    def contents_of(kept: list[int]) -> Contents:
        return Contents(EeglabSamples(stored, n_channels, kept, scale), stretches, marks)

    return from_sensors(sensors, contents_of, request, path)


def _samples(
    struct: Mapping[str, Any], path: Path, request: Request
) -> tuple[Array | Path, tuple[int, ...]]:
    """And the numbers of channels, of samples in an epoch, and of epochs."""
    data = struct["data"]
    stated = [number(struct.get(name, 1 if name == "trials" else None)) for name in _SIZES]
    if not isinstance(data, str):
        check_matrix(values := np.atleast_2d(data), "its data")
        counts = (len(column(struct.get("chanlocs", []), "labels")), stated[0])
        n_channels = next((count for count in counts if count > 0), min(values.shape[:2]))
        is_turned = len(values) != n_channels == values.shape[1]
        if is_turned if request.time_axis is None else request.time_axis == 0:
            values = values.swapaxes(0, 1)
        shape = np.atleast_3d(values).shape
        if shape[1] == stated[1] * stated[2]:  # epochs laid end to end
            shape = (shape[0], int(stated[1]), int(stated[2]))
        return values.T.reshape(-1, len(values)), shape
    # Renaming a dataset's two files leaves the old name inside it.
    candidates = (path.parent / Path(data.replace("\\", "/")).name, path.with_suffix(".fdt"))
    file = next((file for file in candidates if file.is_file()), None)
    if file is None or file.suffix.lower() != ".fdt":
        raise ValueError(
            f"{path.name!r} keeps its samples in {data!r}, but no .fdt file is beside it"
        )
    if file.stat().st_size != 4 * math.prod(stated) or min(stated) < 1:
        raise ValueError(
            f"{file.name!r} has {file.stat().st_size:,} bytes, not {4 * math.prod(stated):,.0f}"
        )
    return file, tuple(map(int, stated))


def _sensors(chanlocs: Any, count: int, sfreq: float, is_set: bool) -> list[Sensor]:
    labels = [text(label) for label in column(chanlocs, "labels")]
    if not labels:
        labels = [f"EEG {index:03}" if is_set else str(index) for index in range(count)]
    if len(labels) != count:
        raise ValueError(f"it has {len(labels)} labels for {count} channels")

    def field(name: str) -> list[Any]:
        return (column(chanlocs, name) + [None] * count)[:count]

    front, left, top = (np.array([number(x) for x in field(axis)]) for axis in "XYZ")
    positions = _in_metres(np.c_[-left, front, top]).tolist()
    kinds = [kind_named(text(kind)) for kind in field("type")]
    # The type is free text, and often names a set of electrodes.
    kinds = [kind if kind in _KINDS.split() else "eeg" for kind in kinds]
    return [
        Sensor(label, sfreq, kind, unit_of_kind(kind), position=tuple(position))
        for label, kind, position in zip(labels, kinds, positions, strict=True)
    ]


def _in_metres(positions: Floats) -> Floats:
    """EEGLAB stores no unit, but a head's radius is about a tenth of a metre."""
    radii = np.linalg.norm(positions, axis=1)
    radii = radii[np.isfinite(radii) & (radii > 0)]
    return positions / 10 ** round(math.log10(radii.mean() / 0.08)) if len(radii) else positions
