"""The lagged covariances of all channels, from `rust/direct/lagged.rs`."""

import numpy as np

from ...._base.engine import Engine
from ...._base.types import Floats
from ...._core import circular_covariances

# A white floor under each channel, as a share of its variance, keeps rounding from passing for
# something that can be predicted.
_RIDGE = 1e-12


def lagged_covariances(series: Floats, reach: int, engine: Engine) -> Floats:
    """[i, u, k] is the circular mean of x_i[t] x_k[t + reach - u]. In one more row, i is k."""
    own = np.arange(n := len(series))
    values = circular_covariances(engine, series, reach).reshape(n + 1, -1, n)
    values[own, reach, own] = values[own, reach, own] * (1 + _RIDGE) + np.finfo(np.float32).tiny
    values[n] = values[own, :, own].T
    return values
