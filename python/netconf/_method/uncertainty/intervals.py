"""Intervals and tests for an estimate at a lag that was chosen for being its peak."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats


class Estimates(NamedTuple):
    value: Array
    error: Array
    df: Array
    pvalues: Floats  # of the value being 0, with the choice of lag allowed for

    def plain_interval(self, confidence: float, n_tests: int = 1) -> Floats:
        """Student's, with Bonferroni's correction if the value was chosen among several."""
        from scipy.special import stdtrit

        reach = -stdtrit(self.df.astype(float), (1 - confidence) / 2 / n_tests) * self.error
        return np.array([self.value - reach, self.value + reach])

    def interval(self, confidence: float) -> Floats:
        """Student's, but the choice of a peak pushes it outwards, so its inner end gets only the
        error rate that the pair's own test has left. Where none is left, the interval holds 0."""
        from scipy.special import stdtrit

        size, alpha = np.abs(self.value, dtype=float), 1 - confidence
        df, left = self.df.astype(float), alpha - self.pvalues
        reach = -stdtrit(df, alpha / 2) * self.error
        inner = np.minimum(size - reach, 0)
        at = left > 0
        nearest = size[at] + stdtrit(df[at], left[at] / 2) * self.error[at]
        inner[at] = np.maximum(nearest, inner[at])
        return np.where(self.value < 0, [-size - reach, -inner], [inner, size + reach])

    def beyond(self, least: float) -> Floats:
        """The p-value of a size of at most `least`: the larger of the pair's own and that of a
        one-sided t test, which is an intersection-union test (Berger, 1982)."""
        from scipy.special import stdtr

        error = np.maximum(self.error, np.finfo(np.float32).tiny, dtype=float)
        chance = stdtr(self.df.astype(float), (least - np.abs(self.value)) / error)
        return np.maximum(self.pvalues, np.nan_to_num(chance, nan=1))
