"""What the user said about a source."""

import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._base.checks import positive, shown

_FORMAT_OPTIONS = ("variable", "time_axis", "header", "encoding", "decimal", "missing_codes")
_TYPES = {
    **dict.fromkeys(("variable", "encoding", "decimal"), ((str,), "text")),
    "time_axis": ((numbers.Real, str), "an axis's number or name"),
}
LONGEST_TR = 100  # seconds; a longer one was meant as milliseconds


def rate_of_tr(argument: str, seconds: Any) -> float:
    return 1 / positive(argument, seconds, below=LONGEST_TR)


@dataclass(frozen=True)
class Request:
    FOR_TABLES: ClassVar = ("variable", "time_axis", "missing_codes")

    sfreq: float | None = None
    names: Sequence[str] | None = None
    pick: str | Sequence[str] | None = None
    exclude: str | Sequence[str] | None = None
    variable: str | None = None
    time_axis: int | str | None = None
    header: bool | None = None
    encoding: str | None = None
    decimal: str | None = None
    missing_codes: Sequence[float] | None = None
    confound_columns: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        for option, (types, what) in _TYPES.items():
            if (value := getattr(self, option)) is not None and not isinstance(value, types):
                raise ValueError(f"{option}={shown(value)} must be {what}")
        try:
            np.array(self.missing_codes, float)
        except (ValueError, TypeError):
            raise ValueError(f"missing_codes={shown(self.missing_codes)} must be numbers") from None

    def allow(self, source: str, *used: str) -> None:
        """Refuses the options that this kind of source has no use for."""
        for option in _FORMAT_OPTIONS:
            if option not in used and (value := getattr(self, option)) is not None:
                raise ValueError(f"{option}={shown(value)} has no use with {source}; leave it out")

    def rate(self, stored: float | None) -> float | None:
        if self.sfreq is None:
            return None if stored is None else positive("the stored sampling rate", stored)
        given = positive("sfreq", self.sfreq)
        if stored is not None and not math.isclose(given, stored, rel_tol=1e-3):
            raise ValueError(
                f"sfreq={given:g} contradicts the source's own rate, {stored:g} Hz; leave it out"
            )
        return given if stored is None else float(stored)

    def patterns(self, option: str) -> list[str]:
        value = getattr(self, option)
        patterns = [] if value is None else [value] if isinstance(value, str | int) else value
        if not all(isinstance(pattern, str) for pattern in patterns):
            raise ValueError(f"{option}={shown(value)} must be channel names or patterns, as text")
        return [str(pattern) for pattern in patterns]

    def choices(self) -> dict[str, Any]:
        """The choices that a result should record."""
        chosen = {option: self.patterns(option) for option in ("pick", "exclude")}
        return {key: value for key, value in {"variable": self.variable, **chosen}.items() if value}
