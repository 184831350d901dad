"""The paper's analytic test: the Fisher transform and the Gumbel limit."""

from dataclasses import dataclass

import numpy as np

from ..._base.checks import one_of
from ..._base.engine import Engine
from ..._base.types import Floats
from ..._core import FISHER_LIMIT
from ..edges import EdgeTable
from ..signals import Signals
from ._base import SignificanceTest


def gumbel_constants(n_lags: int) -> tuple[float, float]:
    a = np.sqrt(2 * np.log(n_lags))
    return a, a - (np.log(np.log(n_lags)) + np.log(4 * np.pi)) / (2 * a)


def gumbel_tail(z: Floats, n_lags: int) -> Floats:
    """1 - P[z] of Eq. 4. Subtracting from 1 would give exactly 0 past z = 14."""
    a, b = gumbel_constants(n_lags)
    tail: Floats = -np.expm1(-2 * np.exp(-a * (z - b)))
    return np.maximum(tail, np.finfo(float).tiny, out=tail)


@dataclass(frozen=True)
class Test(SignificanceTest):
    scale: str = "pooled"

    def __post_init__(self) -> None:
        one_of("scale", self.scale, ("pooled", "pair"))

    def check_lags(self, max_lag: int, n_times: int) -> None:
        if max_lag == 0:
            raise ValueError(
                "max_lag=0 leaves method='extremum' no spread over lags to measure; "
                "use a longer lag, or method='robust'"
            )

    def run(self, signals: Signals, engine: Engine, seed: int | None) -> EdgeTable:
        correlation, lag, deviation = engine.peaks(signals, True)
        z = np.arctanh(np.minimum(np.abs(correlation), FISHER_LIMIT), dtype=float)  # Eq. 3
        scale = deviation.mean(dtype=float) if self.scale == "pooled" else deviation
        z /= np.maximum(scale, np.finfo(np.float32).eps)
        return EdgeTable.of(correlation, lag, gumbel_tail(z, len(signals.divisors)))

    def describe(self) -> str:
        scale = "averaged over all pairs" if self.scale == "pooled" else "for that pair"
        return (
            "Each pair was tested with the extremum method: the Fisher-transformed peak was "
            f"divided by the standard deviation over lags ({scale}) and compared with the Gumbel "
            "limit."
        )
