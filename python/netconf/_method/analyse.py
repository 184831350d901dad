"""From one stretch of samples to a p-value for every pair."""

from typing import NamedTuple, Self

import numpy as np

from .._base.engine import Engine
from .._base.pairs import count_pairs, spread
from .._base.types import Array, Flags, Floats
from . import fdr
from .settings import Settings
from .signals import Signals


class PairValues(NamedTuple):
    """One value per pair. An untested pair has NaN, and lag 0."""

    correlation: Array
    lag: Array
    pvalues: Floats

    @classmethod
    def untested(cls, n_channels: int) -> Self:
        n = count_pairs(n_channels)
        return cls(np.full(n, np.nan, np.float32), np.zeros(n, np.int32), np.full(n, np.nan))

    @property
    def tested(self) -> Flags:
        return ~np.isnan(self.correlation)

    def edges(self, settings: Settings) -> Flags:
        if settings.threshold is None:
            return self.pvalues <= fdr.cutoff(self.pvalues, settings.q, settings.fdr)
        strong = np.abs(self.correlation) > np.float64(settings.threshold)
        return np.logical_and(strong, np.abs(self.lag) >= settings.min_lag)


def analyse(signals: Signals, settings: Settings, engine: Engine) -> tuple[PairValues, list[str]]:
    """Tests the usable channels. Also returns what the user should be warned of."""
    usable, test = signals.usable, settings.test
    found = test.run(signals.only(usable), engine, settings.seed)
    if settings.min_lag and settings.threshold is None:
        found.pvalues[np.abs(found.lag) < settings.min_lag] = 1

    cautions = [test.caution] if test.caution else []
    if found.floor * fdr.multipliers(1, len(found.pvalues), settings.fdr)[0] > settings.q:
        cautions.append(
            f"The bootstrap's smallest possible p-value, {found.floor:.2g}, is too coarse for a "
            f"lone edge to pass at q = {settings.q:g}, so edges may be missed; raise n_resamples"
        )
    values = PairValues(
        spread(settings.lags.bounded(found.correlation), usable, np.nan),
        spread(found.lag, usable, 0),
        spread(found.pvalues, usable, np.nan),
    )
    return values, cautions
