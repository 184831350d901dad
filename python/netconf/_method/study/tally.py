"""Running sums over units, so that no unit has to be kept."""

from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from .looks import Looks

LEAST_UNITS = 3
_LEAST_VARIANCE = 1e-12  # the rounding of single precision
_ALIKE = 0.5
_MOST_SERIAL = 0.8


class Tie(Enum):
    """How the units depend on each other."""

    NONE = auto()
    MEAN = auto()  # their mean waveform was taken off each
    SERIAL = auto()  # they follow each other in one recording


class Estimate(NamedTuple):
    """Of the units' mean, for some pairs and every look."""

    mean: Floats
    variance: Floats
    freedom: Floats  # (pairs, 1)
    energy: Floats  # the units' mean square


class Tally:
    def __init__(
        self, n_pairs: int, looks: Looks, tie: Tie = Tie.NONE, redundancy: float = 1
    ) -> None:
        """`redundancy` is how many units a sample is in, if they overlap."""
        self._redundancy = redundancy
        self.tie, self._n_looks = tie, len(looks.shares)
        self.count = np.zeros(n_pairs, int)
        self._sums, self._squares = np.zeros((2, n_pairs, looks.n_values))
        if tie is Tie.SERIAL:
            self._steps, self._last = np.zeros((2, n_pairs, looks.n_values), np.float32)

    def add(self, values: Array) -> None:
        """One unit's (pairs, values). A pair that it lacks is a row of NaN."""
        present = ~np.isnan(values[:, 0])
        rows = slice(None) if present.all() else present
        if self.tie is Tie.SERIAL:
            again = present & (self.count > 0)
            self._steps[again] += (values[again] - self._last[again]) ** 2
            self._last[rows] = values[rows]
        own = values[rows].astype(float)
        self.count += present
        self._sums[rows] += own
        self._squares[rows] += np.square(own, out=own)

    def estimate(self, pairs: Array) -> Estimate:
        """For pairs that have `LEAST_UNITS` or more."""
        n = self.count[pairs, None]
        mean, energy = self._sums[pairs] / n, self._squares[pairs] / n
        variance, freedom = np.maximum(energy - mean**2, _LEAST_VARIANCE) / (n - 1), n - 1.0
        if self.tie is Tie.MEAN:
            # Residuals correlate by -1 / (n - 1), and their products by the square of that.
            variance, freedom = variance * (n - 1) / (n - 2), n - 2.0
        elif self.tie is Tie.SERIAL:
            # As for an autoregression of order 1, whose sample variance also falls short.
            rho = self.serial_correlation
            inflation = (1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n) / (n * (1 - rho) ** 2)
            variance = variance * inflation * (n - 1) / (n - inflation)
            freedom = np.maximum(freedom * (1 - rho**2) / (1 + rho**2), 1)
        if self._redundancy > 1:
            distinct = np.maximum(n / self._redundancy, 2)
            variance, freedom = (
                variance * (n - 1) / (distinct - 1),
                np.minimum(freedom, distinct - 1),
            )
        return Estimate(mean, variance, freedom, energy)

    @property
    def serial_correlation(self) -> float:
        """Of neighbouring units, with one standard error added: too low a value is the danger."""
        return float(np.clip(sum(self._serial), 0, _MOST_SERIAL))

    @property
    def drifts(self) -> bool:
        """Whether neighbours are plainly too alike for `serial_correlation` to be relied on."""
        return self.tie is Tie.SERIAL and self._serial[0] > max(_ALIKE, 3 * self._serial[1])

    @cached_property
    def _serial(self) -> tuple[float, float]:
        """With its standard error, by von Neumann's ratio at each pair's most energetic look.

        One pair's ratio is too noisy to use. Coupling is what drifts, so strong pairs weigh most.
        """
        looks = self._squares[:, : self._n_looks].argmax(axis=1)
        at, n = (np.arange(len(looks)), looks), np.maximum(self.count, 1)
        scatter = self._squares[at] - self._sums[at] ** 2 / n
        if not (used := (n >= LEAST_UNITS) & (scatter > n * _LEAST_VARIANCE)).any():
            return 0.0, 0.0
        seen, n = 1 - self._steps[at][used] / (2 * scatter[used]), n[used]
        shares = self._squares[at][used] ** 2
        # The ratio understates a correlation by about 4 parts in n.
        weights = shares / shares.sum() / np.maximum(1 - 4 / n, 0.5)
        return float(weights @ seen), float(np.sqrt(weights**2 @ (1 / n)))
