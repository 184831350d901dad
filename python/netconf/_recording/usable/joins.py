"""Joins that no source declares: runs put end to end, each with its own mean."""

import numpy as np

from ..._base.types import Floats
from ..._core import JOIN_REACH as _REACH
from ..._core import join_evidence

_LONGEST = 20_000  # samples; beyond this, what a few steps leave behind is too little to matter
_MOST_CHANNELS = 20
_BY_CHANCE = 0.01  # the share of unbroken recordings that may be given a join
_LASTING = 0.5  # of a jump, at least, is still there after `_REACH` samples


@np.errstate(over="ignore", invalid="ignore")
def find_joins(data: Floats) -> list[int]:
    """The samples at which many channels jump at once, and then stay at their new levels."""
    if not 8 * _REACH <= data.shape[1] <= _LONGEST:
        return []
    some = data[:: -(-len(data) // _MOST_CHANNELS)]
    evidence = join_evidence(np.require(some, float, ["C", "A"]))

    # The usual values' tail is carried on as an exponential's, since channels may move as one.
    high, higher = np.sort(evidence)[[len(evidence) * 3 // 4, len(evidence) * 19 // 20]]
    least = higher + (higher - high) * np.log(len(evidence) / 20 / _BY_CHANCE) / np.log(5)
    joins: list[int] = []
    for time in sorted(np.flatnonzero(evidence > least), key=lambda time: -evidence[time]):
        start = int(time) + _REACH
        if all(abs(start - other) > _REACH for other in joins) and _lasts(data, start):
            joins.append(start)
    return sorted(joins)


def _lasts(data: Floats, start: int) -> bool:
    """Whether most channels step and stay, where a spike would come back and a wave go on."""
    around = data[:, max(start - 3 * _REACH, 0) : start + 3 * _REACH]
    before, after = np.hsplit(around, [min(start, 3 * _REACH)])
    jump = after[:, 0] - before[:, -1]
    before, after, jump = (values[np.isfinite(jump)] for values in (before, after, jump))
    shift = np.nanmedian(after, axis=1) - np.nanmedian(before, axis=1)
    spread = np.hypot(np.nanstd(before, axis=1), np.nanstd(after, axis=1))
    if not (known := np.isfinite(shift) & (spread > 0)).any():
        return False
    jump, shift = jump[known] / spread[known], shift[known] / spread[known]
    agreement = jump @ shift / max(jump @ jump, shift @ shift, np.finfo(float).tiny)
    return bool(agreement > _LASTING and np.median(np.abs(shift)) > _LASTING)
