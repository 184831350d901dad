"""The ways in which a pair's curve is looked at: lag by lag, and summed over neighbouring lags."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._base.types import Array, Flags, Floats

_SCALE_RATIO = 3
_FINEST_SHARE = 0.6  # of the error rate; the coarser scales share the rest
_FOCUS_SHARE = 0.5  # of the error rate, given to the looks where the units have most energy
_FOCUS_POWER = 4
_NEARNESS = 0.1
_LARGEST_CORRELATION = 0.999
# A link that is too weak to be seen in one unit is not allowed for there. Two in a row leave an
# indirect correlation of up to about this over the unit's length, which many units would show.
_INDIRECT = 4.0


@dataclass(frozen=True)
class Looks:
    """The sums find coupling that is slow, or whose lag varies a little from unit to unit."""

    shapes: Array  # (lags, looks), each of norm 1; the first are the single lags
    shares: Floats  # of the error rate, before any data is seen
    # An odd curve is as large at a lag as at its opposite, so only positive lags are tested, and
    # the whole correlation follows the looks, to say which channel leads.
    is_odd: bool
    allowance: float  # the mean correlation that an uncoupled pair may be left with

    @classmethod
    def over(cls, max_lag: int, coupling: str = "total", n_times: float = math.inf) -> Self:
        """`n_times` is the length of a unit."""
        is_odd, allowance = coupling == "delayed", (coupling == "direct") * _INDIRECT / n_times
        lags = np.arange(-max_lag, max_lag + 1)
        shapes, tested, reach = [np.eye(len(lags))], [(lags > 0) | (not is_odd)], _SCALE_RATIO
        while reach <= len(lags) and (not is_odd or (reach + 1) // 2 <= max_lag):
            step = (reach + 1) // 2
            centres = step * np.arange(1 if is_odd else -(max_lag // step), max_lag // step + 1)
            distances = np.clip((lags[:, None] - centres) / reach, -1, 1)
            shapes.append(np.cos(np.pi / 2 * distances) ** 2)
            tested.append(np.ones(len(centres), bool))
            reach *= _SCALE_RATIO
        finest, *coarse = (among / among.sum() for among in tested)
        shares = np.concatenate(
            [_FINEST_SHARE * finest, *((1 - _FINEST_SHARE) / len(coarse) * own for own in coarse)]
        )
        joined = np.hstack(shapes, dtype=np.float32)
        return cls(
            joined / np.linalg.norm(joined, axis=0), shares / shares.sum(), is_odd, allowance
        )

    @property
    def n_lags(self) -> int:
        return len(self.shapes)

    @property
    def n_values(self) -> int:
        """That a unit gives for each pair. The last is how many runs it has for each sample."""
        return len(self.shares) + self.is_odd * self.n_lags + 1

    @property
    def whole(self) -> slice:
        """Where the whole correlation is among the values."""
        return slice(len(self.shares), -1) if self.is_odd else slice(self.n_lags)

    def at(self, curves: Array, *whole: Array, breaks: Array) -> Array:
        """From (pairs, lags) correlations to (pairs, values), on Fisher's scale."""
        bounded = np.clip(curves, -_LARGEST_CORRELATION, _LARGEST_CORRELATION, dtype=np.float32)
        fisher = np.arctanh(bounded, out=bounded)
        sums = fisher @ self.shapes[:, self.n_lags :]
        return np.column_stack([fisher, sums, *whole, breaks.astype(np.float32)])

    def place(self, effect: Floats, convincing: Flags) -> Array:
        """For each pair, the index of the lag that adds most to its largest convincing effect.

        The steadiest effect will not do, for a peak's side lobes can be steadier than the peak.
        A rhythm's crests and troughs are nearly alike, so the shorter lag has a slight advantage.
        """
        distances = np.abs(np.arange(self.n_lags) - self.n_lags // 2) @ self.shapes**2
        sizes = np.abs(effect[:, : len(self.shares)]) / (1 + distances) ** _NEARNESS
        rows, look = np.arange(len(effect)), np.where(convincing, sizes, -1).argmax(axis=1)
        along = effect[:, : self.n_lags] * np.copysign(1, effect[rows, look, None])
        at = np.where(self.shapes.T[look] > 1e-6, along, -np.inf).argmax(axis=1)
        if not self.is_odd:
            return at
        whole, opposite = np.abs(effect[:, self.whole]), self.n_lags - 1 - at
        return np.where(whole[rows, at] >= whole[rows, opposite], at, opposite)

    def weights(self, energy: Floats) -> Floats:
        """Each look's share of a pair's error rate, given the units' mean square there.

        Where nothing is to be found, a t statistic is independent of that mean square, so the
        weights may follow it for free.
        """
        energy = energy[:, : len(self.shares)]
        peak = energy.max(axis=1, keepdims=True)
        relative = np.divide(energy, peak, out=np.ones_like(energy), where=peak > 0)
        focus = self.shares * relative**_FOCUS_POWER
        focus /= focus.sum(axis=1, keepdims=True)
        return (1 - _FOCUS_SHARE) * self.shares + _FOCUS_SHARE * focus
