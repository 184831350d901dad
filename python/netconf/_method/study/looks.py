"""The ways in which a pair's curve is looked at: lag by lag, and summed over neighbouring lags."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._base.types import Array, Floats

_SCALE_RATIO = 3
_FINEST_SHARE = 0.6  # of the error rate; the coarser scales share the rest
_FOCUS_SHARE = 0.5  # of the error rate, given to the looks where the units have most energy
_FOCUS_POWER = 4
_LARGEST_CORRELATION = 0.999


@dataclass(frozen=True)
class Looks:
    """The sums find coupling that is slow, or whose lag varies a little from unit to unit."""

    shapes: Array  # (lags, looks), each of norm 1; the first are the single lags
    shares: Floats  # of the error rate, before any data is seen

    @classmethod
    def over(cls, max_lag: int) -> Self:
        lags = np.arange(-max_lag, max_lag + 1)[:, None]
        scales, reach = [np.eye(len(lags))], _SCALE_RATIO
        while reach <= len(lags):
            step = (reach + 1) // 2
            centres = step * np.arange(-(max_lag // step), max_lag // step + 1)
            scales.append(np.cos(np.pi / 2 * np.clip((lags - centres) / reach, -1, 1)) ** 2)
            reach *= _SCALE_RATIO
        coarse = (1 - _FINEST_SHARE) / max(len(scales) - 1, 1)
        by_scale = zip(scales, [_FINEST_SHARE] + [coarse] * len(scales), strict=False)
        shares = np.concatenate([np.full(s.shape[1], share / s.shape[1]) for s, share in by_scale])
        shapes = np.hstack(scales)
        shapes /= np.linalg.norm(shapes, axis=0)
        return cls(shapes.astype(np.float32), shares / shares.sum())

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def n_lags(self) -> int:
        return len(self.shapes)

    def at(self, curves: Array) -> Array:
        """From (pairs, lags) correlations to (pairs, looks), on Fisher's scale."""
        bounded = np.clip(curves, -_LARGEST_CORRELATION, _LARGEST_CORRELATION, dtype=np.float32)
        fisher = np.arctanh(bounded, out=bounded)
        return np.hstack([fisher, fisher @ self.shapes[:, self.n_lags :]])

    def weights(self, energy: Floats) -> Floats:
        """Each look's share of a pair's error rate, given the units' mean square there.

        Where nothing is to be found, a t statistic is independent of that mean square, so the
        weights may follow it for free (Westfall, Kropf and Finos 2004).
        """
        peak = energy.max(axis=1, keepdims=True)
        relative = np.divide(energy, peak, out=np.ones_like(energy), where=peak > 0)
        focus = self.shares * relative**_FOCUS_POWER
        focus /= focus.sum(axis=1, keepdims=True)
        return (1 - _FOCUS_SHARE) * self.shares + _FOCUS_SHARE * focus
