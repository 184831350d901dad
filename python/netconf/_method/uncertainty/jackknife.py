"""One recording's strengths, with errors by the jackknife over blocks of time (Künsch, 1989)."""

import numpy as np

from ..._base.types import Array
from ..signals import Signals
from .serial import serial_correlation, serial_factors

N_BLOCKS = 20  # Student's t is then within 7% of the normal, and a block is as long as can be
LEAST_BLOCKS = 8  # with fewer, their serial correlation cannot be estimated
LEAST_BLOCK = 8  # effective samples
LARGEST_CORRELATION = 0.9999
# More would leave under `LEAST_BLOCKS` effective blocks. That is a trend, and not a correlation.
_MOST_SERIAL = (N_BLOCKS - LEAST_BLOCKS) / (N_BLOCKS + LEAST_BLOCKS)
_PAIRS_AT_ONCE = 2**12


def block_starts(signals: Signals) -> list[int]:
    """The blocks have equal numbers of samples. Where there are enough trials, none is split."""
    n_blocks = int(np.clip(signals.n_effective // LEAST_BLOCK, 1, N_BLOCKS))
    times = np.flatnonzero(signals.present)
    starts = np.r_[0, signals.breaks].astype(int)
    trials = starts[np.unique(np.searchsorted(starts, times, "right") - 1)]  # that have samples
    times = trials if len(trials) >= LEAST_BLOCKS else times
    return np.unique(times[np.arange(n_blocks) * len(times) // n_blocks]).tolist()


def jackknife(sums: Array, inflation: float = 1) -> dict[str, Array]:
    """From (3, blocks, pairs) sums of xy, x² and y². `inflation` multiplies the variances."""
    _, n_blocks, n_pairs = sums.shape
    strength, df, counts = np.empty((3, n_pairs), np.float32)
    influence = np.zeros((N_BLOCKS, n_pairs), np.float32)
    for start in range(0, n_pairs, _PAIRS_AT_ONCE):
        at = slice(start, start + _PAIRS_AT_ONCE)
        own = np.ascontiguousarray(sums[..., at])
        totals, weights = own.sum(axis=1, keepdims=True), np.sqrt(own[1] * own[2])
        strength[at], counts[at] = _correlation(totals)[0], np.count_nonzero(weights, axis=0)
        left_out = fisher_z(_correlation(totals - own))
        np.copyto(influence[:n_blocks, at], left_out.mean(axis=0) - left_out, where=weights > 0)
        # Kish's effective number of blocks, since holes and bursts make some count for more.
        with np.errstate(invalid="ignore"):
            df[at] = weights.sum(axis=0) ** 2 / np.square(weights).sum(axis=0) - 1

    influence[np.isnan(influence)] = 0
    variance = np.full(n_pairs, np.nan, np.float32)
    if n_blocks >= LEAST_BLOCKS:
        rho, _ = serial_correlation(influence[:n_blocks], strength)
        wider, fewer = serial_factors(min(rho, _MOST_SERIAL), n_blocks)
        variance = np.square(influence).sum(axis=0) * (counts - 1) / np.maximum(counts, 1)
        variance *= wider * inflation
        variance[counts < LEAST_BLOCKS] = np.nan
        df = np.maximum(df * fewer, 1)
    error = np.sqrt(variance)
    return {"strength": strength, "error": error, "df": df, "influence": directions(influence)}


def fisher_z(correlations: Array) -> Array:
    """By way of the logarithm, which NumPy vectorises on more processors than `arctanh`."""
    return np.asarray(np.log((1 + correlations) / (1 - correlations)) / 2)


def directions(influence: Array) -> Array:
    """From (units, pairs) to a row of bytes for each pair. Its length is the standard error's."""
    largest = np.maximum(np.abs(influence).max(axis=0), np.finfo(np.float32).tiny)
    return np.rint(influence / largest * 127).astype(np.int8).T.copy()


def _correlation(sums: Array) -> Array:
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = sums[0] / np.sqrt(sums[1] * sums[2])
    return np.clip(correlation, -LARGEST_CORRELATION, LARGEST_CORRELATION)
