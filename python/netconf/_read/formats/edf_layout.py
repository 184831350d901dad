"""Where an EDF or BDF file keeps its records, and when each was recorded.

edfio decodes the signals. It maps or loads a whole file and does not expose the records' times, so
this finds the byte ranges to hand it, and checks the sizes that the header claims.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

_BLOCK = 256  # the general header, and each signal's
_N_RECORDS = slice(236, 244)
_MAGIC = {b"0       ": 2, b"\xffBIOSEMI": 3}  # and the bytes per sample
_ANNOTATIONS = (b"EDF Annotations", b"BDF Annotations")
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)\x00?")


@dataclass(frozen=True)
class Layout:
    path: Path
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    n_records: int
    has_gaps: bool
    annotation_ranges: tuple[tuple[int, int], ...]  # offset in a record, and length

    @classmethod
    def read(cls, path: Path) -> Self:
        with path.open("rb") as file:
            general = file.read(_BLOCK)
            if general[:8] not in _MAGIC:
                raise ValueError("it does not start as one does")
            n_signals, size = int(general[252:]), path.stat().st_size
            header_bytes = _BLOCK * (n_signals + 1)
            if n_signals < 1 or header_bytes > size or header_bytes != int(general[184:192]):
                raise ValueError(f"its header claims {n_signals} signals, which does not fit")
            signals = file.read(header_bytes - _BLOCK)
        sample_bytes = _MAGIC[general[:8]]
        labels = np.frombuffer(signals, "S16", n_signals)
        lengths = (
            np.frombuffer(signals, "S8", n_signals, 216 * n_signals).astype(np.int64) * sample_bytes
        )
        if lengths.min() < 1:
            raise ValueError("a signal claims no samples")
        record_bytes, claimed = int(lengths.sum()), int(general[_N_RECORDS])
        present, spare = divmod(size - header_bytes, record_bytes)
        # A recorder that was never stopped leaves -1 as the count.
        if present < 1 or (spare if claimed == -1 else claimed != present):
            raise ValueError(
                f"{path.name!r} is truncated or damaged: its header claims {claimed:,} records of "
                f"{record_bytes:,} bytes, but it holds {present:,}"
            )
        ranges = zip((lengths.cumsum() - lengths).tolist(), lengths.tolist(), labels, strict=True)
        annotations = tuple((at, n) for at, n, label in ranges if label.strip() in _ANNOTATIONS)
        has_gaps = general[195:197] == b"+D"
        return cls(path, sample_bytes, header_bytes, record_bytes, present, has_gaps, annotations)

    def excerpt(self, first: int, stop: int) -> bytes:
        """A valid file of just these records."""
        with self.path.open("rb") as file:
            header = bytearray(file.read(self.header_bytes))
            header[_N_RECORDS] = b"%-8d" % (stop - first)
            file.seek(first * self.record_bytes, 1)
            records = file.read((stop - first) * self.record_bytes)
        if len(records) != (stop - first) * self.record_bytes:
            raise ValueError(f"{self.path.name!r} has become shorter since it was opened")
        return bytes(header) + records

    def timeline(self) -> tuple[list[float], list[tuple[float, float, str]]]:
        """When each record starts, and each annotation's onset, duration and text, in seconds."""
        starts: list[float] = []
        annotations = []
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.n_records if self.annotation_ranges else 0):
                found = []
                for offset, length in self.annotation_ranges:
                    file.seek(self.header_bytes + record * self.record_bytes + offset)
                    found += _ANNOTATION.findall(file.read(length))
                if not found and self.has_gaps:
                    raise ValueError(f"record {record} does not say when it starts")
                starts += [float(onset) for onset, _, _ in found[:1]]
                annotations += [
                    (float(onset), float(duration or 0), text.decode(errors="replace"))
                    for onset, duration, texts in found
                    for text in texts.split(b"\x14")
                    if text
                ]
        return starts, annotations
