"""One stretch of samples, checked and in the form that the Rust core takes."""

from dataclasses import dataclass, replace
from itertools import compress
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
    names: tuple[str, ...] = ()
    coupling: str = "total"
    band: tuple[float, float] | None = None  # in cycles per sample
    spent: int = 0  # degrees of freedom that confounds have used up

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
        return replace(
            self,
            data=self.data[chosen],
            means=self.means[chosen],
            deviations=self.deviations[chosen],
            names=tuple(compress(self.names, chosen)),
        )

    def standardized(self) -> Floats:
        return (self.data - self.means[:, None]) / self.deviations[:, None]
