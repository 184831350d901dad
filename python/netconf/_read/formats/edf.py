"""EDF, EDF+ and BDF, read a stretch at a time."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from ..._base.types import Floats
from ..._recording.description import Description
from ..._recording.recording import Recording
from ..._recording.samples import Samples
from ..._recording.usable import Stretches
from ..channels import choose, name_channels, reasons_by_label
from ..guards import check_claim, unreadable_as
from ..request import Request
from ..spans import annotate
from .edf_layout import Layout

_VOLTS = {"v": 1, "mv": 1e-3, "uv": 1e-6, "µv": 1e-6, "nv": 1e-9}
_LAST_CLOCK = 2**53


def _signals(layout: Layout, first: int, stop: int) -> Any:
    read = edfio.read_edf if layout.sample_bytes == 2 else edfio.read_bdf
    return read(layout.excerpt(first, stop), header_encoding="latin-1").signals


def _unit(signal: Any) -> str:
    # A header in UTF-8 spells the micro sign with an extra byte.
    return signal.physical_dimension.lstrip("Â").lower()


@dataclass(frozen=True)
class EdfSamples(Samples):
    layout: Layout
    channels: tuple[int, ...]
    per_record: int

    @property
    def on_disk(self) -> bool:
        return True

    def load(self, start: int, stop: int) -> Floats:
        first, skipped = divmod(start, self.per_record)
        signals = _signals(self.layout, first, -(-stop // self.per_record))
        data = np.empty((len(self.channels), stop - start))
        for row, signal in zip(data, (signals[index] for index in self.channels), strict=True):
            scale = _VOLTS.get(_unit(signal), 1)
            np.multiply(signal.data[skipped : skipped + len(row)], scale, out=row)
        return data

    def fingerprint(self, n_channels: int, n_times: int) -> str:
        with self.layout.path.open("rb") as file:
            file.seek(184)  # past the patient and the date
            digest = hashlib.sha256(repr(self.channels).encode())
            while block := file.read(2**20):
                digest.update(block)
        return digest.hexdigest()


def from_file(path: Path, request: Request) -> Recording:
    request.allow("an EDF file")
    with unreadable_as(path, "an EDF or BDF file"):
        layout = Layout.read(path)
        check_claim(path, 16 * layout.record_bytes)
        signals = _signals(layout, 0, 1)
        if not signals:
            raise ValueError(f"{path.name!r} has only annotations, and no signals")
        labels = [signal.label for signal in signals]
        rates = [signal.sampling_frequency for signal in signals]
        uncalibrated = {
            index: "its header has no valid range"
            for index, s in enumerate(signals)
            if s.digital_min == s.digital_max or s.physical_min == s.physical_max
        }
        starts, annotations = layout.timeline()

    names = name_channels(labels, len(labels), request)
    chosen, left_out = choose(names, request, uncalibrated | reasons_by_label(labels))
    counts = Counter(rates[index] for index in chosen)
    rate = max(counts, key=lambda rate: (counts[rate], rate))
    kept = [index for index in chosen if rates[index] == rate]
    left_out |= {names[i]: f"at {rates[i]:g} Hz, not {rate:g}" for i in chosen if rates[i] != rate}
    about = Description(
        tuple(names[i] for i in kept), request.rate(rate), path.name, left_out, is_electrical=True
    )

    per_record = signals[kept[0]].samples_per_data_record
    clocks = _clocks(path, starts if layout.has_gaps else [], rate, per_record)
    stretches = Stretches.from_clocks(clocks, per_record * layout.n_records)
    stated = {names[index]: _unit(signals[index]) for index in kept}
    units = {name: "volts" if unit in _VOLTS else unit for name, unit in stated.items() if unit}
    recording = Recording(
        about, EdfSamples(layout, tuple(kept), per_record), stretches, _units=units
    )
    origin = starts[0] if starts else 0
    return annotate(recording, ((at - origin, length, text) for at, length, text in annotations))


def _clocks(path: Path, starts: list[float], rate: float, per_record: int) -> dict[int, int]:
    """The time, in samples, of each stored sample that follows a gap."""
    clocks = {0: 0}
    for record, jump in enumerate(np.diff(starts) * rate - per_record, start=1):
        clock = round((starts[record] - starts[0]) * rate)
        if jump < -0.5 or clock > _LAST_CLOCK:
            raise ValueError(
                f"{path.name!r} is damaged: record {record} starts at {starts[record]:g} s"
            )
        if jump > 0.5:
            clocks[record * per_record] = clock
    return clocks
