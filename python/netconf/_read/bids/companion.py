"""Among the files that a pattern matches, the one that belongs to a recording."""

import re
from glob import escape, glob
from pathlib import Path

from ..._base.checks import listed, warn
from . import SCAN, entities


def companion(recording: Path, pattern: str, argument: str) -> Path:
    """A pattern with no folder is tried beside the recording."""
    own = _scan(recording)
    if "sub" in own:  # which spares a search through everyone's folders
        pattern = re.sub(r"sub-\*(?=/)", f"sub-{own['sub']}", pattern)
    is_beside = Path(pattern).name == pattern
    where = str(Path(escape(str(recording.parent)), pattern)) if is_beside else pattern
    found = sorted(path for path in map(Path, glob(where, recursive=True)) if path != recording)
    if "sub" in own and ("sub" in entities(recording.name) or not is_beside):
        # A derivative's name may drop the reconstruction, which fMRIPrep's keeps.
        fits = {x: {k: v for k, v in _scan(x).items() if k in SCAN or k in own} for x in found}
        found = [x for x in found if "sub" in fits[x] and fits[x].items() <= own.items()]
        found = [x for x in found if len(_scan(x)) == max(len(_scan(y)) for y in found)]
    else:
        # Elsewhere, its numbers start the recording's, or it has none and shares the folder.
        numbers = _numbers(recording)
        found = [x for x in found if (own_numbers := _numbers(x)) == numbers[: len(own_numbers)]]
        found = [x for x in found if is_beside or _numbers(x)]
        known = {*_letters(f"{recording.parent.name} {recording.name} {pattern}"), "desc", "rp"}
        alike = [x for x in found if known.issuperset(_letters(x.stem)[:1])]
        if len(found) == 1 and not alike:
            warn(f"{argument}={pattern!r} gave {found[0].name!r} to {recording.name!r}; check that")
        found = alike or found
    if len(found) != 1:
        fault = listed(x.name for x in found) if found else "no file"
        raise ValueError(
            f"{argument}={pattern!r} matches {fault} for the scan in {recording.name!r}; it must "
            "match one" + " in that file's folder" * is_beside
        )
    return found[0]


def check_same_scan(recording: Path, other: Path) -> None:
    own, theirs = _scan(recording), _scan(other)
    if key := next((key for key in own if theirs.get(key, own[key]) != own[key]), None):
        warn(f"{other.name!r} is of {key}-{theirs[key]}, but was used for {key}-{own[key]}")


def _scan(path: Path) -> dict[str, str]:
    """Folders may say what the name does not. XCP-D writes run-1 where fMRIPrep has run-01."""
    folders = (x for x in path.parts[-4:-1] if re.fullmatch("(sub|ses)-[a-zA-Z0-9]+", x))
    named = entities("/".join([*folders, path.name]))
    found = {key: label for key, label in named.items() if key in (*SCAN, "rec", "ce")}
    return found | ({"run": found["run"].lstrip("0")} if "run" in found else {})


def _letters(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", name.casefold())


def _numbers(path: Path) -> list[str]:
    return re.findall(r"\d+", path.stem)
