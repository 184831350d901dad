"""From the flags to recordings, and to the workers that analyse them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from glob import glob
from inspect import signature
from pathlib import Path
from typing import Any

import netconf

from .._analyses.study.units import Unread
from .._base.checks import listed, require
from .._recording.recording import Recording


def reader(options: dict[str, Any]) -> partial[Recording]:
    """Takes its keywords out of the options."""
    keywords = signature(netconf.read).parameters
    return partial(netconf.read, **{key: options.pop(key) for key in keywords if key in options})


def read_file(file: str, options: dict[str, Any]) -> Recording:
    return reader(options)(file)


def load_one(file: str, band: str | None) -> Any:
    """A saved result, or one of its bands."""
    result = netconf.load(file)
    if not isinstance(result, netconf.Bands):
        if band is not None:
            raise ValueError("--band has no use with a saved result that has not several")
        return result
    if band is None or band not in result:
        raise ValueError(f"{file!r} has the bands {listed(result)}; choose one with --band")
    return result[band]


def check_one_band(options: dict[str, Any], purpose: str) -> None:
    if isinstance(options.get("band"), list):
        raise ValueError(f"{purpose} takes one --band; run it for each")


def expanded(files: Iterable[str]) -> list[str]:
    """Not every shell expands patterns, and `compare` takes a quoted one for each condition."""
    matches = (([] if Path(file).exists() else sorted(glob(file))) or [file] for file in files)
    return [file for match in matches for file in match]


def unread(files: list[str], read: Callable[[str], Recording]) -> Unread | list[Unread]:
    return [Unread(file, read) for file in files] if len(files) > 1 else Unread(files[0], read)


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    with require("distributed", "dask", "--scheduler").Client(address, timeout=10) as client:
        yield client
