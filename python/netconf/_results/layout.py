"""The arrays that hold a series of networks, in memory and in a store alike."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np

from .._base.pairs import count_pairs
from .._base.types import Array, Floats
from .._method.settings import Settings
from .provenance import Provenance


class Status(IntEnum):
    PENDING = -1
    TESTED = 0
    GAP = 1
    BAD = 2
    MISSING = 3
    FLAT = 4


REASONS = {
    Status.PENDING: "not computed yet",
    Status.GAP: "a gap",
    Status.BAD: "a bad span",
    Status.MISSING: "missing values",
    Status.FLAT: "channels standing still",
}


class Column(NamedTuple):
    per: str | None  # the second dimension
    dtype: str
    fill: Any  # what an untested window holds


CAUTION = "Caution: "
# Status comes last, and is written last: a chunk that has one is whole.
_COLUMNS = {
    "pvalues": Column("pair", "<f8", np.nan),
    "correlation": Column("pair", "<f4", np.nan),
    "partial_correlation": Column("pair", "<f4", np.nan),  # of the direct coupling only
    "lag": Column("pair", "<i4", 0),
    "edge": Column("pair", "|b1", False),
    "degree": Column("channel", "<i4", -1),
    "n_edges": Column(None, "<i8", -1),
    "n_edges_at_lag_0": Column(None, "<i8", -1),
    "n_tested": Column(None, "<i8", -1),
    "largest_component": Column(None, "<i4", -1),
    "notes": Column(None, "|O", ""),  # a line each; `CAUTION` starts those that are warned of
    "status": Column(None, "|i1", Status.PENDING.value),
}


@dataclass(frozen=True)
class Layout:
    provenance: Provenance  # of the first window, with the seed of them all
    step: int
    n_windows: int
    is_epochs: bool
    chunk_size: int

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "provenance": Provenance.from_json(stored["provenance"])})

    @property
    def columns(self) -> dict[str, Column]:
        is_direct = self.provenance.settings.coupling == "direct"
        return {k: c for k, c in _COLUMNS.items() if is_direct or k != "partial_correlation"}

    @property
    def n_channels(self) -> int:
        return len(self.provenance.about.names)

    @property
    def n_chunks(self) -> int:
        return -(-self.n_windows // self.chunk_size)

    @property
    def dimension(self) -> str:
        return "epoch" if self.is_epochs else "time"

    def chunk(self, index: int) -> range:
        return range(self.n_windows)[index * self.chunk_size : (index + 1) * self.chunk_size]

    def start(self, window: Any) -> Any:
        """In samples from the file's beginning."""
        return self.provenance.start + window * self.step

    def times(self, windows: range) -> Floats:
        numbers = np.arange(windows.start, windows.stop, windows.step, dtype=float)
        return (
            numbers if self.is_epochs else self.start(numbers) / (self.provenance.about.sfreq or 1)
        )

    def dates(self, windows: range) -> dict[str, Array]:
        """Each window's first and last date, if the recording has dates."""
        if self.is_epochs or (dates := self.provenance.about.dates) is None:
            return {}
        starts = self.start(np.array(windows, dtype=int))
        lasts = starts + self.provenance.n_times - 1
        return {"date": dates.texts(starts), "last_date": dates.texts(lasts)}

    def settings(self, window: int) -> Settings:
        """Each window has a seed of its own, so that it does not matter who computes it."""
        settings = self.provenance.settings
        if settings.seed is None:
            return settings
        state = np.random.SeedSequence(settings.seed, spawn_key=[window]).generate_state(
            1, np.uint64
        )
        return replace(settings, seed=int(state[0]) >> 11)

    def shape(self, column: Column, n_windows: int) -> tuple[int, ...]:
        sizes = {"pair": count_pairs(self.n_channels), "channel": self.n_channels}
        return (n_windows, sizes[column.per]) if column.per else (n_windows,)

    def blank_column(self, column: Column, n_windows: int) -> Array:
        return np.full(self.shape(column, n_windows), column.fill, column.dtype)

    def blank(self, n_windows: int) -> dict[str, Array]:
        return {name: self.blank_column(c, n_windows) for name, c in self.columns.items()}

    def coordinates(self, windows: range) -> dict[str, tuple[str, Array]]:
        first, second = np.triu_indices(self.n_channels, 1)
        return {
            self.dimension: (self.dimension, self.times(windows)),
            **{name: (self.dimension, dates) for name, dates in self.dates(windows).items()},
            "channel": ("channel", np.array(self.provenance.about.names, dtype=object)),
            "source": ("pair", first.astype(np.int32)),
            "target": ("pair", second.astype(np.int32)),
        }
