"""Writing a result in the format that a file's name asks for."""

from collections.abc import Callable, Mapping
from typing import Any

from .._base.files import atomically, check_output
from .._base.types import Inputs, PathLike
from .._present.report import write_report
from .._results.bands import Bands
from .._results.findings import Findings
from .._results.series.windows import Windows
from .._store import exports, npz, zarr_writer

Writers = Mapping[str, Callable[..., None]]
NETWORK_WRITERS: Writers = {
    ".npz": npz.write,
    ".csv": exports.write_csv,
    ".graphml": exports.write_graphml,
    ".html": write_report,
}
BANDS_WRITERS: Writers = {
    ".npz": lambda bands, path: npz.write({k: x._findings for k, x in bands.items()}, path),
    ".csv": lambda bands, path: exports.write_table(bands._table(), path),
}
SERIES_WRITERS: Writers = {
    ".zarr": zarr_writer.write_series,
    ".csv": exports.write_csv,
    ".html": write_report,
}


def save(
    values: Findings | Windows | Bands,
    path: PathLike,
    *,
    overwrite: bool,
    source: Inputs,
    **style: Any,
) -> None:
    writers = NETWORK_WRITERS if isinstance(values, Findings) else SERIES_WRITERS
    writers = BANDS_WRITERS if isinstance(values, Bands) else writers
    path = check_output(path, writers, overwrite=overwrite, source=source)
    if (suffix := path.suffix.lower()) == ".zarr":
        zarr_writer.check_replaceable(path)
    if style and suffix != ".html":
        raise ValueError(f"{next(iter(style))} is for a report; leave it out of a {suffix} file")
    with atomically(path) as temporary:
        writers[suffix](values, temporary, **style)
