"""The strengths of a series in memory, computed from its recording when first asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.engine import start_engine
from ..._base.types import Array
from ..._method.analyse import strengths_of
from ..._method.edges import STRENGTH_COLUMNS, Columns, EdgeTable
from ..._recording.recording import Recording
from ..._results.series.layout import Column, Status
from .chunks import Job
from .window import locate, window_signals

_MOST_HELD_PAIRS = 2**23


@dataclass(frozen=True)
class LaterStrengths:
    job: Job
    recording: Recording
    columns: Mapping[str, Array]
    _held: dict[int, Columns] = field(default_factory=dict)

    def of(self, window: int) -> Columns:
        if window not in self._held:
            if len(self._held) * self.job.layout.n_pairs > _MOST_HELD_PAIRS:
                self._held.clear()
            self._held[window] = self._compute(window)
        return self._held[window]

    def _compute(self, window: int) -> Columns:
        job, layout, engine = self.job, self.job.layout, start_engine(self.job.threads)
        length = layout.provenance.n_times
        place = locate(self.recording._stretches, layout.start(window), length, job.missing)
        assert isinstance(place, range)
        excerpt = self.recording._excerpt(place.start, place.stop)
        signals = window_signals(excerpt, layout, job.missing, job.held, engine)
        if isinstance(signals, Status) or signals.checksum() != self.columns["checksum"][window]:
            raise ValueError(
                "the recording has changed since this series was made, so its strengths cannot "
                "be computed; make it again"
            )
        table = EdgeTable({name: self.columns[name][window] for name in ("lag", "correlation")})
        return strengths_of(
            table, signals, layout.provenance.about, layout.settings(window), engine
        )


@dataclass(frozen=True)
class LaterColumn:
    strengths: LaterStrengths
    name: str
    column: Column

    def __getitem__(self, chosen: slice) -> Array:
        layout = self.strengths.job.layout
        windows = range(layout.n_windows)[chosen]
        values = layout.blank_column(self.column, len(windows))
        for row, window in enumerate(windows):
            if self.strengths.columns["status"][window] == Status.TESTED:
                values[row] = self.strengths.of(window)[self.name]
        return values

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:],)


def later_columns(
    job: Job, recording: Recording, columns: Mapping[str, Array], whole: Mapping[str, Column]
) -> dict[str, LaterColumn]:
    strengths = LaterStrengths(job, recording, columns)
    return {name: LaterColumn(strengths, name, whole[name]) for name in STRENGTH_COLUMNS}
