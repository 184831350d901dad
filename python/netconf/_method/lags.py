"""The lags that are searched."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._base.checks import one_of
from .._base.durations import to_samples
from .._base.types import Array, Floats


def default_max_lag(n_times: int) -> int:
    return min(100, n_times // 4)  # the paper's 100


@dataclass(frozen=True)
class Lags:
    """Which lags are searched, and how Eq. 1 is normalised."""

    max_lag: int
    normalization: str

    @classmethod
    def resolve(cls, max_lag: Any, normalization: str, n_times: int, sfreq: float | None) -> Self:
        one_of("normalization", normalization, ("n", "paper"))
        if max_lag is None:
            return cls(default_max_lag(n_times), normalization)
        samples = to_samples("max_lag", max_lag, sfreq)
        longest = (n_times - 1) // 2 if normalization == "paper" else n_times - 1
        if samples > longest:
            raise ValueError(
                f"max_lag={max_lag!r} is too long for {n_times} samples; use at most {longest}"
            )
        return cls(samples, normalization)

    def divisors(self, n_times: int) -> Floats:
        """Eq. 1's divisor at each lag."""
        lags = np.abs(np.arange(-self.max_lag, self.max_lag + 1.0))
        return n_times - 2 * lags * (self.normalization == "paper")

    def bounded(self, correlation: Array) -> Array:
        """Takes rounding past 1 off, in place. With the paper's divisor, passing 1 is real."""
        if self.normalization == "n":
            np.clip(correlation, -1, 1, out=correlation)
        return correlation
