"""What every kind of coupling has in common."""

from abc import ABC, abstractmethod

from ..._base.engine import Engine
from ..._base.types import Array
from ..signals import Signals
from ..verdicts import Verdicts


class Coupling(ABC):
    """No channel that reaches a coupling is flat. NaN marks a sample that may not be used."""

    def check_lags(self, max_lag: int) -> None:  # noqa: B027 - most take any lag
        """Raise `ValueError` if the question has no meaning with these lags."""

    def unseen(self, redundancy: float) -> float:
        """What the test's own variance misses, of the factor by which its samples repeat."""
        return redundancy

    @abstractmethod
    def test(self, signals: Signals, engine: Engine) -> Verdicts:
        """The robust test of every pair, within `signals.band` if there is one."""

    @abstractmethod
    def curves(self, signals: Signals, engine: Engine) -> Array:
        """(pairs, lags) correlations, centred on 0 for a pair that is not coupled in this way.

        They are what one person or trial gives to a test across many.
        """

    @abstractmethod
    def describe(self) -> str:
        """What a manuscript's methods should add for this question."""
