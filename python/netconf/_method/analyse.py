"""From one stretch of samples to its edge table."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._base.checks import counted
from .._base.deferred import Deferred
from .._base.engine import Engine, start_engine
from .._base.memory import require_memory
from .._base.pairs import pairs_among
from .._base.types import Array, Flags
from .._recording.description import Description
from . import fdr
from .coupling import make_coupling
from .edges import Columns, EdgeTable, spread_columns
from .prepare.resample import decimated
from .prepare.white import dithered
from .settings import Settings
from .signals import LEAST_KEPT, Signals
from .uncertainty.jackknife import N_BLOCKS, block_starts, jackknife

BYTES_PER_STRENGTH = 32 * N_BLOCKS  # while it is computed
_MOST_OVERSAMPLED, _LEAST_DECIMATED = 2, 256


def posed(signals: Signals, about: Description, settings: Settings) -> Signals:
    """The signals, with the question that is asked of them."""
    band, sfreq = settings.band, about.sfreq or 1
    return replace(
        signals,
        names=about.names,
        coupling=settings.coupling,
        band=band and (band[0] / sfreq, band[1] / sfreq),
        is_band_asked=band is not None,
        spent=about.n_confounds,
        is_lag_given=settings.is_lag_given,
        guard=settings.guard,
    )


def analyse(signals: Signals, about: Description, settings: Settings, engine: Engine) -> EdgeTable:
    """Tests the usable channels. Their strengths are computed when asked for, from `signals`."""
    own, usable, step = _as_tested(signals, about, settings, engine)
    is_bridged = settings.method == "robust" and own.held.within(None) and own.has_many_holes
    found = (test := settings.test).run(dithered(own) if is_bridged else own, engine, settings.seed)
    columns = dict(found.columns)
    settings.lags.bounded(found.correlation)
    if step != 1:
        columns["lag"] = np.rint(found.lag * step).astype(np.int32)
    if settings.min_lag and settings.threshold is None:
        found.pvalues[np.abs(columns["lag"]) < settings.min_lag] = 1

    cautions = list(filter(None, [test.caution, *found.cautions]))
    if found.least_pvalue * fdr.multipliers(1, len(found), settings.fdr)[0] > settings.q:
        cautions.append(
            f"The bootstrap's smallest possible p-value, {found.least_pvalue:.2g}, is too coarse "
            f"for a lone edge to pass at q = {settings.q:g}, so edges may be missed; raise "
            "n_resamples"
        )
    strengths = partial(_strengths, own, usable, found.lag, found.tested, engine.threads)
    return EdgeTable(
        spread_columns(columns, usable), Deferred(strengths), found.notes, tuple(cautions)
    )


def strengths_of(
    table: EdgeTable, signals: Signals, about: Description, settings: Settings, engine: Engine
) -> Columns:
    """The same strengths, for a table that `analyse` made earlier from these signals."""
    own, usable, step = _as_tested(signals, about, settings, engine)
    among = pairs_among(usable, settings.is_ordered)
    lag = np.rint(table.lag[among] / step).astype(np.int32)
    return _strengths(own, usable, lag, table.tested[among], engine.threads)


def _as_tested(
    signals: Signals, about: Description, settings: Settings, engine: Engine
) -> tuple[Signals, Flags, float]:
    """The usable channels at their original rate, which those are, and the samples to a step."""
    usable, n_times = signals.usable, signals.data.shape[1]
    own = posed(signals, about, settings).only(usable)
    if settings.method != "robust":
        return own, usable, 1
    if own.held.high < own.held.original and (own.held.is_sharp or own.has_many_holes):
        # Beyond the cutoff is nothing, or little but the errors of bridging, alike in all channels.
        own = replace(own, band=own.within)
    length = round(2 * own.held.original * n_times)
    if own.held.is_sharp and not own.held.is_upsampled:  # No model can whiten much that is empty.
        length = max(round(2 * _MOST_OVERSAMPLED * own.held.high * n_times), _LEAST_DECIMATED)
    if length >= n_times:
        return own, usable, 1
    step = n_times / length
    max_lag = max(int(1.01 * own.max_lag / step), make_coupling(settings.coupling).least_lag)
    if length < LEAST_KEPT or not ((own := decimated(own, length, max_lag, engine)).usable).all():
        raise ValueError(
            f"the samples were repeated or upsampled {step:.3g} times, which leaves fewer than "
            f"{LEAST_KEPT} that are independent in a channel; use a longer stretch"
        )
    return own, usable, step


def _strengths(signals: Signals, usable: Flags, lag: Array, tested: Flags, threads: int) -> Columns:
    what = f"The strengths of {counted(len(lag), 'pair')}"
    require_memory(BYTES_PER_STRENGTH * len(lag), what, "use fewer channels")
    coupling, n_effective = make_coupling(signals.coupling), signals.n_effective
    sums = coupling.block_sums(signals, lag, block_starts(signals), start_engine(threads))
    # Residuals vary less than errors do, by the share of the degrees of freedom that was fitted.
    columns = jackknife(sums, n_effective / max(n_effective - signals.spent, 1))
    for name in ("strength", "error", "df"):
        columns[name][~tested] = np.nan
    return spread_columns(columns, usable)
