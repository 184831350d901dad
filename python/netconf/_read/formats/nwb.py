"""An ElectricalSeries of an NWB file, found through pynwb and read a stretch at a time."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import require
from ..._base.types import Floats
from ..._recording.recording import Recording
from ..._recording.samples import Samples
from ..._recording.usable import Stretches
from ..guards import check_claim, unreadable_as
from ..request import Request
from ..sensors import Contents, from_sensors
from ..sensors.sensor import BAD, VOLTS, Sensor
from ..spans import Mark
from ..timing import timing_of
from ..variables import choose_variable, shape_of

Placer = Callable[[Floats], Floats]  # from the session's times to seconds after the first sample
_QUALITY = re.compile(
    r"(?i)(is_?)?(channel_|electrode_)?((?P<bad>bad|dead|noisy|broken|faulty|excluded?|rejected)"
    r"|(?P<good>good|valid|usable|included?)|status|quality|labels)(_?(data|channels?|electrodes?))?"
)
_LABEL_COLUMNS = ("label", "channel_name", "electrode_name", "channel_label")


@dataclass(frozen=True)
class NwbSamples(Samples):
    path: str
    dataset: str
    time_axis: int
    channels: list[int]
    gains: Floats
    offset: float

    @property
    def on_disk(self) -> bool:
        return True

    def load(self, start: int, stop: int) -> Floats:
        import h5py

        with h5py.File(self.path) as file:
            stored = file[self.dataset]
            values = stored[:, start:stop] if self.time_axis else stored[start:stop].T
        data = np.multiply(values[self.channels], self.gains[:, None], dtype=float, order="C")
        return data + self.offset if self.offset else data


def from_file(path: Path, request: Request) -> Recording:
    request.allow("an NWB file", "variable")
    pynwb = require("pynwb", "nwb", "An NWB file")
    import h5py

    with unreadable_as(path, "an NWB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with h5py.File(path) as file:
            if not str(file.attrs.get("nwb_version", "")).strip("b'NWB-").startswith("2"):
                raise ValueError(
                    f"{path.name!r} is not of a kind that netconf reads: it is HDF5, but not NWB 2"
                )
        io = pynwb.NWBHDF5IO(path, "r")
    with io:
        with unreadable_as(path, "an NWB file"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            session = io.read()
        name, series = _choose(pynwb, session, path, request)
        with unreadable_as(path, "an NWB file"):
            time_axis = _time_axis(series)
            sfreq, stretches, place = _timing(series, series.data.shape[time_axis], path)
            sensors = _sensors(series.electrodes, sfreq)
            gains = np.full(len(sensors), float(series.conversion))
            if series.channel_conversion is not None:
                gains *= series.channel_conversion[:]
            marks = _marks(session, place)
            where = str(Path(series.data.file.filename).absolute()), series.data.name, time_axis
            offset = float(series.offset)

    def contents_of(kept: list[int]) -> Contents:
        samples = NwbSamples(*where, kept, gains[kept], offset)
        return Contents(samples, stretches, marks, [f"Read from the series {name!r}"])

    return from_sensors(sensors, contents_of, request, path)


def _choose(pynwb: Any, session: Any, path: Path, request: Request) -> tuple[str, Any]:
    found = [
        item
        for item in session.objects.values()
        if isinstance(item, pynwb.ecephys.ElectricalSeries)
        and not isinstance(item, pynwb.ecephys.SpikeEventSeries)
    ]
    if not found:
        raise ValueError(f"{path.name!r} has no ElectricalSeries, the only kind that netconf reads")
    names = [item.name for item in found]
    by_name = {_path_of(x) if names.count(x.name) > 1 else x.name: x for x in found}
    shapes = {name: shape_of(by_name[name].data) for name in sorted(by_name)}
    name = choose_variable(path.name, shapes, shapes, request)
    return name, by_name[name]


def _path_of(item: Any) -> str:
    return item.name if item.parent.parent is None else f"{_path_of(item.parent)}/{item.name}"


def _time_axis(series: Any) -> int:
    """Time comes first by the specification, but the electrodes show where a writer erred."""
    shape, count = series.data.shape, len(series.electrodes)
    if len(shape) != 2 or count not in shape or 0 in shape:
        raise ValueError(f"{series.name!r} has shape {shape}, not times by {count} electrodes")
    return int(shape[1] != count)


def _timing(series: Any, n_times: int, path: Path) -> tuple[float, Stretches, Placer]:
    """The rate, the stretches between pauses, and what places a time of the session."""
    if series.timestamps is None:
        origin = float(series.starting_time)
        return float(series.rate), Stretches.end_to_end([n_times]), lambda times: times - origin
    check_claim(path, 96 * len(series.timestamps))
    stamps = np.asarray(series.timestamps[:], float)
    if len(stamps) != n_times:
        raise ValueError(f"{series.name!r} has {len(stamps):,} timestamps for {n_times:,} samples")
    step, _, fault = timing = timing_of(stamps)
    if step is None:
        raise ValueError(
            f"{path.name!r} has timestamps whose clock {fault}; resample {series.name!r}"
        )

    def place(times: Floats) -> Floats:
        """By the samples so stamped, since a clock may drift from the nominal rate."""
        known = np.isfinite(stamps)
        rising = np.maximum.accumulate(stamps[known])
        beyond = times - np.clip(times, rising[0], rising[-1])
        return np.interp(times, rising, timing.clocks[known]) * step + beyond

    stretches = replace(timing.laid_out()[1], is_epochs=False)
    return float(f"{1 / step:.13g}"), stretches, place


def _sensors(region: Any, sfreq: float) -> list[Sensor]:
    table, rows = region.table, np.asarray(region.data[:])

    def column(name: str) -> list[Any]:
        values = table[name].data[:] if name in table.colnames else []
        found = [values[row] for row in rows] if len(values) else []
        return [x.decode(errors="replace") if isinstance(x, bytes) else x for x in found]

    labels = next(filter(None, map(column, _LABEL_COLUMNS)), np.asarray(table.id[:])[rows].tolist())
    bad = {
        at
        for name in table.colnames
        if (kind := _QUALITY.fullmatch(name))
        for at, value in enumerate(column(name))
        if _says_bad(value, kind)
    }
    places = np.zeros((len(rows), 0))
    for prefix in ("rel_", ""):  # in the brain if that is known, or else on the probe
        axes = [x for x in (column(prefix + axis) for axis in "xyz") if np.isfinite(x).any()]
        is_one_probe = prefix == "" or len(set(column("group_name"))) < 2
        if len(axes) > 1 and is_one_probe and np.ptp(axes, axis=1).any():
            places = np.array(axes, float).T
            if prefix == "" and len(axes) == 3:  # NWB's +x is posterior, +y inferior and +z right
                places = places[:, [2, 0, 1]] * [1, -1, -1] + 0.0
    return [
        Sensor(str(label), sfreq, "", VOLTS, BAD if at in bad else "", tuple(places[at].tolist()))
        for at, label in enumerate(labels)
    ]


def _says_bad(value: Any, column: re.Match[str]) -> bool:
    """The specification has no column for this, so each laboratory has its own."""
    if (text := str(value).strip().lower()) in ("bad", "dead", "noise", "noisy", "broken", "out"):
        return True
    if column["bad"]:
        return text in ("true", "yes", "1", "1.0")
    return bool(column["good"]) and text in ("false", "no", "0", "0.0")


def _marks(session: Any, place: Placer) -> list[Mark]:
    tables = {"BAD invalid time": session.invalid_times, "trial": session.trials}
    return [
        Mark(start, stop - start, text)
        for text, table in tables.items()
        if table is not None
        for start, stop in place(np.c_[table["start_time"][:], table["stop_time"][:]]).tolist()
    ]
