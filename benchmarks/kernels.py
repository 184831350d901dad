"""How near each kernel is to the machine's limit, on one thread. See docs/performance.md.

The limit is what BLAS reaches in a large matrix product of the same precision. Only the operations
that a kernel's formula needs are counted, so padding, overlap and shuffling count against it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import netconf
from netconf._base.engine import start_engine
from netconf._base.pairs import count_pairs
from netconf._core import circular_covariances
from speed import Work, best_time, noise


def blas_rate(dtype: type) -> float:
    a, b = noise(2, 1500**2).astype(dtype).reshape(2, 1500, 1500)
    return 2 * 1500**3 / best_time(lambda: a @ b)


def by_transform(size: int) -> float:
    """A cross-spectrum and its real inverse transform, as FFTW's benchmarks count it."""
    return float(3 * size + 2.5 * size * np.log2(size))


def kernels() -> dict[str, tuple[Work, float, type]]:
    """Each with its floating-point operations. Summed cross-spectra take 4 a pair and sample."""
    engine, series, n_pairs = start_engine(1), noise(76, 4000), count_pairs(76)
    peaks: Callable[..., object] = partial(netconf.max_cross_correlation, max_lag=100, n_jobs=1)
    lags = np.random.default_rng(0).integers(-40, 41, n_pairs, np.int32)
    terms = np.column_stack([*np.triu_indices(76, 1), lags]).astype(np.int32)
    singles, draws = series.astype(np.float32), {"n_pairs": 500, "n_resamples": 2000, "rng": 0}
    infer: Callable[..., object] = partial(netconf.infer, max_lag=100, n_jobs=1)
    return {
        "peaks of short series, 1,000 x 500": (
            partial(peaks, noise(1000, 500)),
            count_pairs(1000) * by_transform(600),
            np.float32,
        ),
        "peaks of long series, 256 x 25,000": (
            partial(peaks, noise(256, 25_000)),
            count_pairs(256) * 4 * 25_000,
            np.float32,
        ),
        "the bootstrap, 97 x 500": (
            partial(infer, noise(97, 500), method="bootstrap", **draws),
            2000 * (500 + 3 * 97) * by_transform(600),
            np.float32,
        ),
        "products at each pair's lag, 76 x 4,000": (
            partial(engine.correlations_at, singles, lags, np.ones(81), False),
            n_pairs * 2 * 4000,
            np.float32,
        ),
        "the strengths' sums by block, 76 x 4,000": (
            partial(engine.block_sums, singles, terms, range(0, 4000, 200)),
            n_pairs * 6 * 4000,
            np.float32,
        ),
        "lagged covariances in float64, 76 x 4,000": (
            partial(circular_covariances, engine, series, 76),
            n_pairs * 4 * 4000,
            np.float64,
        ),
    }


def main() -> None:
    with threadpool_limits(1):
        limits: dict[type, float] = {np.float32: 0, np.float64: 0}
        rates = {}
        for name, (work, operations, dtype) in kernels().items():
            rates[name] = operations / best_time(work, 7), dtype
            # On a shared machine, the best of all these is the limit.
            limits = {kind: max(best, blas_rate(kind)) for kind, best in limits.items()}
    print("| kernel | GFLOP/s | of BLAS's |\n|---|---|---|")
    for name, (rate, dtype) in rates.items():
        print(f"| {name} | {rate / 1e9:.0f} | {rate / limits[dtype]:.0%} |")


if __name__ == "__main__":
    main()
