"""Step 3 of the paper: controlling the share of false edges. NaN marks a pair that is no test."""

import numpy as np

from .._base.types import Floats

PROCEDURES = {
    "bh": "Benjamini-Hochberg",
    "by": "Benjamini-Yekutieli",
    "bonferroni": "Bonferroni",
}


def count_tests(pvalues: Floats) -> int:
    return pvalues.size - int(np.count_nonzero(np.isnan(pvalues)))


def multipliers(n_ranks: int, n_tests: int, procedure: str) -> Floats:
    """A p-value of each rank passes if it times this is at most q."""
    if procedure == "bonferroni":
        return np.full(n_ranks, float(n_tests))
    scale = float(n_tests)
    if procedure == "by":
        from scipy.special import digamma

        scale *= digamma(n_tests + 1) + np.euler_gamma
    ranks = np.arange(1.0, n_ranks + 1)
    return np.divide(scale, ranks, out=ranks)


def cutoff(pvalues: Floats, q: float, procedure: str) -> float:
    """The largest p-value that is an edge, or -1 if none is."""
    candidates = pvalues[pvalues <= q]
    candidates.sort()
    scaled = multipliers(len(candidates), count_tests(pvalues), procedure)
    scaled *= candidates
    passing = scaled[::-1] <= q
    return float(candidates[::-1][passing.argmax()]) if passing.any() else -1.0


def adjust(pvalues: Floats, procedure: str) -> Floats:
    """The least q at which each pair is an edge."""
    n_tests = count_tests(pvalues)
    order = np.argsort(pvalues)[:n_tests]
    scaled = multipliers(n_tests, n_tests, procedure)
    scaled *= pvalues[order]
    np.minimum.accumulate(scaled[::-1], out=scaled[::-1])
    adjusted = np.full(pvalues.shape, np.nan)
    adjusted[order] = np.minimum(scaled, 1, out=scaled)
    return adjusted
