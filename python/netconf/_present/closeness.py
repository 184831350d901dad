"""How close each pair of channels is, from 0 to 1: what brings clusters together."""

import numpy as np

from .._base.types import Array
from .._results.findings import Findings
from .wording import strengths


def closeness(net: Findings) -> Array:
    """Edges count most. The other pairs settle where channels with no edges go."""
    values = np.nan_to_num(strengths(net))
    size = np.where(values > 0, values, -0.5 * values)  # opposed channels are a looser cluster
    return size / max(size.max(initial=0), 1e-9) * np.where(net.edges, 1, 0.25)
