"""A plain cut on the peak's size, with no p-values and no claim of confidence."""

from dataclasses import dataclass

import numpy as np

from ..._base.checks import positive
from ..._base.engine import Engine
from ..edges import EdgeTable
from ..signals import Signals
from ._base import SignificanceTest


@dataclass(frozen=True)
class Test(SignificanceTest):
    threshold: float = 0.75

    def __post_init__(self) -> None:
        positive("threshold", self.threshold, below=1)

    def run(self, signals: Signals, engine: Engine, seed: int | None) -> EdgeTable:
        correlation, lag, _ = engine.peaks(signals, False)
        return EdgeTable.of(correlation, lag, np.full(len(lag), np.nan))

    def describe(self) -> str:
        return (
            f"Pairs whose peak exceeded {self.threshold:g} in size were taken as edges, without a "
            "significance test."
        )
