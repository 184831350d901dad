"""Reading a series from a Zarr store, and noticing damage. `docs/formats.md` specifies it."""

import contextlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from .._base.types import Array
from .._read.guards import unreadable_as
from .._results.series.layout import Column, Layout, Status
from .._results.series.windows import Windows
from . import zarr_files
from .versions import check_format

FORMAT = "netconf-series"
FORMAT_VERSION = 3


def read_attributes(path: Path) -> dict[str, Any]:
    """A store has them twice, so one copy may be damaged. Anything else is refused."""
    for file in (".zattrs", ".zmetadata"):
        with contextlib.suppress(
            FileNotFoundError, NotADirectoryError, ValueError, LookupError, TypeError
        ):
            stored = json.loads((path / file).read_bytes())
            attributes = stored if file == ".zattrs" else stored["metadata"][".zattrs"]
            if attributes["format"] == FORMAT:
                return dict(attributes)
    raise ValueError(f"{str(path)!r} is not a result saved by netconf")


@dataclass(frozen=True)
class Store:
    path: Path
    layout: Layout
    attributes: Mapping[str, Any]

    @classmethod
    def open(cls, path: Path) -> Self:
        zarr_files.codecs()
        stored = read_attributes(path)
        with unreadable_as(path, "a result saved by netconf"):
            check_format(path, stored, FORMAT, FORMAT_VERSION)
            return cls(path.absolute(), Layout.from_json(json.loads(stored["layout"])), stored)

    @property
    def fingerprint(self) -> str:
        """Of the input."""
        return str(self.attributes.get("fingerprint"))

    @property
    def is_current(self) -> bool:
        return bool(self.attributes["format_version"] == FORMAT_VERSION)

    @property
    def has_checksums(self) -> bool:
        """Format 1 has none, and no notes."""
        return bool(self.attributes["format_version"] > 1)

    @cached_property
    def columns(self) -> dict[str, Column]:
        return {k: c for k, c in self.layout.columns.items() if self.has_checksums or k != "notes"}

    def windows(self) -> Windows:
        columns = {name: StoredColumn(self, name) for name in self.columns}
        numbers = range(self.layout.n_windows)
        return Windows(self.layout, columns, numbers, self.path, self.fingerprint)

    def is_at(self, path: Path) -> bool:
        """Whether that folder holds this same run."""
        try:
            found = read_attributes(path)
        except ValueError:
            return False
        return all(found.get(key) == self.attributes.get(key) for key in ("fingerprint", "layout"))

    def file(self, name: str, chunk: int) -> str:
        n_more = 1 if name == zarr_files.CHECKSUMS else len(self.columns[name].dims)
        return zarr_files.chunk_file(name, chunk, 1 + n_more)

    def is_written(self, chunk: int) -> bool:
        return (self.path / self.file("status", chunk)).exists()

    def pending_chunks(self) -> list[int]:
        return [chunk for chunk in range(self.layout.n_chunks) if not self.is_written(chunk)]

    def is_sound(self, chunk: int) -> bool:
        """Whether a written chunk still has all its files, as they were."""
        try:
            for name in self.columns:
                (self._checked if self.has_checksums else self._read_format_1)(name, chunk)
        except (ValueError, FileNotFoundError):
            return False
        return True

    def read(self, name: str, chunk: int) -> Array:
        """A chunk that is still to do holds what an untested window does."""
        if not self.is_written(chunk):
            return self._blank(name)
        try:
            if self.has_checksums:
                return self._decode(name, self._checked(name, chunk))
            return self._read_format_1(name, chunk)
        except (ValueError, FileNotFoundError) as error:
            self.check_unchanged()
            windows = self.layout.chunk(chunk)
            raise ValueError(
                f"{self.path.name!r} is damaged: {self.file(name, chunk)}, for windows "
                f"{windows[0]} to {windows[-1]}, is lost or has changed; "
                + ("the same command mends it" if self.is_current else "make it again")
            ) from error

    def check_unchanged(self) -> None:
        if not self.is_at(self.path):
            raise ValueError(
                f"{self.path.name!r} was removed or replaced after it was opened; load it again"
            )

    def _content(self, name: str, chunk: int) -> bytes:
        return (self.path / self.file(name, chunk)).read_bytes()

    def _checked(self, name: str, chunk: int) -> bytes:
        sums = self._content(zarr_files.CHECKSUMS, chunk)
        expected = zarr_files.decode(sums, "<i8", (len(self.columns),))
        content = self._content(name, chunk)
        found = zarr_files.checksum(self.attributes.get("run", ""), self.file(name, chunk), content)
        if found != expected[list(self.columns).index(name)]:
            raise ValueError("the checksum differs")
        return content

    def _decode(self, name: str, content: bytes) -> Array:
        column = self.columns[name]
        shape = self.layout.shape(column, self.layout.chunk_size)
        return zarr_files.decode(content, column.dtype, shape)

    def _blank(self, name: str) -> Array:
        return self.layout.blank_column(self.columns[name], self.layout.chunk_size)

    def _read_format_1(self, name: str, chunk: int) -> Array:
        """It left out blank files, so the counts must tell those from lost ones."""
        with contextlib.suppress(FileNotFoundError):
            return self._decode(name, self._content(name, chunk))
        tested = self._decode("status", self._content("status", chunk)) == Status.TESTED
        should_be_blank = not tested.any()
        if name == "pvalues":
            should_be_blank |= bool(self.layout.provenance.settings.threshold)
        elif name in ("edge", "lag"):
            counts = (self._read_format_1(k, chunk) for k in ("n_edges", "n_edges_at_lag_0"))
            n_edges, n_at_lag_0 = (int(count[tested].sum()) for count in counts)
            should_be_blank = n_edges == (n_at_lag_0 if name == "lag" else 0)
        if not should_be_blank:
            raise ValueError("the file is lost")
        return self._blank(name)


@dataclass(frozen=True)
class StoredColumn:
    """One array of a store. A slice of its windows reads the chunks that it needs."""

    store: Store
    name: str

    def __getitem__(self, chosen: slice) -> Array:
        layout = self.store.layout
        windows = np.arange(*chosen.indices(layout.n_windows))
        values = layout.blank_column(self.store.columns[self.name], len(windows))
        chunks, rows = np.divmod(windows, layout.chunk_size)
        starts = np.flatnonzero(np.diff(chunks, prepend=-1)).tolist()
        for start, stop in zip(starts, [*starts[1:], len(windows)], strict=False):
            values[start:stop] = self.store.read(self.name, int(chunks[start]))[rows[start:stop]]
        self.store.check_unchanged()
        return values

    def lazily(self, windows: range) -> Any:
        """For xarray, which reads it when it is used."""
        from .lazy import lazy_array

        column = self.store.columns[self.name]
        return lazy_array(
            self, windows, self.store.layout.shape(column, len(windows)), column.dtype
        )
