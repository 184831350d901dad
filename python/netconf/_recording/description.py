"""What a recording is, apart from its samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from .._base.checks import listed
from .._base.dates import Dates, is_date
from .._base.durations import rate_in, to_samples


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
    # In ISO 8601, the date of time 0 in a table or field. Never that of a patient's recording.
    first_date: str | None = None
    calendar: str = "standard"  # as the CF conventions name it
    n_confounds: int = 0  # regressed out of every channel

    def __post_init__(self) -> None:
        if self.sfreq is not None:
            object.__setattr__(self, "sfreq", rate_in(self.calendar, self.sfreq))

    @property
    def dates(self) -> Dates | None:
        if self.first_date is None or self.sfreq is None:
            return None
        return Dates(self.first_date, self.sfreq, self.calendar)

    def sample_at(self, argument: str, time: Any) -> int:
        """From a date, or from a duration since the file's beginning."""
        if not is_date(time):
            return to_samples(argument, time, self.sfreq)
        if (dates := self.dates) is None:
            raise ValueError(
                f"{argument}={time!r} is a date, but {self.source} has no evenly spaced dates; "
                "give a number of samples, or a duration such as '10s'"
            )
        return dates.sample(argument, time)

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
