"""The rate and the names that a JSON sidecar gives a table or a matrix."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._base.checks import positive, warn
from ..._base.durations import describe_rate
from ..._recording.recording import Recording
from ..request import Request, rate_of_tr
from ..timing import even_step
from . import entities, inherited
from .text import read_settings

# The image that a table was made from has the same rate, however either was processed.
_PROCESSING = ("space", "cohort", "res", "den", "desc", "hemi", "part")
_KEYS = ("RepetitionTime", "SamplingFrequency")


def with_sidecar_rate(recording: Recording, path: Path, request: Request) -> Recording:
    """The user's rate prevails over a sidecar's, and that over the file's own."""
    if (found := _find(path)) is None:
        return recording
    name, key, value = found
    try:
        stated = (positive if key == "SamplingFrequency" else rate_of_tr)(key, value)
    except ValueError as error:
        if request.sfreq is not None:
            return recording
        raise ValueError(f"in {name!r}, {error}; correct it, or give tr") from None
    own = recording.sfreq
    if own and math.isclose(own, stated, rel_tol=1e-3):
        return recording
    sfreq, note = stated, f"The rate comes from the sidecar's {key}"
    if own and request.sfreq:
        sfreq, note = own, f"The sidecar's rate, {describe_rate(stated)}, was overruled"
    elif own:
        note += f", {value:g}, though the file has {describe_rate(own)}"
    if own:
        warn(note)
    about = replace(recording._about, sfreq=sfreq, notes=(*recording._about.notes, note))
    return replace(recording, _about=about)


def column_names(path: Path) -> list[str]:
    """BIDS keeps the header of a packed table, such as physio.tsv.gz, in its sidecar."""
    for sidecar in _sidecars(path):
        with contextlib.suppress(ValueError):  # the search for a rate reports it
            if isinstance(names := read_settings(sidecar).get("Columns"), list):
                return list(map(str, names))
    return []


def _find(path: Path) -> tuple[str, str, float] | None:
    for sidecar in dict.fromkeys(_sidecars(path)):
        try:
            settings = read_settings(sidecar)
        except ValueError as error:
            if "sub" in entities(path.name):  # any other may just happen to share the name
                warn(f"A sidecar was ignored: {error}")
            continue
        for key in _KEYS:
            # Derivatives may write "TR" as their SamplingFrequency, to point to the image's.
            if str(value := settings.get(key, "TR")) not in ("TR", "n/a", "None"):
                is_text = isinstance(value, str) and value.replace(".", "", 1).isdecimal()
                return sidecar.name, key, float(value) if is_text else value
        if "VolumeTiming" in settings:
            with contextlib.suppress(ValueError, TypeError):
                if step := even_step(np.array(settings["VolumeTiming"], float).ravel()):
                    return sidecar.name, "VolumeTiming", step
            warn(f"The VolumeTiming in {sidecar.name!r} is not evenly spaced, so a lag counts rows")
            return None
    return None


def _sidecars(path: Path) -> Iterator[Path]:
    stem = Path(path.stem if path.suffix.lower() in (".gz", ".bz2", ".xz") else path.name).stem
    for own in dict.fromkeys([stem, stem.removesuffix(".ptseries")]):
        if (sidecar := path.with_name(f"{own}.json")).is_file():
            yield sidecar
    if "sub" in entities(path.name):
        suffix = stem.rpartition("_")[2].partition(".")[0]
        yield from inherited(path, f"{suffix}.json")
        if suffix not in ("physio", "stim", "motion", "eeg", "ieeg", "meg", "nirs", "emg"):
            yield from inherited(path, "bold.json", free=_PROCESSING)
