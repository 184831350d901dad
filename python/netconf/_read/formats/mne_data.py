"""MNE's Raw and Epochs objects."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import listed, warn
from ..._base.memory import require_memory
from ..._base.types import Floats
from ..._recording.recording import Recording
from ..._recording.samples import Samples
from ..._recording.usable import Stretches
from ..arrays import Matrix
from ..doubts import note_copies
from ..request import Request
from ..sensors import Contents, from_sensors
from ..sensors.sensor import BAD, Sensor, kind_named, unit_of_kind
from ..spans import Mark, note_overlap
from .edf.timeline import status_marks


@dataclass(frozen=True)
class RawSamples(Samples):
    raw: Any  # not preloaded, and nobody else's to change
    channels: list[int]

    @property
    def on_disk(self) -> bool:
        return True

    def load(self, start: int, stop: int) -> Floats:
        data = self.raw.get_data(self.channels, start, stop, verbose="error")
        return np.ascontiguousarray(data, dtype=np.float64)


def from_object(data: Any, request: Request) -> Recording:
    import mne

    if not isinstance(data, mne.io.BaseRaw | mne.BaseEpochs):
        raise ValueError(f"netconf takes MNE's Raw and Epochs, not {type(data).__name__}")
    recording = convert(data, request, "an MNE object")
    files = [name for name in getattr(data, "filenames", ()) if name]
    return replace(recording, _path=Path(files[0])) if files else recording


def convert(data: Any, request: Request, source: Path | str) -> Recording:
    request.allow("MNE data")
    sensors = [
        Sensor(
            channel["ch_name"],
            data.info["sfreq"],
            kind_named(kind),
            unit_of_kind(kind),
            BAD if channel["ch_name"] in data.info["bads"] else "",
            tuple(channel["loc"][:3]) if channel["loc"][:3].any() else (),
        )
        for channel, kind in zip(data.info["chs"], data.get_channel_types(), strict=True)
    ]

    def contents_of(kept: list[int]) -> Contents:
        contents = (_epochs if hasattr(data, "events") else _raw)(data, kept)
        return contents._replace(notes=[*contents.notes, *_pending_projections(data, kept)])

    return from_sensors(sensors, contents_of, request, source)


def _pending_projections(data: Any, kept: list[int]) -> Iterator[str]:
    names = {data.ch_names[at] for at in kept}
    pending = [
        projection["desc"]
        for projection in data.info["projs"]
        if not projection["active"] and names & set(projection["data"]["col_names"])
    ]
    if pending:
        note = (
            f"Projections that are not yet applied were ignored: {listed(pending, 3)}; "
            "MNE's apply_proj() applies them"
        )
        warn(note)
        yield note


def _raw(raw: Any, kept: list[int]) -> Contents:
    notes = []
    if upsampled := [raw.ch_names[at] for at in sorted(_slower_channels(raw) & set(kept))]:
        notes.append(
            f"MNE has upsampled {listed(upsampled)}, which the file holds at a lower rate; give "
            "netconf an EDF or BDF file's path instead, or exclude them"
        )
        warn(notes[0])
    # MNE's methods work in place, and it upsamples each stretch that it reads in a different way.
    if raw.preload or upsampled:
        require_memory(8 * len(kept) * raw.n_times, "A copy of the Raw", "give its file instead")
        samples: Samples = Matrix(raw.get_data(kept, verbose="error"))
    else:
        samples = RawSamples(raw.copy(), kept)
    names = {raw.ch_names[at] for at in kept}
    marks = [
        Mark(mark["onset"] - raw.first_time, mark["duration"], mark["description"])
        for mark in raw.annotations
        if not mark.get("ch_names") or names & set(mark["ch_names"])
    ]
    if "Status" in raw.ch_names and str(raw.filenames[0]).lower().endswith(".bdf"):
        status = raw.get_data([raw.ch_names.index("Status")], verbose="error")[0]
        marks += status_marks(status.astype(np.int64) >> 16, raw.info["sfreq"])
    return Contents(samples, Stretches.end_to_end([int(raw.n_times)]), marks, notes)


def _slower_channels(raw: Any) -> set[int]:
    """Of an EDF, BDF or GDF file. Only MNE's private fields remember their rates."""
    slower = set()
    for extras, picks in zip(raw._raw_extras, raw._read_picks, strict=False):
        if extras and {"n_samps", "sel", "max_samp"} <= extras.keys():
            is_slower = extras["n_samps"][extras["sel"]] < extras["max_samp"]
            slower |= set(np.flatnonzero(np.isin(picks, np.flatnonzero(is_slower))).tolist())
    return slower


def _epochs(epochs: Any, kept: list[int]) -> Contents:
    values = epochs.get_data(kept, copy=True, verbose="error")
    if not len(values):
        raise ValueError("every epoch has been dropped")
    sfreq, length = epochs.info["sfreq"], values.shape[2]
    # A mark that starts outside an epoch is moved to its first sample, where a break is harmless.
    marks = [
        Mark((index * length + max(sample, 0)) / sfreq, 0, text)
        for index, found in enumerate(epochs.get_annotations_per_epoch())
        for onset, _, text, *_ in found
        for sample in [min((onset - epochs.times[0]) * sfreq, length - 1)]
    ]
    stretches = Stretches.end_to_end([length] * len(values), is_epochs=True)
    stretches = replace(stretches, conditions=tuple(epochs.events[:, 2].tolist()))
    starts = epochs.events[:, 0] * sfreq / getattr(epochs, "_raw_sfreq", sfreq)
    is_numbered = (np.diff(epochs.events[:, 0]) == 1).any()  # as epochs made from an array are
    notes = [] if is_numbered else note_overlap(starts, starts + length - 1)
    return Contents(Matrix(values), stretches, marks, [*notes, *note_copies(values)])
