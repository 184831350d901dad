"""One stretch of samples, checked and in the form that the Rust core takes."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from .._base.engine import Engine
from .._base.types import Flags, Floats
from .._recording.usable import Excerpt
from .lags import Lags
from .prepare.bandwidth import NYQUIST, Bandwidth

LEAST_KEPT = 32  # samples of a channel that has holes
_SAMPLES_PER_HOLE = 1000  # with fewer holes, what lies near them is too little to matter


@dataclass(frozen=True)
class Signals:
    data: Floats  # NaN in a usable channel marks a hole, which only the robust test takes
    means: Floats
    deviations: Floats  # 0 for a flat channel, NaN for one with missing values
    divisors: Floats
    confounds: Floats  # what was regressed out, a row each
    breaks: Sequence[int] = ()  # the first sample of each hole that parts two stretches
    names: tuple[str, ...] = ()
    coupling: str = "total"
    band: tuple[float, float] | None = None  # in cycles per sample
    is_band_asked: bool = False  # or else it is all that the data holds
    held: Bandwidth = Bandwidth()  # noqa: RUF009 - a tuple cannot change
    spent: int = 0  # degrees of freedom that confounds have used up
    is_lag_given: bool = True  # or else `max_lag` is only the most that a coupling may choose
    guard: str | None = None

    @classmethod
    def measure(cls, excerpt: Excerpt, lags: Lags, engine: Engine) -> Self:
        data = np.require(excerpt.data, np.float64, ["C", "A"])
        means, deviations = engine.moments(data)
        deviations[excerpt.hidden_flats()] = 0
        confounds = _centred(excerpt.confounds, data.shape[1])
        return cls(data, means, deviations, lags.divisors(data.shape[1]), confounds)

    @classmethod
    def around_holes(cls, excerpt: Excerpt, lags: Lags, engine: Engine) -> Self:
        """From a masked excerpt."""
        data, confounds, breaks = excerpt.spaced(lags.max_lag)
        data, n_times = np.require(data, np.float64, ["C", "A"]), data.shape[1]
        means, deviations = moments_around_holes(data, engine)
        deviations[excerpt.hidden_flats() & ~np.isnan(deviations)] = 0
        return cls(
            data, means, deviations, lags.divisors(n_times), _centred(confounds, n_times), breaks
        )

    @property
    def max_lag(self) -> int:
        return len(self.divisors) // 2

    @property
    def usable(self) -> Flags:
        return self.deviations > 0

    @property
    def within(self) -> tuple[float, float] | None:
        return self.held.within(self.band)

    @cached_property
    def has_holes(self) -> bool:
        return bool(np.isnan(self.data.max()))

    @property
    def present(self) -> Flags:
        """The times at which any channel has a sample."""
        if not self.has_holes:
            return np.ones(self.data.shape[1], bool)
        return ~np.isnan(np.fmax.reduce(self.data, axis=0))

    @property
    def has_many_holes(self) -> bool:
        """Whether whitening would often have to bridge one."""
        holes = np.isnan(self.data)
        n_holes = np.count_nonzero(holes[:, 1:] > holes[:, :-1]) / len(holes) - len(self.breaks)
        return bool(n_holes * _SAMPLES_PER_HOLE > holes.shape[1])

    @property
    def n_effective(self) -> float:
        """The effective sample size of a white series: twice the bandwidth times the length."""
        low, high = self.within or (0, NYQUIST)
        return 2 * (high - low) * int(np.count_nonzero(self.present))

    def checksum(self) -> int:
        """Of the channels' moments, which tells whether the samples are still the same."""
        return zlib.crc32(self.deviations.tobytes(), zlib.crc32(self.means.tobytes()))

    def only(self, chosen: Flags) -> Self:
        if chosen.all():
            return self
        return replace(
            self,
            data=self.data[chosen],
            means=self.means[chosen],
            deviations=self.deviations[chosen],
            names=tuple(compress(self.names, chosen)),
        )

    def standardized(self) -> Floats:
        return (self.data - self.means[:, None]) / self.deviations[:, None]


def moments_around_holes(
    data: Floats, engine: Engine, least: int = LEAST_KEPT
) -> tuple[Floats, Floats]:
    """Each row's mean and deviation. One with too few samples gets NaN for its deviation."""
    holes, n_times = np.isnan(data), data.shape[1]
    counts = n_times - np.count_nonzero(holes, axis=1)
    # Holes that hold the mean change neither it nor the sum of squares. It is found by way of
    # one of the row's own values, so that a constant row stays exactly that.
    highest, thinning = np.fmax.reduce(data, axis=1), n_times / np.maximum(counts, 1)
    filled = np.where(holes, highest[:, None], data)
    means = highest + (engine.moments(filled)[0] - highest) * thinning
    np.copyto(filled, means[:, None], where=holes)
    means, deviations = engine.moments(filled)
    return means, np.where(counts < least, np.nan, deviations * np.sqrt(thinning))


def _centred(confounds: Floats | None, n_times: int) -> Floats:
    if confounds is None:
        return np.empty((0, n_times))
    return np.ascontiguousarray(confounds - confounds.mean(axis=1, keepdims=True), np.float64)
