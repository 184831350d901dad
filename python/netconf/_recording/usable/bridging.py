"""Stand-ins for missing samples, for steps that need a value at every time.

Whitening fills holes from its own model (`rust/whiten/bridge.rs`). These steps have no model yet.
"""

import numpy as np

from ..._base.types import Array, Flags


def bridged(data: Array, holes: Flags | None = None) -> Array:
    """With straight lines across each row's holes, by default its NaN. An empty row becomes 0."""
    holes = np.isnan(data) if holes is None else holes
    if not holes.any():
        return data
    data = np.where(holes, 0, data)
    for row, own in zip(data, holes, strict=True):
        if own.any() and not own.all():
            row[own] = np.interp(np.flatnonzero(own), np.flatnonzero(~own), row[~own])
    return data
