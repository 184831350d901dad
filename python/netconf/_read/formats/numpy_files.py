""".npy files, which are read a stretch at a time, and .npz files."""

import math
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..._base.types import Array, Floats
from ..._recording.recording import Recording
from ..._recording.samples import Samples
from ..arrays import check_matrix, from_matrix, orient, select, take_stretch, time_last
from ..companions import note_rejected
from ..doubts import starts_with_times
from ..guards import check_archive, unreadable_as
from ..request import Request
from ..variables import from_variables


@dataclass(frozen=True)
class NpySamples(Samples):
    path: Path
    time_axis: int

    @property
    def on_disk(self) -> bool:
        return True

    def load(self, start: int, stop: int) -> Floats:
        # A map that outlived the call would keep every page read so far in the process.
        values = np.load(self.path, mmap_mode="r", allow_pickle=False)
        return np.array(take_stretch(time_last(values, self.time_axis), start, stop))


def from_file(path: Path, request: Request) -> Recording:
    if path.suffix.lower() == ".npz":
        request.allow("an .npz file", "variable", "time_axis", "missing_codes")
        return from_variables(_read_archive(path), path.name, request)
    request.allow("an .npy file", "time_axis")
    with unreadable_as(path, "a NumPy array"), path.open("rb") as file:
        if _holds_objects(file, path.stat().st_size):
            raise ValueError(f"{path.name!r} holds pickled objects, which netconf never opens")
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
    check_matrix(stored, repr(path.name))
    values, notes = orient(stored, request)
    if starts_with_times(values):
        axis = int(values is stored) if request.time_axis is None else request.time_axis
        return from_variables({path.stem: stored}, path.name, replace(request, time_axis=axis))
    notes += note_rejected(_suite2p_verdicts(path), path.stem, values.shape[-2])
    whole = from_matrix(
        values, replace(request, pick=None, exclude=None), path.name, notes=tuple(notes)
    )
    guessed = stored.ndim - 1 if values is stored else 0
    time_axis = guessed if request.time_axis is None else int(request.time_axis)
    whole = replace(whole, _samples=NpySamples(path, time_axis))
    return select(whole, request, {})


def _suite2p_verdicts(path: Path) -> dict[str, Array]:
    if path.stem in ("F", "Fneu", "spks") and (file := path.with_name("iscell.npy")).is_file():
        with unreadable_as(file, "a NumPy array"):
            return {"iscell": np.load(file, mmap_mode="r", allow_pickle=False)}
    return {}


def _holds_objects(file: IO[bytes], size: int) -> bool:
    """Also checks the size that the header claims."""
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read_header(file)
    if not dtype.hasobject and math.prod(shape) * dtype.itemsize > size - file.tell():
        raise ValueError(f"its header claims shape {shape}, more than its {size:,} bytes hold")
    return bool(dtype.hasobject)


def _read_archive(path: Path) -> dict[str, Array]:
    variables, pickled = {}, False
    with unreadable_as(path, "a NumPy archive"):
        check_archive(path, expansion=3)
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                with archive.open(member) as file:
                    if _holds_objects(file, member.file_size):
                        pickled = True
                        continue
                    file.seek(0)
                    variables[member.filename.removesuffix(".npy")] = npy.read_array(file)
    if pickled and all(values.ndim < 2 for values in variables.values()):
        raise ValueError(f"{path.name!r} holds pickled objects, which netconf never opens")
    if {"metadata", "pvalues"} <= variables.keys():
        raise ValueError(f"{path.name!r} is a result, not a recording; open it with netconf.load")
    return variables
