"""Two channels are correlated at some lag, for whatever reason. The work is in `rust/robust`."""

from ..._base.engine import Engine
from ..edges import EdgeTable
from ..signals import Signals
from .base import Coupling


class Total(Coupling):
    meaning = "An edge is a correlation, not a direct connection."

    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        correlation, lag, pvalues, _ = engine.robust(signals, delayed=False)
        return EdgeTable.of(correlation, lag, pvalues)

    def describe(self) -> str:
        return ""
