from collections.abc import Callable, Sequence
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

from ._method.coupling.conditional.model import Design
from ._method.signals import Signals
from ._method.significance.bootstrap import Draws

__all__ = [
    "FISHER_LIMIT",
    "JOIN_REACH",
    "Engine",
    "__version__",
    "autoregress",
    "circular_covariances",
    "join_evidence",
    "modules",
    "prewhiten",
    "shortest_paths",
    "simd_levels",
    "spectrograms",
]
__version__: str
FISHER_LIMIT: float
JOIN_REACH: int

def simd_levels() -> list[str]: ...
def join_evidence(data: NDArray[np.float64]) -> NDArray[np.float32]: ...
def shortest_paths(
    engine: Engine, weights: NDArray[np.float32]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def modules(
    engine: Engine, weights: NDArray[np.float32], n_starts: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def prewhiten(
    engine: Engine, signals: Signals, padding: int, for_estimates: bool
) -> tuple[
    NDArray[np.complex64], NDArray[np.complex64], NDArray[np.bool_], NDArray[np.float32]
]: ...
def circular_covariances(
    engine: Engine, series: NDArray[np.float64], reach: int
) -> NDArray[np.float64]: ...
def spectrograms(engine: Engine, series: NDArray[np.float32], hop: int) -> NDArray[np.float32]: ...
def autoregress(
    engine: Engine, design: Design
) -> list[
    tuple[
        NDArray[np.float32],
        NDArray[np.float32],
        NDArray[np.float32],
        list[float],
        list[tuple[int, int]],
        bool,
    ]
]: ...

@final
class Engine:
    def __new__(cls, threads: int, level: str, report: Callable[[int, int], None]) -> Self: ...
    @property
    def threads(self) -> int: ...
    def moments(
        self, data: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def peaks(
        self, signals: Signals, with_fisher: bool
    ) -> tuple[NDArray[np.float32], NDArray[np.int32], NDArray[np.float32]]: ...
    def robust(
        self, signals: Signals, delayed: bool
    ) -> tuple[NDArray[np.float32], NDArray[np.int32], NDArray[np.float64], list[float]]: ...
    def correlations_at(
        self,
        series: NDArray[np.float32],
        lag: NDArray[np.int32],
        divisors: NDArray[np.float64],
        has_holes: bool,
    ) -> NDArray[np.float32]: ...
    def standardized(self, signals: Signals) -> NDArray[np.float32]: ...
    def whiten(self, signals: Signals, delayed: bool) -> NDArray[np.float32]: ...
    def lagged_sums(self, series: NDArray[np.float32], max_lag: int) -> NDArray[np.float32]: ...
    def block_sums(
        self, series: NDArray[np.float32], terms: NDArray[np.int32], starts: Sequence[int]
    ) -> NDArray[np.float32]: ...
    def merged_null(self, draws: Draws, ascending: NDArray[np.float32]) -> NDArray[np.uint64]: ...
    def pairwise_null(
        self, draws: Draws, peaks: NDArray[np.float32], enough: int
    ) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]: ...
    def square(self, values: NDArray[Any], n: int) -> NDArray[Any]: ...
