"""The linear model over units, of which groups, comparisons and regressions are cases.

It is least squares with the CR2 sandwich variance and the degrees of freedom of Bell and McCaffrey
(2002). With one group that is Student's test, with two Welch's, and with pairs the paired test.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from ..._base.types import Array, Flags, Floats
from ..uncertainty.serial import serial_factors
from . import LEAST_UNITS

_ROUNDING = 1e-8
_LEAST_VARIANCE = 1e-14  # the rounding of single precision
_RATIO_DEVIATIONS = 2.0  # a 95% interval for the log of the ratio of two variances


class Dependence(NamedTuple):
    """How the units of one condition depend on each other."""

    n_means: int = 0  # mean waveforms that were taken off them
    serial: float = 0.0  # the correlation of neighbours
    overlap: float = 1.0  # how many units a sample is in

    def factors(self, n: int) -> tuple[float, float]:
        """For the variance of n units' mean, and for its degrees of freedom."""
        # Residuals correlate by -1 / (n - 1), and their products by the square of that.
        kept = max(n / self.overlap - 1 - self.n_means, 1) / (n - 1)
        wider, fewer = serial_factors(self.serial, n)
        return wider / kept, fewer * kept


class Contrast(NamedTuple):
    """The difference of two rows of the design, per `span`. NaN stands for a column's mean."""

    first: Floats
    second: Floats
    span: float = 1.0
    label: str = ""

    @property
    def weights(self) -> Floats:
        return np.nan_to_num(self.second - self.first) / self.span


@dataclass(frozen=True)
class Design:
    matrix: Floats  # (units, columns)
    contrasts: Sequence[Contrast]
    clusters: Array | None = None  # each unit's person, where one has several
    is_paired: bool = False  # a person counts only with all of their units
    dependences: Sequence[Dependence] = ()  # of the first condition, and of the second
    _whole: dict[tuple[int, bool], "LinearModel"] = field(default_factory=dict, init=False)

    @classmethod
    def mean(cls, n: int, dependence: Dependence, clusters: Array | None = None) -> Self:
        contrast = Contrast(np.zeros(1), np.ones(1))
        return cls(np.ones((n, 1)), [contrast], clusters, dependences=[dependence])

    @classmethod
    def two_groups(
        cls, sizes: Sequence[int], dependences: Sequence[Dependence], paired: bool
    ) -> Self:
        clusters = np.tile(np.arange(sizes[0]), 2) if paired else None
        if paired:
            dependences = [Dependence(*map(max, *dependences))]
        matrix = np.repeat(np.eye(2), sizes, axis=0)
        return cls(matrix, [Contrast(*np.eye(2))], clusters, paired, dependences)

    def models(self, present: Flags, contrast: Contrast) -> Iterator[tuple["LinearModel", Array]]:
        """A model for each set of units that has some pairs, from (units, pairs), and those pairs.

        Pairs for which the contrast cannot be estimated are left out.
        """
        if self.is_paired:
            present = np.tile(np.logical_and(*np.split(present, 2)), (2, 1))
        sets = [np.arange(present.shape[1])]
        if not present.all():
            _, which = np.unique(np.packbits(present, axis=0).T, axis=0, return_inverse=True)
            order = np.argsort(which.ravel(), kind="stable")
            sets = np.split(order, np.flatnonzero(np.diff(which.ravel()[order])) + 1)
        for pairs in sets:
            if len(units := np.flatnonzero(present[:, pairs[0]])) >= LEAST_UNITS:
                key = id(contrast), len(units) == len(present)
                model = self._whole.get(key) or LinearModel(self, contrast, units)
                self._whole.update({key: model} if key[1] else {})
                yield from [(model, pairs)] * model.is_estimable


class Fit(NamedTuple):
    effect: Array
    error: Array
    df: Array
    scores: Array  # (..., people, pairs): each one's part in the error


class LinearModel:
    """Its outcomes are (..., units, pairs), for just its own `units`."""

    def __init__(self, design: Design, contrast: Contrast, units: Array) -> None:
        from scipy.sparse import csr_array

        self.units, self._matrix, n = units, design.matrix[units], len(units)
        labels = units if design.clusters is None else design.clusters[units]
        self.people, clusters = np.unique(labels, return_inverse=True)
        left, sizes, right = np.linalg.svd(self._matrix, full_matrices=False)
        kept = sizes > _ROUNDING * sizes[0]
        basis, right = left[:, kept], right[kept]
        self._solver, self._contrast = basis / sizes[kept] @ right, contrast
        weights = self._solver @ contrast.weights
        adjusted, is_sole = _cr2(weights, basis, clusters)
        self._basis, self._weights = basis, weights
        self._adjusted = adjusted[:, None]
        sums = csr_array((np.ones(n), (clusters, np.arange(n))))
        self._sums = None if design.clusters is None else sums

        # People on the two sides of the contrast may differ in variance, as Welch's do.
        signs = np.sign(weights) * (np.abs(weights) > _ROUNDING * np.abs(weights).max())
        sides = [sums @ (signs == sign) > 0 for sign in (-1, 1)]
        if (sides[0] & sides[1]).any() or not sides[0].any():
            sides = [sides[0] | sides[1]]
        unexplained = contrast.weights - right.T @ (right @ contrast.weights)
        self.is_estimable = bool(
            np.abs(unexplained).max() < 1e-6 * np.abs(contrast.weights).max()
            and min(map(np.count_nonzero, sides)) >= LEAST_UNITS
            and not is_sole
        )
        if self.is_estimable:
            squares, leverages = sums @ adjusted**2, sums @ (adjusted[:, None] * basis)
            dependences = design.dependences or [Dependence()] * len(sides)
            wider, fewer = np.transpose(
                [own.factors(side.sum()) for own, side in zip(dependences, sides, strict=True)]
            )
            self._sides = wider[:, None] * sides
            moments = [_bell_mccaffrey(squares[side], leverages[side]) for side in sides]
            self._if_equal, df = np.transpose(moments)
            self._df = np.maximum(df * fewer, 1)

    def fit(self, outcomes: Array) -> Fit:
        along = self._basis.T @ outcomes
        effect, scores = (self._weights @ self._basis) @ along, self._basis @ along
        np.subtract(outcomes, scores, out=scores)
        scores *= self._adjusted
        if self._sums is not None:
            rows = np.moveaxis(scores, -2, 0)
            summed = self._sums @ rows.reshape(len(rows), -1)
            scores = np.moveaxis(summed.reshape(-1, *rows.shape[1:]), 0, -2)
        variances = np.moveaxis(self._sides @ np.square(scores), -2, 0) + _LEAST_VARIANCE
        error = np.sqrt(variances.sum(axis=0))
        return Fit(effect, error, self._degrees_of_freedom(variances), scores)

    def levels(self, outcomes: Array) -> Array:
        """(2, ..., pairs): what it predicts for the contrast's first row, and for its second."""
        rows = np.array(self._contrast[:2])
        weights = np.where(np.isnan(rows), self._matrix.mean(axis=0), rows) @ self._solver.T
        return np.moveaxis(weights @ outcomes, -2, 0)

    def _degrees_of_freedom(self, variances: Array) -> Array:
        """Satterthwaite's, at the least favourable ratio of the variances that is plausible.

        Far in the tail, Welch's test errs when the larger variance comes out small by chance,
        which raises the degrees of freedom as well as t.
        """
        if len(variances) == 1:
            return np.full(variances.shape[1:], self._df[0])
        (first, second), if_equal = self._df, self._if_equal[0] / self._if_equal[1]
        doubt = np.exp(_RATIO_DEVIATIONS * np.sqrt(2 / first + 2 / second))
        seen = variances[0] / variances[1]
        ratios = np.maximum(seen * doubt, if_equal), np.minimum(seen / doubt, if_equal)
        high, low = ((1 + ratio) ** 2 / (ratio**2 / first + 1 / second) for ratio in ratios)
        return np.minimum(high, low)


def _cr2(weights: Floats, basis: Floats, clusters: Array) -> tuple[Floats, bool]:
    """Each cluster's weights times (I - H)^(-1/2), and whether the effect rests on one cluster,
    whose own error then no residual shows."""
    adjusted, order, is_sole = np.empty(len(weights)), np.argsort(clusters, kind="stable"), False
    sizes = np.bincount(clusters)[clusters[order]]
    for size in np.unique(sizes):
        rows = order[sizes == size].reshape(-1, size)
        values, vectors = np.linalg.eigh(np.eye(size) - basis[rows] @ basis[rows].mT)
        along, is_fitted = (weights[rows][:, None] @ vectors)[:, 0], values < _ROUNDING
        is_sole |= bool((np.abs(along[is_fitted]) > 1e-6 * np.abs(weights).max()).any())
        along /= np.sqrt(np.where(is_fitted, np.inf, values))
        adjusted[rows] = (vectors @ along[..., None])[..., 0]
    return adjusted, is_sole


def _bell_mccaffrey(squares: Floats, leverages: Floats) -> tuple[float, float]:
    """The mean of a sum of squared scores for errors of variance 1, and its degrees of freedom.

    The scores' covariance is diag(squares) less the products of the rows of `leverages`.
    """
    own = np.square(leverages).sum(axis=1)
    trace = (squares - own).sum()
    spread = (squares**2 - 2 * squares * own).sum() + np.square(leverages.T @ leverages).sum()
    return float(trace), float(trace**2 / spread)
