"""The two residual series whose correlation is a pair's partial correlation, summed in blocks."""

from collections.abc import Sequence

import numpy as np

from ...._base.types import Array
from .model import Autoregression

_RIDGE = 1e-7  # of a term's variance: the rounding of single precision


def residual_sums(
    model: Autoregression, sources: Array, targets: Array, lags: Array, starts: Sequence[int]
) -> Array:
    """(3, blocks, terms) sums of xy, x² and y², where x is a source at its lag and y its target,
    both given the terms that were selected from the other channels."""
    from scipy import fft

    sums, spectra = np.zeros((3, len(starts), len(lags))), model.spectra.coloured
    common = model.weights @ spectra if model.weights.size else None
    order = np.argsort(targets, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(targets[order])) + 1) if len(lags) else ():
        target = targets[own[0]]
        selected = np.array(model.terms[target], int).reshape(-1, 2)
        channels, rows = np.unique(np.r_[target, selected[:, 0], sources[own]], return_inverse=True)
        needed = spectra[np.minimum(channels, len(spectra) - 1)]
        if channels[-1] == len(spectra):
            needed[-1] = common - model.weights[target] * spectra[target]
        series = fft.irfft(needed * fft.rfft(model.filters[target], model.spectra.size))
        delays = np.r_[0, selected[:, 1] - model.present, lags[own]]
        series = np.array([np.roll(series[row], at) for row, at in zip(rows, delays, strict=True)])
        y, given, tested = np.split(series, [1, 1 + len(selected)])
        products = given @ series.T
        gram = products[:, 1 : 1 + len(given)] * (1 + _RIDGE * np.eye(len(given)))
        groups = np.where(np.isin(sources[own], selected[:, 0]), sources[own], -1)
        for group in np.unique(groups):
            kept, among = selected[:, 0] != group, np.flatnonzero(groups == group)
            wanted = products[np.ix_(kept, np.r_[0, 1 + len(given) + among])]
            slopes = np.zeros((len(given), 1 + len(among)))
            slopes[kept] = np.linalg.solve(gram[np.ix_(kept, kept)], wanted)
            left = np.vstack([y, tested[among]]) - slopes.T @ given
            for kind, values in enumerate([left[1:] * left[0], left[1:] ** 2, left[:1] ** 2]):
                sums[kind][:, own[among]] = np.add.reduceat(values, starts, axis=1).T
    return sums
