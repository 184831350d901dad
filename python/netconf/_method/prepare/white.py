"""Linearly whitened series, and the sums of their products. The whitening is in `rust/whiten`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.blas import one_blas_thread
from ..._base.engine import Engine
from ..._base.pairs import ends, upper_places
from ..._base.types import Array
from ..signals import Signals
from .bandwidth import NYQUIST
from .resample import decimated, resample

LEAST_OVERLAP = 0.1  # of a pair's samples, for a correlation from those that meet
_DITHER = 0.01  # of a channel's standard deviation
_LEAST_WHITENED = 16  # samples, for an autoregression of order 2


def dithered(signals: Signals) -> Signals:
    """With fixed noise in the band that a filter has emptied. Whitening would otherwise spend
    itself on the filter's edge, and leave lines and much else of what lies within."""
    noise = np.random.default_rng(0).standard_normal(signals.data.shape)
    return replace(signals, data=signals.data + _DITHER * signals.deviations[:, None] * noise)


def whitened(signals: Signals, engine: Engine, aligned: bool = False) -> Array:
    """Within the band that is asked for and held, with a sum of squares of 1 per known sample.

    A bridged hole keeps its residuals, which makes them a projection of the true innovations.
    If `aligned`, the offsets of channels that were sampled in turn are undone.
    """
    holes, n_times = np.isnan(signals.data), signals.data.shape[1]
    fewest = n_times - int(holes.sum(axis=1).max())
    # A model of the whole spectrum would spend its order on the filter's edge.
    share = min(max(signals.held.high / NYQUIST, _LEAST_WHITENED / fewest), 1)
    own = replace(signals, band=signals.within)
    if (length := round(share * n_times)) < n_times:
        own = decimated(replace(own, held=own.held._replace(original=NYQUIST)), length, 0, engine)
        own = own if (own.deviations > 0).all() else replace(signals, band=signals.within)
    series = engine.whiten(own, aligned)
    if series.shape[1] == n_times and not holes.any():
        return series
    series = series if series.shape[1] == n_times else resample(series, n_times)
    mean_squares = np.square(series).sum(axis=1) / np.count_nonzero(~holes, axis=1)
    series /= np.sqrt(np.maximum(mean_squares, 1e-30))[:, None]
    return series


def known_samples(signals: Signals) -> Array | None:
    """1 for each sample that is there and 0 for the others, or None if all are there."""
    return (~np.isnan(signals.data)).astype(np.float32) if signals.has_holes else None


def block_sums(
    series: Array, lag: Array, starts: Sequence[int], engine: Engine, known: Array | None = None
) -> Array:
    """(3, blocks, pairs) sums of xy, x² and y², each pair at its own lag.

    The squares are scaled to the samples that meet, or censoring would seem to weaken a pair.
    """
    terms = np.column_stack([*ends(len(lag), len(series)), lag]).astype(np.int32)
    sums = engine.block_sums(series, terms, starts).transpose(1, 2, 0)
    if known is not None:
        counts = engine.block_sums(known, terms, starts).transpose(1, 2, 0)
        sums *= counts[0] / np.maximum(counts, 1)
    return sums


def cross_correlations(
    series: Array, max_lag: int, engine: Engine, known: Array | None = None
) -> Array:
    """(pairs, lags) means over the samples that meet. A pair that hardly meets is NaN."""
    sums = _lagged_sums(series, max_lag, engine)
    if known is None:
        sums /= series.shape[1] - np.abs(np.arange(-max_lag, max_lag + 1, dtype=np.float32))
        return sums
    known = known[:2] if (known == known[0]).all() else known
    counts = _lagged_sums(known, max_lag, engine)
    first, second = known.sum(axis=1)[np.array(ends(len(counts), len(known)))]
    least = np.maximum(LEAST_OVERLAP * np.sqrt(first * second), 1)[:, None]
    sums /= np.where(counts[:, [max_lag]] < least, np.nan, np.maximum(counts, least))
    return sums


def _lagged_sums(series: Array, max_lag: int, engine: Engine) -> Array:
    if max_lag:
        return engine.lagged_sums(series, max_lag)
    with one_blas_thread():  # one product is quicker than any transform
        return (series @ series.T).take(upper_places(len(series)))[:, None]
