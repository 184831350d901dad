"""BIDS's names of files, and which other files belong to one."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

_ENTITY = re.compile(r"(?<![a-zA-Z\d-])([a-zA-Z]+)-([^_./]+)")
SCAN = ("sub", "ses", "task", "acq", "dir", "run", "echo")  # the entities that tell scans apart
_DEPTH = 4  # datatype, session, subject and root


def entities(name: str) -> dict[str, str]:
    """As {"sub": "01", "task": "rest"} for "sub-01_task-rest_bold.nii"."""
    return dict(_ENTITY.findall(name))


def inherited(file: Path, suffix: str, *more: str, free: tuple[str, ...] = ()) -> Iterator[Path]:
    """The sidecars that apply by the rule of inheritance, the most specific first.

    They may have `more` entities than the file, as in "space-MNI", and any value of the `free`.
    """
    own = {*file.name.split("_")[:-1], *more}
    folders = file.parents[:_DEPTH]
    roots = (at for at, x in enumerate(folders) if (x / "dataset_description.json").exists())
    for folder in folders[: next(roots, 0) + 1]:
        names = sorted(name for name in os.listdir(folder) if name.endswith(suffix))
        for name in sorted(names, key=lambda name: -name.count("_")):
            *parts, last = name.split("_")
            if last == suffix and all(x in own or x.partition("-")[0] in free for x in parts):
                yield folder / name
