"""From one stretch of samples to a p-value for every pair."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._base.engine import Engine
from .._base.pairs import spread
from .._base.types import Array, Flags, Floats
from .._recording.description import Description
from . import fdr
from .coupling import make_coupling
from .settings import Settings
from .signals import Signals


class PairValues(NamedTuple):
    """One value per pair. An untested pair has NaN, and lag 0."""

    correlation: Array
    lag: Array
    pvalues: Floats
    partial_correlation: Array | None = None  # of the direct coupling

    def arrays(self) -> dict[str, Any]:
        return {name: values for name, values in self._asdict().items() if values is not None}

    @property
    def tested(self) -> Flags:
        return ~np.isnan(self.correlation)

    def edges(self, settings: Settings) -> Flags:
        if settings.threshold is None:
            return self.pvalues <= fdr.cutoff(self.pvalues, settings.q, settings.fdr)
        strong = np.abs(self.correlation) > np.float64(settings.threshold)
        return np.logical_and(strong, np.abs(self.lag) >= settings.min_lag)


class Analysis(NamedTuple):
    values: PairValues
    notes: list[str]
    cautions: list[str]  # what the user should be warned of


def posed(signals: Signals, about: Description, settings: Settings) -> Signals:
    """The signals, with the question that is asked of them."""
    band, sfreq = settings.band, about.sfreq or 1
    return replace(
        signals,
        names=about.names,
        coupling=settings.coupling,
        band=band and (band[0] / sfreq, band[1] / sfreq),
        spent=about.n_confounds,
    )


def analyse(signals: Signals, about: Description, settings: Settings, engine: Engine) -> Analysis:
    """Tests the usable channels."""
    usable, test = signals.usable, settings.test
    found = test.run(posed(signals, about, settings).only(usable), engine, settings.seed)
    if signals.redundancy > 1:
        unseen = make_coupling(settings.coupling).unseen(signals.redundancy)
        _deflate(found.pvalues, unseen, len(signals.divisors))
    if settings.min_lag and settings.threshold is None:
        found.pvalues[np.abs(found.lag) < settings.min_lag] = 1

    cautions = list(filter(None, [test.caution, *found.cautions]))
    n_tests = len(found.pvalues)
    if found.floor and found.floor * fdr.multipliers(1, n_tests, settings.fdr)[0] > settings.q:
        cautions.append(
            f"The bootstrap's smallest possible p-value, {found.floor:.2g}, is too coarse for a "
            f"lone edge to pass at q = {settings.q:g}, so edges may be missed; raise n_resamples"
        )
    values = PairValues(
        spread(settings.lags.bounded(found.correlation), usable, np.nan),
        spread(found.lag, usable, 0),
        spread(found.pvalues, usable, np.nan),
        None if found.partial is None else spread(found.partial, usable, np.nan),
    )
    return Analysis(values, list(found.notes), cautions)


def _deflate(pvalues: Floats, redundancy: float, n_lags: int) -> None:
    """As if the variance behind each p-value were larger: log(p per lag) goes as one over it."""
    np.minimum(n_lags * (pvalues / n_lags) ** (1 / redundancy), 1, out=pvalues)
