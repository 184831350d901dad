"""An EDF or BDF header: what the signals are, and where each lies in a record."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

_BLOCK = 256  # the general header, and each signal's
_SAMPLE_BYTES = {b"0": 2, b"\xffBIOSEMI": 3}
_FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    start: int  # in bytes, within a record
    per_record: int
    calibration: tuple[float, float] | None  # a value is (digital + the first) * the second

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Layout:
    path: Path
    variant: str  # such as "EDF+D" or "24BIT"
    signals: tuple[Signal, ...]
    sample_bytes: int
    record_bytes: int
    record_seconds: float
    n_records: int
    n_claimed: int

    @property
    def header_bytes(self) -> int:
        return _BLOCK * (len(self.signals) + 1)

    @classmethod
    def read(cls, path: Path) -> Self:
        size = path.stat().st_size
        with path.open("rb") as file:
            general = file.read(_BLOCK)
            if len(general) < _BLOCK or not (width := _SAMPLE_BYTES.get(general[:8].strip(b" \0"))):
                raise ValueError("it does not start as one does")
            n_signals = _whole(general[252:], "number of signals")
            header_bytes = _BLOCK * (n_signals + 1)
            if not _BLOCK < header_bytes <= size or header_bytes != _number(general[184:192]):
                raise ValueError(f"its header claims {n_signals} signals, which does not fit")
            signals = _signals(file.read(header_bytes - _BLOCK), n_signals, width)
        record_bytes = signals[-1].start + signals[-1].per_record * width
        claimed = _whole(general[236:244], "number of records")
        present = (size - header_bytes) // record_bytes
        # A recorder that was never stopped leaves -1 as the count, or one that is out of date.
        if present < max(claimed, 1):
            raise ValueError(
                f"{path.name!r} is truncated or damaged: its header claims {claimed:,} records of "
                f"{record_bytes:,} bytes, but it holds {present:,}"
            )
        variant, seconds = _text(general[192:236]), _number(general[244:252])
        return cls(path, variant, signals, width, record_bytes, seconds, present, claimed)


def _signals(header: bytes, count: int, sample_bytes: int) -> tuple[Signal, ...]:
    fields, at = [], 0
    for width in _FIELD_WIDTHS:
        fields.append([header[at + width * i : at + width * (i + 1)] for i in range(count)])
        at += width * count
    signals, start = [], 0
    for label, _, unit, *ranges, _, length in zip(*fields, strict=True):
        if (per_record := _whole(length, "number of samples in a record")) < 1:
            raise ValueError(f"the signal {_text(label)!r} claims {per_record} samples in a record")
        calibration = _calibration(*map(_number, ranges))
        signals.append(Signal(_text(label), _text(unit), start, per_record, calibration))
        start += per_record * sample_bytes
    return tuple(signals)


def _calibration(
    least: float, most: float, digital_least: float, digital_most: float
) -> tuple[float, float] | None:
    gain = (most - least) / ((digital_most - digital_least) or math.nan)
    if not (1e-100 < abs(gain) < 1e100 and abs(most / gain - digital_most) < 1e100):
        return None
    return most / gain - digital_most, gain


def _text(field: bytes) -> str:
    """The specification says ASCII padded with spaces, but recorders do as they please."""
    field = field.lstrip(b"\0").partition(b"\0")[0].replace(b"\x83\xca", b"u")  # Shift JIS's micro
    try:
        return field.decode().strip()
    except UnicodeDecodeError:
        return field.decode("latin-1").strip()


def _number(field: bytes) -> float:
    try:
        return float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan


def _whole(field: bytes, what: str) -> int:
    if not ((number := _number(field)).is_integer() and abs(number) < 1e9):
        raise ValueError(f"its header gives {_text(field)!r} as the {what}")
    return int(number)
