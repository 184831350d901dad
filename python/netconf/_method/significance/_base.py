"""What every significance test has in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from ..._base.engine import Engine
from ..edges import EdgeTable
from ..signals import Signals


@dataclass(frozen=True)
class SignificanceTest(ABC):
    """A subclass's fields are its options, which it checks in `__post_init__`."""

    min_samples: ClassVar[int] = 8
    is_random: ClassVar[bool] = False
    caution: ClassVar[str] = ""  # given as a warning on every use

    def check_lags(self, max_lag: int, n_times: int) -> None:  # noqa: B027 - most take any lag
        """Raise `ValueError` if the test cannot search these lags."""

    @abstractmethod
    def run(self, signals: Signals, engine: Engine, seed: int | None) -> EdgeTable:
        """Test every pair. No channel is flat, and only the robust test is given holes."""

    @abstractmethod
    def describe(self) -> str:
        """A sentence for a manuscript's methods."""
