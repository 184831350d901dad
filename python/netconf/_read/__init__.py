"""From a file or an object to a `Recording`."""

import os
from collections.abc import Sequence
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from .._base.checks import shown
from .._base.types import Duration
from .._recording.prepare import prepare
from .._recording.recording import Recording
from . import formats, tables
from .bids.rate import with_sidecar_rate
from .guards import check_file
from .request import Request, rate_of_tr

# The module that reads each package's objects.
_ADAPTERS = {"mne": "formats.mne_data", "pandas": "tables.frames", "xarray": "formats.fields"}
# The readers of files that need not say their rate. The others' sensors have sidecars of their own.
_PLAIN = (".tables.text", ".tables.excel", ".formats.numpy_files", ".formats.images")


def read(
    path: Any,
    *,
    sfreq: float | None = None,
    tr: float | None = None,
    names: Sequence[str] | None = None,
    pick: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    start: Duration | None = None,
    duration: Duration | None = None,
    lowpass: float | None = None,
    highpass: float | None = None,
    notch: float | None = None,
    reference: str | Sequence[tuple[str, str]] | None = None,
    detrend: bool = False,
    season: Duration | None = None,
    confounds: Any = None,
    confound_columns: str | Sequence[str] | None = None,
    variable: str | None = None,
    time_axis: int | str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing_codes: Sequence[float] | None = None,
) -> Recording:
    """Open a recording and prepare it. Nothing is applied unless asked for.

    Parameters
    ----------
    path
        A file, or an array, a pandas, xarray or MNE object, or a `Recording`.
    sfreq, names
        The samples per second and the channels' names, where the source has none.
    tr
        The seconds from one sample to the next, as fMRI states its rate, in place of `sfreq`.
    pick, exclude
        Channels to keep and to leave out, by name or by pattern such as "LA*".
    start, duration
        The stretch to keep, in samples or as in "12s", counted from the file's beginning.
        For dated data, `start` may be a date, as in "1950-01".
    lowpass, highpass
        Edges, in Hz, of a zero-phase filter; give both for a band. Filters run before cropping.
    notch
        The mains frequency, in Hz, to remove with its harmonics.
    reference
        "average", "bipolar" (neighbouring numbered contacts), or a list of pairs to subtract.
    detrend
        Whether to subtract each channel's straight line.
    season
        The length of a cycle whose mean shape is subtracted, such as 12 or "1y".
    confounds, confound_columns
        Series to regress out of every channel: names or patterns of the source's own channels,
        an array, a DataFrame, or a file such as fMRIPrep's; and which of its columns to use.
        A pattern such as "*confounds_timeseries.tsv" finds the recording's own file.
    variable
        Which variable, sheet, or column of a long table to read, where a file has several.
    time_axis
        Which axis of an array or table is time, or its name in xarray. With three axes,
        2 is (epochs, channels, times), 1 (channels, times, epochs) and 0 (times, channels, epochs).
    header, encoding, decimal
        For a table where it is in doubt: whether it has a row of names, its text encoding, and
        its decimal mark.
    missing_codes
        Numbers that stand for a missing value. In a table, outliers such as -999 do by default.
    """
    steps = dict(locals())
    del steps["path"], steps["tr"], steps["confounds"]
    request = Request(**{field.name: steps.pop(field.name) for field in fields(Request)})
    if tr is not None:
        if sfreq is not None:
            raise ValueError(f"tr={tr} and sfreq={sfreq} both give the rate; leave one out")
        request = replace(request, sfreq=rate_of_tr("tr", tr))
    recording, values, chosen = _open(path, request), None, request.choices()
    if isinstance(confounds, list | tuple) and not confounds:
        confounds = None
    if confounds is not None:
        from .confounds import find_confounds

        recording, values, record = find_confounds(recording, path, confounds, request, _open)
        chosen |= record
    elif confound_columns is not None:
        raise ValueError(
            f"confound_columns={shown(confound_columns)} needs a file; give confounds=FILE"
        )
    return prepare(recording, values, chosen=chosen, **steps)


def as_recording(data: Any, sfreq: float | None, names: Sequence[str] | None) -> Recording:
    return _open(data, Request(sfreq, names))


def _open(source: Any, request: Request) -> Recording:
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser().absolute()
        if ".." in path.parts:  # the file itself may be a link into a store, as DataLad's are
            path = path.parent.resolve() / path.name
        check_file(path)
        kinds = (
            (f".{package}.{name}", suffixes)
            for package, readers in (("tables", tables.READERS), ("formats", formats.READERS))
            for name, suffixes in readers.items()
        )
        found = (name for name, suffixes in kinds if path.name.lower().endswith(suffixes))
        reader = next(found, ".formats.mne_files")
        opened = replace(import_module(reader, __name__).from_file(path, request), _path=path)
        return with_sidecar_rate(opened, path, request) if reader in _PLAIN else opened
    packages = (kind.__module__.partition(".")[0] for kind in type(source).__mro__)
    adapter = next((_ADAPTERS[package] for package in packages if package in _ADAPTERS), "arrays")
    recording: Recording = import_module(f".{adapter}", __name__).from_object(source, request)
    return recording
