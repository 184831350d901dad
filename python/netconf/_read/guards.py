"""Clear errors for files that are absent, damaged or absurdly large."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._base.memory import require_memory


def check_file(path: Path) -> None:
    if not path.exists():
        raise FileNotFoundError(f"{str(path)!r} does not exist")
    if path.is_file() and path.stat().st_size == 0:
        raise ValueError(f"{path.name!r} is empty")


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
