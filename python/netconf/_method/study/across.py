"""Student's and Welch's tests across units, at every look, joined into one p-value per pair."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from .looks import Looks
from .tally import LEAST_UNITS, Estimate, Tally

# Whitening a short unit is imperfect, so another spectrum scales a coupling a little, and gives it
# side lobes at other lags. Only the part of a difference beyond a share of the weaker one counts.
_MARGIN = 0.1
# Whitening starts afresh in each run of samples, so the share grows where one condition has
# shorter runs. This covers narrow rhythms, which suffer most.
_LOSS_PER_BREAK = 4.0
_RATIO_DEVIATIONS = 2.0
_CONVINCING = 0.01
_VALUES_AT_ONCE = 2**18


class Outcome(NamedTuple):
    """One value per pair. A pair that too few units have is NaN, with lag 0."""

    pvalues: Floats
    lag: Array
    strengths: Array  # (conditions, pairs): the mean correlation at `lag`
    margins: Floats  # the share of the weaker coupling that a difference had to pass


class _Effect(NamedTuple):
    size: Floats
    t: Floats
    freedom: Floats


def shared(looks: Looks, units: Tally) -> Outcome:
    """Is the units' mean coupling other than 0?"""

    def effect(_: Array, own: Estimate) -> _Effect:
        beyond = np.maximum(np.abs(own.mean) - looks.allowance, 0)
        return _Effect(own.mean, beyond / np.sqrt(own.variance), own.freedom)

    return _search(looks, [units], effect)


def unpaired(looks: Looks, first: Tally, second: Tally) -> Outcome:
    """Do two independent sets differ in their mean coupling? Their variances may differ."""

    def effect(pairs: Array, a: Estimate, b: Estimate) -> _Effect:
        if_equal = second.count[pairs, None] / first.count[pairs, None]
        t = _beyond_margin(looks, a, b) / np.sqrt(a.variance + b.variance)
        return _Effect(b.mean - a.mean, t, _cautious_freedom(a, b, if_equal))

    return _search(looks, [first, second], effect)


def paired(looks: Looks, first: Tally, second: Tally, changes: Tally) -> Outcome:
    """Is the mean change within a unit other than 0?"""

    def effect(pairs: Array, a: Estimate, b: Estimate) -> _Effect:
        change = changes.estimate(pairs)
        return _Effect(
            change.mean, _beyond_margin(looks, a, b) / np.sqrt(change.variance), change.freedom
        )

    return _search(looks, [first, second], effect)


def _cautious_freedom(a: Estimate, b: Estimate, if_equal: Floats) -> Floats:
    """Satterthwaite's, at the least favourable ratio of variances that is plausible.

    Far in the tail, Welch's test errs when the larger variance comes out small by chance, which
    raises the freedom as well as t.
    """
    doubt = np.exp(_RATIO_DEVIATIONS * np.sqrt(2 / a.freedom + 2 / b.freedom))
    seen = a.variance / b.variance
    ratios = np.maximum(seen * doubt, if_equal), np.minimum(seen / doubt, if_equal)
    high, low = ((1 + ratio) ** 2 / (ratio**2 / a.freedom + 1 / b.freedom) for ratio in ratios)
    return np.minimum(high, low)


def _margin(a: Estimate, b: Estimate) -> Floats:
    return (1 + _MARGIN) * np.exp(_LOSS_PER_BREAK * np.abs(a.mean[:, -1] - b.mean[:, -1])) - 1


def _beyond_margin(looks: Looks, a: Estimate, b: Estimate) -> Floats:
    common = np.minimum(np.abs(a.mean), np.abs(b.mean)) * (a.mean * b.mean > 0)
    peak = np.tanh(common[:, looks.whole].max(axis=1, keepdims=True))
    doubtful = np.maximum(_margin(a, b)[:, None] * np.maximum(common, peak), looks.allowance)
    return np.maximum(np.abs(b.mean - a.mean) - doubtful, 0)


def _search(looks: Looks, tallies: Sequence[Tally], effect: Callable[..., _Effect]) -> Outcome:
    from scipy.special import stdtr

    n_pairs, n_lags = len(tallies[0].count), looks.n_lags
    pvalues, lag = np.full(n_pairs, np.nan), np.zeros(n_pairs, np.int32)
    strengths = np.full((len(tallies), n_pairs), np.nan, np.float32)
    margins = np.full(n_pairs, np.nan)
    tested = np.flatnonzero(np.min([tally.count for tally in tallies], axis=0) >= LEAST_UNITS)
    at_once = max(_VALUES_AT_ONCE // looks.n_values, 1)
    for pairs in (tested[start : start + at_once] for start in range(0, len(tested), at_once)):
        estimates = [tally.estimate(pairs) for tally in tallies]
        size, t, freedom = effect(pairs, *estimates)
        energy = sum(
            k.count[pairs, None] * e.energy for k, e in zip(tallies, estimates, strict=True)
        )
        weights = looks.weights(np.asarray(energy))
        chances = 2 * stdtr(freedom, -t)[:, : len(looks.shares)]
        each = np.divide(chances, weights, out=np.full_like(weights, np.inf), where=weights > 0)
        least = each.min(axis=1, keepdims=True)
        pvalues[pairs] = np.clip(least[:, 0], np.finfo(float).tiny, 1)
        rows, at = np.arange(len(pairs)), looks.place(size, each <= np.maximum(least, _CONVINCING))
        lag[pairs] = at - n_lags // 2
        strengths[:, pairs] = np.tanh([estimate.mean[rows, at] for estimate in estimates])
        margins[pairs] = _margin(*estimates) if len(estimates) == 2 else 0
    return Outcome(pvalues, lag, strengths, margins)
