"""One recording's partial correlations as features, for which bias matters less than variance."""

import numpy as np

from ..._base.types import Floats
from ..._recording.usable.bridging import bridged
from ..signals import Signals

_LEAST_AVERAGED = 16  # squared cosines, to each value of the spectrum
_FLOOR = 0.1  # of the mean power: quieter frequencies are hardly lifted


def shrunk_partial_correlations(signals: Signals) -> Floats:
    """All channels are whitened by one filter. One each, as a test has, would blur their instant
    relations, on which prediction rests: `benchmarks/prediction.py` compares the two."""
    from scipy import fft, ndimage
    from sklearn.covariance import ledoit_wolf_shrinkage

    rows = bridged(signals.standardized())[:, signals.present]
    n_channels, n_times = rows.shape
    low, high = signals.band or (0, 0.5)
    cosines = fft.dct(rows)[:, max(round(2 * low * n_times), 1) : round(2 * high * n_times)]
    power = ndimage.uniform_filter1d(
        np.square(cosines).mean(axis=0), -(-_LEAST_AVERAGED // n_channels)
    )
    white = cosines / np.sqrt(power + _FLOOR * power.mean())
    white /= np.linalg.norm(white, axis=1, keepdims=True)
    shrinkage = max(ledoit_wolf_shrinkage(rows.T), 1e-6)
    precision = np.linalg.inv((1 - shrinkage) * white @ white.T + shrinkage * np.eye(n_channels))
    scales = np.sqrt(precision.diagonal())
    return -(precision / np.outer(scales, scales))[np.triu_indices(n_channels, 1)]
