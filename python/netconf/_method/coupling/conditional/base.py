"""What the direct and directed couplings share: their lags, memory, notes and plain correlation."""

from collections.abc import Callable, Iterator
from functools import wraps
from itertools import compress
from typing import ParamSpec, TypeVar, cast

import numpy as np

from ...._base.blas import one_blas_thread
from ...._base.checks import counted, listed
from ...._base.engine import Engine, count_threads
from ...._base.pairs import count_pairs, pairs_among
from ...._base.types import Array, Floats
from ...edges import EdgeTable
from ...signals import Signals
from ..base import Coupling
from .evidence import Evidence
from .model import Autoregression, longest_filter
from .redundancy import Redundancy
from .spectra import Spectra

_FAMILYWISE = 0.01  # the chance that an uncoupled pair lengthens the lags that are chosen
_SPARE_LAGS = 3  # beyond the peak of a cross-correlation, where coupling may go on
_SPIKY_KURTOSIS = 4  # as in `rust/whiten/variance.rs`
_SPIKY_SKEWNESS = 0.5  # which shows discharges that are too close together to raise the kurtosis
_MOST_TERMS = 64  # as in `rust/direct/selection.rs`

_Given = ParamSpec("_Given")
_Result = TypeVar("_Result")


class Conditional(Coupling):
    symbol, columns, is_conditional = "partial r", ("partial_correlation",), True

    def minimum_effect(self, n_times: float) -> float:
        """Two links in a row, each too weak to be seen in one unit, leave about this much."""
        return 4 / n_times

    def bytes_needed(self, n_channels: int, n_times: int, max_lag: int) -> int:
        """Lagged covariances and results, each thread's terms, then series and their spectra."""
        n_lags, reach = max_lag + 1, max_lag + longest_filter(n_times)
        pairs = (n_channels + 2) ** 2 * (8 * (2 * reach + 1) + 8 * n_lags + 200)
        terms = 8 * (n_channels + 1) * n_lags * (2 * min(n_channels, _MOST_TERMS) + _MOST_TERMS)
        terms *= min(count_threads(None), n_channels)
        return pairs + terms + 130 * (n_channels + 2) * (n_times + reach) + 2**23


def on_its_threads(method: Callable[_Given, _Result]) -> Callable[_Given, _Result]:
    """SciPy's transforms get the threads of the engine, which is the last argument."""

    @wraps(method)
    def run(*args: _Given.args, **keywords: _Given.kwargs) -> _Result:
        from scipy import fft

        with one_blas_thread(), fft.set_workers(cast(Engine, args[-1]).threads):
            return method(*args, **keywords)

    return run


def total_test(signals: Signals, engine: Engine) -> tuple[Floats, int]:
    """The total coupling's p-value where an edge must pass that too, or 0, and the lags to search.

    Holes, emptied bands and confounds leave like traces in all channels, and trains of
    discharges fall into step by chance. The total test withstands them all.
    """
    n_channels, n_times = signals.data.shape
    has_traces = signals.has_holes or signals.held.within(None) or signals.spent
    is_doubtful = np.ones(n_channels, bool)
    if not has_traces:
        squares = np.square(rows := engine.standardized(signals))
        skewness, kurtosis = (np.einsum("ct,ct->c", squares, x) / n_times for x in (rows, squares))
        is_doubtful = (kurtosis > _SPIKY_KURTOSIS) | (np.abs(skewness) > _SPIKY_SKEWNESS)
    is_needed = ~pairs_among(~is_doubtful)
    if signals.is_lag_given and not is_needed.any():
        return np.zeros(len(is_needed)), signals.max_lag
    _, lag, pvalues, _ = engine.robust(signals, delayed=False)
    longest = np.abs(lag[pvalues * len(pvalues) <= _FAMILYWISE]).max(initial=0)
    chosen = signals.max_lag if signals.is_lag_given else int(longest) + _SPARE_LAGS
    return np.where(is_needed, pvalues, 0), min(chosen, signals.max_lag)


def estimate(
    signals: Signals,
    redundancy: Redundancy,
    engine: Engine,
    *,
    instant: bool,
    notable_only: bool = False,
) -> Autoregression:
    """Nothing is sudden within a band, so there lags of both signs are terms."""
    return Autoregression.fit(
        signals.only(redundancy.kept),
        redundancy.least_slopes,
        engine,
        max_lag=signals.max_lag if signals.is_lag_given else total_test(signals, engine)[1],
        instant=instant or bool(signals.within),
        band=signals.within,
        for_estimates=True,
        notable_only=notable_only,
    )


def extended_curves(
    model: Autoregression, i: Array, j: Array, max_lag: int, engine: Engine
) -> Array:
    """The model's curves from i to j, and past its own lags the correlations of its residuals."""
    inner, residuals = model.curves()[i, j], model.residuals
    if not (beyond := max_lag - inner.shape[1] // 2):
        return np.asarray(inner)
    sizes = np.linalg.norm(residuals, axis=1, keepdims=True) + np.finfo(np.float32).tiny
    curves = engine.lagged_sums(residuals / sizes, max_lag)
    if len(i) > len(curves):  # The pairs are ordered, or some channels are copies.
        places = np.zeros((len(sizes), len(sizes)), int)
        places[np.triu_indices(len(sizes), 1)] = np.arange(len(curves))
        curves = curves[(places + places.T)[i, j]]
        curves[i > j], curves[i == j] = curves[i > j, ::-1], 0
    curves[:, beyond:-beyond] = inner
    return curves


def band_pvalues(model: Autoregression, engine: Engine) -> Floats:
    """Where no lag is tested jointly. Lag 0 and the lags of each sign have equal error rates."""
    squares, max_lag = np.square(model.curves()), model.present
    variance = Evidence(model, engine).single.both_ways()
    at_once = variance.pvalues(squares[..., max_lag])
    if not max_lag:
        return at_once
    return 3 * np.minimum(at_once, max_lag * variance.pvalues(squares.max(axis=2)))


def table(
    signals: Signals, lag: Array, pvalues: Floats, partial: Array, engine: Engine
) -> EdgeTable:
    correlation = _correlations(signals, lag, engine)
    untested = np.isnan(pvalues) | np.isnan(correlation)
    pvalues[untested] = partial[untested] = correlation[untested] = np.nan
    lag[untested] = 0
    return EdgeTable.of(correlation, lag, pvalues, partial_correlation=partial)


def _correlations(signals: Signals, lag: Array, engine: Engine) -> Array:
    """The input's own at each pair's lag, within the band if one was asked for."""
    from scipy import fft

    series, n = engine.standardized(signals), len(signals.data)
    if signals.band:
        spectra, holes = Spectra.of(signals, signals.band, 0, engine), np.isnan(series)
        rows = fft.irfft(spectra.coloured * np.sqrt(spectra.typical))[:, : holes.shape[1]] * ~holes
        series[:] = np.where(holes, np.nan, rows / (rows.std(axis=1, keepdims=True) + 1e-300))
    # Ordered pairs come twice, the second time with their ends exchanged.
    ways = lag.reshape(-1, count_pairs(n)).astype(np.int32)
    ways[1:] *= -1
    return np.concatenate(
        [engine.correlations_at(series, way, signals.divisors, signals.has_holes) for way in ways]
    )


def describe_lags(signals: Signals, max_lag: int, order: int) -> Iterator[str]:
    if not signals.is_lag_given:
        jointly = f", and the first {order} were also tested together" if order > 1 else ""
        yield (
            f"Lags of up to {counted(max_lag, 'sample')} were chosen from the data, as no pair is "
            f"clearly correlated at a longer one{jointly}"
        )


def cautions(model: Autoregression, names: tuple[str, ...]) -> tuple[str, ...]:
    if not (saturated := list(compress(names, model.saturated))):
        return ()
    return (
        f"Not everything that explains {listed(saturated)} could be allowed for, so some edges "
        "there may be indirect; use a longer stretch, or fewer channels or lags",
    )
