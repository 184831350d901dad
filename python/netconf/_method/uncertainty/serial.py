"""Blocks that follow each other in one recording, taken as an autoregression of order 1."""

import numpy as np

from ..._base.types import Array

# Beyond it, a few blocks cannot tell one correlation from another, and the variance diverges.
_MOST_CORRELATION = 0.8


def serial_correlation(residuals: Array, sizes: Array) -> tuple[float, float]:
    """One for all pairs, with its standard error, from (blocks, pairs) with a mean of 0.

    It is von Neumann's (1941) ratio. One pair's is too noisy to use, and coupling is what drifts,
    so pairs are averaged with the fourth power of their `sizes` as weights.
    """
    n, scatter = len(residuals), np.square(residuals).sum(axis=0)
    if not (used := (scatter > 0) & (np.abs(sizes) > 0)).any():
        return 0.0, 0.0
    ratios = 1 - np.square(np.diff(residuals, axis=0)).sum(axis=0)[used] / (2 * scatter[used])
    weights = np.square(np.square(sizes[used], dtype=float))
    # The ratio understates a correlation by about 4 parts in n (Marriott and Pope, 1954).
    weights /= weights.sum() * max(1 - 4 / n, 0.5)
    return float((weights * ratios).sum()), float(np.sqrt(np.square(weights).sum() / n))


def serial_factors(correlation: float, n: int) -> tuple[float, float]:
    """For the variance of the mean of n blocks, and for its degrees of freedom.

    The sample variance falls short as well (Bayley and Hammersley, 1946).
    """
    rho = float(np.clip(correlation, 0, _MOST_CORRELATION))
    inflation = (1 + rho) / (1 - rho) - 2 * rho * (1 - rho**n) / (n * (1 - rho) ** 2)
    return inflation * (n - 1) / (n - inflation), (1 - rho**2) / (1 + rho**2)
