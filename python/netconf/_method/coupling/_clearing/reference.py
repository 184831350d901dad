"""A signal that all the channels share and none of them records, such as their reference.

Regression on the other channels cannot remove it, because each is only a noisy copy of it. It is
estimated at each frequency, mostly from the channels that are quietest there, and subtracted.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from ...._base.types import Array
from ...._recording.usable.bridging import bridged
from ...signals import Signals
from .detection import LEAST_CHANNELS, is_averaged, is_shared
from .whitening import CommonFilter, band_edges, blending, standardized

Delay = tuple[int, int, int, float]  # a follower, its driver, a lag and a weight

_ROUNDS = 20
# What is negative in this share of the pairs, times a margin, is put down to the subtraction.
_OPPOSED, _MARGIN = 0.1, 1.3
# The estimate's error leaks a driver into the other channels, but at less than this gain.
_LEAST_GAIN = 0.4


@dataclass(frozen=True)
class Reference:
    data: Array  # the channels without it, standardised
    loadings: Array  # how much of it each would hold
    artefacts: Array  # the correlation that its error gives every two channels
    opposition: float  # the most that subtracting it makes coupled groups anticorrelated
    is_average: bool

    @classmethod
    def find(cls, data: Array, sizes: Array, correlation: Array, signals: Signals) -> Self | None:
        """`data` times `sizes` is in the recording's own units. None if nothing is shared."""
        is_average = is_averaged(correlation, sizes := sizes / sizes.max())
        if len(data) < LEAST_CHANNELS and not is_average:
            return None
        from scipy import fft

        common, real = CommonFilter.fit(filled := bridged(data)), ~np.isnan(data)
        level = fft.dct(white := common.apply(filled), norm="ortho")
        level *= (gain := 1 / np.sqrt(np.mean(level**2, axis=0) + np.float32(1e-30)))
        if not (is_average or is_shared(white, real, level, gain, signals.max_lag)):
            return None
        edges = band_edges(data.shape[1])
        bands = np.array([level[:, a:b] @ level[:, a:b].T / (b - a) for a, b in pairwise(edges)])
        loadings = 1 / np.maximum(sizes, 1e-6) if is_average else np.ones(len(data))
        loadings, weights = _fit(bands.astype(float), np.diff(edges), loadings, is_average)

        # A plain weighted mean comes off first. It has no trouble with ends or holes.
        rough, column = (
            (np.diff(edges) @ weights).astype(np.float32),
            loadings[:, None].astype("f4"),
        )
        seen = (rough * column[:, 0]) @ real
        left = data - column * (rough @ np.where(real, data, 0) / np.where(seen > 0, seen, np.inf))
        means = fft.dct(common.apply(weights.astype(np.float32) @ bridged(left)), norm="ortho")
        left -= column * common.undo(fft.idct((blending(edges) * means).sum(axis=0), norm="ortho"))

        asked = np.multiply(signals.band or (0, 0.5), 2 * data.shape[1])
        shares = np.diff(np.clip(edges, *asked)) / np.ptp(asked)
        pulls = np.sqrt(weights * loadings / (1 - weights * loadings)) * np.sign(loadings)
        opposition = _opposition(bands, shares, loadings, weights)
        left, deviations = standardized(left)
        return cls(left, loadings / deviations, -(pulls.T * shares) @ pulls, opposition, is_average)

    @property
    def note(self) -> str:
        kind = "The channels' average reference" if self.is_average else "A signal in all channels"
        return f"{kind} was estimated and allowed for; coupling as weak as its error is not counted"

    def strong(self, delays: list[Delay]) -> list[Delay]:
        """The delayed coupling that is too strong to be a leak."""
        gains: dict[tuple[int, int], float] = {}
        for follower, driver, _, weight in delays:
            gain = weight * self.loadings[driver] / self.loadings[follower]
            gains[follower, driver] = gains.get((follower, driver), 0) + gain
        return [delay for delay in delays if abs(gains[delay[:2]]) > _LEAST_GAIN]

    def refined(self, delays: list[Delay]) -> Self:
        """Estimated again from what those drivers leave of their followers.

        Followers carry their driver into the first estimate, and so into every other channel.
        """
        from scipy import fft

        common, n_times = CommonFilter.fit(filled := bridged(self.data)), self.data.shape[1]
        white, furthest = common.apply(filled), max(delay[2] for delay in delays)
        size = fft.next_fast_len(n_times + furthest, real=True)
        own, held = white.copy(), np.zeros((len(white), furthest + 1), np.float32)
        held[:, 0] = self.loadings
        for follower, driver, lag, weight in delays:
            own[follower, lag:] -= weight * white[driver, : n_times - lag]
            own[follower, : lag + len(common.taps)] = 0
            held[follower, lag] -= weight * self.loadings[driver]
        whole, own, held = (fft.rfft(rows, size) for rows in (white, own, held))
        gain = 1 / np.sqrt(np.mean(np.abs(whole) ** 2, axis=0) + np.float32(1e-30))
        whole, own, reach = whole * gain, own * gain, np.abs(held) ** 2
        blend = blending(edges := np.unique(band_edges(2 * len(gain)) // 2))

        def smoothed(powers: Array) -> Array:
            means = np.add.reduceat(powers, edges[:-1], axis=1) / np.diff(edges).astype(np.float32)
            return np.asarray(np.exp(np.log(means + np.float32(1e-12)) @ blend))

        noise = smoothed(np.abs(own) ** 2)
        for _ in range(_ROUNDS // 2):
            precisions = _capped(1 / noise, reach, axis=0)
            error = 1 / (precisions * reach).sum(axis=0)
            shared = error * (held.conj() * precisions * own).sum(axis=0)
            noise = smoothed(np.abs(own - held * shared) ** 2 + reach * error)
        column, in_own = self.loadings[:, None].astype(np.float32), precisions * reach * error
        in_whole = column**2 * error / smoothed(np.abs(whole - column * shared) ** 2)
        artefacts = np.sqrt((in_own / (1 - in_own)) @ in_whole.T / len(gain))
        left = self.data - column * common.undo(fft.irfft(shared / gain, size)[:n_times])
        left, deviations = standardized(left)
        artefacts *= np.sign(self.artefacts)
        return replace(self, data=left, loadings=self.loadings / deviations, artefacts=artefacts)


def _capped(precisions: Array, reach: Array, axis: int) -> Array:
    """No channel may outweigh all the rest, or the estimate would be that channel."""
    pulls = precisions * reach + np.float32(1e-20)
    others = np.maximum(pulls.sum(axis=axis, keepdims=True) - pulls, np.float32(1e-5) * pulls)
    return np.asarray(precisions * np.minimum(others / pulls, 1))


def _fit(bands: Array, counts: Array, loadings: Array, is_known: bool) -> tuple[Array, Array]:
    """One factor, by expectation maximisation: each channel's loading, and its weight per band."""
    noise = powers = np.einsum("bii->bi", bands)
    for _ in range(_ROUNDS):
        precisions = _capped(1 / np.maximum(noise, 1e-6 * powers + 1e-20), loadings**2, axis=1)
        error = 1 / (precisions @ loadings**2)[:, None]
        weights, fitted = precisions * loadings * error, loadings
        shared = (bands @ weights[:, :, None])[:, :, 0]
        power = (shared * weights).sum(axis=1, keepdims=True)
        if not is_known:
            trust = counts[:, None] * np.maximum(1 - error / power, 1e-3) * precisions
            loadings = (trust * shared).sum(axis=0) / (trust * power).sum(axis=0)
        noise = powers - 2 * loadings * shared + loadings**2 * (power + error)
    return fitted, weights


def _opposition(bands: Array, shares: Array, loadings: Array, weights: Array) -> float:
    correlation = np.zeros(bands.shape[1:])
    for products, share, own in zip(bands, shares, weights, strict=True):
        half = np.outer(loadings, products @ own - loadings * (own @ products @ own) / 2)
        left = products - half - half.T
        scale = np.sign(loadings) / np.sqrt(np.maximum(left.diagonal(), 1e-30))
        correlation += share * left * scale * scale[:, None]
    return -_MARGIN * float(np.quantile(correlation[np.triu_indices(len(loadings), 1)], _OPPOSED))
