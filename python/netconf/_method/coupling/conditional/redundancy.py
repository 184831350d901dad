"""Channels that hold nothing new: copies of another, and exact sums of several."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from ...._base.checks import counted, listed
from ...._base.engine import Engine
from ...._base.pairs import count_pairs, ends
from ...._base.types import Array, Flags, Floats
from ...signals import Signals

# A share of a channel's variance as small as this is the rounding of a 16-bit file, or less.
_ROUNDING = 1e-5
# Rank is missing only if the next direction is this many times stronger.
_GAP = 30
_SAMPLES_PER_CHANNEL = 2
_INVOLVED = 1e-3
# Channels cancel, as about an average from which a few were then dropped, as far as their sum has
# less than this share of the variance that independent ones would give it.
_CANCELLING = 0.3
# Coupled channels force more on each other than independent ones. Fitted: `benchmarks/direct.py`.
_MARGIN = 1.5


def _correlation(data: Array) -> Array:
    """Of every two standardised channels, over the samples that both have."""
    real = ~np.isnan(data)
    if real.all():
        return np.asarray(data @ data.T / data.shape[1])
    filled, counts = np.where(real, data, 0), real.astype(np.float32)
    return np.asarray(filled @ filled.T / np.maximum(counts @ counts.T, 1))


@dataclass(frozen=True)
class Redundancy:
    originals: Array  # for each channel, the first one of which it is a copy, or itself
    signs: Array  # -1 for a copy that is upside down
    sums: Array  # (distinct channels, k): orthonormal weights under which the channels cancel
    is_averaged: bool  # clearly enough for the summary
    least_slopes: Floats  # [j, i]: what cancelling forces on i in the regression of j

    @classmethod
    def find(cls, signals: Signals, engine: Engine) -> Self:
        data = engine.standardized(signals)
        correlation = _correlation(data)
        originals, signs = np.arange(len(data)), np.ones(len(data), np.float32)
        for first, second in zip(*np.nonzero(np.triu(np.abs(correlation) > 0.9, 1)), strict=True):
            is_new = originals[first] == first and originals[second] == second
            if is_new and _is_copy(data[first], data[second]):
                originals[second], signs[second] = first, np.sign(correlation[first, second])
        kept = originals == np.arange(len(data))
        correlation = correlation[np.ix_(kept, kept)]
        sums = _cancelling(data[kept], correlation)
        sizes = signals.deviations[kept] / signals.deviations.max()
        left = sizes @ correlation @ sizes / (sizes @ sizes) if len(sizes) > 2 else 1
        averaged = max(1 - left / _CANCELLING, 0)
        return cls(originals, signs, sums, bool(averaged > 2 / 3), _forced(sums, sizes, averaged))

    @property
    def kept(self) -> Flags:
        return np.equal(self.originals, np.arange(len(self.originals)))

    def pairs(self, ordered: bool = False) -> tuple[Array, Array, Array]:
        """Where the two ends of every pair are among the distinct channels, and the pair's sign."""
        places, n = (np.cumsum(self.kept) - 1)[self.originals], len(self.originals)
        i, j = ends(count_pairs(n, ordered), n)
        return places[i], places[j], self.signs[i] * self.signs[j]

    def notes(self, names: Sequence[str]) -> tuple[str, ...]:
        groups = (self.originals == first for first in np.unique(self.originals[~self.kept]))
        copies = (
            f"{listed(compress(names, group))} are copies of one signal and cannot be told apart, "
            "so each has the edges of all"
            for group in groups
        )
        average = (
            "The channels cancel, as about their average; the weak coupling that this forces was "
            "estimated and allowed for",
        )
        sums = self._describe_sums(list(compress(names, self.kept)))
        return (*copies, *average * self.is_averaged, *sums)

    def _describe_sums(self, names: Sequence[str]) -> Iterator[str]:
        if self.sums.shape[1] > self.is_averaged:
            involved = list(compress(names, (self.sums**2).sum(axis=1) > _INVOLVED / len(names)))
            who = "The channels" if len(involved) == len(names) else listed(involved)
            yield (
                f"{who} are {counted(self.sums.shape[1], 'dimension')} short of full rank, as "
                "after re-referencing or removing components: one cannot be told apart from a sum "
                "of the others, so the weak coupling that this forces is not counted"
            )


def _forced(sums: Array, sizes: Floats, averaged: float) -> Floats:
    """Projecting independent channels off a sum makes each a weak negative copy of the others."""
    lost = sums @ sums.T
    slopes = np.abs(lost) / np.maximum(1 - lost.diagonal(), _ROUNDING)[:, None]
    if averaged:
        slopes = np.maximum(slopes, averaged * sizes / sizes[:, None] / (len(sizes) - 1))
    np.fill_diagonal(slopes, 0)
    return np.ascontiguousarray(_MARGIN * slopes, float)


def _is_copy(first: Array, second: Array) -> bool:
    """Judged on the steps, because a drift that two channels share can be almost all of both."""
    steps = np.diff([first, second]).astype(float)
    (own, shared), (_, other) = (real := steps[:, ~np.isnan(steps).any(axis=0)]) @ real.T
    return bool(real.shape[1] > 2 and shared**2 > (1 - _ROUNDING) * own * other)


def _cancelling(data: Array, correlation: Array) -> Array:
    none, holed = np.zeros((len(data), 0)), np.isnan(data).any(axis=0)
    # Single precision is enough to see that no direction is anywhere near that weak.
    if not holed.any() and _is_above(correlation, 30 * _ROUNDING):
        return none
    complete = data[:, ~holed].astype(float)
    if complete.shape[1] < _SAMPLES_PER_CHANNEL * len(data):
        return none
    complete -= complete.mean(axis=1, keepdims=True)
    if _is_above(products := complete @ complete.T / complete.shape[1], _ROUNDING):
        return none
    strengths, directions = np.linalg.eigh(products)
    floored = np.maximum(strengths, 1e-12)
    gaps = np.flatnonzero((floored[:-1] < _ROUNDING) & (floored[1:] > _GAP * floored[:-1]))
    return directions[:, : gaps[-1] + 1] if gaps.size else none


def _is_above(products: Array, least: float) -> bool:
    """Whether every eigenvalue is."""
    try:
        np.linalg.cholesky(products - least * np.eye(len(products)))
    except np.linalg.LinAlgError:
        return False
    return True
