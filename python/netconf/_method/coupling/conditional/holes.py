"""What holes take from a covariance. A bridged channel's errors are a projection of its true ones,
so two channels' products add up to the share of their samples that meet."""

import numpy as np

from ...._base.checks import warn
from ...._base.engine import Engine
from ...._base.types import Array, Flags, Floats
from ...prepare.white import LEAST_OVERLAP
from ...signals import Signals
from .covariances import lagged_covariances
from .spectra import Spectra, spanned

_FREQUENCIES_PER_LAG = 8
_LONG_HOLE = 6  # samples
# Of samples in short holes to those that are there. To make up for more would leave covariances
# that no series can have.
_MOST_ODDS, _WARNED_ODDS = 1 / 4, 1 / 3


def informative(signals: Signals) -> Flags | None:
    """The samples that count, or None if all do. Where a filter has left more samples than the
    band needs, bridging restores a hole that is short beside a cycle."""
    from scipy.ndimage import uniform_filter1d

    known = ~np.isnan(signals.data)
    if known.all():
        return None
    if width := int(0.5 / signals.held.high) // 2:
        mostly = uniform_filter1d(known.astype(np.float32), 2 * width + 1) > 0.5
        known |= mostly & spanned(signals, 2 * width)
    return known


def lost_covariances(
    spectra: Spectra, known: Flags, weights: Floats, n_lags: int, reach: int, engine: Engine
) -> tuple[Floats, float]:
    """What to add to `lagged_covariances` of the coloured series, and how many times as much they
    then vary. It is found between the white series, and coloured afterwards."""
    from scipy import fft

    n, most = len(known), n_lags - 1
    factors = _factors(
        known[:1] if (known == known[0]).all() else known, most, spectra.size, engine
    )
    white = fft.irfft(spectra.unbanded.astype(complex))
    lost = lagged_covariances(white, most, engine)[:n] * (factors - 1)
    lost[np.arange(n), :, np.arange(n)] = 0
    size = 2 * fft.next_fast_len(_FREQUENCIES_PER_LAG * (reach + 1) // 2, real=True)
    size = max(min(size, spectra.size), 2 * reach + 2)
    responses = spectra.colouring * np.sqrt(_where_lost(spectra, known))
    responses = responses[:, np.rint(fft.rfftfreq(size) * spectra.size).astype(int)]
    width, at = n + bool(weights.size), np.arange(most - reach, most + reach + 1)
    values = np.zeros((width + 1, 2 * reach + 1, width))
    for i in range(n):
        cross = fft.rfft(lost[i].T, size) * responses[i] * responses.conj()
        values[i, :, :n] = fft.irfft(cross, size)[:, at].T
    if weights.size:
        values[n] = np.tensordot(weights, values[:n], 1)
        values[:, :, n] = values[:, :, :n] @ weights
        values[width, :, n] = values[n, :, n]
    return values, float(np.median(factors))


def _where_lost(spectra: Spectra, known: Flags) -> Floats:
    """Over the frequencies, with a mean of 1. A short hole acts as white noise, which costs most
    where the channel is quiet. A long one costs all frequencies alike."""
    from scipy.ndimage import binary_opening

    in_long = binary_opening(~known, np.ones((1, _LONG_HOLE), bool)).sum(axis=1, keepdims=True)
    missing = (~known).sum(axis=1, keepdims=True)
    share = in_long / np.maximum(missing, 1)
    odds = (missing - in_long) / known.sum(axis=1, keepdims=True)
    if np.median(odds) > _WARNED_ODDS:
        warn(
            "Over a quarter of the samples are in short holes, so direct and directed strengths "
            "are only rough, and may differ between recordings that lost different shares"
        )
    short = (1 - share) * _MOST_ODDS / np.maximum(odds, _MOST_ODDS)
    quiet = 1 / (spectra.colours * spectra.typical)
    return np.asarray(share + short * quiet / quiet.mean(axis=1, keepdims=True))


def _factors(known: Flags, most: int, size: int, engine: Engine) -> Array:
    """[i, u, k] as in `lagged_covariances`: the samples of each over those that meet."""
    padded = np.pad(known, ((0, 0), (0, size - known.shape[1]))).astype(float)
    meeting, own = lagged_covariances(padded, most, engine)[:-1], np.sqrt(padded.mean(axis=1))
    return np.asarray(1 / np.maximum(meeting / own[:, None, None] / own, LEAST_OVERLAP))
