"""The bytes of a store's files, in Zarr's format 2. `docs/formats.md` specifies the arrays.

The zarr library is not asked to write them, because it makes whatever folders are missing. A
write that comes too late has to fail instead, as `zarr_writer` explains.
"""

import json
import math
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .._base.checks import require
from .._base.types import Array
from .._results.series.layout import Layout, Status

CHECKSUMS = "checksum"
_COMPRESSOR = {"id": "blosc", "cname": "zstd", "clevel": 1, "shuffle": 1, "blocksize": 0}
_TEXT_FILTER = {"id": "vlen-utf8"}
_COORDINATE_CHUNK = 2**20
_BLOSC_FILE_SIZE = slice(12, 16)


def codecs() -> Any:
    return require("numcodecs", "zarr", "A Zarr store")


def chunk_file(name: str, chunk: int, n_dimensions: int) -> str:
    return f"{name}/{chunk}" + ".0" * (n_dimensions - 1)


def encode(values: Array, n_rows: int) -> bytes:
    """A last chunk is as long as the others, and what lies past the array's end is never read."""
    if len(values) < n_rows:
        values = np.resize(values, (n_rows, *values.shape[1:]))
    plain = codecs().get_codec(_TEXT_FILTER).encode(values) if values.dtype == object else values
    return bytes(codecs().get_codec(_COMPRESSOR).encode(plain))


def decode(content: bytes, dtype: str, shape: tuple[int, ...]) -> Array:
    """Raises `ValueError` for a damaged file."""
    # Blosc believes its header, and would read past the end of a file that was cut short.
    if len(content) < 16 or len(content) != int.from_bytes(content[_BLOSC_FILE_SIZE], "little"):
        raise ValueError("the file is cut short")
    try:
        plain = codecs().get_codec(_COMPRESSOR).decode(content)
    except (RuntimeError, SystemError, MemoryError) as error:
        raise ValueError("the file cannot be decompressed") from error
    is_text = np.dtype(dtype) == object
    values = (
        codecs().get_codec(_TEXT_FILTER).decode(plain) if is_text else np.frombuffer(plain, dtype)
    )
    return np.reshape(values, shape)


def checksum(run: str, file: str, content: bytes) -> int:
    """It covers the run and the file's name, so a sound file in the wrong place fails it too."""
    return zlib.crc32(content, zlib.crc32(f"{run}/{file}".encode()))


def frame(layout: Layout, attributes: Mapping[str, Any]) -> dict[str, bytes]:
    """Every file but the chunks of results: the coordinates, then the metadata."""
    files: dict[str, bytes] = {}
    documents: dict[str, dict[str, Any]] = {".zgroup": {"zarr_format": 2}}
    coordinates = layout.coordinates(range(layout.n_windows))
    for name, (dim, values) in coordinates.items():
        size = min(len(values), _COORDINATE_CHUNK)
        for chunk, start in enumerate(range(0, len(values), size)):
            files[chunk_file(name, chunk, 1)] = encode(values[start : start + size], size)
        documents[f"{name}/.zarray"] = _array(values.shape, [size], values.dtype.str, None)
        documents[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": [dim], **_meaning(name, layout)}
    for name, array, dims in _result_arrays(layout):
        labels = [k for k, (dim, _) in coordinates.items() if dim in dims and k != dim]
        linked = {"coordinates": " ".join(labels)} if labels else {}
        documents[f"{name}/.zarray"] = array
        documents[f"{name}/.zattrs"] = {
            "_ARRAY_DIMENSIONS": dims,
            **linked,
            **_meaning(name, layout),
        }
    documents[".zattrs"] = dict(attributes)
    documents[".zmetadata"] = {"metadata": dict(documents), "zarr_consolidated_format": 1}
    return files | {file: json.dumps(text, indent=1).encode() for file, text in documents.items()}


def _result_arrays(layout: Layout) -> Iterator[tuple[str, dict[str, Any], list[str]]]:
    for name, column in layout.columns.items():
        shape, chunks = (layout.shape(column, n) for n in (layout.n_windows, layout.chunk_size))
        # xarray reads a fill value as missing, which a lag of 0 is not. So such an array has none,
        # and needs every one of its chunks.
        array = _array(shape, chunks, column.dtype, column.fill or None)
        yield name, array, [layout.dimension, *column.dims]
    shape = layout.n_chunks, len(layout.columns)
    yield CHECKSUMS, _array(shape, [1, shape[1]], "<i8", -1), ["chunk", "array"]


def _array(shape: Sequence[int], chunks: Sequence[int], dtype: str, fill: Any) -> dict[str, Any]:
    return {
        "zarr_format": 2,
        "shape": shape,
        "chunks": chunks,
        "dtype": dtype,
        "fill_value": "NaN" if fill and math.isnan(fill) else fill,
        "order": "C",
        "filters": [_TEXT_FILTER] if np.dtype(dtype) == object else None,
        "compressor": _COMPRESSOR,
    }


def _meaning(name: str, layout: Layout) -> dict[str, Any]:
    unit = "seconds" if layout.provenance.about.sfreq else "samples"
    meanings: dict[str, dict[str, Any]] = {
        "time": {"long_name": f"window start in {unit}"},
        "status": {
            "flag_values": [status.value for status in Status],
            "flag_meanings": " ".join(status.name.lower() for status in Status),
        },
        CHECKSUMS: {"arrays": list(layout.columns)},
    }
    return meanings.get(name, {})
