"""How much autocorrelation inflates the variance of a cross-correlation.

It is the paper's Eq. 2, of the raw channels. The robust test has its own, of the whitened ones.
"""

import numpy as np

from ..._base.types import Floats
from ..signals import Signals

_ROWS = 128


def variance_inflation(signals: Signals) -> Floats:
    """The sum in Eq. 2 for each pair, taken over frequencies instead of lags (Parseval)."""
    n_channels, n = signals.data.shape
    power = np.abs(np.fft.rfft(signals.standardized(), 2 * n)) ** 2 / n
    power[:, [0, -1]] /= np.sqrt(2)
    sums: list[Floats] = []
    for first in range(0, n_channels, _ROWS):
        block = power[first : first + _ROWS] @ power[first:].T / n
        sums.extend(row[index + 1 :] for index, row in enumerate(block))
    return np.concatenate(sums)
