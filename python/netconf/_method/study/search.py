"""One p-value and one lag for each pair, by a weighted Bonferroni test over contrasts of lags."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from ..._base.tasks import in_order
from ..._base.types import Array, Floats
from ..coupling.base import Coupling
from .contrasts import LagContrasts
from .curves import MOST_SLABS, UnitCurves
from .model import Design, Fit, LinearModel

# Whitening a short unit is imperfect, so another spectrum scales a coupling a little, and gives it
# side lobes at other lags. By default only a difference beyond this share of the weaker one counts.
RELATIVE_MARGIN = 0.1
_CONVINCING = 0.01
_LEAST_T = 2.5  # below it, a p-value is over `_CONVINCING`


def margin_for(restarts: Sequence[float]) -> float:
    """Bridging a hole projects the residuals, which gives a peak side lobes of up to the share of
    holes in each of the two channels. `restarts` has that share in each condition."""
    return RELATIVE_MARGIN + 2 * (max(restarts) - min(restarts))


class Peaks(NamedTuple):
    """A pair that too few units have is NaN, with lag 0."""

    pvalues: Floats
    pvalues_at_0: Floats  # with no relative margin
    lag: Array
    values: Array  # (units, pairs) at that lag
    opposite: Array  # and at minus that lag


def find_peaks(
    curves: UnitCurves,
    units: range,
    design: Design,
    coupling: Coupling,
    minimum_effect: float,
    margin: float,
    threads: int,
) -> Peaks:
    _, n_pairs, n_lags = curves.shape
    contrasts = LagContrasts.over(n_lags // 2, coupling.is_odd or coupling.is_ordered)
    pvalues, places = np.full((2, n_pairs), np.nan), np.full(n_pairs, n_lags // 2)
    values = np.empty((1 + (n_lags > 1), len(units), n_pairs), np.float32)

    def search(span: slice, slab: Array) -> None:
        for model, pairs in design.models(~np.isnan(slab[n_lags // 2]), design.contrasts[0]):
            is_whole = (len(model.units), len(pairs)) == slab.shape[1:]
            own = slab if is_whole else slab[:, model.units[:, None], pairs]
            pvalues[:, span.start + pairs], places[span.start + pairs] = _search(
                own, model, contrasts, coupling.is_odd, minimum_effect, margin
            )
        for row, at in zip(values, (places[span], n_lags - 1 - places[span]), strict=False):
            row[:, span] = slab[0] if n_lags == 1 else slab[at, :, np.arange(len(at))].T

    with ThreadPoolExecutor(at_once := min(threads, MOST_SLABS)) as pool:
        list(in_order((pool.submit(search, *own) for own in curves.slabs(units)), at_once))
    return Peaks(
        pvalues[0], pvalues[1], (places - n_lags // 2).astype(np.int32), values[0], values[-1]
    )


def _search(
    curves: Array,
    model: LinearModel,
    contrasts: LagContrasts,
    is_odd: bool,
    minimum_effect: float,
    relative_margin: float,
) -> tuple[list[Floats], Array]:
    outcomes = contrasts.of((curves - curves[::-1]) / 2 if is_odd else curves).astype(float)
    fit = model.fit(outcomes)
    weights = contrasts.weights(np.einsum("cup,cup->cp", outcomes, outcomes))
    each = at_0 = _weighted_pvalues(fit, minimum_effect, weights)
    levels = model.levels(curves) if relative_margin or is_odd else None
    if relative_margin and levels is not None:
        peak = np.tanh(_common(levels).max(axis=0))
        margin = relative_margin * np.maximum(_common(model.levels(outcomes)), peak)
        each = _weighted_pvalues(fit, np.maximum(margin, minimum_effect), weights)
    deciding = np.where(each.min(axis=0) < 1, each, at_0)
    at = contrasts.peak(fit.effect, deciding <= np.maximum(deciding.min(axis=0), _CONVINCING))
    if is_odd and levels is not None:
        # An odd curve is as large at a lag as at its opposite. The whole one says who leads.
        whole, pairs = np.abs(levels[1] - levels[0]), np.arange(len(at))
        at = np.where(whole[at, pairs] >= whole[-1 - at, pairs], at, len(whole) - 1 - at)
    return [np.clip(p.min(axis=0), np.finfo(float).tiny, 1) for p in (each, at_0)], at


def _common(levels: Array) -> Array:
    return np.abs(levels).min(axis=0) * (levels[0] * levels[1] > 0)


def _weighted_pvalues(fit: Fit, minimum_effect: Array | float, weights: Floats) -> Floats:
    """Student's tail is slow, so it is left infinite where it can neither win nor convince."""
    from scipy.special import stdtr

    t = np.maximum(np.abs(fit.effect) - minimum_effect, 0) / fit.error
    with np.errstate(divide="ignore"):
        scores = t**2 + 2 * np.log(weights)
    at = ((t > _LEAST_T) | (scores >= scores.max(axis=0))) & (weights > 0)
    pvalues = np.full(t.shape, np.inf)
    pvalues[at] = 2 * stdtr(fit.df[at], -t[at].astype(float)) / weights[at]
    return pvalues
