"""Telling which format, and which version of it, a file holds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any


def check_format(path: Path, stored: Mapping[str, Any], kind: str, newest: int) -> None:
    if stored.get("format") != kind:
        raise ValueError(f"{str(path)!r} is not a result saved by netconf")
    if stored["format_version"] > newest:
        raise ValueError(
            f"{str(path)!r} has format version {stored['format_version']}, but this netconf "
            f"reads up to {newest}; upgrade netconf"
        )
