"""Two channels are still coupled once the others are allowed for. The work is in `rust/direct`."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..._base.checks import listed
from ..._base.engine import Engine
from ..._base.types import Array
from ..._core import correlations_at, direct, direct_curves
from ..signals import Signals
from ..verdicts import Verdicts
from ._base import Coupling
from ._lines import remove_lines
from ._redundancy import Redundancy, covariance
from ._reference import remove_reference

# How many times the partial correlation expected of a reference or a lack of rank is set aside.
_ALLOWANCE = float(__import__("os").environ.get("ALLOW", 1.5))


@dataclass(frozen=True)
class Prepared:
    """What the core takes."""

    data: Array
    max_lag: int
    band: tuple[float, float] | None
    spent: int
    allowances: Array


class _Cleared(NamedTuple):
    whole: Prepared
    distinct: Prepared  # without copies of channels, and without a reference
    redundancy: Redundancy
    artefact: Array  # the partial correlation at lag 0 that uncoupled distinct channels would have
    notes: tuple[str, ...]


def _clear(signals: Signals) -> _Cleared:
    data, none = signals.standardized().astype(np.float32), np.zeros((0, 0), np.float32)
    whole = Prepared(data, signals.max_lag, signals.band, signals.spent, none)
    names = signals.names or tuple(map(str, range(len(data))))
    correlation = covariance(data)
    redundancy = Redundancy.find(data, correlation)
    kept, notes, artefact = redundancy.kept, redundancy.notes(names), redundancy.artefact
    data, correlation = remove_lines(data[kept], signals.max_lag), correlation[np.ix_(kept, kept)]
    if reference := remove_reference(data, signals.deviations[kept], correlation, whole):
        data, notes = reference.data, (*notes, reference.note)
        is_larger = artefact.size and np.abs(artefact) > np.abs(reference.artefact)
        artefact = np.where(is_larger, artefact if artefact.size else 0, reference.artefact)
    data = data - np.nanmean(data, axis=1, keepdims=True)
    data /= np.sqrt(np.nanmean(data**2, axis=1, keepdims=True)) + 1e-20
    allowances = np.ascontiguousarray(_ALLOWANCE * np.abs(artefact), np.float32)
    distinct = replace(whole, data=data, allowances=allowances)
    return _Cleared(whole, distinct, redundancy, artefact, notes)


class Question(Coupling):
    def test(self, signals: Signals, engine: Engine) -> Verdicts:
        whole, distinct, redundancy, _, notes = _clear(signals)
        pvalues, lag, partial, crowded = direct(engine, distinct)
        lag = redundancy.restore(lag, 0, mirror=np.negative)
        correlation = correlations_at(engine, whole, lag)
        correlation *= signals.data.shape[1] / signals.divisors[signals.max_lag + lag]
        names = list(compress(compress(signals.names, redundancy.kept), crowded))
        caution = (
            f"There are too few samples to allow for everything that explains {listed(names)}, "
            "so some edges there may be indirect; use a longer stretch"
            if names
            else ""
        )
        return Verdicts(
            correlation,
            lag,
            redundancy.restore(pvalues, np.finfo(float).tiny),
            partial=redundancy.restore(partial, 1, signed=True),
            notes=notes,
            cautions=(caution,) if caution else (),
        )

    def curves(self, signals: Signals, engine: Engine) -> Array:
        _, distinct, redundancy, artefact, _ = _clear(signals)
        lags = np.arange(-signals.max_lag, signals.max_lag + 1)
        curves = direct_curves(engine, distinct).reshape(-1, len(lags))
        if artefact.size:
            curves[:, signals.max_lag] -= artefact[np.triu_indices(len(artefact), 1)]
        curves = np.clip(curves, -0.999, 0.999)
        return redundancy.restore(curves, 0.999 * (lags == 0), mirror=np.fliplr, signed=True)

    def describe(self) -> str:
        return (
            "Only direct coupling was counted. Each channel was regressed on a stepwise selection "
            "of the other channels' present and past samples, with autoregressive errors and less "
            "weight for loud moments, and a pair was tested by its peak partial correlation under "
            "the conditions that left it weakest, allowing for the search over lags. Direct means "
            "linearly, and among the recorded channels."
        )
