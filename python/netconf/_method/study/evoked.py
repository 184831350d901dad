"""The response that is locked to the stimulus, for trials that are then tested as units."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..._base.types import Array, Floats
from ..._recording.usable.bridging import bridged
from . import LEAST_UNITS

_ORDERS = 3  # of differencing: a glitch may be loud only at high frequencies
_ROUNDS = 6
_ORDINARY = 2.0  # times the median trial's power


def side_by_side(epochs: Iterable[Floats], shape: tuple[int, int, int]) -> Floats:
    """As (trials, channels, times), with NaN after the end of the shorter ones."""
    trials = np.full(shape, np.nan)
    for trial, epoch in zip(trials, epochs, strict=True):
        trial[:, : epoch.shape[1]] = epoch
    return trials


def by_condition(conditions: Sequence[int] | None, n_trials: int) -> list[Array]:
    """The trials that share a response. Conditions of a few trials count as one together."""
    _, which, counts = np.unique(
        conditions or [0] * n_trials, return_inverse=True, return_counts=True
    )
    is_rare = counts[which] < LEAST_UNITS
    which[is_rare] = -1 if is_rare.sum() > 1 else counts.argmax()
    return [np.flatnonzero(which == label) for label in np.unique(which)]


def evoked_response(trials: Floats) -> Floats:
    """(channels, times) from (trials, channels, times), in which NaN is skipped.

    A loud trial counts for less. In a plain mean its glitch would reach every other trial, and
    all would agree on it. The weights are constant in time: a median's jumps would be shared too.
    """
    return np.array([_weighted_mean(trials[:, channel]) for channel in range(trials.shape[1])])


def _weighted_mean(trials: Floats) -> Floats:
    known = np.isfinite(trials)
    rows = _centred(np.where(known, trials, np.nan))
    variance = np.full(len(rows), _ORDINARY)
    for order in range(_ORDERS):
        rough = np.diff(rows, order)
        power = _mean((rough - _median(rough)) ** 2, axis=1)[:, 0]
        if (power > 0).any():
            variance = np.fmax(variance, power / np.median(power[power > 0]))
    varies = (np.abs(rows) > 0).any(axis=1)
    weights = known * (varies / variance)[:, None]
    total = weights.sum(axis=0)
    response = (weights * np.where(known, rows, 0)).sum(axis=0) / np.where(total > 0, total, 1)
    if known[varies].all():
        return np.asarray(response)
    return _without_jumps(response, rows[varies], 1 / variance[varies])


def _without_jumps(response: Floats, rows: Floats, weights: Floats) -> Floats:
    """A mean jumps wherever a trial drops out of it, and every other trial would share the jump.

    So each trial stays in, with a straight line for what it adds to the response in its holes.
    """
    for _ in range(_ROUNDS):
        response = response + weights @ bridged(rows - response) / weights.sum()
    return response


def _mean(values: Floats, axis: int) -> Floats:
    """Skips NaN, and is 0 where there is nothing else."""
    sums = values.sum(axis=axis, keepdims=True)
    if not np.isnan(sums).any():
        return sums / max(values.shape[axis], 1)
    count = np.count_nonzero(~np.isnan(values), axis=axis, keepdims=True)
    return np.nansum(values, axis=axis, keepdims=True) / np.maximum(count, 1)


def _centred(rows: Floats) -> Floats:
    return rows - _mean(rows, axis=1)


def _median(rows: Floats) -> Floats:
    """Across rows. Sorting puts NaN last."""
    ordered, times = np.sort(rows, axis=0), np.arange(rows.shape[1])
    has_holes = np.isnan(ordered[-1]).any()
    count = np.count_nonzero(~np.isnan(rows), axis=0) if has_holes else len(rows)
    return (ordered[(count - 1) // 2, times] + ordered[count // 2, times]) / 2
