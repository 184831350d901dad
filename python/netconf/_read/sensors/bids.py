"""What the sidecars of a BIDS dataset say about a recording."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from ..._base.checks import listed, warn
from ..._recording.names import respelled
from ..._recording.recording import Recording
from ..._recording.usable import Stretches
from ..bids import inherited
from ..bids.text import NO_VALUE, number_in, read_settings, read_table
from ..spans import Mark, is_fault
from .sensor import BAD, Sensor, kind_named, placed

_RECORDING = re.compile(r"(?:[a-zA-Z]+-[^_]+_)+(eeg|ieeg|meg|nirs|emg)\..*")
_LABELS = ("trial_type", "value", "type", "event_type", "label", "description", "annotation")


@dataclass
class Sidecars:
    recording: Path | None = None
    modality: str = ""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, recording: Path) -> Self:
        match = _RECORDING.fullmatch(recording.name)
        return cls(recording, match[1]) if match else cls()

    def amend(self, sensors: Sequence[Sensor]) -> list[Sensor]:
        amended = list(sensors)
        if path := next(self._find("channels.tsv"), None):
            rows = _rows_for(sensors, path)
            for at, row in rows.items():
                amended[at] = _with_status(sensors[at], row, path)
            self.notes.append(f"Types and bad channels come from {path.name!r}")
            if absent := [sensor.label for at, sensor in enumerate(sensors) if at not in rows]:
                self._warn(f"{path.name!r} does not list {listed(absent)}")
        if path := next(self._find("electrodes.tsv"), None):
            with self._ignored_if_faulty():
                for at, position in self._positions(sensors, path).items():
                    amended[at] = replace(amended[at], position=position)
                self.notes.append(f"Positions come from {path.name!r}")
        return amended

    def marks(self, stretches: Stretches, sfreq: float) -> list[Mark]:
        marks = []
        if path := next(self._find("events.tsv"), None):
            with self._ignored_if_faulty():
                marks = [x for row in read_table(path, "onset") for x in _marks(row, path, sfreq)]
                end = stretches.clock_end() / sfreq
                if lost := [x.text for x in marks if is_fault(x.text) and not x.onset <= end + 1]:
                    self._warn(
                        f"{path.name!r} has {listed(dict.fromkeys(lost), 3)} at no time of the "
                        "recording, which was ignored; an onset is in seconds"
                    )
                self.notes.append(f"Events come from {path.name!r}")
        step = self._number("EpochLength") * sfreq
        if self._type == "epoched" and 1 <= step < stretches.n_times and not stretches.gaps:
            starts = range(round(step), stretches.n_times, round(step))
            marks += [Mark(start / sfreq, 0, "boundary") for start in starts]
        if abs((stated := self._number("SamplingFrequency")) / sfreq - 1) > 1e-2:
            self._warn(f"The sidecar gives a rate of {stated:g} Hz; the file's own was used")
        return marks

    def check_breaks(self, recording: Recording) -> None:
        if self._type in ("discontinuous", "epoched") and not recording.gaps:
            self._warn(
                f"The sidecar calls the recording {self._type}, but nothing says where it breaks, "
                "and a break makes false edges; list each as a 'boundary' in events.tsv"
            )

    @cached_property
    def _own_settings(self) -> dict[str, Any]:
        return self._settings(f"{self.modality}.json")

    @property
    def _type(self) -> str:
        return str(self._own_settings.get("RecordingType")).strip().lower()

    def _number(self, key: str) -> float:
        try:
            return float(self._own_settings[key])
        except (KeyError, TypeError, ValueError, OverflowError):
            return math.nan

    def _positions(self, sensors: Sequence[Sensor], path: Path) -> dict[int, tuple[float, ...]]:
        system = self._settings("coordsystem.json", path)
        prefix = "iEEG" if self.modality == "ieeg" else "EEG"
        unit, axes = (str(system.get(f"{prefix}Coordinate{x}")) for x in ("Units", "System"))
        positions = {}
        for at, row in _rows_for(sensors, path).items():
            x, y, z = (number_in(row, axis, path) for axis in "xyz")
            positions[at] = placed((x, y) if math.isnan(z) else (x, y, z), unit, axes)
        return positions

    def _warn(self, note: str) -> None:
        warn(note)
        self.notes.append(note)

    @contextmanager
    def _ignored_if_faulty(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self._warn(f"A sidecar was ignored: {error}")

    def _find(self, suffix: str, beside: Path | None = None) -> Iterator[Path]:
        if self.recording is None:
            return iter(())
        if beside:
            return inherited(self.recording, suffix, *beside.name.split("_"))
        # A recording's name has no space, though its electrodes may be given in several.
        return inherited(self.recording, suffix, free=("space",))

    def _settings(self, suffix: str, beside: Path | None = None) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        for path in self._find(suffix, beside):
            with self._ignored_if_faulty():
                settings = read_settings(path) | settings
        return settings


def _marks(row: dict[str, str], path: Path, sfreq: float) -> list[Mark]:
    """An event goes by its first label, but exporters put a break in any column."""
    texts = [row.get(column, "") for column in _LABELS]
    first, *others = [text for text in texts if text.lower() not in NO_VALUE] or ["event"]
    onset, duration = (number_in(row, column, path) for column in ("onset", "duration"))
    onset = number_in(row, "sample", path) / sfreq if math.isnan(onset) else onset
    # Beside a label, a number is a trigger's code and no break.
    faults = [text for text in others if is_fault(text) and not text[-1].isdigit()]
    return [Mark(onset, duration, text) for text in (first, *faults)]


def _with_status(sensor: Sensor, row: dict[str, str], path: Path) -> Sensor:
    status = row.get("status", "").lower()
    if status not in ("good", "bad", *NO_VALUE):
        raise ValueError(
            f"{path.name!r} calls {sensor.label!r} {status!r}; a status is good, bad or n/a"
        )
    kind = kind_named(row.get("type", "")) or sensor.kind
    return replace(sensor, kind=kind, fault=BAD if status == "bad" else sensor.fault)


def _rows_for(sensors: Sequence[Sensor], path: Path) -> dict[int, dict[str, str]]:
    # Of two rows for one name, the last counts, and that must be the one that says bad.
    table = sorted(read_table(path, "name"), key=lambda row: row.get("status", "").lower() == "bad")
    rows = {row["name"]: row for row in table}
    names = respelled([sensor.label for sensor in sensors], rows)
    return {at: rows[name] for at, name in enumerate(names) if name in rows}
