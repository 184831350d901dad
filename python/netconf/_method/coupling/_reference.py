"""A signal that all the channels share and none of them records, such as their reference.

Regression on the other channels cannot remove it, because each is only a noisy copy of it. It is
estimated at each frequency, mostly from the channels that are quietest there, and subtracted.
"""

from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from ..._base.pairs import count_pairs
from ..._base.types import Array
from ._lines import bridged

_LEAST_CHANNELS = 8
_LEAST_FREQUENCIES = 24
_BAND_RATIO = 1.4
# The channels' mean has less than this part of the variance that independent ones would give it.
_CANCELLED = 0.2
# A shared signal makes nearly all pairs positive. It leaves most of them so, by more than chance,
# when the likeliest drivers are allowed for.
_NEARLY_ALL, _MOST, _CHANCE = 0.8, 0.53, 1.3
_MOST_DRIVERS = 3
_ROUNDS = 20
_ORDER = 10


class Scope(Protocol):
    @property
    def max_lag(self) -> int: ...
    @property
    def band(self) -> tuple[float, float] | None: ...


class Reference(NamedTuple):
    data: Array  # without it
    artefact: Array  # the correlation that its estimate's error gives every two channels
    note: str


def remove_reference(
    data: Array, deviations: Array, correlation: Array, scope: Scope
) -> Reference | None:
    """`data` is standardised, and `deviations` restore its units. None if nothing is shared."""
    sizes = deviations / deviations.max()
    is_average = len(data) > 2 and sizes @ correlation @ sizes < _CANCELLED * (sizes @ sizes)
    if len(data) < _LEAST_CHANNELS and not is_average:
        return None
    from scipy import fft

    taps = _common_filter(filled := bridged(data))
    white = _filtered(filled, taps)
    cosines = fft.dct(white, norm="ortho")
    gain = 1 / np.sqrt(np.mean(cosines**2, axis=0) + 1e-30)
    level, edges = cosines * gain, _band_edges(data.shape[1])
    if not (is_average or _is_shared(white, level, gain, scope.max_lag)):
        return None
    bands = np.array([level[:, a:b] @ level[:, a:b].T / (b - a) for a, b in pairwise(edges)], float)
    loadings = 1 / np.maximum(sizes, 1e-6) if is_average else np.ones(len(data))
    loadings, weights = _fit(bands, np.diff(edges), loadings, is_known=bool(is_average))

    # A plain weighted mean comes off first. It has no trouble with ends or holes.
    rough, column = np.diff(edges) @ weights, loadings[:, None].astype(np.float32)
    seen = (rough * loadings) @ ~np.isnan(data)
    left = data - column * (rough @ np.nan_to_num(data) / np.where(seen > 0, seen, np.inf))
    left = left.astype(np.float32)
    centres, frequencies = (edges[1:] + edges[:-1]) / 2, np.arange(data.shape[1])
    blend = np.array([np.interp(frequencies, centres, own) for own in np.eye(len(centres))])
    means = _filtered(weights @ bridged(left), taps)
    rest = fft.idct((blend * fft.dct(means, norm="ortho")).sum(axis=0), norm="ortho")
    size = fft.next_fast_len(4 * len(rest), real=True)
    left -= column * fft.irfft(fft.rfft(rest, size) / fft.rfft(taps, size), size)[: len(rest)]

    low, high = np.multiply(scope.band or (0, 0.5), 2 * data.shape[1])
    counts = np.diff(np.clip(edges, low, high))
    pulls = np.sqrt((share := weights * loadings) / (1 - share)) * np.sign(loadings)
    kind = "The channels' average reference" if is_average else "A signal shared by all channels"
    note = f"{kind} was estimated and allowed for; coupling as weak as its error is not counted"
    return Reference(left, -(pulls.T * counts) @ pulls / counts.sum(), note)


def _common_filter(data: Array) -> Array:
    """Whitens the typical channel, so that strong frequencies do not leak into weak ones."""
    from scipy import fft

    few, lags = data[:: -(-len(data) // 8)], np.arange(min(_ORDER, data.shape[1] // 32))
    powers = np.abs(fft.rfft(few * np.blackman(data.shape[1]) ** 2, 2 * data.shape[1])) ** 2
    echoes = fft.irfft(powers.mean(axis=0))
    toeplitz = echoes[np.abs(lags - lags[:, None])] + 1e-12 * echoes[0] * np.eye(len(lags))
    return np.append(1, -np.linalg.solve(toeplitz, echoes[lags + 1]))


def _filtered(data: Array, taps: Array) -> Array:
    white = np.zeros_like(data)
    for out, row in zip(white, data, strict=True):
        out[len(taps) - 1 :] = np.convolve(row, taps, "valid")
    return white


def _band_edges(n_times: int) -> Array:
    edges = [n_times]
    while (lower := min(int(edges[-1] / _BAND_RATIO), edges[-1] - _LEAST_FREQUENCIES)) > 0:
        edges.append(lower if lower >= _LEAST_FREQUENCIES else 0)
    return np.unique([0, *edges])


def _is_shared(data: Array, level: Array, gain: Array, max_lag: int) -> bool:
    """Whether nearly all pairs go together, at some time scale, and no recorded driver is why."""
    counts = [c for c in data.shape[1] // 4 ** np.arange(3) if c >= _LEAST_FREQUENCIES]
    if max(_agreement(level[:, :count] @ level[:, :count].T) for count in counts) < _NEARLY_ALL:
        return False
    from scipy import fft

    # A driver's followers may all be late by the same time.
    lengths = np.linalg.norm(level, axis=1)
    probe = fft.idct(gain * (level.T @ (1 / lengths)), norm="ortho")
    ahead = np.lib.stride_tricks.sliding_window_view(np.pad(probe, (0, max_lag)), len(probe))
    scores = np.abs(data @ np.ascontiguousarray(ahead).T) / lengths[:, None]
    leaders = np.argsort((scores[:, 0] - scores.max(axis=1)), kind="stable")[:_MOST_DRIVERS]
    late = [np.pad(data[c], (scores[c].argmax(), 0), "edge")[: len(probe)] for c in leaders]
    rows = np.vstack([level, gain * fft.dct(np.array(late), norm="ortho")])

    products = np.array([rows[:, :count] @ rows[:, :count].T for count in counts], float)
    own, n = np.einsum("bii->bi", products).copy(), len(data)
    for _ in range(min(_MOST_DRIVERS, n // 4)):
        left = np.einsum("bii->bi", products)
        scale = np.where(left > 1e-4 * own, np.maximum(left, 1e-30) ** -0.5, 0)
        pull = np.abs(np.einsum("bij,bj->bi", products[:, :, :n], scale[:, :n]) * scale)
        column = products[:, :, (driver := pull.sum(axis=0).argmax())].copy()
        products -= column[:, :, None] * column[:, None] / (column[:, driver, None, None] + 1e-30)
    rest = np.flatnonzero((np.einsum("bii->bi", products) > 1e-4 * own).all(axis=0)[:n])
    n_pairs = max(count_pairs(len(rest)), 1)
    return max(map(_agreement, products[:, rest][:, :, rest])) > _MOST + _CHANCE / n_pairs**0.5


def _agreement(products: Array) -> float:
    """The share of pairs whose product is positive."""
    return np.count_nonzero(np.triu(products, 1) > 0) / max(count_pairs(len(products)), 1)


def _fit(bands: Array, counts: Array, loadings: Array, is_known: bool) -> tuple[Array, Array]:
    """One factor, by expectation maximisation: each channel's loading, and its weight per band."""
    powers = np.einsum("bii->bi", bands)
    noise = powers
    for _ in range(_ROUNDS):
        precisions = 1 / np.maximum(noise, 1e-6 * powers + 1e-20)
        # No channel may outweigh all the rest, or the estimate would be that channel.
        pulls = precisions * loadings**2
        others = pulls.sum(axis=1, keepdims=True) - pulls
        precisions *= np.minimum(others / np.maximum(pulls, 1e-30), 1)
        error = 1 / (precisions @ loadings**2)[:, None]
        weights, fitted = precisions * loadings * error, loadings
        shared = np.einsum("bij,bj->bi", bands, weights)
        power = (shared * weights).sum(axis=1, keepdims=True)
        if not is_known:
            trust = counts[:, None] * np.maximum(1 - error / power, 1e-3) * precisions
            loadings = (trust * shared).sum(axis=0) / (trust * power).sum(axis=0)
        noise = powers - 2 * loadings * shared + loadings**2 * (power + error)
    return fitted, weights
