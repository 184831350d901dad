"""The edges that differ between two conditions."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.pairs import square
from .._base.types import Array, Floats
from .findings import Findings
from .network import TestedPairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Changes(Findings):
    """Findings whose `values.correlation` is a difference: `second` minus `first`."""

    first: Array  # each pair's mean correlation in the first condition, at `values.lag`
    second: Array

    @property
    def stronger(self) -> Array:
        """Whether each pair's coupling, of either sign, is larger in the second condition."""
        return np.abs(self.second) > np.abs(self.first)

    def headline(self) -> str:
        return super().headline().replace(" edge", " changed edge", 1)

    def advice(self) -> list[str]:
        if not self.n_edges:
            return []
        stronger = int(np.count_nonzero(self.stronger[self.edges]))
        return [f"In the second: {stronger:,} stronger, {self.n_edges - stronger:,} weaker"]

    def diagonal(self) -> Floats:
        return 0 * super().diagonal()

    def table(self, all_pairs: bool = False) -> dict[str, Array]:
        table, rows = super().table(all_pairs), slice(None) if all_pairs else self.edges
        ends = {name: table.pop(name) for name in ("source", "target")}
        strengths = {"first": self.first[rows], "second": self.second[rows]}
        return ends | {"difference": table.pop("correlation")} | strengths | table


@dataclass(frozen=True, eq=False, repr=False)
class Difference(TestedPairs):
    """The result of `netconf.compare`: an edge is a pair whose coupling differs."""

    _findings: Changes
    _STRENGTHS = ("difference", "first", "second")

    @cached_property
    def difference(self) -> Array:
        """`second` minus `first`."""
        return square(self._findings.values.correlation, len(self.names), self._findings.diagonal())

    @cached_property
    def first(self) -> Array:
        """The mean correlation of the whitened channels at `lag`, in the first condition."""
        return square(self._findings.first, len(self.names), 1 + self._findings.diagonal())

    @cached_property
    def second(self) -> Array:
        """The same, in the second condition."""
        return square(self._findings.second, len(self.names), 1 + self._findings.diagonal())

    def plot(
        self,
        kind: str = "network",
        *,
        positions: Any = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Draw the changed edges as a "network", the "pvalues", or the "difference" or "lag".

        The other arguments are those of `Network.plot`.
        """
        from .._present import figures

        return figures.network(self._findings, kind, positions=positions, ax=ax, **style)
