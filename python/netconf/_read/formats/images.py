"""Parcellated CIFTI series, through nibabel. Other brain images are refused with a way forward."""

import contextlib
import gzip
import math
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import require, warn
from ..._recording.recording import Recording
from ..arrays import from_matrix
from ..guards import check_claim, unreadable_as
from ..request import LONGEST_TR, Request

_CIFTI_SUFFIXES = ("series.nii", "conn.nii", "scalar.nii", "label.nii")
_VOXELS = (
    "it is an image of voxels or vertices; average it over regions first, with a masker of "
    "nilearn's such as NiftiLabelsMasker, and give netconf that table"
)
_HEADLESS = "it has no CIFTI header, and may be truncated"
_DENSE = "it is a dense series; make a .ptseries.nii of it with wb_command -cifti-parcellate"


def from_file(path: Path, request: Request) -> Recording:
    refusal = f"{path.name!r} is not of a kind that netconf reads"
    if b"<CIFTI" not in _beginning(path):
        is_named = path.name.lower().endswith(_CIFTI_SUFFIXES)
        raise ValueError(f"{refusal}: {_HEADLESS if is_named else _VOXELS}")
    if not path.name.lower().endswith(".nii"):
        raise ValueError(f"{refusal}: it is CIFTI, which is never packed; unpack it to a .nii")
    request.allow("a CIFTI file")
    cifti = require("nibabel.cifti2", "cifti", "A CIFTI file")
    with unreadable_as(path, "a CIFTI file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        image = cifti.load(path, mmap=False)
        axes = {type(axis): axis for axis in map(image.header.get_axis, range(image.ndim))}
        if cifti.SeriesAxis in axes and cifti.BrainModelAxis in axes:
            raise ValueError(f"{refusal}: {_DENSE}")
        if image.ndim != 2 or axes.keys() != {cifti.SeriesAxis, cifti.ParcelsAxis}:
            raise ValueError(f"{refusal}: it is CIFTI, but not a series of parcels")
        if (series := axes[cifti.SeriesAxis]).unit != "SECOND":
            raise ValueError(f"{refusal}: its series is in {series.unit.lower()}, not in time")
        check_claim(path, 16 * math.prod(image.shape))
        values = np.asarray(image.dataobj)
    # Tools that do not know the repetition time write 1 s, so the user's rate prevails.
    sfreq, notes = 1 / series.step if series.step > 0 else None, []
    if sfreq and request.sfreq and not math.isclose(sfreq, request.sfreq, rel_tol=1e-3):
        sfreq, notes = None, [f"The file's own step, {series.step:g} s, was overruled"]
    elif sfreq and not request.sfreq and series.step >= LONGEST_TR:
        sfreq, notes = (
            None,
            [f"The file's step, {series.step:g} s, may be in milliseconds; give tr"],
        )
        warn(notes[0])
    return from_matrix(
        values.T if next(iter(axes)) is cifti.SeriesAxis else values,
        request,
        path.name,
        names=axes[cifti.ParcelsAxis].name.tolist(),
        sfreq=sfreq,
        notes=tuple(notes),
    )


def _beginning(path: Path) -> bytes:
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    with contextlib.suppress(gzip.BadGzipFile, EOFError, zlib.error), opener(path, "rb") as file:
        return file.read(2**16)
    return b""
