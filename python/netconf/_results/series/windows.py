"""The values of a series: what `NetworkSeries` shows to users, and what is drawn and stored."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..._base.deferred import Deferred
from ..._base.durations import to_samples
from ..._base.pairs import read_only
from ..._base.types import Array, Duration, Flags, Floats
from ..._method.edges import COLUMNS, STRENGTH_COLUMNS, Columns, EdgeTable
from ..findings import OVER_WINDOWS, Findings
from ..provenance import Provenance
from .layout import CAUTION, REASONS, Layout, Status


@dataclass(frozen=True, eq=False)
class Windows:
    layout: Layout
    columns: Mapping[str, Any]  # NumPy's arrays, or a store's
    numbers: range  # which of the layout's windows these are
    store: Path | None = None
    fingerprint: str = ""  # of the input
    _last_read: dict[str, tuple[int, Array]] = field(default_factory=dict)
    _measured: dict[str, Floats] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.numbers)

    def part(self, chosen: slice) -> Self:
        return replace(self, numbers=self.numbers[chosen])

    def findings(self, index: int) -> Findings:
        window, status, layout = self.numbers[index], Status(self.codes[index]), self.layout
        provenance = replace(
            layout.provenance, start=layout.start(window), settings=layout.settings(window)
        )
        held = [name for name in COLUMNS if name in self.columns and name not in STRENGTH_COLUMNS]
        strengths = Deferred(partial(self._rows, STRENGTH_COLUMNS, window))
        values = EdgeTable(self._rows(held, window), strengths if layout.has_strengths else None)
        if status != Status.TESTED:
            about = replace(provenance.about, notes=(f"Not tested: {REASONS[status]}",))
            return Findings(values, replace(provenance, about=about))
        notes = str(self.row("notes", window)) if "notes" in self.columns else ""
        said = (line.removeprefix(CAUTION) for line in notes.splitlines())
        joint = [OVER_WINDOWS] * layout.across_windows
        about = replace(provenance.about, notes=(*provenance.about.notes, *said, *joint))
        return Findings(values, replace(provenance, about=about))

    def _rows(self, names: Sequence[str], window: int) -> Columns:
        return {name: self.row(name, window).copy() for name in names}

    @property
    def provenance(self) -> Provenance:
        return self.layout.provenance

    @property
    def names(self) -> tuple[str, ...]:
        return self.provenance.about.names

    @property
    def step(self) -> int:
        return self.layout.step * self.numbers.step

    @property
    def span(self) -> slice:
        return slice(self.numbers.start, self.numbers.stop, self.numbers.step)

    @cached_property
    def times(self) -> Floats:
        return read_only(self.layout.times(self.numbers))

    @cached_property
    def codes(self) -> Array:
        """Each window's `Status`."""
        return self.read("status")

    @cached_property
    def notes(self) -> Array:
        """What the test said of each window."""
        return self.read("notes") if "notes" in self.columns else np.full(len(self), "", object)

    @cached_property
    def status(self) -> Array:
        words = np.array([status.name.lower() for status in Status])
        return read_only(words[self.codes - min(Status)])

    @property
    def tested(self) -> Flags:
        return np.equal(self.codes, Status.TESTED)

    @property
    def complete(self) -> bool:
        return not np.equal(self.codes, Status.PENDING).any()

    def read(self, name: str) -> Array:
        return np.asarray(self.columns[name][self.span])

    def row(self, name: str, window: int) -> Array:
        """Keeps the chunk that it decompressed, for the next window."""
        if self.store is None:
            return np.asarray(self.columns[name][window : window + 1][0])
        chunk, offset = divmod(window, self.layout.chunk_size)
        held = self._last_read.get(name)
        if held is None or held[0] != chunk:
            windows = self.layout.chunk(chunk)
            held = self._last_read[name] = chunk, self.columns[name][windows.start : windows.stop]
        return np.asarray(held[1][offset])

    def measure(self, name: str) -> Floats:
        """A column of counts, with NaN for what was not tested."""
        if name not in self._measured:
            values = self.read(name).astype(float)
            values[~self.tested] = np.nan
            values[values < 0] = np.nan
            self._measured[name] = read_only(values)
        return self._measured[name]

    def counts(self) -> dict[str, Array]:
        settings, n_edges = self.provenance.settings, self.measure("n_edges")
        return {
            "status": self.status,
            "n_edges": n_edges,
            "expected_false_edges": n_edges * (np.nan if settings.threshold else settings.q),
            "density": n_edges / self.measure("n_tested"),
            "largest_component": self.measure("largest_component"),
        }

    def table(self) -> dict[str, Array]:
        dates = self.layout.dates(self.numbers)
        return {self.layout.dimension: self.times, **self.counts(), **dates}

    def tested_edges(self) -> Iterator[tuple[Flags, Flags]]:
        """For each tested window, which pairs are edges and which were tested."""
        for index in np.flatnonzero(self.tested):
            window = self.numbers[index]
            yield self.row("edge", window), ~np.isnan(self.row("correlation", window))

    def within(self, start: Duration | None, duration: Duration | None) -> Self:
        if self.layout.is_epochs:
            raise ValueError("start and duration have no use with epochs; slice the series instead")
        about, starts = self.provenance.about, self.layout.start(np.array(self.numbers))
        since, sfreq = starts[0] if start is None else about.sample_at("start", start), about.sfreq
        until = np.inf if duration is None else since + to_samples("duration", duration, sfreq)
        stop = np.searchsorted(starts + self.provenance.n_times, until, "right")
        return self.part(slice(int(np.searchsorted(starts, since)), int(stop)))
