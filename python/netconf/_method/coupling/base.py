"""The description of a coupling: all that the rest of netconf knows of one."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from ..._base.engine import Engine
from ..._base.pairs import count_pairs
from ..._base.types import Array
from ..edges import EdgeTable
from ..lags import default_max_lag
from ..prepare.white import block_sums, cross_correlations, known_samples, whitened
from ..signals import Signals

_WIDEST_VECTOR = 16


class Coupling(ABC):
    """A new one needs `meaning`, `test` and `describe`, and `series` if it correlates other things
    than the channels. No channel is flat, and NaN marks a sample that may not be used."""

    meaning: ClassVar[str]  # what an edge is, in a sentence
    symbol: ClassVar[str] = "r"  # of its strength
    columns: ClassVar[tuple[str, ...]] = ()  # that `test` gives beyond the usual three
    guards: ClassVar[tuple[str, ...]] = ()  # the values that `guard` may take
    least_lag: ClassVar[int] = 0  # that `max_lag` must reach
    needs_band: ClassVar[bool] = False
    is_ordered: ClassVar[bool] = False  # whether i to j and j to i are two pairs
    is_odd: ClassVar[bool] = False  # whether only the part that is odd in the lag counts
    is_conditional: ClassVar[bool] = False  # on the other channels
    resists_mixing: ClassVar[bool] = False  # whether instant mixing is allowed for
    unit_length: ClassVar[int] = 0  # samples that a trial or a block had better have

    def default_max_lag(self, n_times: int) -> int:
        return default_max_lag(n_times)

    def bytes_needed(self, n_channels: int, n_times: int, max_lag: int) -> int:
        """At the peak: results and their matrices, then samples and spectra in whole vectors."""
        n_pairs = count_pairs(n_channels, self.is_ordered)
        return 40 * n_pairs + 40 * (n_channels + _WIDEST_VECTOR) * n_times

    def minimum_effect(self, n_times: float) -> float:
        """The mean of `curves` that an uncoupled pair may have, given a unit's effective length."""
        return 0.0

    @abstractmethod
    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        """The robust test of every pair, within `signals.band` if there is one."""

    def series(self, signals: Signals, engine: Engine) -> Array:
        """A white float32 series for each channel, as `whitened` gives.

        Their correlation at a pair's lag is its strength.
        """
        return whitened(signals, engine)

    def block_sums(
        self, signals: Signals, lag: Array, starts: Sequence[int], engine: Engine
    ) -> Array:
        """(3, blocks, pairs) sums of xy, x² and y², whose totals give each pair's strength."""
        return block_sums(self.series(signals, engine), lag, starts, engine, known_samples(signals))

    def curves(self, signals: Signals, engine: Engine) -> Array:
        """(pairs, lags) correlations from `-max_lag` to `max_lag`: what one person or trial gives
        to a test across many. Of an ordered pair's, only the positive lags are looked at."""
        series, known = self.series(signals, engine), known_samples(signals)
        return cross_correlations(series, signals.max_lag, engine, known)

    def strength_factor(self, lag: Array, band: tuple[float, float] | None) -> Array | float:
        """From a curve, or its odd part if that is what counts, to the strength."""
        return 1.0

    @abstractmethod
    def describe(self) -> str:
        """What a manuscript's methods should add for this coupling."""
