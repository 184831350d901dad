"""Contrasts over lags: each lag alone, and smooth sums over neighbouring lags.

The sums find coupling that is slow, or whose lag varies a little from unit to unit.
One recording counts excursions instead (`rust/robust/tail.rs`), which needs the correlation of
neighbouring lags; across units that is unknown, so Bonferroni's bound serves.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._base.types import Array, Flags, Floats

# These share out the error rate, so they bear on power and never on validity.
_SCALE_RATIO = 3
_FINEST_WEIGHT = 0.6  # the coarser scales share the rest
_ADAPTIVE_WEIGHT = 0.5  # follows the units' mean square, to this power
_ADAPTIVE_POWER = 4
_NEARNESS = 0.1


@dataclass(frozen=True)
class LagContrasts:
    shapes: Any  # sparse (contrasts, lags), each of norm 1; the first are the single lags
    alpha_weights: Floats  # before any data is seen

    @classmethod
    def over(cls, max_lag: int, positive_only: bool = False) -> Self:
        from scipy import sparse

        n_lags, reach = 2 * max_lag + 1, _SCALE_RATIO
        shapes = [sparse.eye_array(n_lags)]
        tested = [(np.arange(n_lags) > max_lag) | (not positive_only)]
        while reach <= n_lags and (not positive_only or (reach + 1) // 2 <= max_lag):
            step, offsets = (reach + 1) // 2, np.arange(1 - reach, reach)
            centres = step * np.arange(
                1 if positive_only else -(max_lag // step), max_lag // step + 1
            )
            lags = max_lag + centres[:, None] + offsets
            window = np.cos(np.pi / 2 * offsets / reach) ** 2 * ((lags >= 0) & (lags < n_lags))
            window /= np.linalg.norm(window, axis=1, keepdims=True)
            at = np.nonzero(window)
            shapes.append(sparse.coo_array((window[at], (at[0], lags[at])), (len(lags), n_lags)))
            tested.append(np.ones(len(centres), bool))
            reach *= _SCALE_RATIO
        finest, *coarse = (among / among.sum() for among in tested)
        weights = np.concatenate(
            [_FINEST_WEIGHT * finest, *((1 - _FINEST_WEIGHT) / len(coarse) * own for own in coarse)]
        )
        return cls(sparse.vstack(shapes, "csr", np.float32), weights / weights.sum())

    @property
    def n_lags(self) -> int:
        return self.shapes.shape[1]

    def of(self, curves: Array) -> Array:
        """From (lags, units, pairs) to (contrasts, units, pairs)."""
        if self.n_lags == 1:
            return curves
        return (self.shapes @ curves.reshape(len(curves), -1)).reshape(-1, *curves.shape[1:])

    def weights(self, mean_squares: Array) -> Floats:
        """Each contrast's part of a pair's error rate, given the units' mean square there.

        Under the null hypothesis a t statistic is independent of that mean square, so the weights
        may follow it for free (Westfall, Kropf and Finos, 2004).
        """
        peak, fixed = mean_squares.max(axis=0), self.alpha_weights[:, None]
        relative = (mean_squares + (peak == 0)) / (peak + (peak == 0))
        adaptive = fixed * np.square(relative) ** (_ADAPTIVE_POWER / 2) + np.finfo(float).tiny * (
            fixed > 0
        )
        return (1 - _ADAPTIVE_WEIGHT) * fixed + _ADAPTIVE_WEIGHT * adaptive / adaptive.sum(axis=0)

    def peak(self, effect: Array, convincing: Flags) -> Array:
        """For each pair, the index of the lag that adds most to its largest convincing effect.

        The steadiest effect will not do, for a peak's side lobes can be steadier than the peak.
        A rhythm's crests and troughs are nearly alike, so the shorter lag has a slight advantage.
        """
        distances = self.shapes.power(2) @ np.abs(np.arange(self.n_lags) - self.n_lags // 2)
        sizes = np.abs(effect) / (1 + distances[:, None]) ** _NEARNESS
        best = np.where(convincing, sizes, -1).argmax(axis=0)
        along = effect[: self.n_lags] * np.copysign(1, effect[best, np.arange(len(best))])
        is_within = (self.shapes[best].toarray() > 0) & (self.alpha_weights[: self.n_lags] > 0)
        return np.where(is_within.T, along, -np.inf).argmax(axis=0)
