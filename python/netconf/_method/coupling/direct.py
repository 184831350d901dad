"""Two channels are still coupled once the others are allowed for. The work is in `rust/direct`."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ..._base.blas import one_blas_thread
from ..._base.checks import listed
from ..._base.engine import Engine
from ..._base.types import Array
from ..._core import correlations_at, direct, direct_curves
from ..edges import EdgeTable
from ..signals import Signals
from ._clearing import Cleared
from .base import Coupling

# A reference is estimated again until this many channels have been gone through, or three times:
# its error falls as their number rises. That is worth it if this share of them follow another.
_REFINED_CHANNELS, _MOST_REFINEMENTS, _FOLLOWERS = 100, 3, 0.2
_NEARLY_ONE = 0.999


class Direct(Coupling):
    meaning = "An edge is a correlation that the other recorded channels do not explain."
    symbol, columns, is_conditional = "partial r", ("partial_correlation",), True

    def minimum_effect(self, n_times: float) -> float:
        """Two links in a row, each too weak to be seen in one unit, leave about this much."""
        return 4 / n_times

    @one_blas_thread()
    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        cleared = Cleared.of(signals, engine.threads)
        pvalues, lag, partial, crowded, delays = direct(engine, cleared.prepared())
        for _ in range(min(_REFINED_CHANNELS // len(crowded), _MOST_REFINEMENTS)):
            strong = cleared.reference.strong(delays) if cleared.reference else []
            if not cleared.reference or len({own[0] for own in strong}) < _FOLLOWERS * len(crowded):
                break
            cleared = replace(cleared, reference=cleared.reference.refined(strong))
            pvalues, lag, partial, crowded, delays = direct(engine, cleared.prepared())

        redundancy, names = cleared.redundancy, signals.names
        lag = redundancy.restore(lag, 0, mirror=np.negative)
        pvalues = redundancy.restore(pvalues, np.finfo(float).tiny)
        partial = redundancy.restore(partial, 1, signed=True)
        correlation = correlations_at(engine, cleared.whole, lag)
        if np.isnan(cleared.whole.data).any() or 2 * len(signals.data) > signals.data.shape[1]:
            # Holes smear shared lines over all frequencies, and choosing among many channels with
            # few samples flatters the best. The total test withstands both.
            np.maximum(pvalues, engine.robust(signals, delayed=False)[2], out=pvalues)
        untested = np.isnan(pvalues) | np.isnan(correlation)
        pvalues[untested] = partial[untested] = correlation[untested] = np.nan
        lag[untested] = 0
        notes = (*redundancy.notes(names), *([cleared.reference.note] if cleared.reference else []))
        cautions = _cautions(list(compress(compress(names, redundancy.kept), crowded)))
        table = EdgeTable.of(correlation, lag, pvalues, partial_correlation=partial)
        return replace(table, notes=notes, cautions=cautions)

    @one_blas_thread()
    def curves(self, signals: Signals, engine: Engine) -> Array:
        cleared = Cleared.of(signals, engine.threads)
        is_instant = np.arange(len(signals.divisors)) == signals.max_lag
        prepared = cleared.prepared()
        curves = direct_curves(engine, prepared).reshape(-1, len(is_instant))
        if prepared.artefacts.size:
            curves[:, signals.max_lag] -= prepared.artefacts[np.triu_indices(len(prepared.data), 1)]
        curves = cleared.redundancy.restore(curves, is_instant, mirror=np.fliplr, signed=True)
        return np.clip(curves, -_NEARLY_ONE, _NEARLY_ONE)

    def describe(self) -> str:
        return (
            "Only direct coupling was counted. Each channel was regressed on a stepwise selection "
            "of the other channels' present and past samples, with autoregressive errors and less "
            "weight for loud moments, and a pair was tested by its peak partial correlation under "
            "the conditions that left it weakest, allowing for the search over lags. Direct means "
            "linearly, and among the recorded channels."
        )


def _cautions(crowded: list[str]) -> tuple[str, ...]:
    if not crowded:
        return ()
    return (
        f"There are too few samples to allow for everything that explains {listed(crowded)}, so "
        "some edges there may be indirect; use a longer stretch",
    )
