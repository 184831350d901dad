"""The arrays that hold a series of networks, in memory and in a store alike."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..._base.pairs import count_pairs, ends
from ..._base.types import Array, Floats
from ..._method.coupling import make_coupling
from ..._method.edges import COLUMNS, STRENGTH_COLUMNS
from ..._method.settings import Settings
from ..._method.uncertainty.jackknife import N_BLOCKS
from ..provenance import Provenance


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
    dims: tuple[str, ...]  # after that of the windows
    dtype: str
    fill: Any  # what an untested window holds


CAUTION = "Caution: "
# Status comes last, and is written last: a chunk that has one is whole.
_OF_WINDOWS = {
    "edge": Column(("pair",), "|b1", False),
    "degree": Column(("channel",), "<i4", -1),
    "n_edges": Column((), "<i8", -1),
    "n_edges_at_lag_0": Column((), "<i8", -1),
    "n_tested": Column((), "<i8", -1),
    "largest_component": Column((), "<i4", -1),
    "notes": Column((), "|O", ""),  # a line each; `CAUTION` starts those that are warned of
    "status": Column((), "|i1", Status.PENDING.value),
}


@dataclass(frozen=True)
class Layout:
    provenance: Provenance  # of the first window, with the seed of them all
    step: int
    n_windows: int
    is_epochs: bool
    chunk_size: int
    has_strengths: bool = False  # as all but the first two formats have
    across_windows: bool = False  # whether the false discovery rate holds over them all

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(**{**stored, "provenance": Provenance.from_json(stored["provenance"])})

    @cached_property
    def columns(self) -> dict[str, Column]:
        names = {
            "pvalues",
            "correlation",
            "lag",
            *make_coupling(self.provenance.settings.coupling).columns,
        }
        names |= {*STRENGTH_COLUMNS * self.has_strengths, *["qvalues"] * self.across_windows}
        of_pairs = {
            name: Column(("pair", "block")[: 1 + (name == "influence")], column.dtype, column.fill)
            for name, column in COLUMNS.items()
            if name in names
        }
        return of_pairs | _OF_WINDOWS

    @property
    def n_pairs(self) -> int:
        return count_pairs(self.n_channels, self.provenance.settings.is_ordered)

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
        sizes = {"pair": self.n_pairs, "channel": self.n_channels, "block": N_BLOCKS}
        return (n_windows, *(sizes[dim] for dim in column.dims))

    def blank_column(self, column: Column, n_windows: int) -> Array:
        return np.full(self.shape(column, n_windows), column.fill, column.dtype)

    def blank(self, n_windows: int) -> dict[str, Array]:
        return {name: self.blank_column(c, n_windows) for name, c in self.columns.items()}

    @property
    def bytes_per_window(self) -> int:
        sizes = (
            math.prod(self.shape(c, 1)) * np.dtype(c.dtype).itemsize for c in self.columns.values()
        )
        return sum(sizes)

    def coordinates(self, windows: range) -> dict[str, tuple[str, Array]]:
        first, second = ends(self.n_pairs, self.n_channels)
        return {
            self.dimension: (self.dimension, self.times(windows)),
            **{name: (self.dimension, dates) for name, dates in self.dates(windows).items()},
            "channel": ("channel", np.array(self.provenance.about.names, dtype=object)),
            "source": ("pair", first.astype(np.int32)),
            "target": ("pair", second.astype(np.int32)),
        }
