"""The paper's cautionary test: Bartlett's variance and a normal tail."""

from dataclasses import dataclass

import numpy as np

from ..._base.engine import Engine
from ..edges import EdgeTable
from ..signals import Signals
from ._bartlett import variance_inflation
from ._base import SignificanceTest


@dataclass(frozen=True)
class Test(SignificanceTest):
    caution = (
        "The p-values of method='naive' are wrong: it ignores that the peak is the largest of "
        "many lags, and can declare far too many edges"
    )

    def run(self, signals: Signals, engine: Engine, seed: int | None) -> EdgeTable:
        from scipy.special import erfc

        correlation, lag, _ = engine.peaks(signals, False)
        variance = variance_inflation(signals) / (signals.data.shape[1] - np.abs(lag))  # Eq. 2
        pvalues = erfc(np.abs(correlation) / np.sqrt(2 * variance))
        return EdgeTable.of(correlation, lag, np.maximum(pvalues, np.finfo(float).tiny))

    def describe(self) -> str:
        return (
            "Each pair was tested with the naive method (Bartlett's variance and a normal tail), "
            "whose p-values are known to be too small."
        )
