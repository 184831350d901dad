"""One channel's past helps to predict another, given the past of the rest: conditional Granger
causality (Granger, 1969; Geweke, 1984). See `conditional/`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial as bind

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array, Floats
from ..edges import EdgeTable
from ..signals import Signals
from .conditional import base
from .conditional.evidence import Evidence
from .conditional.model import Autoregression
from .conditional.redundancy import Redundancy
from .conditional.spectra import power
from .conditional.strengths import residual_sums

# Only for the summary: how closely the typical channel's residuals go with its nearest other's.
_STRONG_MIXING = 0.5


class Directed(base.Conditional):
    meaning = "An edge means that one channel's past helps to predict the other, given the rest."
    guards, least_lag, is_ordered = ("time-reversal",), 1, True

    @base.on_its_threads
    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        redundancy, (total, max_lag) = (
            Redundancy.find(signals, engine),
            base.total_test(signals, engine),
        )
        i, j, signs = redundancy.pairs(ordered=True)
        pvalues, lag, partial = np.ones(len(i)), np.ones(len(i), np.int32), np.zeros(len(i))
        notes, cautions = redundancy.notes(signals.names), tuple[str, ...]()
        if (i != j).any():
            own = signals.only(redundancy.kept)
            fit = bind(Autoregression.fit, own, redundancy.least_slopes, engine, max_lag=max_lag)
            model = fit(instant=False)
            found, order = Evidence(model, engine).granger()
            if signals.band:  # Prediction needs all frequencies, so the band is a second test.
                within = fit(instant=True, band=signals.within)
                found = np.maximum(found, base.band_pvalues(within, engine))
            pvalues = np.minimum(found[j, i], 1)
            lag += np.abs(model.single[..., 1:]).argmax(axis=2)[j, i].astype(np.int32)
            partial = signs * model.single[j, i, lag]
            notes += tuple(base.describe_lags(signals, max_lag, order))
            notes += () if signals.guard else tuple(_describe_mixing(model))
            cautions = base.cautions(model, own.names)
        pvalues = np.maximum(pvalues, np.tile(total, 2))
        pvalues = np.maximum(pvalues, _time_reversal(signals, engine)) if signals.guard else pvalues
        table = base.table(signals, lag, pvalues, partial, engine)
        return replace(table, notes=notes, cautions=cautions)

    @base.on_its_threads
    def curves(self, signals: Signals, engine: Engine) -> Array:
        redundancy, max_lag = Redundancy.find(signals, engine), signals.max_lag
        i, j, signs = redundancy.pairs(ordered=True)
        if (i == j).all():
            return np.zeros((len(i), 2 * max_lag + 1), np.float32)
        model = base.estimate(signals, redundancy, engine, instant=False)
        curves = base.extended_curves(model, i, j, max_lag, engine) * signs[:, None]
        if signals.guard:  # Reversing time swaps the two directions.
            curves = curves - curves[:, ::-1]
        elif model.present:
            _allow_for_reverse(curves, model, j)
        return np.asarray(curves)

    @base.on_its_threads
    def block_sums(
        self, signals: Signals, lag: Array, starts: Sequence[int], engine: Engine
    ) -> Array:
        redundancy = Redundancy.find(signals, engine)
        i, j, signs = redundancy.pairs(ordered=True)
        sums = np.ones((3, len(starts), len(lag)))
        sums[0] = 0
        if (apart := i != j).any():
            model = base.estimate(signals, redundancy, engine, instant=False, notable_only=True)
            sums[..., apart] = residual_sums(
                model, i[apart], j[apart], lag[apart], starts, is_ordered=True
            )
        sums[0] *= signs
        return sums

    def describe(self) -> str:
        return (
            "Edges are directed, by conditional Granger causality (Geweke, 1984). Each channel was "
            "regressed on a stepwise selection of the channels' past samples, with autoregressive "
            "errors, and each other channel's past was tested within that regression. That is "
            "linear prediction among the recorded channels, which need not be cause."
        )


def _allow_for_reverse(curves: Array, model: Autoregression, targets: Array) -> None:
    """Within a band a peak spreads over lag 0. Where it is not the arrow's own, that spread is
    taken from the positive lags."""
    from scipy import fft

    max_lag, peaks = curves.shape[1] // 2, np.abs(curves).argmax(axis=1)
    spreads = fft.irfft(power(model.spectra.coloured))
    spreads /= spreads[:, :1] + np.finfo(float).tiny
    rows = np.flatnonzero(peaks <= max_lag)
    apart = (np.arange(max_lag + 1, 2 * max_lag + 1) - peaks[rows, None]) % spreads.shape[1]
    spread, peak = spreads[targets[rows, None], apart], curves[rows, peaks[rows]][:, None]
    curves[rows, max_lag + 1 :] -= peak * spread


def _time_reversal(signals: Signals, engine: Engine) -> Floats:
    """Mixed sources are correlated alike when time is reversed (Haufe et al., 2013). The delayed
    coupling tests that, and its lead must be the arrow's."""
    _, lag, pvalues, _ = engine.robust(signals, delayed=True)
    return np.concatenate([np.where(leads, pvalues, 1) for leads in (lag > 0, lag < 0)])


def _describe_mixing(model: Autoregression) -> Iterator[str]:
    products = model.residuals @ model.residuals.T
    sizes = np.sqrt(products.diagonal()) + np.finfo(np.float32).tiny
    np.fill_diagonal(products, 0)
    typical = np.median(np.abs(products / sizes / sizes[:, None]).max(axis=1))
    if typical > _STRONG_MIXING:
        yield (
            f"The channels are mixed at lag 0 (residual correlations of about {typical:.1f}), as "
            "by volume conduction or a reference, which makes false arrows; guard='time-reversal' "
            "keeps only those that mixing cannot make"
        )
