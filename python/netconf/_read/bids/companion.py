"""Among the files that a pattern matches, the one that belongs to a recording."""

import re
from glob import escape, glob
from pathlib import Path

from ..._base.checks import listed
from . import SCAN, entities


def companion(recording: Path, pattern: str, argument: str) -> Path:
    """A pattern with no folder is tried beside the recording."""
    own = _scan(recording)
    if "sub" in own:  # which spares a search through everyone's folders
        pattern = re.sub(r"sub-\*(?=/)", f"sub-{own['sub']}", pattern)
    is_beside = Path(pattern).name == pattern
    where = str(Path(escape(str(recording.parent)), pattern)) if is_beside else pattern
    found = sorted(path for path in map(Path, glob(where, recursive=True)) if path != recording)
    if "sub" in own:
        found = [x for x in found if "sub" in _scan(x) and _scan(x).items() <= own.items()]
        found = [x for x in found if len(_scan(x)) == max(len(_scan(y)) for y in found)]
    else:
        # Elsewhere, its numbers start the recording's, or it has none and shares the folder.
        numbers = _numbers(recording)
        found = [x for x in found if (own_numbers := _numbers(x)) == numbers[: len(own_numbers)]]
        found = [x for x in found if is_beside or _numbers(x)]
    if len(found) != 1:
        fault = listed(x.name for x in found) if found else "no file"
        raise ValueError(
            f"{argument}={pattern!r} matches {fault} for the scan in {recording.name!r}; it must "
            "match one" + " in that file's folder" * is_beside
        )
    return found[0]


def _scan(path: Path) -> dict[str, str]:
    """XCP-D writes run-1 where fMRIPrep has run-01."""
    found = {key: label for key, label in entities(path.name).items() if key in SCAN}
    return found | ({"run": found["run"].lstrip("0")} if "run" in found else {})


def _numbers(path: Path) -> list[str]:
    return re.findall(r"\d+", path.stem)
