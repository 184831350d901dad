"""A scikit-learn transformer from recordings to features. It needs the `sklearn` extra."""

from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ._analyses.study.units import naming
from ._analyses.whole import load_signals
from ._base.blas import one_blas_thread
from ._base.checks import counted, listed, require, shown
from ._base.engine import Engine, start_engine
from ._base.memory import require_memory
from ._base.pairs import count_pairs, ends, spread
from ._base.types import Array, Duration, Floats
from ._method.analyse import posed
from ._method.coupling import make_coupling
from ._method.limits import check_size
from ._method.prepare.bandwidth import bandwidth_of
from ._method.settings import Settings
from ._method.signals import LEAST_KEPT, Signals
from ._method.study.features import shrunk_partial_correlations
from ._read import as_recording
from ._recording.prepare import keep_channels
from ._results.room import needing_room

require("sklearn", "sklearn", "netconf.sklearn")
if TYPE_CHECKING:
    BaseEstimator = TransformerMixin = type("Untyped", (), {})
else:
    from sklearn.base import BaseEstimator, TransformerMixin

__all__ = ["Strengths"]

_FEWER = "use fewer channels, a shorter max_lag, or fewer recordings at a time"
_BYTES_PER_LAG = 20  # of a pair: one recording's curve, the sum of all, and their copies


class Strengths(TransformerMixin, BaseEstimator):  # type: ignore[misc,valid-type]
    """From recordings, each (channels, times) or a file, to (n_recordings, n_pairs) strengths.

    Parameters
    ----------
    coupling
        As for `netconf.infer`. The default, which predicts best, is the partial correlation; at
        lag 0 it is shrunk as by Ledoit and Wolf (2004).
    max_lag
        By default 0, or the least that the coupling takes. `fit` gives each pair the lag at which
        its mean over the recordings peaks, so a column means the same for all of them.
    band, sfreq, missing, n_jobs
        As for `netconf.infer`. A pair that a recording lacks is NaN.
    """

    def __init__(
        self,
        coupling: str = "direct",
        *,
        max_lag: Duration | None = None,
        band: Any = None,
        sfreq: float | None = None,
        missing: str = "raise",
        n_jobs: int | None = None,
    ) -> None:
        self.coupling, self.max_lag, self.band = coupling, max_lag, band
        self.sfreq, self.missing, self.n_jobs = sfreq, missing, n_jobs

    @needing_room("Fitting", _FEWER)
    def fit(self, X: Any, y: Any = None) -> Self:
        """Learns the channels' names, as `names_`, and each pair's lag, as `lag_`."""
        coupling, recordings = make_coupling(self.coupling), _as_list(X)
        with naming("recording 1"):
            first = as_recording(recordings[0], self.sfreq, None)
            settings = self._settings(first)
        self.names_, self.max_lag_ = first.names, settings.max_lag
        self.lag_ = np.zeros(count_pairs(len(first.names), coupling.is_ordered), int)
        if settings.max_lag:
            self._require_room(0)
            sums = sum(np.nan_to_num(curves) for curves in self._curves(recordings))
            lags = np.arange(-settings.max_lag, settings.max_lag + 1)
            searched = (lags > 0) | (not (coupling.is_odd or coupling.is_ordered))
            self.lag_ = lags[np.where(searched, np.abs(sums), -1).argmax(axis=1)]
        return self

    @needing_room("Transforming", _FEWER)
    def transform(self, X: Any) -> Floats:
        """A row for each recording, with the pairs in the order of `get_feature_names_out`."""
        self._require_fitted()
        at = np.arange(len(self.lag_)), self.lag_ + self.max_lag_
        self._require_room(len(recordings := _as_list(X)))
        features = np.empty((len(recordings), len(self.lag_)))
        for row, curves in zip(features, self._curves(recordings), strict=True):
            row[:] = curves[at]
        return features

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> Array:
        """As in "A--B", or "A->B" for ordered pairs. `input_features` names the channels."""
        self._require_fitted()
        names = self.names_ if input_features is None else list(input_features)
        if len(names) != len(self.names_):
            raise ValueError(
                f"input_features has {len(names)} names for {len(self.names_)} channels"
            )
        link = "->" if make_coupling(self.coupling).is_ordered else "--"
        pairs = zip(*ends(len(self.lag_), len(names)), strict=True)
        return np.array([f"{names[i]}{link}{names[j]}" for i, j in pairs], object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        tags.input_tags.allow_nan = self.missing != "raise"
        return tags

    def _require_fitted(self) -> None:
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(self)

    def _require_room(self, n_rows: int) -> None:
        n_pairs, n_lags = len(self.lag_), 2 * self.max_lag_ + 1
        what = f"The strengths of {counted(n_pairs, 'pair')} at {counted(n_lags, 'lag')}"
        what += f" in {counted(n_rows, 'recording')}" * bool(n_rows)
        require_memory(n_pairs * (8 * n_rows + _BYTES_PER_LAG * n_lags), what, _FEWER)

    def _settings(self, recording: Any) -> Settings:
        least = make_coupling(self.coupling).least_lag
        check_size(len(recording.names), recording.n_times, LEAST_KEPT, "a strength")
        # The fewest samples are those that a test needs, and nothing is tested here.
        shape = len(recording.names), max(recording.n_times, 64)
        question = {"coupling": self.coupling, "band": self.band, "max_lag": self.max_lag or least}
        return Settings.resolve(shape, recording.sfreq, rng=None, **question)

    def _curves(self, recordings: Sequence[Any]) -> Iterator[Array]:
        engine = start_engine(self.n_jobs)
        for number, data in enumerate(recordings, 1):
            with naming(f"recording {number}"), one_blas_thread():
                recording = as_recording(data, self.sfreq, None)
                if {*recording.names} != {*self.names_}:
                    odd = sorted({*recording.names} ^ {*self.names_})
                    raise ValueError(
                        f"its channels differ from those that were fitted, in {listed(odd, 4)}; "
                        "each array is (channels, times)"
                    )
                recording = keep_channels(recording, list(map(recording.names.index, self.names_)))
                if (settings := self._settings(recording)).max_lag != self.max_lag_:
                    raise ValueError("its sampling rate gives max_lag another number of samples")
                signals, about = load_signals(
                    recording, settings.lags, self.missing, engine, held=bandwidth_of(recording)
                )
                signals = posed(signals, about, settings).only(signals.usable)
                curves = _strength_curves(signals, engine)
            yield spread(curves, np.isin(self.names_, signals.names), np.nan)


def _strength_curves(signals: Signals, engine: Engine) -> Array:
    coupling = make_coupling(signals.coupling)
    if coupling.is_conditional and not signals.max_lag:
        return shrunk_partial_correlations(signals)[:, None]
    curves = coupling.curves(signals, engine)
    if not coupling.is_odd:
        return curves
    lags = np.arange(-signals.max_lag, signals.max_lag + 1)
    return (curves - curves[:, ::-1]) / 2 * coupling.strength_factor(lags, signals.within)


def _as_list(recordings: Any) -> list[Any]:
    if isinstance(recordings, str | PathLike) or getattr(recordings, "ndim", 3) == 2:
        raise ValueError("X is one recording; give a list, or (recordings, channels, times)")
    if isinstance(recordings, Mapping) or not np.iterable(recordings):
        raise ValueError(f"X={shown(recordings)} must be a list of recordings, in the order of y")
    if not (found := list(recordings)):
        raise ValueError("X has no recordings")
    return found
