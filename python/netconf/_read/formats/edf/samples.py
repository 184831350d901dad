"""An EDF or BDF file's samples, decoded straight from its records."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...._base.types import Array, Floats
from ...._recording.samples import Samples
from ...sensors.sensor import in_volts
from .layout import Layout, Signal

_BATCH_BYTES = 2**23  # bounds the memory when few of many signals are wanted


@dataclass(frozen=True)
class EdfSamples(Samples):
    layout: Layout
    channels: tuple[int, ...]  # among the signals that are not annotations

    @property
    def on_disk(self) -> bool:
        return True

    @cached_property
    def _signals(self) -> list[tuple[Signal, float, float]]:
        """Each with the offset and the gain that give its values, in volts if they are voltages."""
        signals = [signal for signal in self.layout.signals if not signal.is_annotations]
        return [
            (signal, offset, gain * (in_volts(signal.unit) or 1))
            for signal in (signals[index] for index in self.channels)
            for offset, gain in [signal.calibration or (0, 1)]
        ]

    def load(self, start: int, stop: int) -> Floats:
        per_record = self._signals[0][0].per_record
        data = np.empty((len(self.channels), stop - start))
        for record, batch in batches(self.layout, start // per_record, -(-stop // per_record)):
            first, count = record * per_record, len(batch) // self.layout.record_bytes * per_record
            part = data[:, max(first - start, 0) : first + count - start]
            wanted = slice(max(start - first, 0), stop - first)
            for row, (signal, offset, gain) in zip(part, self._signals, strict=True):
                row[:] = digital(self.layout, batch, signal)[wanted]
                row += offset
                row *= gain
        return data

    def fingerprint(self, n_channels: int, n_times: int) -> str:
        with self.layout.path.open("rb") as file:
            file.seek(184)  # past the patient and the date
            digest = hashlib.sha256(repr(self.channels).encode())
            while block := file.read(2**20):
                digest.update(block)
        return digest.hexdigest()


def batches(layout: Layout, first: int, stop: int) -> Iterator[tuple[int, Array]]:
    """Some records at a time, with the number of the first. One spare byte precedes them."""
    step = max(_BATCH_BYTES // layout.record_bytes, 1)
    buffer = np.empty(1 + min(step, stop - first) * layout.record_bytes, np.uint8)
    with layout.path.open("rb") as file:
        file.seek(layout.header_bytes + first * layout.record_bytes)
        for record in range(first, stop, step):
            batch = buffer[: 1 + min(step, stop - record) * layout.record_bytes]
            if file.readinto(batch[1:].data) != len(batch) - 1:
                raise ValueError(f"{layout.path.name!r} has become shorter since it was opened")
            yield record, batch


def digital(layout: Layout, batch: Array, signal: Signal) -> Array:
    """A signal's stored integers in a batch."""
    shape = (len(batch) // layout.record_bytes, signal.per_record)
    strides = (layout.record_bytes, layout.sample_bytes)
    if layout.sample_bytes == 2:
        return np.ndarray(shape, "<i2", batch, signal.start + 1, strides).flatten()
    # Three bytes are read with the one before them, which the shift drops as it keeps the sign.
    return (np.ndarray(shape, "<i4", batch, signal.start, strides) >> 8).ravel()
