"""Cross-correlations before any test."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._base.checks import counted
from .._base.types import Array
from .provenance import Summarized

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Peaks(Summarized):
    """The signed peak `correlation` and its `lag`, N x N. `lag[i, j] > 0` means that i leads."""

    correlation: Array
    lag: Array
    names: tuple[str, ...]

    def summary(self) -> str:
        """One line."""
        return f"peak cross-correlations of {counted(len(self.names), 'channel')}"


@dataclass(frozen=True, eq=False, repr=False)
class CrossCorrelation(Summarized):
    """The `correlation` of two channels at each `lag`. At a positive lag, `names[0]` leads."""

    correlation: Array
    lag: Array
    names: tuple[str, ...]
    sfreq: float | None

    def summary(self) -> str:
        """The peak, in one line."""
        peak = np.abs(self.correlation).argmax()
        pair = " and ".join(self.names)
        return f"{pair} peak at r = {self.correlation[peak]:.3f}, lag {self.lag[peak]}"

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the curve with its peak."""
        from .._present import figures

        return figures.cross_correlation(self, ax)
