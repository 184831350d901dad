"""Several bands in one call of an analysis."""

import numbers
from collections.abc import Callable, Iterator, Mapping, Sized
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._base.checks import collecting_warnings, counted, warn
from .._base.memory import require_memory
from .._method.bands import name_of
from .._results.bands import Bands
from .._results.findings import Findings
from .._results.room import needing_room

_Analysis = TypeVar("_Analysis", bound=Callable[..., Any])
_BYTES_PER_PAIR = 64  # of a band, to adjust all p-values together
_MOST_KEPT = 2**26  # bytes of samples that a network holds a copy of


def takes_bands(analysis: _Analysis) -> _Analysis:
    @wraps(analysis)
    @needing_room("The analysis", "use fewer channels, lags or bands, or a shorter stretch")
    def in_bands(*args: Any, **options: Any) -> Any:
        if (bands := _several(options.get("band"))) is None:
            return analysis(*args, **options)
        args, options = tuple(map(_reusable, args)), {k: _reusable(v) for k, v in options.items()}
        with collecting_warnings() as cautions:
            results = {}
            for name, band in bands.items():
                results[name] = analysis(*args, **options | {"band": band})
                if len(results) == 1:
                    _require_room(results[name]._findings, len(bands))
        for caution in dict.fromkeys(cautions):
            warn(caution)
        if len({result.settings["band"] for result in results.values()}) < len(results):
            raise ValueError("a band is named twice, and would count twice; leave one out")
        return Bands._joined(results)

    return cast(_Analysis, in_bands)


def _require_room(first: Findings, n_bands: int) -> None:
    """Each band's result is as large as the first's."""
    tables = (first.values, *getattr(first, "networks", ()))
    arrays = [values for table in tables for values in table.columns.values()]
    arrays += [people.strengths] if (people := getattr(first, "people", None)) else []
    n_bytes = sum(values.nbytes for values in arrays)
    if first.signals is not None:  # the samples as they came, and as they were tested
        n_bytes += 2 * min(8 * len(first.names) * first.provenance.n_times, _MOST_KEPT)
    require_memory(
        (n_bands - 1) * n_bytes + n_bands * _BYTES_PER_PAIR * len(first.values),
        f"{counted(n_bands, 'band')} of {counted(len(first.values), 'pair')}",
        "use fewer bands or channels",
    )


def _several(band: Any) -> dict[str, Any] | None:
    if isinstance(band, Mapping) and band:
        return {str(name): edges for name, edges in band.items()}
    if not isinstance(band, list | tuple | np.ndarray) or not np.size(np.array(band, object)):
        return None
    if any(one is None or isinstance(one, numbers.Number) for one in band):
        return None
    return {name_of(one): one for one in band}


def _reusable(value: Any) -> Any:
    return list(value) if isinstance(value, Iterator) and not isinstance(value, Sized) else value
