"""Making epochs fit to be tested as one series."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..._base.checks import counted
from ..._base.types import Array, Floats
from ..._recording.usable import Excerpt
from ..._recording.usable.bridging import bridged
from .evoked import by_condition, evoked_response, side_by_side

_LEAST_OVERLAP = 4  # samples


def pool(excerpt: Excerpt, subtract: bool) -> tuple[Excerpt, list[str]]:
    """Takes a masked excerpt, and also gives notes for the summary."""
    stretches = excerpt.stretches
    epochs = [excerpt.data[:, start:stop] for start, stop, _ in stretches.segments]
    overlaps = [0, *(shared_samples(*neighbours) for neighbours in pairwise(epochs))]
    trials = side_by_side(epochs, (len(epochs), len(excerpt.data), max(stretches.lengths)))

    fate = "kept, and can make edges"
    if subtract:
        for own in (conditions := by_condition(stretches.conditions, len(epochs))):
            trials[own] = _uncorrelated_residuals(trials[own])
        fate = "subtracted" + f", in each of {len(conditions)} conditions" * (len(conditions) > 1)
    notes = [f"The response that is locked to the epochs' start was {fate}"]
    if any(overlaps):
        notes.append(f"Epochs overlap by {counted(sum(overlaps), 'sample')}, which count once")
    for trial, overlap in zip(trials, overlaps, strict=True):
        trial[:, :overlap] = np.nan
    data = np.hstack([trial[:, : e.shape[1]] for trial, e in zip(trials, epochs, strict=True)])
    return replace(excerpt, data=data), notes


def _uncorrelated_residuals(trials: Floats) -> Floats:
    """Less their mean, n trials hold only n - 1, and so correlate. Theil's (1965) residuals give
    one of them up, as NaN, and leave the others independent."""
    counts = np.count_nonzero(~np.isnan(trials), axis=0)
    trials[:, counts < 2] = np.nan  # or a trial would be its own mean
    trials -= evoked_response(trials)
    # The others all get a little of the one that is given up, so it is a whole and ordinary one.
    n_missing = np.count_nonzero(np.isnan(trials), axis=(1, 2))
    whole = np.flatnonzero(n_missing == n_missing.min())
    roughness = np.nansum(np.square(np.diff(trials[whole])), axis=(1, 2))
    base = whole[np.argsort(roughness)[(len(whole) - 1) // 2]]
    shared = bridged(trials[base])
    trials -= (shared - shared.mean(axis=1, keepdims=True)) / (1 + np.sqrt(len(trials)))
    trials[base] = np.nan
    return trials


def shared_samples(first: Floats, second: Floats) -> int:
    """How many of the second's samples end the first as well, whatever baseline each was given."""
    if min(first.shape[1], second.shape[1]) <= _LEAST_OVERLAP:
        return 0
    # Two channels are enough to rule out most neighbours.
    if not _matching_starts(*_steps(first[:2], second[:2])).size:
        return 0
    before, after, slack = _steps(first, second)
    for start in _matching_starts(before, after, slack):
        count = min(before.shape[1] - start, after.shape[1])
        shared = after[:, :count]
        if np.count_nonzero(shared.any(axis=0)) < _LEAST_OVERLAP:
            break
        if (np.abs(before[:, start : start + count] - shared) <= slack).all():
            return int(count) + 1
    return 0


def _steps(first: Floats, second: Floats) -> tuple[Floats, Floats, Floats]:
    """Each epoch's steps from sample to sample, and by how much two equal ones may differ."""
    before, after = np.nan_to_num(np.diff(first)), np.nan_to_num(np.diff(second))
    return before, after, 1e-4 * np.abs(after).mean(axis=1, keepdims=True)


def _matching_starts(before: Floats, after: Floats, slack: Floats) -> Array:
    return np.flatnonzero((np.abs(before - after[:, :1]) <= slack).all(axis=0))
