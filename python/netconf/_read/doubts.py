"""Signs that an array is not channels by times."""

import numpy as np

from .._base.types import Array

_CORNER = 200
_LEAST = 24  # values along an axis, to judge its smoothness by
_MOST_REGIONS = 1100


def looks_transposed(values: Array) -> bool:
    """More channels than samples is usual in fMRI, and so is fewer, so it takes more than that."""
    n_channels, n_times = values.shape[-2:]
    if values.ndim == 2 and n_channels >= (4 if n_times < 150 else 20) * n_times:
        return True
    if n_channels < _LEAST or n_times < 3 or n_times > max(n_channels, _MOST_REGIONS):
        return False
    corner = values[(0,) * (values.ndim - 2)][:_CORNER, :_CORNER].astype(float)
    across, along = _roughness(corner), _roughness(corner.T)
    # Channels in a row may be alike, but then time is seldom as rough as noise.
    return across < 0.85 * min(along, 1) and (along > 0.75 or n_channels > n_times)


@np.errstate(all="ignore")
def _roughness(rows: Array) -> float:
    """How much neighbouring rows differ, for how much distant ones do: 1 if order is nothing."""
    rows = np.nan_to_num(rows, posinf=0, neginf=0)
    rows = rows - np.median(rows, axis=1, keepdims=True)
    near, far = (np.abs(rows[k:] - rows[:-k]).mean() for k in (1, max(len(rows) // 3, 1)))
    return float(near / far) if far > 0 else 1
