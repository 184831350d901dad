"""Writing a Zarr store, so that only the run which claimed it last can.

A run claims a store by making a folder of its own inside it, its gate, and removing any other.
Every file is written in the gate, and renamed into place by a path that also leads through the
gate. Once the store is replaced or claimed again, no such path exists, so the file system itself
turns away a late write, from whichever machine. Nothing waits on a gate, so one left by a killed
run blocks nobody.
"""

import errno
import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from .._base.files import atomically, writing
from .._base.types import Array
from .._results.series.layout import Layout
from .._results.series.windows import Windows
from . import zarr_files
from .zarr_store import FORMAT, FORMAT_VERSION, Store, read_attributes

# Among an array's files, because Zarr warns of a stray folder in a group.
_GATES, _GATE_PREFIX = "status", ".writing-"
_GONE = (errno.ENOENT, errno.ESTALE)  # the second is how NFS says it


def check_replaceable(path: Path) -> None:
    """Even when told to overwrite, delete nothing but a store of our own."""
    if path.exists():
        read_attributes(path)


def create(path: Path, layout: Layout, fingerprint: str, *, overwrite: bool) -> Store:
    """A store with every chunk still to do. It appears whole, or not at all."""
    check_replaceable(path)
    text = json.dumps(layout.to_json())
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "complete": False,
        "fingerprint": fingerprint,
        "run": hashlib.sha256((fingerprint + text).encode()).hexdigest()[:16],
        "layout": text,
    }
    with atomically(path, replace_folder=overwrite) as temporary:
        for file, content in zarr_files.frame(layout, attributes).items():
            (temporary / file).parent.mkdir(exist_ok=True, parents=True)
            (temporary / file).write_bytes(content)
    return Store(path.absolute(), layout, attributes)


def stale_frame(store: Store, *, complete: bool) -> dict[str, bytes]:
    """The files of metadata and coordinates that are not as they should be, as they should be."""
    wanted = zarr_files.frame(store.layout, {**store.attributes, "complete": complete})
    return {
        file: content
        for file, content in wanted.items()
        if not ((store.path / file).is_file() and (store.path / file).read_bytes() == content)
    }


@dataclass(frozen=True)
class Writer:
    """A claim on a store. It can be sent to the workers of a cluster."""

    store: Store
    gate: Path

    @classmethod
    def claim(cls, store: Store) -> Self:
        writer = cls(store, store.path / _GATES / f"{_GATE_PREFIX}{secrets.token_hex(8)}")
        with writer._writing():
            writer.gate.parent.mkdir(exist_ok=True)
            writer.gate.mkdir()
            # The store may have been replaced since it was opened, but not under the gate.
            if not store.is_at(writer._root):
                writer.release()
            writer.gate.stat()
            for gate in (writer._root / _GATES).glob(f"{_GATE_PREFIX}*"):
                if gate.name != writer.gate.name:
                    _remove(gate)
        return writer

    def reopen(self, damaged: Sequence[int]) -> None:
        """Marks the store as partial, and its damaged chunks as still to do."""
        with self._writing():
            files = stale_frame(self.store, complete=False)
            for file in files:
                (self._root / file).parent.mkdir(exist_ok=True)
            self._place(files)
            for chunk in damaged:
                (self._root / self.store.file("status", chunk)).unlink(missing_ok=True)

    def write(self, chunk: int, columns: Mapping[str, Array]) -> None:
        store, size = self.store, self.store.layout.chunk_size
        files = {store.file(k, chunk): zarr_files.encode(columns[k], size) for k in store.columns}
        sums = [zarr_files.checksum(store.attributes["run"], *file) for file in files.items()]
        record = zarr_files.encode(np.array([sums], "<i8"), 1)
        with self._writing():
            self._place({store.file(zarr_files.CHECKSUMS, chunk): record} | files)

    def check(self) -> None:
        """Raises if the claim is lost, so that no more work is wasted."""
        with self._writing():
            self.gate.stat()

    def finish(self) -> None:
        with self._writing():
            self._place(stale_frame(self.store, complete=True))

    def release(self) -> None:
        with suppress(OSError):
            _remove(self.gate)

    @property
    def _root(self) -> Path:
        return self.gate / ".." / ".."

    def _place(self, files: Mapping[str, bytes]) -> None:
        for file, content in files.items():
            staged = self.gate / secrets.token_hex(8)
            staged.write_bytes(content)
            staged.replace(self._root / file)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with writing(self.store.path, "; finished chunks are kept, and the same command resumes"):
            try:
                yield
            except OSError as error:
                if error.errno not in _GONE:
                    raise
                raise ValueError(
                    f"this run can no longer write to {str(self.store.path)!r}: another run has "
                    "taken it over, it was removed, or a worker does not have it at that path"
                ) from error


def _remove(gate: Path) -> None:
    """Renaming shuts it at once, even while its owner is adding files."""
    with suppress(FileNotFoundError):
        shut = gate.rename(gate.with_name(f"{_GATE_PREFIX}{secrets.token_hex(8)}-shut"))
        shutil.rmtree(shut, ignore_errors=True)


def write_series(windows: Windows, path: Path) -> None:
    layout = windows.layout
    if len(windows) != layout.n_windows or not windows.complete:
        raise ValueError("only a whole, finished series can be stored; use to_xarray() for a part")
    writer = Writer.claim(create(path, layout, windows.fingerprint, overwrite=False))
    for chunk in range(layout.n_chunks):
        part = replace(windows, numbers=layout.chunk(chunk))
        writer.write(chunk, layout.blank(len(part)) | {k: part.read(k) for k in windows.columns})
    writer.finish()
    writer.release()
