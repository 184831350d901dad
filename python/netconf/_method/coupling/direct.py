"""Two channels are still coupled once the others are allowed for: one's past helps to predict the
other, or they go together at lag 0 (Eichler, 2007). See `conditional/`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial as bind

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array, Floats
from ..edges import EdgeTable
from ..signals import Signals
from .conditional import base
from .conditional.evidence import Evidence, combined
from .conditional.model import Autoregression
from .conditional.redundancy import Redundancy
from .conditional.strengths import residual_sums

_NEARLY_ONE = 0.999


class Direct(base.Conditional):
    meaning = "An edge is a correlation that the other recorded channels do not explain."

    @base.on_its_threads
    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        redundancy, (total, max_lag) = (
            Redundancy.find(signals, engine),
            base.total_test(signals, engine),
        )
        i, j, signs = redundancy.pairs()
        pvalues, lag, partial = np.ones(len(i)), np.zeros(len(i), np.int32), signs.copy()
        notes, cautions = redundancy.notes(signals.names), tuple[str, ...]()
        if (distinct := i != j).any():
            own = signals.only(redundancy.kept)
            fit = bind(Autoregression.fit, own, redundancy.least_slopes, engine, max_lag=max_lag)
            model = fit(instant=True, band=signals.band and signals.within)
            (found, order), curves = _pvalues(model, engine), model.curves()
            if signals.within and not signals.band:
                # A filter may leave a true trace outside its band, or nothing but rounding.
                within = fit(instant=True, band=signals.within)
                is_better = (other := base.band_pvalues(within, engine)) < found
                found, curves[is_better] = 2 * np.minimum(found, other), within.curves()[is_better]
            curves, pvalues = curves[i, j], np.minimum(found[i, j], 1)
            at = np.abs(curves).argmax(axis=1)
            lag[:] = np.where(distinct & curves.any(axis=1), at - max_lag, 0)
            partial *= np.where(distinct, curves[np.arange(len(at)), at], 1)
            notes += (*base.describe_lags(signals, max_lag, order), *_describe_common(model))
            cautions = base.cautions(model, own.names)
        pvalues[~distinct] = np.finfo(float).tiny
        pvalues = np.maximum(pvalues, total)
        table = base.table(signals, lag, pvalues, partial, engine)
        return replace(table, notes=notes, cautions=cautions)

    @base.on_its_threads
    def curves(self, signals: Signals, engine: Engine) -> Array:
        redundancy, max_lag = Redundancy.find(signals, engine), signals.max_lag
        i, j, signs = redundancy.pairs()
        curves = np.zeros((len(i), 2 * max_lag + 1), np.float32)
        if (i != j).any():
            model = base.estimate(signals, redundancy, engine, instant=True)
            curves = base.extended_curves(model, i, j, max_lag, engine)
        curves[i == j, max_lag] = 1
        curves[signs < 0] *= -1
        return np.clip(curves, -_NEARLY_ONE, _NEARLY_ONE, out=curves)

    @base.on_its_threads
    def block_sums(
        self, signals: Signals, lag: Array, starts: Sequence[int], engine: Engine
    ) -> Array:
        """From the follower's regression, or from both where neither channel is surely that."""
        redundancy = Redundancy.find(signals, engine)
        i, j, signs = redundancy.pairs()
        sums = np.zeros((3, len(starts), len(lag)))
        if (i != j).any():
            model = base.estimate(signals, redundancy, engine, instant=True, notable_only=True)
            ahead, behind = ((i != j) & ((at >= 0) | bool(model.present)) for at in (lag, -lag))
            sums[..., ahead] += residual_sums(model, i[ahead], j[ahead], lag[ahead], starts)
            sums[..., behind] += residual_sums(model, j[behind], i[behind], -lag[behind], starts)
        sums[..., i == j] = 1
        sums[0] *= signs
        return sums

    def describe(self) -> str:
        return (
            "Only direct coupling was counted. Each channel was regressed on a stepwise selection "
            "of the channels' present and past samples, with autoregressive errors. A pair was "
            "joined if either channel's past helped to predict the other (conditional Granger "
            "causality), or if they were partially correlated at lag 0 (Eichler, 2007). Direct "
            "means linearly, and among the recorded channels."
        )


def _pvalues(model: Autoregression, engine: Engine) -> tuple[Floats, int]:
    """Of the three ways to be coupled together, and the order of the joint test."""
    if model.joint.shape[2] == 1:
        return base.band_pvalues(model, engine), 0
    evidence, instant = Evidence(model, engine), model.single[..., 0]
    delayed, order = evidence.granger()
    at_once = evidence.single.both_ways().pvalues(np.square((instant + instant.T) / 2))
    return combined([at_once, delayed, delayed.T]), order


def _describe_common(model: Autoregression) -> Iterator[str]:
    n = len(model.terms)
    if count := sum(any(source == n for source, _ in own) for own in model.terms):
        yield (
            "A signal that the channels have in common, such as a reference, was estimated and "
            f"allowed for in the {count} of {n} that it helped to explain"
        )
