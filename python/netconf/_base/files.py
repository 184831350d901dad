"""Writing files whole or not at all, and never over something by accident."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .checks import listed
from .types import Inputs, PathLike


def check_output(
    path: PathLike, suffixes: Collection[str], *, overwrite: bool, source: Inputs = None
) -> Path:
    path = Path(path).expanduser()
    if path.suffix.lower() not in suffixes:
        choices = listed(suffixes, last="or", quote=False)
        raise ValueError(f"cannot write {str(path)!r}; end its name in {choices}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {str(path)!r}; its folder does not exist")
    if path.exists():
        inputs = source if isinstance(source, tuple) else (source,)
        if any(file and Path(file).exists() and path.samefile(file) for file in inputs):
            raise ValueError(f"{str(path)!r} is the input; choose another name for the output")
        if not overwrite:
            raise FileExistsError(f"{str(path)!r} exists; use overwrite=True to replace it")
    return path


@contextmanager
def writing(path: Path, advice: str = "") -> Iterator[None]:
    """Makes the system's errors name the user's file, where they name a temporary one or none."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        failure = type(error)(f"cannot write {str(path)!r} ({cause}){advice}")
        failure.errno = error.errno
        raise failure from error


@contextmanager
def atomically(path: Path, *, replace_folder: bool = True) -> Iterator[Path]:
    """A temporary name for a file or folder, which takes the place of `path` on success."""
    temporary, replaced = _hidden_beside(path), _hidden_beside(path)
    try:
        with writing(path):
            yield temporary
            if temporary.is_file():
                with temporary.open("r+b") as file:
                    os.fsync(file.fileno())
            elif replace_folder and path.is_dir():
                path.rename(replaced)
            temporary.replace(path)
    finally:
        if replaced.exists() and not path.exists():
            replaced.rename(path)
        for leftover in (temporary, replaced):
            shutil.rmtree(leftover, ignore_errors=True)
            with suppress(OSError):
                leftover.unlink()


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.partial{path.suffix}")
