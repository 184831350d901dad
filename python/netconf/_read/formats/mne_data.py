"""MNE's Raw and Epochs objects, and the files that MNE reads."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import require, warn
from ..._base.types import Floats
from ..._recording.description import Description
from ..._recording.recording import Recording
from ..._recording.samples import Samples
from ..._recording.usable import Stretches
from ..arrays import Matrix
from ..channels import TRIGGER, choose, name_channels, reasons_by_label
from ..guards import unreadable_as
from ..request import Request
from ..spans import annotate, marks_bad

_SUFFIXES = (
    ".vhdr .ahdr .eeg .set .fif .gz .gdf .cnt .mff .mefd .nxe .hdr .snirf .bin .data .sqd .con .ds "
    ".dap .rs3 .cdt .cef .nedf .asc .ns3 .lay"
)
_ELECTRIC = {"eeg", "ecog", "seeg", "dbs"}
_SIGNAL_TYPES = {*_ELECTRIC, "csd", "mag", "grad", "hbo", "hbr"}
_DAMAGE = ("truncated", "invalid tag", "incomplete")


@dataclass(frozen=True)
class RawSamples(Samples):
    raw: Any
    channels: list[int]

    @property
    def on_disk(self) -> bool:
        return not self.raw.preload

    def load(self, start: int, stop: int) -> Floats:
        data = self.raw.get_data(self.channels, start, stop, verbose="error")
        return np.ascontiguousarray(data, dtype=np.float64)


def from_file(path: Path, request: Request) -> Recording:
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        header = path.with_suffix(".vhdr").name
        raise ValueError(f"{path.name!r} is part of a BrainVision recording; open {header!r}")
    if path.suffix.lower() not in _SUFFIXES.split():
        raise ValueError(
            f"{path.name!r} is not of a kind that netconf reads: EDF, BDF, MATLAB, NumPy, NetCDF, "
            "a text or Excel table, or one of MNE's formats, each by its usual extension"
        )
    mne = require("mne", "mne", f"A {path.suffix} file")
    with (
        unreadable_as(path, f"a {path.suffix} file"),
        warnings.catch_warnings(record=True) as caught,
        mne.utils.catch_logging(),
    ):
        warnings.simplefilter("always")
        data = _open(mne, path)
        for message in (str(warning.message) for warning in caught):
            if any(word in message.lower() for word in _DAMAGE):
                raise ValueError(message)
    for message in (str(w.message) for w in caught if w.category is RuntimeWarning):
        if "naming conventions" not in message:
            warn(f"MNE says of {path.name!r}: {message.splitlines()[0]}")
    return _convert(data, request, path.name)


def _open(mne: Any, path: Path) -> Any:
    if path.name.lower().endswith(("-epo.fif", "_epo.fif", "-epo.fif.gz", "_epo.fif.gz")):
        return mne.read_epochs(path, verbose="warning")
    try:
        raw = mne.io.read_raw(path, verbose="warning")
    except TypeError as error:
        if "trials" not in str(error):
            raise
        return mne.read_epochs_eeglab(path, verbose="warning")
    raw.get_data(start=raw.n_times - 1, verbose="warning")
    if path.suffix.lower() == ".vhdr":
        _check_whole_frames(raw)
    return raw


def _check_whole_frames(raw: Any) -> None:
    """BrainVision's length comes from the file's size, so only a partial frame shows a cut."""
    extras = raw._raw_extras[0]
    width = {"short": 2, "int": 4, "single": 4}.get(str(extras.get("fmt")), 0)
    if width and Path(raw.filenames[0]).stat().st_size % (width * extras["orig_nchan"]):
        raise ValueError("its data ends in the middle of a sample")


def from_object(data: Any, request: Request) -> Recording:
    import mne

    if not isinstance(data, mne.io.BaseRaw | mne.BaseEpochs):
        raise ValueError(f"netconf takes MNE's Raw and Epochs, not {type(data).__name__}")
    return _convert(data, request, "an MNE object")


def _convert(data: Any, request: Request, source: str) -> Recording:
    request.allow("MNE data")
    names = name_channels(data.ch_names, len(data.ch_names), request)
    kinds = data.get_channel_types()
    kept, left_out = choose(names, request, _reasons(data, kinds))
    about = Description(
        names, request.rate(data.info["sfreq"]), source, left_out, coordinates=_places(data, kept)
    ).only(kept)
    electrical = {*_ELECTRIC, "csd", "mag", "grad"}
    about = replace(about, is_electrical=any(kinds[at] in electrical for at in kept))
    units = {names[at]: "volts" if kinds[at] in _ELECTRIC else kinds[at] for at in kept}
    if hasattr(data, "events"):
        values = data.get_data(kept, verbose="error")
        segments = Stretches.end_to_end([values.shape[2]] * len(values)).segments
        if not segments:
            raise ValueError("every epoch has been dropped")
        bad = tuple(
            segment[:2]
            for segment, marks in zip(segments, data.get_annotations_per_epoch(), strict=True)
            if any(marks_bad(text) for _, _, text, *_ in marks)
        )
        return Recording(
            about, Matrix(values), Stretches(segments, bad, is_epochs=True), _units=units
        )
    samples = RawSamples(data, kept)
    recording = Recording(about, samples, Stretches.end_to_end([int(data.n_times)]), _units=units)
    if files := [name for name in data.filenames if name]:
        recording = replace(recording, _path=Path(files[0]))
    marks = data.annotations
    onsets = marks.onset - data.first_time
    return annotate(recording, zip(onsets, marks.duration, marks.description, strict=True))


def _reasons(data: Any, kinds: list[str]) -> dict[int, str]:
    wanted = _SIGNAL_TYPES | {kind for kind in kinds if kind.startswith("fnirs")}
    wanted = wanted if wanted & set(kinds) else {"misc"}
    reasons = {i: f"of type {k}, unless picked" for i, k in enumerate(kinds) if k not in wanted}
    reasons |= {data.ch_names.index(name): "marked as bad" for name in data.info["bads"]}
    reasons |= reasons_by_label(data.ch_names)
    return reasons | {index: TRIGGER for index, kind in enumerate(kinds) if kind == "stim"}


def _places(data: Any, kept: list[int]) -> dict[str, list[float]]:
    places = np.array([channel["loc"][:3] for channel in data.info["chs"]])
    if not (np.isfinite(places[kept]).all() and places[kept].any(axis=1).all()):
        return {}
    return dict(zip("xyz", places.T.tolist(), strict=True))
