"""What a recording is, apart from its samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from .._base.checks import listed


@dataclass(frozen=True)
class Description:
    """What was analysed. It goes into every result, so it holds nothing about a patient."""

    names: tuple[str, ...]
    sfreq: float | None = None
    source: str = "an array"
    left_out: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    preparation: tuple[Mapping[str, Any], ...] = ()
    coordinates: Mapping[str, list[float]] = field(default_factory=dict)
    is_electrical: bool = False  # EEG, MEG or the like, where sensors pick up each other's sources
    first_date: str | None = (
        None  # ISO 8601, of time 0 in a dated table or field; never a patient's
    )
    calendar: str = "standard"  # as the CF conventions name it
    n_confounds: int = 0  # regressed out of every channel

    def only(self, channels: Sequence[int]) -> Self:
        coordinates = {k: [v[index] for index in channels] for k, v in self.coordinates.items()}
        names = tuple(self.names[index] for index in channels)
        return replace(self, names=names, coordinates=coordinates)

    def lines(self, most: int = 8) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.left_out.items():
            by_reason.setdefault(reason, []).append(name)
        lines = [
            f"Left out ({reason}): {listed(names, most, quote=False)}"
            for reason, names in by_reason.items()
        ]
        if self.preparation:
            lines.append(f"Prepared with {self.steps()}")
        return [*lines, *self.notes]

    def steps(self) -> str:
        return ", ".join(f"{k}={v!r}" for step in self.preparation for k, v in step.items())
