"""Finding a study's recordings."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from glob import glob
from pathlib import Path
from typing import Any

from ..._base.checks import counted, listed
from .. import formats, tables
from ..bids import entities

_READABLE = (
    *(x for kinds in (tables.READERS, formats.READERS) for xs in kinds.values() for x in xs),
    *(".vhdr", ".fif", ".fif.gz", ".gdf", ".snirf"),
)
# Of the files that BIDS names, those that hold series and those that only look so.
_SERIES = re.compile(r"_(timeseries|eeg|ieeg|meg|nirs|emg|epo|raw)\.|\.ptseries\.nii$")
_BESIDE = re.compile(
    r"confound|regressors|desc-(motion|design)|^(participants|phenotyp|readme)"
    r"|_(motion|outliers|design|coverage|relmat|conmat|events|channels|electrodes|scans|sessions)\."
    r"|(?<!\.ptseries)\.nii(\.gz)?$|\.gii$",
    re.IGNORECASE,
)
_NO_DATA = ("sourcedata", "code", "logs", "log", "figures", "atlases", "phenotype", "stimuli")
_REPEATS = ("sub", "ses", "acq", "dir", "run")  # the entities in which a study's files may differ


def find_recordings(source: Any, table: Any = None) -> Any:
    """The files in a folder or of a pattern, but for the `table`. Anything else becomes a list.

    A mapping from identifiers to recordings stays as it is.
    """
    if not isinstance(source, str | os.PathLike):
        return source if isinstance(source, Mapping) else list(source)
    path = Path(source).expanduser()
    if path.is_file():
        raise ValueError(f"{path.name!r} is one file; give a folder, a pattern or a list")
    found = _walk(path) if path.is_dir() else map(Path, glob(str(path), recursive=True))
    own = Path(table).expanduser().resolve() if isinstance(table, str | os.PathLike) else None
    files = sorted(file for file in found if not own or file.resolve() != own)
    # A pattern for the series often catches their confounds too.
    files = [file for file in files if not _BESIDE.search(file.name)] or files * (not path.is_dir())
    if not files and not path.is_dir():
        raise FileNotFoundError(f"{str(source)!r} is no folder, and matches no file")
    if not files:
        raise ValueError(
            f"{str(source)!r} holds no recordings, such as XCP-D's *_timeseries.tsv; average "
            "images over regions first"
        )
    return _of_one_kind(files, path) if path.is_dir() else files


def _walk(root: Path) -> Iterator[Path]:
    for folder, inner, names in os.walk(root, followlinks=True):
        has_people = any(name.startswith("sub-") for name in inner)
        skipped = (*_NO_DATA, *["derivatives"] * has_people)
        inner[:] = [name for name in inner if name not in skipped and name[0] != "."]
        for name in names:
            if name.lower().endswith(_READABLE) and not name.startswith((".", "~$")):
                yield Path(folder, name)


def _of_one_kind(files: list[Path], root: Path) -> list[Path]:
    """Atlases, tasks and formats must not be mixed unawares."""
    named = [file for file in files if "sub" in entities(file.name)]
    kinds = defaultdict(list)
    for file in [file for file in named if _SERIES.search(file.name)] or named or files:
        kinds[_kind(file) if named else f"*{file.suffix}"].append(file)
    if len(kinds) > 1:
        usual = sorted(kinds, key=lambda kind: -len(kinds[kind]))
        counts = (f"{kind} ({counted(len(kinds[kind]), 'file')})" for kind in usual)
        raise ValueError(
            f"{root.name!r} holds several kinds of recording: {listed(counts, 4, quote=False)}; "
            f"choose one with a pattern, as in {str(root / '**' / usual[0])!r}"
        )
    return next(iter(kinds.values()))


def _kind(file: Path) -> str:
    """A pattern that the same series of every scan matches."""
    *parts, suffix = file.name.split("_")
    fixed = [f"{part}_" for part in parts if part.partition("-")[0] not in _REPEATS]
    is_bare = suffix.startswith(tuple(f"{key}-" for key in _REPEATS))  # as in sub-01.csv
    return "*".join(["", *fixed, "".join(file.suffixes) if is_bare else suffix])
