"""EDF, EDF+ and BDF, read a stretch at a time."""

from pathlib import Path

from ...._base.checks import warn
from ...._recording.recording import Recording
from ...._recording.usable import Stretches
from ...guards import check_claim, unreadable_as
from ...request import Request
from ...sensors import Contents, from_sensors
from ...sensors.sensor import VOLTS, Sensor, in_volts
from .layout import Layout, Signal
from .samples import EdfSamples
from .timeline import clocks_of, read_annotations, read_status


def from_file(path: Path, request: Request) -> Recording:
    request.allow("an EDF file")
    with unreadable_as(path, "an EDF or BDF file"):
        layout = Layout.read(path)
        check_claim(path, 16 * layout.record_bytes)
        signals = [signal for signal in layout.signals if not signal.is_annotations]
        if not signals:
            raise ValueError(f"{path.name!r} has only annotations, and no signals")
        if not 1e-9 < layout.record_seconds < 1e9:
            raise ValueError(f"its header says that a record lasts {layout.record_seconds:g} s")
        starts, marks = read_annotations(layout)
        marks += read_status(layout)

    def contents_of(kept: list[int]) -> Contents:
        per_record = signals[kept[0]].per_record
        clocks = clocks_of(layout, starts, per_record)
        stretches = Stretches.from_clocks(clocks, per_record * layout.n_records)
        return Contents(EdfSamples(layout, tuple(kept)), stretches, marks, _unfinished(layout))

    return from_sensors([_sensor(x, layout) for x in signals], contents_of, request, path)


def _sensor(signal: Signal, layout: Layout) -> Sensor:
    unit = VOLTS if in_volts(signal.unit) else signal.unit.lower()
    fault = "" if signal.calibration else "its header has no valid range"
    if unit == "filtered":  # as EDF+ marks it
        fault = "stored on a logarithmic scale"
    unit = "" if unit in ("-", "?", "n/a") else unit
    return Sensor(signal.label, signal.per_record / layout.record_seconds, unit=unit, fault=fault)


def _unfinished(layout: Layout) -> list[str]:
    spare = (layout.path.stat().st_size - layout.header_bytes) % layout.record_bytes
    notes = [f"The last {spare:,} bytes are no whole record, and were ignored"] if spare else []
    if layout.n_claimed != layout.n_records:
        notes.append(
            f"The header counts {layout.n_claimed:,} records, as when a recorder is never "
            f"stopped; the {layout.n_records:,} in the file were read"
        )
        if layout.n_claimed > 0:
            warn(notes[-1])
    return notes
