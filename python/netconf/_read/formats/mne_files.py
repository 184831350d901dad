"""The files that MNE reads."""

import re
import warnings
from pathlib import Path
from typing import Any

from ..._base.checks import require, warn
from ..._recording.recording import Recording
from ..guards import unreadable_as
from ..request import Request
from .mne_data import convert

_SUFFIXES = (
    ".vhdr .ahdr .eeg .fif .fif.gz .gdf .cnt .mff .mefd .nxe .hdr .snirf .bin .data .sqd .con .ds "
    ".dap .rs3 .cdt .cef .nedf .asc .ns3 .lay"
)
_PARTS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}  # and the file that describes each
_DAMAGE = ("truncated", "invalid tag", "incomplete")
_SAMPLE_BYTES = {"short": 2, "int": 4, "single": 4}


def from_file(path: Path, request: Request) -> Recording:
    suffix = path.suffix.lower()
    if suffix in _PARTS and (header := path.with_suffix(_PARTS[suffix])).exists():
        raise ValueError(f"{path.name!r} is only part of a recording; open {header.name!r}")
    if not path.name.lower().endswith(tuple(_SUFFIXES.split())):
        raise ValueError(
            f"{path.name!r} is not of a kind that netconf reads: EDF, BDF, MATLAB, NumPy, NetCDF, "
            "NWB, parcellated CIFTI, a text or Excel table, or one of MNE's formats, each by its "
            "usual extension"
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
            if any(word in _without_names(message, path, data).lower() for word in _DAMAGE):
                raise ValueError(message)
    for message in (str(w.message) for w in caught if w.category is RuntimeWarning):
        if "naming conventions" not in message:
            warn(f"MNE says of {path.name!r}: {message.splitlines()[0]}")
    return convert(data, request, path)


def _without_names(message: str, path: Path, data: Any) -> str:
    """A word in the name of a folder, a file or a channel says nothing about damage."""
    names = (*path.parts, *path.resolve().parts, path.stem, *data.ch_names)
    for name in sorted(names, key=len, reverse=True):
        if any(word in name.lower() for word in _DAMAGE):
            message = message.replace(name, "")
    return message


def _open(mne: Any, path: Path) -> Any:
    is_fif = path.name.lower().endswith((".fif", ".fif.gz"))
    if is_fif and re.search(r"[-_]epo\.fif", path.name.lower()):
        return mne.read_epochs(path, verbose="warning")
    try:
        raw = mne.io.read_raw(path, verbose="warning")
    except ValueError as error:
        if not (is_fif and "No raw data" in str(error)):
            raise
        return mne.read_epochs(path, verbose="warning")
    raw.get_data(start=raw.n_times - 1, verbose="warning")
    if path.suffix.lower() == ".vhdr":
        _complete_brainvision(raw, path)
    return raw


def _complete_brainvision(raw: Any, path: Path) -> None:
    """MNE takes the length from the file's size, and drops a first New Segment wherever it lies."""
    extras, header = raw._raw_extras[0], path.read_text("latin-1")
    width = _SAMPLE_BYTES.get(str(extras.get("fmt")), 0)
    if width and Path(raw.filenames[0]).stat().st_size % (width * extras["orig_nchan"]):
        raise ValueError("its data ends in the middle of a sample")
    # With one channel after another, a wrong length shifts samples from each into the next.
    stated = re.search(r"^DataPoints=([1-9]\d*)", header, re.MULTILINE)
    if stated and int(stated[1]) != raw.n_times:
        mismatch = f"its header claims {int(stated[1]):,} samples, but it holds {raw.n_times:,}"
        if extras.get("order") == "C":
            raise ValueError(mismatch)
        warnings.warn(mismatch, RuntimeWarning, stacklevel=1)
    named = re.search(r"^MarkerFile=(.+)", header, re.MULTILINE)
    if named and (markers := path.parent / named[1].strip()).is_file():
        text = markers.read_text("latin-1")
        last = text.rpartition("\n")[2].strip()
        if "[marker infos]" not in text.lower() or (last and last.count(",") < 4):
            cut = f"{markers.name!r} ends early, so breaks and bad spans may be lost"
            warnings.warn(cut, RuntimeWarning, stacklevel=1)
        first = re.search(r"^Mk\d+=New Segment,[^,]*,(\d+)", text, re.MULTILINE)
        if first and 1 < int(first[1]) <= raw.n_times:
            raw.annotations.append((int(first[1]) - 1) / raw.info["sfreq"], 0, "New Segment/")
