"""The two residual series whose correlation is a pair's partial correlation, summed in blocks."""

from collections.abc import Sequence

import numpy as np

from ...._base.types import Array, Floats
from .model import Autoregression

_RIDGE = 1e-10  # of a term's variance, against rounding


def residual_sums(
    model: Autoregression, sources: Array, targets: Array, lags: Array, starts: Sequence[int]
) -> Array:
    """(3, blocks, terms) sums of xy, x² and y², where x is a source at its lag and y its target,
    both given the terms that were selected from the other channels.

    A selected source's earlier samples are given too, as in momentary conditional independence
    (Runge et al., 2019), or its strength would depend on how much of its rhythm the filter passes.
    """
    from scipy import fft

    sums, spectra = np.zeros((3, len(starts), len(lags))), model.spectra.coloured
    common = model.weights @ spectra if model.weights.size else None
    n_earlier = model.filters.shape[1] - 1  # none within a band
    order = np.argsort(targets, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(targets[order])) + 1) if len(lags) else ():
        target = targets[own[0]]
        selected = np.array(model.terms[target], int).reshape(-1, 2)
        channels, rows = np.unique(np.r_[target, selected[:, 0], sources[own]], return_inverse=True)
        needed = spectra[np.minimum(channels, len(spectra) - 1)]
        if channels[-1] == len(spectra):
            needed[-1] = common - model.weights[target] * spectra[target]
        filtered = fft.irfft(needed * fft.rfft(model.filters[target], model.spectra.size))
        delays = np.r_[0, selected[:, 1] - model.present, lags[own]]
        series = np.array([np.roll(filtered[k], at) for k, at in zip(rows, delays, strict=True)])
        y, given, tested = np.split(series, [1, 1 + len(selected)])
        is_selected = np.isin(sources[own], selected[:, 0])
        sums[..., own[~is_selected]] = _sums(y, tested[~is_selected], given, starts)
        for k in np.flatnonzero(is_selected):
            earlier = [np.roll(tested[k], at + 1) for at in range(n_earlier)]
            others = np.vstack([given[selected[:, 0] != sources[own[k]]], *earlier])
            sums[..., own[[k]]] = _sums(y, tested[[k]], others, starts)
    return sums


def _sums(y: Floats, sources: Floats, given: Floats, starts: Sequence[int]) -> Floats:
    both, gram = np.vstack([y, sources]), given @ given.T
    gram += np.diag(_RIDGE * gram.diagonal() + np.finfo(float).tiny)
    y, x = np.split(both - np.linalg.solve(gram, given @ both.T).T @ given, [1])
    sums = (np.add.reduceat(values, starts, axis=1).T for values in (x * y, x * x, y * y))
    return np.array(np.broadcast_arrays(*sums))
