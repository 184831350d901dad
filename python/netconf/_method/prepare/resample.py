"""Changing the rate by the cosine transform, which adds no image and no jump at the ends."""

from dataclasses import replace

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array
from ..._recording.usable.bridging import bridged
from ..lags import Lags
from ..signals import Signals, moments_around_holes
from .bandwidth import NYQUIST


def resample(rows: Array, length: int) -> Array:
    from scipy import fft

    return fft.idct(fft.dct(rows, norm="forward"), n=length, norm="forward")


def decimated(signals: Signals, length: int, max_lag: int, engine: Engine) -> Signals:
    """With `length` samples, of which one is missing if most of those that it stands for are."""
    n_times, holes = signals.data.shape[1], np.isnan(signals.data)
    data, step = resample(bridged(signals.data - signals.means[:, None]), length), n_times / length
    breaks = sorted({round(at / step) for at in signals.breaks} - {0, length})
    if holes.any():
        starts = np.arange(length) * n_times // length
        data[np.add.reduceat(holes, starts, axis=1, dtype=int) > step / 2] = np.nan
        data[:, breaks] = np.nan
    means, deviations = moments_around_holes(data, engine) if holes.any() else engine.moments(data)
    band = signals.band and (signals.band[0] * step, min(signals.band[1] * step, NYQUIST))
    if band and band[0] >= band[1]:
        raise ValueError("the band lies above all that the data holds; ask for a lower one")
    return replace(
        signals,
        data=data,
        means=means,
        deviations=deviations,
        divisors=Lags(max_lag, "n").divisors(length),
        confounds=resample(signals.confounds, length),
        breaks=breaks,
        band=band,
        held=signals.held.scaled(step),
    )
