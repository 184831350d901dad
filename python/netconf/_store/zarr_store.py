"""A series of networks as a Zarr store. `docs/formats.md` specifies it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from .._base.checks import require
from .._base.files import atomically
from .._base.types import Array
from .._read.guards import unreadable_as
from .._results.layout import COLUMNS, Layout, Status
from .._results.windows import Windows
from .versions import check_format

FORMAT = "netconf-series"
FORMAT_VERSION = 1
_COMPRESSOR = {"id": "blosc", "cname": "zstd", "clevel": 1, "shuffle": 1}


def _zarr() -> Any:
    return require("zarr", "zarr", "A Zarr store")


def check_replaceable(path: Path) -> None:
    """Even when told to overwrite, delete nothing but a store of our own."""
    if path.exists():
        Store.open(path)


@dataclass(frozen=True)
class Store:
    path: Path
    layout: Layout
    fingerprint: str  # of the input

    @classmethod
    def create(cls, path: Path, layout: Layout, fingerprint: str) -> Self:
        check_replaceable(path)
        store = cls(path.absolute(), layout, fingerprint)
        with atomically(path) as temporary:
            store._lay_out(temporary)
        return store

    @classmethod
    def open(cls, path: Path) -> Self:
        zarr = _zarr()
        if not (path / ".zgroup").is_file():
            raise ValueError(f"{str(path)!r} is not a result saved by netconf")
        with unreadable_as(path, "a result saved by netconf"):
            stored = dict(zarr.open_group(path, mode="r", use_consolidated=False).attrs)
            check_format(path, stored, FORMAT, FORMAT_VERSION)
            return cls(
                path.absolute(),
                Layout.from_json(json.loads(stored["layout"])),
                stored["fingerprint"],
            )

    def array(self, name: str, mode: str = "r") -> Any:
        return _zarr().open_array(self.path / name, mode=mode, zarr_format=2)

    def windows(self) -> Windows:
        columns = {name: self.array(name) for name in COLUMNS}
        return Windows(
            self.layout, columns, range(self.layout.n_windows), self.path, self.fingerprint
        )

    def pending_chunks(self) -> list[int]:
        first_of_each = self.array("status")[:: self.layout.chunk_size]
        return np.flatnonzero(first_of_each == Status.PENDING).tolist()

    def write(self, chunk: int, columns: Mapping[str, Array]) -> None:
        """Zarr renames each file into place, so none is ever half written."""
        windows = self.layout.chunk(chunk)
        for name in COLUMNS:
            self.array(name, "r+")[windows.start : windows.stop] = columns[name]

    def finish(self) -> None:
        for leftover in self.path.glob("**/*.partial"):
            leftover.unlink(missing_ok=True)
        zarr = _zarr()
        zarr.open_group(self.path, mode="r+", use_consolidated=False).attrs["complete"] = True
        zarr.consolidate_metadata(self.path)

    def _lay_out(self, path: Path) -> None:
        zarr, layout = _zarr(), self.layout
        attributes = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "complete": False,
            "fingerprint": self.fingerprint,
            "layout": json.dumps(layout.to_json()),
        }
        # Zarr's format 2 is the one whose strings and consolidated metadata are standard.
        group = zarr.create_group(path, zarr_format=2, attributes=attributes)

        def create(name: str, dims: list[str], **options: Any) -> Any:
            attributes = {"_ARRAY_DIMENSIONS": dims, **column_attributes(name, layout)}
            return group.create_array(
                name, compressors=_COMPRESSOR, attributes=attributes, **options
            )

        for name, column in COLUMNS.items():
            create(
                name,
                [layout.dimension, *filter(None, [column.per])],
                shape=layout.shape(column, layout.n_windows),
                chunks=layout.shape(column, layout.chunk_size),
                dtype=column.dtype,
                # xarray reads a fill value as missing, which a lag of 0 is not.
                fill_value=column.fill or None,
            )
        for name, (dim, values) in layout.coordinates(range(layout.n_windows)).items():
            dtype = str if values.dtype == object else values.dtype
            create(name, [dim], shape=values.shape, dtype=dtype, fill_value=None)[:] = values
        zarr.consolidate_metadata(path)


def column_attributes(name: str, layout: Layout) -> dict[str, Any]:
    if name == "status":
        meanings = " ".join(status.name.lower() for status in Status)
        return {"flag_values": [status.value for status in Status], "flag_meanings": meanings}
    if name == "time":
        unit = "seconds" if layout.provenance.about.sfreq else "samples"
        return {"long_name": f"window start in {unit}"}
    return (
        {"coordinates": "source target"} if name in COLUMNS and COLUMNS[name].per == "pair" else {}
    )


def write_series(windows: Windows, path: Path) -> None:
    layout = windows.layout
    if len(windows) != layout.n_windows or not windows.complete:
        raise ValueError("only a whole, finished series can be stored; use to_xarray() for a part")
    store = Store.create(path, layout, windows.fingerprint)
    for chunk in range(layout.n_chunks):
        part = replace(windows, numbers=layout.chunk(chunk))
        store.write(chunk, {name: part.read(name) for name in COLUMNS})
    store.finish()
