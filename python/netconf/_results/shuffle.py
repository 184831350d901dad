"""What a method made of channels that cannot be coupled."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import counted
from .._base.types import Array, Floats
from .provenance import Summarized

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A true test may run at exactly q, so no count can show that it runs below. The promise counts as
# kept once this many times q is ruled out.
_TOLERATED = 2
# So many p-values under 0.05 make false edges as soon as there are true ones to lift the FDR line.
_TOO_MANY_SMALL = 0.075
_MEANINGS = {
    "kept": "keeps its promise on this data",
    "broken": "breaks its promise on this data, so do not trust its count of false edges",
    "unclear": "may or may not keep its promise: it is unclear on this data",
    "no promise": "makes no promise",
}


@dataclass(frozen=True, eq=False, repr=False)
class ShuffleControl(Summarized):
    """The result of `netconf.shuffle_control`: `n_edges` and `pvalues` have a row per network.

    Every edge here is false, so the share of networks that have one is the false discovery rate.
    """

    method: str
    q: float
    n_edges: Array
    pvalues: Floats
    n_channels: int
    seed: int
    _notes: tuple[str, ...]
    _n_separate: float = math.inf  # networks that could be made with no pair of windows twice
    _too_small: bool = False  # the networks cannot stand for the recording's own

    @property
    def n_networks(self) -> int:
        """The number of shuffled networks."""
        return len(self.n_edges)

    @property
    def false_discovery_rate(self) -> float:
        """The share of the networks that were given an edge."""
        return float(np.mean(self.n_edges > 0))

    @property
    def interval(self) -> tuple[float, float]:
        """The exact binomial 95% interval of `false_discovery_rate`, for this recording."""
        from scipy.stats import binomtest

        low, high = binomtest(int(np.count_nonzero(self.n_edges)), self.n_networks).proportion_ci()
        return float(low), float(high)

    @property
    def verdict(self) -> str:
        """The promise is "kept", "broken" or "unclear"; a plain threshold makes "no promise"."""
        return self._verdict_at(0.95)

    @property
    def _n_effective(self) -> float:
        """Networks that reuse the same pairs of windows say less than as many new ones would."""
        return 1 / (1 / self.n_networks + 1 / self._n_separate)

    @property
    def _is_exhausted(self) -> bool:
        return self._too_small or self.n_networks > 2 * self._n_separate

    @property
    def _needs_more(self) -> bool:
        """Stopping takes more than the verdict does, since each look is a new chance to err."""
        return self._verdict_at(0.99) == "unclear" and not self._is_exhausted

    def _verdict_at(self, confidence: float) -> str:
        from scipy.special import betaincinv

        if np.isnan(self.q):
            return "no promise"
        # Clopper and Pearson's interval, for counts that need not be whole.
        n, tail = self._n_effective, (1 - confidence) / 2
        hits = self.false_discovery_rate * n
        low = betaincinv(hits, n - hits + 1, tail) if hits else 0
        high = betaincinv(hits + 1, n - hits, 1 - tail) if hits < n else 1
        small = np.mean(self.pvalues < 0.05, axis=1)
        spread = max(small.std(), 0.25 / np.sqrt(self.pvalues.shape[1]))
        if low > self.q or small.mean() - 3 * spread / np.sqrt(n) > _TOO_MANY_SMALL:
            return "broken"
        is_low = high <= _TOLERATED * self.q and small.mean() <= _TOO_MANY_SMALL
        return "kept" if is_low and not self._too_small else "unclear"

    def _advice(self) -> list[str]:
        if self.verdict == "broken" and self.method == "robust":
            return ["Mains or seasons can do this; try notch or season, or a longer window"]
        if self.verdict != "unclear":
            return []
        if self._too_small:
            size = counted(self.n_channels, "channel")
            return [f"Networks of only {size} are too small to tell"]
        if self._is_exhausted:
            return ["The windows are too few to tell; use a shorter window or a longer recording"]
        return ["More networks are needed to tell; raise n_networks"]

    def summary(self) -> str:
        """The verdict in plain words, and the counts behind it."""
        low, high = self.interval
        promise = "" if np.isnan(self.q) else f"; the promise is at most {self.q:.3g}"
        counts = (
            f"{np.count_nonzero(self.n_edges):,} of {counted(self.n_networks, 'network')} with no "
            f"coupling had an edge: a rate of {self.false_discovery_rate:.3f} "
            f"(95% interval {low:.3f} to {high:.3f}){promise}"
        )
        lines = [f"{self.method} {_MEANINGS[self.verdict]}", counts]
        if promise:
            small = np.mean(self.pvalues < 0.05)
            lines.append(f"{small:.1%} of p-values were under 0.05; at most 5% should be")
        return "\n".join([*lines, *self._advice(), *self._notes])

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the p-values against the uniform ones that a true test gives."""
        from .._present import figures

        return figures.against_uniform([self], ax)


@dataclass(frozen=True, eq=False, repr=False)
class ShuffleComparison(Mapping[str, ShuffleControl]):
    """A `ShuffleControl` for each method, on the same shuffles. It prints as a table."""

    _controls: Mapping[str, ShuffleControl]

    def __getitem__(self, method: str) -> ShuffleControl:
        return self._controls[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._controls)

    def __len__(self) -> int:
        return len(self._controls)

    def summary(self) -> str:
        """One row per method."""
        first = next(iter(self.values()))
        lines = [
            f"Networks with no coupling; the promise is that at most {first.q:.3g} have an edge",
            f"{'method':21}networks  with an edge  95% interval  edges each  p < 0.05  verdict",
        ]
        for method, control in self.items():
            low, high = control.interval
            small = "" if np.isnan(control.q) else f"{np.mean(control.pvalues < 0.05):.3f}"
            lines.append(
                f"{method:21}{control.n_networks:8}{control.false_discovery_rate:14.2f}"
                f"{low:6.2f} to {high:.2f}"
                f"{control.n_edges.mean():12.1f}{small:>10}  {control.verdict}"
            )
        return "\n".join([*lines, *first._notes])

    __repr__ = summary

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each method's p-values against uniform ones."""
        from .._present import figures

        return figures.against_uniform(list(self.values()), ax)
