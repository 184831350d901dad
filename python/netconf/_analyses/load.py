"""Opening a stored result."""

from pathlib import Path

from .._base.checks import warn
from .._base.types import PathLike
from .._results.bands import Bands
from .._results.difference import Comparison, Difference
from .._results.effect import Effect, Regression
from .._results.findings import Findings
from .._results.network import Network
from .._results.series import NetworkSeries
from .._results.series.series_text import partial_note
from .._store import npz
from .._store.zarr_store import Store


def load(path: PathLike) -> Network | Difference | Bands | NetworkSeries:
    """Open a result's .npz file, or a series' Zarr store, which is read as it is used."""
    path = Path(path).expanduser()
    if not path.exists():
        raise FileNotFoundError(f"{str(path)!r} does not exist")
    if not path.is_dir():
        stored = npz.read(path)
        if isinstance(stored, Findings):
            return _result(stored)
        return Bands({name: _result(findings) for name, findings in stored.items()})
    windows = Store.open(path).windows()
    if not windows.complete:
        warn(f"{path.name!r} is partial; {partial_note(windows)}")
    return NetworkSeries(windows)


def _result(findings: Findings) -> Network | Difference:
    if isinstance(findings, Regression):
        return Effect(findings)
    return Difference(findings) if isinstance(findings, Comparison) else Network(findings)
