"""Changing the rate by the cosine transform, which adds no image and no jump at the ends."""

from dataclasses import replace

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array
from ..._recording.usable.bridging import bridged
from ..lags import Lags
from ..signals import Signals, moments_around_holes
from .bandwidth import NYQUIST
from .upsampling import hold_length

_LEAST_SAMPLES = 8  # that the core takes


def resample(rows: Array, length: int) -> Array:
    from scipy import fft

    return fft.idct(fft.dct(rows, norm="forward"), n=length, norm="forward")


def decimated(signals: Signals, length: int, max_lag: int, engine: Engine) -> Signals:
    """With about `length` samples. One is missing if most of those that it stands for are."""
    n_times, holes = signals.data.shape[1], np.isnan(signals.data)
    data, step = bridged(signals.data - signals.means[:, None]), n_times / length
    starts = np.arange(length) * n_times // length
    if signals.held.is_upsampled and hold_length(signals.data[:, ~holes.any(axis=0)]):
        changes = (signals.data[:, 1:] != signals.data[:, :-1]) & ~holes[:, 1:]
        starts = np.flatnonzero(np.r_[True, changes.any(axis=0)])
        # A value that lasts longer than the others, as a hole does, keeps its room.
        counts = np.maximum(np.rint(np.diff(starts, append=n_times) / step), 1).astype(int)
        firsts, places = (
            starts.repeat(counts),
            np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts),
        )
        starts = np.minimum(firsts + np.rint(places * step).astype(int), n_times - 1)
        data, confounds, length = data[:, starts], signals.confounds[:, starts], len(starts)
    else:
        data, confounds = resample(data, length), resample(signals.confounds, length)
    breaks = sorted({*np.searchsorted(starts, signals.breaks).tolist()} - {0, length})
    data, confounds = np.ascontiguousarray(data), np.ascontiguousarray(confounds)
    if holes.any():
        data[np.add.reduceat(holes, starts, axis=1, dtype=int) > step / 2] = np.nan
        data[:, breaks] = np.nan
    means, deviations = (
        moments_around_holes(data, engine, _LEAST_SAMPLES) if holes.any() else engine.moments(data)
    )
    band = signals.band and (signals.band[0] * step, min(signals.band[1] * step, NYQUIST))
    if band and band[0] >= band[1]:
        raise ValueError("the band lies above all that the data holds; ask for a lower one")
    return replace(
        signals,
        data=data,
        means=means,
        deviations=deviations,
        divisors=Lags(max_lag, "n").divisors(length),
        confounds=confounds,
        breaks=breaks,
        band=band,
        held=signals.held.scaled(step * (1 + 1 / length)),
    )
