"""Samples that a pipeline censored in all channels, and filled in by lines or cubic splines."""

import numpy as np

from ..._base.types import Flags, Floats

_CHANNELS = 6
_LONGEST = 20_000  # samples; so long a series is not one of volumes
_ROUNDING = 1e-3  # of the usual size of a difference
_BY_CHANCE = 1e-3  # the share of recordings in which a sample may seem filled
_MOST_FILLED = 0.55  # more is upsampling


@np.errstate(over="ignore", invalid="ignore")
def interpolated(data: Floats) -> Flags:
    """A filled sample is no knot, so the interpolant's highest derivative does not jump there."""
    from scipy.ndimage import spline_filter1d

    filled, some = np.zeros(data.shape[1], bool), data[:: -(-len(data) // _CHANNELS)]
    if not 16 <= len(filled) <= _LONGEST or len(some := some[np.isfinite(some).all(axis=1)]) < 2:
        return filled
    for reach, coefficients in ((1, some), (2, spline_filter1d(some, axis=1))):
        jumps = np.abs(np.diff(coefficients, 2 * reach))
        is_smooth = jumps < _ROUNDING * jumps.mean(axis=1, keepdims=True)
        if not (together := is_smooth.all(axis=0)).any() or together.mean() > _MOST_FILLED:
            continue
        # Coarse or sparse values are often smooth by chance, and a loud moment makes all else so.
        nearly = jumps[:, ~together] < 10 * _ROUNDING * jumps.mean(axis=1, keepdims=True)
        if (
            len(filled) * (nearly.mean(axis=1) + _ROUNDING).prod() < _BY_CHANCE
            and nearly.mean() < 0.1
        ):
            filled[reach:-reach] = together
            break
    return filled
