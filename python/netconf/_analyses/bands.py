"""Several bands in one call of an analysis."""

import numbers
from collections.abc import Callable, Iterator, Mapping, Sized
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._base.checks import collecting_warnings, warn
from .._method.bands import name_of
from .._results.bands import Bands

_Analysis = TypeVar("_Analysis", bound=Callable[..., Any])


def takes_bands(analysis: _Analysis) -> _Analysis:
    @wraps(analysis)
    def in_bands(*args: Any, **options: Any) -> Any:
        if (bands := _several(options.get("band"))) is None:
            return analysis(*args, **options)
        args, options = tuple(map(_reusable, args)), {k: _reusable(v) for k, v in options.items()}
        with collecting_warnings() as cautions:
            results = {
                name: analysis(*args, **options | {"band": band}) for name, band in bands.items()
            }
        for caution in dict.fromkeys(cautions):
            warn(caution)
        if len({result.settings["band"] for result in results.values()}) < len(results):
            raise ValueError("a band is named twice, and would count twice; leave one out")
        return Bands._joined(results)

    return cast(_Analysis, in_bands)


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
