"""Whether the channels share a signal that none of them records."""

from itertools import pairwise

import numpy as np

from ...._base.pairs import count_pairs
from ...._base.types import Array, Flags
from .whitening import LEAST_FREQUENCIES

LEAST_CHANNELS = 8
# Degrees of cancelling: the variance of the channels' sum, over that of independent ones.
_EXACTLY, _NEARLY, _IN_PART = 1e-3, 0.2, 0.7
# A shared signal makes nearly all pairs positive. It leaves most of them so, by more than chance,
# when the likeliest drivers are allowed for.
_NEARLY_ALL, _MOST, _CHANCE = 0.8, 0.53, 1.3
_HOLES = 0.8
_MOST_DRIVERS = 3
# Chains leave traces of correlation, whose sign would show with more frequencies than this.
_MOST_FREQUENCIES = 300


def is_averaged(correlation: Array, sizes: Array) -> bool:
    """Whether the channels, at their own `sizes`, cancel as they do about their average."""
    if len(sizes) < 3:
        return False
    products = correlation * sizes * sizes[:, None] / (sizes @ sizes)
    left = products.sum()
    # A bipolar chain nearly cancels too, but only through each channel's two neighbours.
    beyond_neighbours = left - np.partition(products, 1, axis=1)[:, :2].sum()
    return bool(left < _EXACTLY or (left < _NEARLY and beyond_neighbours < _IN_PART))


def is_shared(white: Array, real: Flags, level: Array, gain: Array, max_lag: int) -> bool:
    """Whether nearly all pairs go together, at some time scale, and no recorded driver is why.

    `level` is the cosine transform of `white`, times the `gain` of each frequency.
    """
    from scipy import fft

    n, n_times = white.shape
    counts = [count for count in n_times // 4 ** np.arange(3) if count >= LEAST_FREQUENCIES]
    products = _products(level, counts)
    if max(map(_agreement, products, counts)) < _NEARLY_ALL:
        return False

    # A driver's followers may all be late by the same time, so it is tried at that lag too.
    lengths = np.linalg.norm(level, axis=1) + 1e-20
    probe = fft.idct(gain * (level.T @ (1 / lengths)), norm="ortho")
    ahead = np.lib.stride_tricks.sliding_window_view(np.pad(probe, (0, max_lag)), n_times)
    scores = np.abs(white @ np.ascontiguousarray(ahead).T) / lengths[:, None]
    leaders = np.argsort(scores[:, 0] - scores.max(axis=1), kind="stable")[:_MOST_DRIVERS]

    def late(rows: Array) -> Array:
        return np.array([np.roll(rows[c], scores[c].argmax()) for c in leaders])

    present = np.vstack([real, late(real)], dtype=np.float32)
    is_whole = real.all()
    own = level if is_whole else gain * fft.dct(white * present[:n], norm="ortho")
    rows = np.vstack([own, gain * fft.dct(late(white) * present[n:], norm="ortho")])
    shared = np.full([len(rows)] * 2, n_times) if is_whole else present @ present.T
    products = _without_drivers(_products(rows, counts) / np.maximum(shared, 1), n)
    # Holes that differ between channels make a driver a poorer guide to its followers.
    unshared = 1 - shared[:n, :n].mean() / shared.diagonal()[:n].mean()
    least = _MOST + _CHANCE / max(count_pairs(products.shape[1]), 1) ** 0.5 + _HOLES * unshared
    return max(map(_agreement, products, counts)) > least


def _products(rows: Array, counts: list[int]) -> Array:
    """Of every two rows, over each of the falling `counts` of their first values."""
    parts = [rows[:, start:stop] for start, stop in pairwise([0, *counts[::-1]])]
    return np.cumsum([part @ part.T for part in parts], axis=0, dtype=float)[::-1]


def _without_drivers(products: Array, n: int) -> Array:
    """The products of the first `n` rows, given the few that go most with all of them."""
    least = 1e-4 * np.einsum("bii->bi", products) + 1e-30
    for _ in range(min(_MOST_DRIVERS, n // 4)):
        left = np.einsum("bii->bi", products)
        scale = np.where(left > least, np.maximum(left, least) ** -0.5, 0)
        pull = np.abs(np.einsum("bij,bj->bi", products[:, :, :n], scale[:, :n]) * scale)
        driver = pull.sum(axis=0).argmax()
        column = products[:, :, driver] * scale[:, driver, None]
        products = products - column[:, :, None] * column[:, None]
    rest = np.flatnonzero((np.einsum("bii->bi", products) > least).all(axis=0)[:n])
    return products[:, rest][:, :, rest]


def _agreement(products: Array, count: int) -> float:
    """The share of pairs whose correlation is positive. One that is tiny counts for a half."""
    scale = np.maximum(products.diagonal(), 1e-30) ** -0.5
    correlations = (products * scale * scale[:, None])[~np.tri(len(products), dtype=bool)]
    blur = max(1 / _MOST_FREQUENCIES - 1 / count, 1e-12) ** 0.5
    return float(0.5 + 0.5 * np.tanh(correlations / blur).sum() / max(len(correlations), 1))
