"""Two channels are correlated at some lag, for whatever reason. The work is in `rust/robust`."""

from ..._base.engine import Engine
from ..._base.types import Array
from ..signals import Signals
from ..verdicts import Verdicts
from ._base import Coupling


class Question(Coupling):
    def test(self, signals: Signals, engine: Engine) -> Verdicts:
        correlation, lag, pvalues, _ = engine.robust(signals, delayed=False)
        return Verdicts(correlation, lag, pvalues)

    def curves(self, signals: Signals, engine: Engine) -> Array:
        return engine.curves(signals, delayed=False).reshape(-1, len(signals.divisors))

    def describe(self) -> str:
        return ""
