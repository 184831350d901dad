"""What a method made of channels that cannot be coupled."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import counted
from .._base.types import Array, Floats
from .provenance import Summarized

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An interval that reaches this many times q has ruled out too little.
_TOO_WIDE = 4
# So many p-values under 0.05 make false edges as soon as there are true ones to lift the FDR line.
_TOO_MANY_SMALL = 0.075
_MEANINGS = {
    "kept": "keeps its promise on this data",
    "broken": "breaks its promise on this data, so do not trust its count of false edges",
    "unclear": "shows no clear fault on this data, but more networks are needed to tell",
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
        low, high = self.interval
        if np.isnan(self.q):
            return "no promise"
        small = np.mean(self.pvalues < 0.05, axis=1)
        spread = max(small.std(), 0.25 / np.sqrt(self.pvalues.shape[1]))
        surely_small = small.mean() - 3 * spread / np.sqrt(self.n_networks)
        if low > self.q or surely_small > _TOO_MANY_SMALL:
            return "broken"
        return "kept" if high <= _TOO_WIDE * self.q else "unclear"

    def summary(self) -> str:
        """The verdict in plain words, and the counts behind it."""
        low, high = self.interval
        promise = "" if np.isnan(self.q) else f"; the promise is at most {self.q:.3g}"
        counts = (
            f"{np.count_nonzero(self.n_edges)} of {counted(self.n_networks, 'network')} with no "
            f"coupling had an edge: a rate of {self.false_discovery_rate:.2f} "
            f"(95% interval {low:.2f} to {high:.2f}){promise}"
        )
        lines = [f"{self.method} {_MEANINGS[self.verdict]}", counts]
        if promise:
            small = np.mean(self.pvalues < 0.05)
            lines.append(f"{small:.1%} of p-values were under 0.05; at most 5% should be")
        if self.verdict == "broken" and self.method == "robust":
            lines.append("Mains or seasons can do this; try notch or season, or a longer window")
        return "\n".join([*lines, *self._notes])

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
            f"{counted(first.n_networks, 'network')} with no coupling; the promise is that at "
            f"most {first.q:.3g} have an edge",
            f"{'method':21}with an edge  95% interval  edges each  p < 0.05  verdict",
        ]
        for method, control in self.items():
            low, high = control.interval
            small = "" if np.isnan(control.q) else f"{np.mean(control.pvalues < 0.05):.3f}"
            lines.append(
                f"{method:21}{control.false_discovery_rate:12.2f}{low:6.2f} to {high:.2f}"
                f"{control.n_edges.mean():12.1f}{small:>10}  {control.verdict}"
            )
        return "\n".join([*lines, *first._notes])

    __repr__ = summary

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw each method's p-values against uniform ones."""
        from .._present import figures

        return figures.against_uniform(list(self.values()), ax)
