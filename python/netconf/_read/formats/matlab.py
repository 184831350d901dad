"""MATLAB files, v5 through SciPy and v7.3 through pymatreader, and FieldTrip structs in them."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io

from ..._base.checks import require
from ..._recording.recording import Recording
from ..._recording.usable import Stretches
from ..arrays import from_matrix
from ..channels import reasons_by_label
from ..guards import check_claim, unreadable_as
from ..request import Request
from ..variables import choose_variable, flatten, from_variables


def from_file(path: Path, request: Request) -> Recording:
    request.allow("a MATLAB file", "variable", "time_axis")
    with unreadable_as(path, "a MATLAB file"), warnings.catch_warnings():
        # Objects that cannot be read are no concern unless they are the recording.
        warnings.simplefilter("ignore")
        variables = dict(flatten(_load(path)))
    structs = {
        name: "FieldTrip"
        for name, value in variables.items()
        if isinstance(value, Mapping) and {"trial", "label"} <= value.keys()
    }
    if structs and request.variable in (None, *structs):
        request.allow("a FieldTrip struct", "variable")
        struct = variables[choose_variable(path.name, structs, structs, request)]
        return _from_fieldtrip(struct, path, request)
    return from_variables(variables, path.name, request)


def _load(path: Path) -> Any:
    if io.matlab.matfile_version(str(path))[0] < 2:
        check_claim(path, 16 * sum(math.prod(shape) for _, shape, _ in io.whosmat(path)))
        return io.loadmat(path, simplify_cells=True)
    h5py, pymatreader = (
        require(m, "matlab", "A MATLAB v7.3 file") for m in ("h5py", "pymatreader")
    )
    sizes: list[int] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    check_claim(path, 16 * sum(sizes))
    return pymatreader.read_mat(path)


def _cells(value: Any) -> list[Any]:
    """A cell array's cells. Readers unwrap one that has a single cell."""
    is_single = isinstance(value, np.ndarray) and value.dtype != object
    return [value] if is_single else list(value)


def _from_fieldtrip(struct: Mapping[str, Any], path: Path, request: Request) -> Recording:
    with unreadable_as(path, "FieldTrip data"):
        labels = [str(label) for label in np.ravel(struct["label"])]
        stored = struct["trial"]
        cells = list(stored) if getattr(stored, "ndim", 0) == 3 else _cells(stored)
        trials = [np.atleast_2d(trial) for trial in cells]
        if any(len(trial) != len(labels) for trial in trials):
            raise ValueError(f"its trials do not have {len(labels)} rows, one for each label")
        sfreq = struct.get("fsample")
        if sfreq is None and "time" in struct:
            sfreq = 1 / np.diff(_cells(struct["time"])[0]).mean()
    recording = from_matrix(
        np.hstack(trials),
        request,
        path.name,
        names=labels,
        sfreq=sfreq,
        reasons=reasons_by_label(labels),
        is_electrical=True,
    )
    lengths = [trial.shape[1] for trial in trials]
    is_epochs = len(lengths) > 1 and len(set(lengths)) == 1
    return replace(recording, _stretches=Stretches.end_to_end(lengths, is_epochs=is_epochs))
