"""When an EDF or BDF file's records were recorded, and what is marked in them."""

import re
from collections.abc import Sequence

import numpy as np

from ...._base.checks import warn
from ...._base.types import Array, Flags
from ...spans import Mark
from .layout import Layout
from .samples import batches, digital

_ANNOTATION = re.compile(
    rb"([+-]\d{1,20}(?:[.,]\d*)?)(?:\x15(\d{0,20}(?:[.,]\d*)?))?\x14([^\x00]*)\x00?"
)
_LAST_CLOCK = 2**53
_NEW_EPOCH, _IN_RANGE = 1 << 0, 1 << 4  # in the high byte of BioSemi's Status


def read_annotations(layout: Layout) -> tuple[list[float], list[Mark]]:
    """When each record starts, if all say, and the annotations, from the first record's start."""
    signals = [signal for signal in layout.signals if signal.is_annotations]
    starts: list[float] = []
    marks = []
    with layout.path.open("rb", buffering=0) as file:
        for record in range(layout.n_records if signals else 0):
            found = []
            for signal in signals:
                file.seek(layout.header_bytes + record * layout.record_bytes + signal.start)
                found += _ANNOTATION.findall(file.read(signal.per_record * layout.sample_bytes))
            if not found and _is_discontinuous(layout):
                raise ValueError(f"record {record} does not say when it starts")
            starts += [_seconds(onset) for onset, _, _ in found[:1]]
            marks += [
                Mark(_seconds(onset) - starts[0], _seconds(duration), text.decode(errors="replace"))
                for onset, duration, texts in found
                for text in texts.split(b"\x14")
                if text
            ]
    if _is_discontinuous(layout) and not signals:
        warn(f"{layout.path.name!r} declares gaps but not where they are; any makes false edges")
    return starts if len(starts) == layout.n_records else [], marks


def _is_discontinuous(layout: Layout) -> bool:
    return layout.variant[3:5] == "+D"


def _seconds(text: bytes) -> float:
    return float(text.replace(b",", b".").rstrip(b".") or 0)


def clocks_of(layout: Layout, starts: Sequence[float], per_record: int) -> dict[int, int]:
    """The time, in samples, of each stored sample that follows a gap."""
    if not starts:
        return {0: 0}
    rate = per_record / layout.record_seconds
    clocks = (np.array(starts) - starts[0]) * rate
    jumps = np.diff(clocks) - per_record
    # A file that claims to be continuous may round its times, even to whole seconds.
    slack = 0.5 if _is_discontinuous(layout) else max(0.99 * rate, 0.5)
    if len(wrong := np.flatnonzero((jumps < -slack) | (clocks[1:] > _LAST_CLOCK))):
        if not _is_discontinuous(layout):
            return {0: 0}
        record = wrong[0] + 1
        raise ValueError(
            f"{layout.path.name!r} is damaged: record {record} starts at {starts[record]:g} s"
        )
    resumed = (np.flatnonzero(jumps > slack) + 1).tolist()
    return {0: 0} | {record * per_record: round(clocks[record]) for record in resumed}


def read_status(layout: Layout) -> list[Mark]:
    """The marks in BioSemi's Status. Other writers scale it, which puts noise in the high bits."""
    found = (signal for signal in layout.signals if signal.label.lower() == "status")
    if layout.sample_bytes != 3 or (status := next(found, None)) is None:
        return []
    if not (layout.variant.startswith(("24BIT", "BIOSEMI")) or status.calibration == (0, 1)):
        return []
    high_bytes = [
        (digital(layout, batch, status) >> 16).astype(np.uint8)
        for _, batch in batches(layout, 0, layout.n_records)
    ]
    return status_marks(np.concatenate(high_bytes), status.per_record / layout.record_seconds)


def status_marks(high_byte: Array, rate: float) -> list[Mark]:
    """BioSemi sets one bit when it resumes, and clears another while its reference is lost."""
    marks = [
        Mark(start / rate, 0, "boundary") for start, _ in _runs(high_byte & _NEW_EPOCH > 0) if start
    ]
    if (in_range := high_byte & _IN_RANGE > 0).mean() > 0.5:
        marks += [
            Mark(start / rate, (stop - start) / rate, "BAD: CMS out of range")
            for start, stop in _runs(~in_range)
        ]
    return marks


def _runs(flags: Flags) -> list[list[int]]:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
