"""A recording: what its channels are, and how to fetch any stretch of their samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from .._base.checks import counted, listed
from .._base.durations import describe, describe_rate
from .._base.memory import require_memory
from .._base.pairs import read_only
from .._base.types import Array, Floats
from .description import Description
from .samples import Samples
from .usable import Excerpt, Stretches


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Channels ready to be analysed, as made by `netconf.read`.

    Samples are fetched when they are needed, so a recording may be larger than memory.
    """

    _about: Description
    _samples: Samples
    _stretches: Stretches
    _path: Path | None = None
    _rows: Array | None = None  # the row of a table that each sample came from
    # The same channels without the steps that would hide a flat stretch, if there are any.
    _unfiltered: Samples | None = None
    _units: Mapping[str, str] = field(default_factory=dict)  # by name, where the source says
    _events: tuple[tuple[float, str], ...] = ()
    _confounds: Samples | None = None  # as they were regressed out: orthogonal, and never missing
    _origin: "Recording | None" = None  # before any preparation

    @property
    def names(self) -> tuple[str, ...]:
        """One distinct name per channel."""
        return self._about.names

    @property
    def sfreq(self) -> float | None:
        """Samples per second, if known."""
        return self._about.sfreq

    @property
    def n_times(self) -> int:
        """Samples per channel."""
        return self._stretches.n_times

    @cached_property
    def data(self) -> Floats:
        """All the prepared samples, (channels, times). Stretches between gaps are joined."""
        require_memory(
            8 * len(self.names) * self.n_times,
            f"Loading {self._size()}",
            "crop it with start and duration, or analyse it in windows",
        )
        return read_only(self._samples.load(0, self.n_times))

    @property
    def left_out(self) -> dict[str, str]:
        """The channels that will not be analysed, each with the reason."""
        return dict(self._about.left_out)

    @property
    def gaps(self) -> tuple[int, ...]:
        """The samples of `data` that follow a break in the recording."""
        return self._stretches.gaps

    @property
    def bad_spans(self) -> tuple[tuple[int, int], ...]:
        """The start and stop, in samples of `data`, of each span marked as bad."""
        return self._stretches.bad_spans

    @property
    def events(self) -> tuple[tuple[float, str], ...]:
        """Each annotation's time from the file's beginning, in seconds, and its text.

        No result keeps them, because their text can identify a patient.
        """
        return self._events

    def summary(self) -> str:
        """What would be analysed, and what is left out and why."""
        lines = [self._headline(), f"Channels: {listed(self.names, 300, quote=False)}"]
        stretches, sfreq = self._stretches, self.sfreq
        if (dates := self._about.dates) and not stretches.is_epochs:
            lines.append(f"Dated {dates.period(stretches.clock(0), stretches.clock_end())}")
        if stretches.is_epochs:
            lines.append(f"In {counted(len(stretches.segments), 'epoch')}")
        elif self.gaps:
            gaps = counted(len(self.gaps), "gap")
            lines.append(f"Broken by {gaps}: {stretches.describe_gaps(sfreq)}")
        if self.bad_spans:
            lines.append(f"Marked as bad: {stretches.describe_bad_spans(sfreq)}")
        return "\n".join([*lines, *self._about.lines(most=300)])

    def __repr__(self) -> str:
        return f"<Recording of {self._headline()}>"

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "data"}

    def _excerpt(self, start: int, stop: int) -> Excerpt:
        is_whole, raw = (start, stop) == (0, self.n_times), self._unfiltered
        return Excerpt(
            vars(self)["data"]
            if is_whole and "data" in vars(self)
            else self._samples.load(start, stop),
            raw.load(start, stop) if raw else None,
            self._stretches.cropped(start, stop),
            self._confounds.load(start, stop) if self._confounds else None,
        )

    def _size(self) -> str:
        return f"{counted(len(self.names), 'channel')} x {counted(self.n_times, 'sample')}"

    def _headline(self) -> str:
        if self.sfreq is None:
            return f"{self._about.source}: {self._size()}, rate unknown"
        length = describe(self.n_times, self.sfreq)
        return f"{self._about.source}: {self._size()} ({length}, {describe_rate(self.sfreq)})"

    def _fingerprint(self) -> str:
        origin = self._origin or self
        return origin._samples.fingerprint(len(origin.names), origin.n_times)
