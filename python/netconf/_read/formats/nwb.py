"""An ElectricalSeries of an NWB file, found through pynwb and read a stretch at a time."""

import warnings
from dataclasses import dataclass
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
from ..variables import choose_variable, shape_of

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
            sfreq, origin, stretches = _timing(series, series.data.shape[time_axis], path)
            sensors = _sensors(series.electrodes, sfreq)
            gains = np.full(len(sensors), float(series.conversion))
            if series.channel_conversion is not None:
                gains *= series.channel_conversion[:]
            marks = _marks(session, origin)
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


def _timing(series: Any, n_times: int, path: Path) -> tuple[float, float, Stretches]:
    """The rate, the first sample's time in the session, and the stretches between pauses."""
    if series.timestamps is None:
        return float(series.rate), float(series.starting_time), Stretches.end_to_end([n_times])
    check_claim(path, 32 * len(series.timestamps))
    times = np.asarray(series.timestamps[:], float)
    steps = np.diff(times)
    if len(times) != n_times or n_times < 2 or not (steps > 0).all():
        raise ValueError(f"{series.name!r} needs {n_times:,} timestamps that rise")
    is_pause = steps > 1.5 * np.median(steps)
    sfreq = float(f"{1 / steps[~is_pause].mean():.9g}")
    if (steps < 0.5 / sfreq).any():
        raise ValueError(f"{path.name!r} has uneven timestamps in {series.name!r}; resample it")
    starts = np.r_[0, np.flatnonzero(is_pause) + 1]
    lost = np.r_[0, np.cumsum(np.round(steps[is_pause] * sfreq) - 1)].astype(int)
    clocks = dict(zip(starts.tolist(), (starts + lost).tolist(), strict=True))
    return sfreq, float(times[0]), Stretches.from_clocks(clocks, n_times)


def _sensors(region: Any, sfreq: float) -> list[Sensor]:
    table, rows = region.table, np.asarray(region.data[:])

    def column(name: str) -> list[Any]:
        values = table[name].data[:] if name in table.colnames else []
        found = [values[row] for row in rows] if len(values) else []
        return [x.decode(errors="replace") if isinstance(x, bytes) else x for x in found]

    labels = next(filter(None, map(column, _LABEL_COLUMNS)), np.asarray(table.id[:])[rows].tolist())
    bad = {at for at, flag in enumerate(column("bad")) if flag}
    bad |= {at for at, flag in enumerate(column("good")) if not flag}
    bad |= {at for at, status in enumerate(column("status")) if str(status).lower() == "bad"}
    places = np.zeros((len(rows), 0))
    for prefix in ("rel_", ""):  # in the brain if that is known, or else on the probe
        axes = [x for x in (column(prefix + axis) for axis in "xyz") if np.isfinite(x).any()]
        is_one_probe = prefix == "" or len(set(column("group_name"))) < 2
        if len(axes) > 1 and is_one_probe and np.ptp(axes, axis=1).any():
            places = np.array(axes, float).T
    return [
        Sensor(str(label), sfreq, "", VOLTS, BAD if at in bad else "", tuple(places[at].tolist()))
        for at, label in enumerate(labels)
    ]


def _marks(session: Any, origin: float) -> list[Mark]:
    tables = {"BAD invalid time": session.invalid_times, "trial": session.trials}
    return [
        Mark(start - origin, stop - start, text)
        for text, table in tables.items()
        if table is not None
        for start, stop in zip(table["start_time"][:], table["stop_time"][:], strict=True)
    ]
