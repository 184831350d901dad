"""MATLAB files, v5 through SciPy and v7.3 through pymatreader, and toolboxes' structs in them."""

import contextlib
import math
import sys
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scipy import io

from ...._base.checks import require
from ...._recording.recording import Recording
from ...guards import check_claim, unreadable_as
from ...request import Request
from ...variables import choose_variable, flatten, from_variables
from . import eeglab, fieldtrip

_TOOLBOXES = {"FieldTrip": fieldtrip, "EEGLAB": eeglab}
_SMALL = 10**6  # values: no rate, list of names or set of positions has more


def from_file(path: Path, request: Request) -> Recording:
    request.allow("a MATLAB file", "variable", "time_axis", "missing_codes")
    with unreadable_as(path, "a MATLAB file"), warnings.catch_warnings():
        # Objects that cannot be read are no concern unless they are the recording.
        warnings.simplefilter("ignore")
        stored = _load(path, request.variable)
        # EEGLAB also saves a struct's fields as variables of their own.
        variables = dict(flatten(stored)) | ({"": stored} if eeglab.is_struct(stored) else {})
    structs = {
        name: toolbox
        for name, value in variables.items()
        for toolbox, reader in _TOOLBOXES.items()
        if isinstance(value, Mapping) and reader.is_struct(value)
    }
    # Naming the field that holds the samples must not lose the breaks and the labels.
    struct, _, field = (request.variable or "").rpartition(".")
    if struct in structs and field in ("data", "trial"):
        name = struct
    elif structs and request.variable in (None, *structs):
        name = choose_variable(path.name, structs, structs, request)
    elif path.suffix.lower() == ".set":
        raise ValueError(f"{path.name!r} holds no EEGLAB dataset, with data, srate and chanlocs")
    elif request.variable is None and (axes := _axes_without_time(variables)):
        raise ValueError(f"{path.name!r} holds FieldTrip's results by {axes}, not a time series")
    else:
        return from_variables(variables, path.name, request)
    recording = _TOOLBOXES[structs[name]].from_struct(variables[name], path, request)
    notes = [f"Read from the {structs[name]} struct {name!r}"] if name else []
    about = replace(recording._about, notes=(*notes, *recording._about.notes))
    return replace(recording, _about=about)


def _axes_without_time(variables: Mapping[str, Any]) -> str:
    orders = [str(value) for name, value in variables.items() if name.endswith(".dimord")]
    return orders[0] if orders and not any("time" in order for order in orders) else ""


def _load(path: Path, variable: str | None) -> Any:
    """Leaves out the large variables that were not asked for."""

    def wanted(sizes: Mapping[str, int]) -> list[str]:
        asked = (variable or "").partition(".")[0]
        names = [
            x for x, size in sizes.items() if asked not in sizes or x == asked or size < _SMALL
        ]
        check_claim(path, 16 * sum(sizes[name] for name in names))
        return names

    if io.matlab.matfile_version(str(path))[0] < 2:
        names = wanted(_sizes(path))
        return io.loadmat(path, appendmat=False, variable_names=names, simplify_cells=True)
    h5py, pymatreader = (
        require(m, "matlab", "A MATLAB v7.3 file") for m in ("h5py", "pymatreader")
    )
    sizes: dict[str, int] = {}

    def count(name: str, item: Any) -> None:
        root = name.partition("/")[0]
        sizes[root] = sizes.get(root, 0) + (getattr(item, "size", 0) or 0)

    with h5py.File(path) as file:
        file.visititems(count)
    check_claim(path, 16 * sizes.pop("#refs#", 0))  # what the cell arrays hold
    return pymatreader.read_mat(path, variable_names=wanted(sizes))


def _sizes(path: Path) -> dict[str, int]:
    """How many values each variable of a v5 file claims, but for sparse ones and objects."""
    try:
        found = io.whosmat(path, appendmat=False)
    except TypeError:  # an object such as a datetime has no shape, and stops SciPy's listing
        found = []
        with path.open("rb") as file:
            for _, alone in io.matlab.varmats_from_mat(file):
                with contextlib.suppress(TypeError):
                    found += io.whosmat(alone)
    # SciPy lists a sparse logical matrix as a dense one, so the file's size bounds those.
    most = {"logical": 8 * path.stat().st_size}
    return {
        name: min(math.prod(shape), most.get(kind, sys.maxsize))
        for name, shape, kind in found
        if kind != "sparse"
    }
