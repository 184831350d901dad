"""Step 1 of the paper: the coupling between two channels is their peak cross-correlation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.checks import find_channel
from .._base.engine import engine_with_progress, start_engine
from .._base.pairs import read_only, spread, square
from .._base.types import Duration
from .._method.lags import Lags
from .._method.limits import check_room, check_size
from .._read import as_recording
from .._recording.prepare import keep_channels
from .._results.coupling import CrossCorrelation, Peaks
from .whole import load_signals

_LEAST_SAMPLES = 2
_USER = "a correlation"


def max_cross_correlation(
    data: Any,
    *,
    max_lag: Duration | None = None,
    normalization: str = "n",
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "raise",
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Peaks:
    """The cross-correlation of largest size, and its lag, for every pair of channels.

    The arguments are those of `netconf.infer`.
    """
    recording = as_recording(data, sfreq, names)
    check_size(len(recording.names), recording.n_times, _LEAST_SAMPLES, _USER)
    lags = Lags.resolve(max_lag, normalization, recording.n_times, recording.sfreq)
    check_room(len(recording.names), recording.n_times, lags.max_lag)
    with engine_with_progress(n_jobs, progress) as engine:
        signals, about = load_signals(recording, lags, missing, engine, unbroken_for=_USER)
        usable = signals.usable
        correlation, lag, _ = engine.peaks(signals.only(usable), False)
    correlation = spread(lags.bounded(correlation), usable, np.nan)
    return Peaks(
        correlation=square(correlation, len(usable), np.where(usable, 1, np.nan), n_jobs),
        lag=square(spread(lag, usable, 0), len(usable), 0, n_jobs),
        names=about.names,
    )


def cross_correlation(
    data: Any,
    first: int | str,
    second: int | str,
    *,
    max_lag: Duration | None = None,
    normalization: str = "n",
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
) -> CrossCorrelation:
    """The whole cross-correlation of two channels, given by name or by position.

    A positive lag means that `first` leads. The other arguments are those of `netconf.infer`.
    """
    from scipy import signal

    recording = as_recording(data, sfreq, names)
    pair = [
        find_channel("first", first, recording.names),
        find_channel("second", second, recording.names),
    ]
    recording, n_times = keep_channels(recording, pair), recording.n_times
    check_size(2, n_times, _LEAST_SAMPLES, _USER)
    lags = Lags.resolve(max_lag, normalization, n_times, recording.sfreq)
    check_room(2, n_times, lags.max_lag)
    signals, about = load_signals(recording, lags, "raise", start_engine(1), unbroken_for=_USER)
    x, y = signals.standardized()
    lag = np.arange(-lags.max_lag, lags.max_lag + 1)
    correlation = lags.bounded(signal.correlate(y, x)[n_times - 1 + lag] / signals.divisors)
    return CrossCorrelation(read_only(correlation), read_only(lag), about.names, about.sfreq)
