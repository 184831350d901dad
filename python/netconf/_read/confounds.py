"""Finding the confounds: among a source's own channels, in an array, or in another file."""

import os
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import listed, warn
from .._base.types import Floats
from .._recording.names import distinct, is_pattern, matching
from .._recording.prepare import keep_channels
from .._recording.recording import Recording
from .bids.companion import check_same_scan, companion
from .guards import check_file
from .request import Request
from .tables import holes, text
from .tables.clock import in_seconds
from .tables.table import Table, names_time
from .timing import BACKWARDS, spread_out, timing_of

Opener = Callable[[Any, Request], Recording]
_ARRAY_FILES = (".npy", ".npz", ".mat")
_AS_MANY_AS_NEEDED = ("motion_outlier", "non_steady_state", "cosine", "aroma_motion")  # fMRIPrep's


def find_confounds(
    recording: Recording, source: Any, confounds: Any, request: Request, open_: Opener
) -> tuple[Recording, Floats | None, dict[str, Any]]:
    """The recording without them, their (confounds, times), and the keywords to record."""
    if _is_names(confounds, recording):
        if request.confound_columns is not None:
            raise ValueError("confound_columns chooses among a file's columns, not among names")
        recording, names, values = _from_channels(recording, source, confounds, request, open_)
        record: dict[str, Any] = {"confounds": names}
    else:
        own = _own_file(confounds, recording._path)
        if not own and recording._path and isinstance(confounds, str | os.PathLike):
            check_same_scan(recording._path, Path(confounds))
        what, names, values = _from_elsewhere(own or confounds, recording.n_times, open_)
        record = {"confounds": Path(confounds).name if own else what}
        if patterns := request.patterns("confound_columns"):
            chosen = sorted({at for p in patterns for at in _columns(p, names, bool(own))})
            names, values = [names[at] for at in chosen], values[chosen]
            record["confound_columns"] = patterns
        if values.shape[1] != recording.n_times and recording._rows is not None:
            # The same rows may be absent from both.
            present = np.flatnonzero(np.diff(recording._rows, append=np.inf))
            if len(present) == values.shape[1]:
                values = spread_out(values, present, recording.n_times)
        if values.shape[1] != recording.n_times:
            raise ValueError(
                f"the confounds in {what!r} have {values.shape[1]:,} samples, but the recording "
                f"has {recording.n_times:,} before any cropping; they must match row for row"
            )
    if not names:
        return recording, None, record
    values = np.array(values, float)
    # A difference from the sample before has no first value, which fMRIPrep writes as n/a.
    values[:, 0] = np.where(np.isnan(values[:, 0]), values[:, :2][:, -1], values[:, 0])
    notes = [f"Regressed out: {listed(names, quote=False)}"]
    if (missing := ~np.isfinite(values)).any():
        lacking = listed(name for name, row in zip(names, missing, strict=True) if row.any())
        notes.append(
            f"Taken as missing in every channel: {missing.any(axis=0).sum():,} of the samples, "
            f"for lack of the confounds {lacking}"
        )
        warn(notes[-1])
    about = replace(recording._about, notes=(*recording._about.notes, *notes))
    return replace(recording, _about=about), values, record


def _own_file(pattern: Any, recording: Path | None) -> Path | None:
    """The match that is of the recording's scan, if this is a pattern for files."""
    if not isinstance(pattern, str | os.PathLike) or os.path.exists(pattern):
        return None
    if not is_pattern(text := os.path.expanduser(pattern), ()):
        return None
    if recording is None:
        raise ValueError(f"confounds={text!r} is a pattern, which needs a recording from a file")
    return companion(recording, text, "confounds")


def _columns(pattern: str, names: list[str], is_one_of_many: bool) -> list[int]:
    """Not everyone has an outlier, so a wildcard may match nothing in some people's files."""
    try:
        return matching("confound_columns", pattern, names)
    except ValueError:
        if not is_pattern(pattern, names):
            raise
        if not pattern.startswith(_AS_MANY_AS_NEEDED):
            if not is_one_of_many:
                raise
            warn(f"confound_columns={pattern!r} matches no column")
        return []


def _is_names(confounds: Any, recording: Recording) -> bool:
    if isinstance(confounds, str):
        is_own = confounds in (*recording.names, *recording.left_out)
        is_path = os.path.isfile(os.path.expanduser(confounds)) or re.search(
            r"\.([a-zA-Z]+|1D)$", confounds
        )
        return is_own or not is_path
    return isinstance(confounds, list | tuple) and all(isinstance(x, str) for x in confounds)


def _from_channels(
    recording: Recording, source: Any, confounds: Any, request: Request, open_: Opener
) -> tuple[Recording, list[str], Floats]:
    patterns = [confounds] if isinstance(confounds, str) else confounds
    everything = [*recording.names, *recording.left_out]
    found = sorted({at for p in patterns for at in matching("confounds", p, everything)})
    names, own = [everything[at] for at in found], recording
    if not set(names) <= set(recording.names):  # such as an EOG channel, or one not picked
        with warnings.catch_warnings(action="ignore"):  # which the first reading has given
            own = open_(source, replace(request, pick=names, exclude=None))
    if absent := set(names) - set(own.names):
        raise ValueError(
            f"confounds names {listed(sorted(absent))}, which cannot be read with the rest"
        )
    if own.n_times != recording.n_times:
        raise ValueError(f"the confounds {listed(names)} are sampled at another rate than the rest")
    kept = [at for at, name in enumerate(recording.names) if name not in names]
    if not kept:
        raise ValueError(f"confounds={confounds!r} leaves no channel to analyse")
    values = keep_channels(own, [own.names.index(name) for name in names]).data
    left_out = recording.left_out | dict.fromkeys(names, "confound")
    recording = replace(recording, _about=replace(recording._about, left_out=left_out))
    return keep_channels(recording, kept), names, values


def _from_elsewhere(confounds: Any, n_times: int, open_: Opener) -> tuple[str, list[str], Floats]:
    if isinstance(confounds, str | os.PathLike):
        check_file(path := Path(confounds).expanduser())
        if path.suffix.lower() in _ARRAY_FILES:
            stored = np.load(path) if path.suffix.lower() == ".npy" else open_(path, Request()).data
            return path.name, *_from_array(stored, n_times)
        if path.suffix.lower() not in (".xlsx", ".xlsm", ".edf", ".bdf", ".nc"):
            return path.name, *_from_table(text.load(path, Request()), n_times)
        confounds = open_(path, Request())
    if isinstance(confounds, Recording):
        return confounds._about.source, list(confounds.names), confounds.data
    if hasattr(confounds, "iloc"):
        from .tables.frames import columns_of

        frame = confounds.to_frame() if confounds.ndim == 1 else confounds
        return "a DataFrame", *_from_table(Table("a DataFrame", columns_of(frame)), n_times)
    return "an array", *_from_array(confounds, n_times)


def _from_table(table: Table, n_times: int) -> tuple[list[str], Floats]:
    """Unlike a channel, a confound may well be a ramp, a step or a single spike."""
    has_names = any(column.name for column in table.columns)
    for c in table.columns:
        is_clock = c.values.dtype.kind in "fMm" and names_time(c.name)
        if is_clock and timing_of(in_seconds(c.name, c.values)[0]).fault == BACKWARDS:
            raise ValueError(f"the confounds' {c.name!r} {BACKWARDS}; put the oldest first")
    columns = [c for c in table.columns if c.is_numeric and not np.isnan(c.values).all()]
    columns = [c for c in columns if (c.name or not has_names) and not names_time(c.name)]
    if not columns:
        raise ValueError(f"{table.source!r} has no column of confounds")
    names, values = list(distinct(c.name for c in columns)), np.array([c.values for c in columns])
    if table.rows is not None and len(table.rows) < n_times:  # so its empty rows are samples
        rows = np.union1d(table.rows, table.empty_rows)
        values = spread_out(values, rows.searchsorted(table.rows), len(rows))
    values[holes.find_codes(values)[0]] = np.nan
    return names, values


def _from_array(confounds: Any, n_times: int) -> tuple[list[str], Floats]:
    values = np.ma.asarray(confounds)
    if values.dtype.kind not in "biuf" or values.ndim not in (1, 2, 3) or not values.size:
        raise ValueError(
            f"confounds holds {values.dtype} values of shape {values.shape}; give names, a file, "
            "or an array of numbers with one axis for time"
        )
    matrix = np.atleast_2d(np.ma.filled(values.astype(float), np.nan))
    if matrix.ndim == 3:  # (epochs, confounds, times)
        matrix = np.hstack(list(matrix))
    elif matrix.shape[1] != n_times and (len(matrix) == n_times or len(matrix) > matrix.shape[1]):
        matrix = matrix.T
    return [str(at) for at in range(len(matrix))], matrix
