"""The paper's frequency-domain bootstrap. The resampling is in `rust/bootstrap`."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.checks import one_of, whole_number
from ..._base.engine import Engine
from ..._base.pairs import count_pairs
from ..._base.types import Array
from ..._core import FISHER_LIMIT
from ..edges import EdgeTable
from ..signals import Signals
from ._bartlett import variance_inflation
from ._base import SignificanceTest

_MOST_DRAWN = 10**14  # samples of surrogate pairs, of which two cores make 2e9 a second
_PAPERS_PAIRS = 500
# A pair stops once this many of its draws have reached its peak (Besag and Clifford).
ENOUGH = 20


@dataclass(frozen=True)
class Draws:
    signals: Signals
    pairs: Array
    n_resamples: int
    seed: int


def choose_pairs(n_channels: int, n_pairs: int, rng: np.random.Generator) -> Array:
    """Neighbours on a random ring of the channels, then second neighbours, and so on.

    Every pair is equally likely to be chosen, and each channel takes part about equally often.
    Sorted along the ring, the pairs need only a few surrogates at a time, which stay in cache.
    """
    steps, places = np.divmod(np.arange(min(n_pairs, count_pairs(n_channels))), n_channels)
    order = np.argsort(places, kind="stable")
    ends = np.column_stack([places, (places + steps + 1) % n_channels])[order]
    return rng.permutation(n_channels).astype(np.uint32)[ends]


def _discounted(peaks: Array, signals: Signals) -> Array:
    """Shrinks each peak by one part in the pair's effective number of samples.

    A spectrum measured in a window is blurred by that window, so the surrogates of two narrow
    rhythms agree a little less than the rhythms would, by about this much.
    """
    kept = 1 - np.minimum(variance_inflation(signals) / signals.data.shape[1], 0.5)
    return np.tanh(kept * np.arctanh(np.minimum(peaks, FISHER_LIMIT))).astype(np.float32)


@dataclass(frozen=True)
class Test(SignificanceTest):
    min_samples = 16
    is_random = True

    n_resamples: int = 10_000
    n_pairs: int | None = None
    null: str = "merged"

    def __post_init__(self) -> None:
        whole_number("n_resamples", self.n_resamples, most=10**12)
        one_of("null", self.null, ("merged", "pairwise"))
        if self.null == "merged":
            n_pairs = _PAPERS_PAIRS if self.n_pairs is None else self.n_pairs
            object.__setattr__(self, "n_pairs", whole_number("n_pairs", n_pairs))
        elif self.n_pairs is not None:
            raise ValueError(
                f"n_pairs={self.n_pairs!r} has no use with null='pairwise', where every pair "
                "has its own null; leave it out"
            )

    def run(self, signals: Signals, engine: Engine, seed: int | None) -> EdgeTable:
        correlation, lag, _ = engine.peaks(signals, False)
        peaks, n_channels = np.abs(correlation), len(signals.data)
        n_draws = self.n_resamples * min(self.n_pairs or 1, len(peaks))
        if n_draws * signals.data.shape[1] > _MOST_DRAWN:
            raise ValueError(
                f"n_resamples={self.n_resamples:,} would take days; use at most "
                f"{int(_MOST_DRAWN / (n_draws / self.n_resamples) / signals.data.shape[1]):,}, "
                "or method='robust', which needs none"
            )
        rng = np.random.default_rng(seed)
        core_seed = int(rng.integers(2**63))
        if self.n_pairs is None:
            pairs = np.column_stack(np.triu_indices(n_channels, 1)).astype(np.uint32)
            draws = Draws(signals, pairs, self.n_resamples, core_seed)
            reached, made = engine.pairwise_null(draws, _discounted(peaks, signals), ENOUGH)
            pvalues = np.where(reached == ENOUGH, ENOUGH / made, (1 + reached) / (1 + made))
            table = EdgeTable.of(correlation, lag, pvalues)
            return replace(table, least_pvalue=1 / (1 + self.n_resamples))

        pairs = choose_pairs(n_channels, self.n_pairs, rng)
        order, pvalues = np.argsort(peaks), np.empty(len(peaks))
        draws = Draws(signals, pairs, self.n_resamples, core_seed)
        n_draws = len(pairs) * self.n_resamples
        pvalues[order] = (1 + engine.merged_null(draws, peaks[order])) / (1 + n_draws)
        return replace(EdgeTable.of(correlation, lag, pvalues), least_pvalue=1 / (1 + n_draws))

    def describe(self) -> str:
        if self.null == "merged":
            return (
                "Each pair was tested with the frequency-domain bootstrap, against one null "
                f"distribution merged from {self.n_resamples:,} surrogates of each of up to "
                f"{self.n_pairs:,} randomly chosen pairs."
            )
        return (
            f"Each pair was tested against up to {self.n_resamples:,} bootstrap surrogates of its "
            "own, made by giving each channel's cosine coefficients random signs, stopping once "
            f"{ENOUGH} had reached the observed peak."
        )
