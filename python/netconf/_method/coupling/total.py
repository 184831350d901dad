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

    def unseen(self, redundancy: float) -> float:
        """Bartlett's sum sees most of it. Simulations of 2 to 5 epochs set the rest."""
        return 1 + (redundancy - 1) ** 2 / 2

    def curves(self, signals: Signals, engine: Engine) -> Array:
        return engine.curves(signals, delayed=False).reshape(-1, len(signals.divisors))

    def describe(self) -> str:
        return ""
