"""What the sidecars of a BIDS dataset say about a recording."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from ..._base.checks import listed, warn
from ..._recording.names import bare
from ..._recording.recording import Recording
from ..._recording.usable import Stretches
from ..guards import unreadable_as
from ..spans import Mark
from .sensor import BAD, Sensor, kind_named

_RECORDING = re.compile(r"((?:[a-zA-Z]+-[^_]+_)+)(eeg|ieeg|meg|nirs|emg)\..*")
_METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3}
_NO_VALUE = ("", "n/a", "na", "nan")


@dataclass
class Sidecars:
    folders: Sequence[Path] = ()  # the recording's, then those above it in the dataset
    entities: frozenset[str] = frozenset()
    modality: str = ""
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, recording: Path) -> Self:
        if not (match := _RECORDING.fullmatch(recording.name)):
            return cls()
        folders = list(recording.parents)[:4]  # datatype, session, subject and root
        roots = (at for at, x in enumerate(folders) if (x / "dataset_description.json").exists())
        return cls(folders[: next(roots, 0) + 1], frozenset(match[1].split("_")[:-1]), match[2])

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
            system = self._settings("coordsystem.json", path)
            units = (value for key, value in system.items() if key.endswith("EEGCoordinateUnits"))
            scale = _METRES.get(str(next(units, "")), 1)
            frames = {
                str(value) for key, value in system.items() if key.endswith("EEGCoordinateSystem")
            }
            for at, row in _rows_for(sensors, path).items():
                x, y, z = (scale * _number(row, axis, path) for axis in "xyz")
                # These systems have x to the nose and y to the left.
                x, y = (
                    (-y, x)
                    if frames & {"CTF", "4DBti", "KitYokogawa", "EEGLAB", "EEGLAB-HJ"}
                    else (x, y)
                )
                amended[at] = replace(amended[at], position=(x, y) if math.isnan(z) else (x, y, z))
            self.notes.append(f"Positions come from {path.name!r}")
        return amended

    def marks(self, stretches: Stretches, sfreq: float | None) -> list[Mark]:
        marks = []
        if path := next(self._find("events.tsv"), None):
            for row in _table(path, "onset"):
                texts = (row.get(column, "") for column in ("trial_type", "value", "type"))
                text = next((text for text in texts if text.lower() not in _NO_VALUE), "event")
                marks.append(
                    Mark(_number(row, "onset", path), _number(row, "duration", path), text)
                )
            self.notes.append(f"Events come from {path.name!r}")
        settings = self._settings(f"{self.modality}.json")
        length = settings.get("EpochLength")
        if settings.get("RecordingType") == "epoched" and isinstance(length, int | float) and sfreq:
            step = max(round(length * sfreq), 0) or stretches.n_times
            if not stretches.gaps:
                starts = range(step, stretches.n_times, step)
                marks += [Mark(start / sfreq, 0, "boundary") for start in starts]
        stated = settings.get("SamplingFrequency")
        if isinstance(stated, int | float) and sfreq and abs(stated / sfreq - 1) > 1e-2:
            self._warn(f"The sidecar gives a rate of {stated:g} Hz; the file's own was used")
        return marks

    def check_breaks(self, recording: Recording) -> None:
        kind = self._settings(f"{self.modality}.json").get("RecordingType")
        if kind in ("discontinuous", "epoched") and not recording.gaps:
            warn(
                f"The sidecar calls the recording {kind}, but nothing says where it breaks, and a "
                "break makes false edges; list each as a 'boundary' in events.tsv"
            )

    def _warn(self, note: str) -> None:
        warn(note)
        self.notes.append(note)

    def _find(self, suffix: str, beside: Path | None = None) -> Iterator[Path]:
        """The sidecars that apply by BIDS's rule of inheritance, the most specific first."""
        own = self.entities | set(beside.name.split("_") if beside else ())
        for folder in self.folders:
            found = {path: path.name.split("_") for path in sorted(folder.glob(f"*{suffix}"))}
            for path in sorted(found, key=lambda path: -len(found[path])):
                *entities, last = found[path]
                # A recording's name has no space, though its electrodes may be given in several.
                needed = {x for x in entities if beside or not x.startswith("space-")}
                if last == suffix and needed <= own:
                    yield path

    def _settings(self, suffix: str, beside: Path | None = None) -> dict[str, Any]:
        settings: dict[str, Any] = {}
        for path in self._find(suffix, beside):
            with unreadable_as(path, "a BIDS sidecar"):
                settings = {**json.loads(_text(path)), **settings}
        return settings


def _with_status(sensor: Sensor, row: dict[str, str], path: Path) -> Sensor:
    status = row.get("status", "").lower()
    if status not in ("good", "bad", *_NO_VALUE):
        raise ValueError(
            f"{path.name!r} calls {sensor.label!r} {status!r}; a status is good, bad or n/a"
        )
    kind = kind_named(row.get("type", "")) or sensor.kind
    return replace(sensor, kind=kind, fault=BAD if status == "bad" else sensor.fault)


def _rows_for(sensors: Sequence[Sensor], path: Path) -> dict[int, dict[str, str]]:
    """Each sensor's row, by its exact name or else without what recorders add to it."""
    rows = _table(path, "name")
    by_name = {bare(row["name"]).lower(): row for row in rows} | {row["name"]: row for row in rows}
    found = (by_name.get(x.label) or by_name.get(bare(x.label).lower()) for x in sensors)
    return {at: row for at, row in enumerate(found) if row}


def _text(path: Path) -> str:
    raw = path.read_bytes()
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def _table(path: Path, key: str) -> list[dict[str, str]]:
    with unreadable_as(path, "a BIDS sidecar"):
        text = _text(path)
        separator = max("\t;,", key=text.strip().partition("\n")[0].count)
        lines = csv.reader(io.StringIO(text, newline=None), delimiter=separator, strict=True)
        header, *rows = [[x.strip() for x in line] for line in lines if "".join(line).strip()] or [
            []
        ]
    header = [name.lower() for name in header]
    if key not in header:
        raise ValueError(
            f"{path.name!r} has no column {key!r}; its first line has {listed(header)}"
        )
    for row in rows:
        if any(row[len(header) :]) or len(row) < len(header) - header[::-1].count(""):
            raise ValueError(
                f"{path.name!r} has {len(header)} columns, but {len(row)} in the row of {row[0]!r}"
            )
    return [dict(zip(header, row + [""] * len(header), strict=False)) for row in rows]


def _number(row: dict[str, str], column: str, path: Path) -> float:
    text = row.get(column, "")
    try:
        return math.nan if text.lower() in _NO_VALUE else float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"{path.name!r} has {text!r} as {column}, which is no number") from None
