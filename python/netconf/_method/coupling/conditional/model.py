"""Posing the autoregression to `rust/direct`, and holding what it finds."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...._base.engine import Engine
from ...._base.types import Array, Flags, Floats
from ...._core import autoregress
from ...signals import Signals
from .covariances import lagged_covariances
from .holes import informative, lost_covariances
from .spectra import Spectra

_JOINT_ORDER = 8  # the most lags that are tested together
# Among fewer channels, a reference cannot be told from a few neighbours that agree.
_LEAST_FOR_COMMON = 12
# The square of a z score whose two-sided p-value is 0.014: no edge, once the tests are combined.
_SCREEN = 6.0
# Of the errors' variance. A term that explains less would hardly change their filter, and only a
# long recording could see it. Yet a near copy of a driver may, and would halve its strength.
_NOTABLE_SHARE = 0.01
_SCARCE = 4  # samples to a candidate term
_LEAST_OVERLAP = 0.01
_MOST_LOWERING = 16  # about 5 terms of pure noise are then selected, however many there are


@dataclass(frozen=True)
class Design:
    """The fields of `Model` in `rust/direct/mod.rs`."""

    covariances: Floats
    series: Floats
    weights: Floats
    n_lags: int
    present: int
    instant: bool
    most_order: int
    own_past: bool
    joint_order: int
    n_effective: float
    penalty: float
    pilot_penalty: float
    screen: float
    least_slopes: Floats
    lag_errors: Floats
    channel_errors: Floats


@dataclass(frozen=True)
class Autoregression:
    """Arrays of pairs are [target, source]."""

    spectra: Spectra
    weights: Floats  # of the channels in their common signal, or empty
    present: int  # where lag 0 is in `single`; within a band, negative lags come before it
    single: Array  # the partial correlation at each lag
    joint: Array  # the squared multiple partial correlation of lags 1 to 1, 2, ...; their sum's
    residuals: Array
    filters: Floats
    terms: list[list[tuple[int, int]]]  # each target's, as source and place in `single`
    saturated: Flags
    penalty: float  # the likelihood-ratio statistic that they had to reach
    search_df: float  # the degrees of freedom that their selection has used up
    known: Flags | None  # the samples to which an estimate's sums are scaled

    @classmethod
    def fit(
        cls,
        signals: Signals,
        least_slopes: Floats,
        engine: Engine,
        *,
        max_lag: int,
        instant: bool,
        band: tuple[float, float] | None = None,
        for_estimates: bool = False,
        notable_only: bool = False,
    ) -> Self:
        """`for_estimates` gives every channel the same form of model, and every pair the same
        conditions, so that what is estimated does not change with the length. It also makes up for
        holes, where a test only discounts what they may cause. `notable_only` leaves out the terms
        that explain little, however surely."""
        from scipy import fft
        from scipy.special import chdtrc

        n, present = len(signals.data), signals.present
        n_present, n_lags = int(np.count_nonzero(present)), 1 + max_lag * (2 if band else 1)
        most_order = 0 if band else longest_filter(n_present)
        bridged = 2 * longest_filter(n_present)  # as in `rust/whiten/bridge.rs`
        spectra = Spectra.of(signals, band, n_lags + most_order, engine, bridged, for_estimates)
        series, weights = fft.irfft(spectra.coloured), np.empty(0)
        if instant and n >= _LEAST_FOR_COMMON:
            weights = _common_weights(spectra, signals.deviations)
            series = np.vstack([series, weights @ series])
        reach, overlaps = n_lags - 1 + most_order, _overlaps(spectra.weights, n_lags)
        covariances, inflation = lagged_covariances(series, reach, engine), 1.0
        missing = np.zeros(n)
        if signals.has_holes:
            missing = n_present / np.count_nonzero(~np.isnan(signals.data), axis=1) - 1
        if (known := informative(signals) if for_estimates else None) is not None:
            lost, inflation = lost_covariances(spectra, known, weights, n_lags, reach, engine)
            covariances += lost
            meeting = np.maximum(_overlaps(present.astype(float), n_lags), 1)
            overlaps, missing = overlaps / meeting, 0 * missing
        n_terms = n * (n_lags - 1 + instant)
        # Around holes, each needless term would raise the minimum effect.
        is_strict = for_estimates or band or n_present < len(present) or missing.any()
        penalty = _penalty(n_terms, spectra.n_effective, 0 if is_strict else max_lag)
        notable = max(inflation * penalty, _NOTABLE_SHARE * spectra.n_effective)
        sure = 0 if for_estimates else _sure_penalty(penalty, n, n_terms, spectra.n_effective)
        design = Design(
            covariances=covariances,
            series=series,
            weights=weights,
            n_lags=n_lags,
            present=max_lag if band else 0,
            instant=instant,
            most_order=most_order,
            own_past=not (band or for_estimates),
            joint_order=0 if band or for_estimates else min(_JOINT_ORDER, max_lag),
            n_effective=spectra.n_effective,
            penalty=notable if notable_only else inflation * penalty,
            pilot_penalty=max(notable, sure),
            screen=0.0 if for_estimates else _SCREEN,
            least_slopes=least_slopes,
            # Two followers of a driver have their whole covariance, but the driver explains only
            # the share of it that overlaps with both, and only where it was recorded.
            lag_errors=np.maximum(overlaps / overlaps[0], _LEAST_OVERLAP) ** -2 - 1,
            channel_errors=missing,
        )
        single, joint, residuals, taps, terms, saturated = zip(
            *autoregress(engine, design), strict=True
        )
        filters = np.zeros((n, most_order + 1))
        for row, own in zip(filters, taps, strict=True):
            row[: len(own)] = own
        return cls(
            spectra,
            weights,
            design.present,
            np.reshape(single, (n, n, n_lags)),
            np.reshape(joint, (n, n, design.joint_order + 1)),
            np.array(residuals),
            filters,
            list(terms),
            np.array(saturated),
            design.penalty,
            # A term of pure noise takes the mean of chi-squared beyond the penalty, and not 1.
            n_terms * float(chdtrc(3, penalty) - chdtrc(1, penalty)),
            known,
        )

    def curves(self) -> Array:
        """[i, j, lag] from `-max_lag` to `max_lag`, where i leads at positive lags. What both
        channels' regressions estimate is their mean."""
        ahead, behind = self.single.transpose(1, 0, 2), self.single[:, :, ::-1]
        if self.present:
            return np.asarray((ahead + behind) / 2)
        return np.dstack([behind[..., :-1], (ahead[..., 0] + behind[..., -1]) / 2, ahead[..., 1:]])


def _penalty(n_terms: int, n_times: float, max_lag: int) -> float:
    """Foster and George's (1994) risk inflation criterion, lowered as far as Akaike's where samples
    are plentiful. A driver that is spread over many lags has no strong term, and would make false
    edges if it were left out."""
    lowering = max(min(n_times / n_terms, max_lag**2, _MOST_LOWERING), 1)
    return max(2 * float(np.log(n_terms / lowering)), 2)


def _sure_penalty(penalty: float, n_targets: int, n_terms: int, n_times: float) -> float:
    """A filter that is fitted beside a chance term flatters it. So where samples are scarce, a
    test's pilot regression has only the terms that pass Bonferroni's bound over all targets."""
    from scipy.special import chdtri

    scarcity = min(_SCARCE * n_terms / n_times, 1) ** 2
    return penalty + scarcity * (float(chdtri(1, 0.05 / (n_targets * n_terms))) - penalty)


def longest_filter(n_times: int) -> int:
    """As for the whitening of each channel."""
    return min(int(10 * np.log10(n_times)), n_times // 8)


def _overlaps(times: Floats, n_lags: int) -> Floats:
    return np.array([times[lag:] @ times[: max(len(times) - lag, 0)] for lag in range(n_lags)])


def _common_weights(spectra: Spectra, deviations: Floats) -> Floats:
    """A reference is equal in all channels, so each counts by its precision in the data's units."""
    logs = np.log(spectra.colours.astype(np.float32))
    log_errors = logs @ spectra.kept / max(spectra.kept.sum(), 1)
    log_weights = -log_errors - np.log(deviations)
    weights: Floats = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()
