"""One stretch of samples, checked and in the form that the Rust core takes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._base.engine import Engine
from .._base.types import Flags, Floats
from .._recording.usable import Excerpt
from .lags import Lags


@dataclass(frozen=True)
class Signals:
    data: Floats
    means: Floats
    deviations: Floats  # 0 for a flat channel, NaN for one with missing values
    divisors: Floats

    @classmethod
    def measure(cls, excerpt: Excerpt, lags: Lags, engine: Engine) -> Self:
        data = np.require(excerpt.data, np.float64, ["C", "A"])
        means, deviations = engine.moments(data)
        deviations[excerpt.hidden_flats()] = 0
        return cls(data, means, deviations, lags.divisors(data.shape[1]))

    @property
    def max_lag(self) -> int:
        return len(self.divisors) // 2

    @property
    def usable(self) -> Flags:
        return self.deviations > 0

    def only(self, chosen: Flags) -> Self:
        if chosen.all():
            return self
        parts = self.data[chosen], self.means[chosen], self.deviations[chosen]
        return type(self)(*parts, self.divisors)

    def standardized(self) -> Floats:
        return (self.data - self.means[:, None]) / self.deviations[:, None]
