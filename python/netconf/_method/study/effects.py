"""A design's effect on one value for each unit and pair, with its error."""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..uncertainty.intervals import Estimates
from ..uncertainty.jackknife import directions
from .model import Contrast, Design

_MOST_ROWS = 64  # of influence. More people are summed in sets, which are independent too
_VALUES_AT_ONCE = 2**17


class Effects(NamedTuple):
    """One value per pair, and NaN where too few units have it."""

    effect: Array
    error: Array
    df: Array
    first: Array  # what the model predicts for the contrast's first row
    second: Array
    influence: Array
    contrast: Array  # which of the design's
    n_contrasts: int = 1

    def pvalues(self, minimum_effect: float = 0) -> Floats:
        from scipy.special import stdtr

        t = np.maximum(np.abs(self.effect, dtype=float) - minimum_effect, 0) / self.error
        chance = 2 * self.n_contrasts * stdtr(self.df.astype(float), -t)
        return np.clip(chance, np.finfo(float).tiny, 1)

    def estimates(self) -> Estimates:
        return Estimates(self.effect, self.error, self.df, self.pvalues())


def estimate_effects(values: Array, design: Design) -> Effects:
    """From (units, pairs). Of several contrasts, each pair gets its most significant one, with
    Bonferroni's correction."""
    each = [_estimate(values, design, contrast) for contrast in design.contrasts]
    if len(each) == 1:
        return each[0]
    best = np.nan_to_num([one.pvalues() for one in each], nan=2).argmin(axis=0)
    chosen = np.array([one[:5] for one in each])[best, :, np.arange(len(best))].T
    # Only the influences of one and the same contrast show how the pairs vary together.
    influence = each[np.bincount(best).argmax()].influence
    return Effects(*chosen, influence, best, len(each))  # type: ignore[call-arg]


def _estimate(values: Array, design: Design, contrast: Contrast) -> Effects:
    n_units, n_pairs = values.shape
    n_people = n_units if design.clusters is None else int(design.clusters.max()) + 1
    n_rows, at_once = min(n_people, _MOST_ROWS), max(_VALUES_AT_ONCE // n_units, 1)
    found = np.full((5, n_pairs), np.nan, np.float32)
    influence = np.zeros((n_pairs, n_rows), np.int8)
    for start in range(0, n_pairs, at_once):
        slab = values[:, start : start + at_once]
        for model, pairs in design.models(~np.isnan(slab), contrast):
            is_whole = (len(model.units), len(pairs)) == slab.shape
            own = slab if is_whole else slab[model.units[:, None], pairs]
            fit = model.fit(own := own.astype(float))
            found[:, start + pairs] = [fit.effect, fit.error, fit.df, *model.levels(own)]
            scores = np.zeros((-(-n_people // n_rows) * n_rows, len(pairs)), np.float32)
            scores[model.people] = fit.scores
            influence[start + pairs] = directions(
                scores.reshape(-1, n_rows, len(pairs)).sum(axis=0)
            )
    return Effects(*found, influence, np.zeros(n_pairs, np.int32))  # type: ignore[call-arg]
