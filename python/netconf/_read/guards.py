"""Clear errors for files that are absent, damaged or absurdly large."""

import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._base.memory import require_memory

# How a file begins that stands where the data should be.
_STAND_INS = {
    rb"\Z": "is empty",
    rb"version https://git-lfs": "is a Git LFS pointer; fetch its content with git lfs pull",
    rb"/annex/objects/": "is a git-annex pointer; fetch its content with datalad get",
    rb"(?i)\s*<(!doctype )?html": "is a web page and not the data; download it again",
}


def check_file(path: Path) -> None:
    if os.path.islink(path) and not os.path.exists(path):
        raise FileNotFoundError(
            f"{path.name!r} is a link to a file that does not exist; in a DataLad dataset, fetch "
            "it with datalad get"
        )
    if not os.path.exists(path):
        name = text if len(text := str(path)) < 250 else f"{text[:100]}...{text[-100:]}"
        raise FileNotFoundError(f"{name!r} does not exist")
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(64)
        for start, fault in _STAND_INS.items():
            if re.match(start, head):
                raise ValueError(f"{path.name!r} {fault}")


def check_claim(path: Path, n_bytes: float) -> None:
    require_memory(n_bytes, f"{path.name!r}", "it is damaged, or must be split or converted to EDF")


def check_archive(path: Path, expansion: float = 1) -> None:
    with zipfile.ZipFile(path) as archive:
        check_claim(path, expansion * sum(member.file_size for member in archive.infolist()))


@contextmanager
def unreadable_as(path: Path, kind: str) -> Iterator[None]:
    """Turns whatever a library raises on a bad file into one line that names the file."""
    try:
        yield
    except (ImportError, PermissionError):
        raise
    except Exception as error:
        if isinstance(error, ValueError) and re.match(f"'[^']*{re.escape(path.name)}'", str(error)):
            raise
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise ValueError(
            f"{path.name!r} cannot be read as {kind} ({cause}); it may be truncated, or have "
            "the wrong extension"
        ) from error
