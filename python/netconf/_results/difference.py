"""The edges that differ between two conditions."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from .._base.checks import counted, fraction, positive, whole_number
from .._base.engine import Progress
from .._base.pairs import square
from .._base.types import Array, Flags, Floats, Rng
from .._method import selection
from .._method.edges import EdgeTable
from .._method.graph.subnetworks import component_labels, largest_by_chance
from .._method.settings import seed_from
from .findings import Findings
from .measures import Measures, Request, of_difference
from .network import TestedPairs
from .room import needing_room

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class Comparison(Findings):
    """Findings whose `correlation` and `strength` are a difference: `second` less `first`."""

    networks: tuple[EdgeTable, ...] = ()  # each condition's own
    is_paired: bool = False

    @cached_property
    def pvalues(self) -> Floats:
        settings, pvalues = self.provenance.settings, self.values.pvalues
        if settings.min_difference is not None:
            found = selection.estimates(self.values, settings)
            at_0 = self.values.columns.get("pvalues_at_0", pvalues)
            least = settings.min_difference
            pvalues = np.maximum(found.beyond(least), at_0) if least else at_0
        if not settings.min_strength:
            return pvalues
        selection.require_strengths(self.values)
        each = [selection.pvalues_beyond(network, settings) for network in self.networks]
        return np.maximum(pvalues, np.fmin(len(each) * np.fmin.reduce(each), 1))

    @property
    def stronger(self) -> Array:
        """Whether each pair's coupling, of either sign, is larger in the second condition."""
        return np.abs(self.values["second"]) > np.abs(self.values["first"])

    def _from_scale(self, values: Floats) -> Floats:
        return values

    def headline(self) -> str:
        headline = super().headline().replace(" edge", " changed edge", 1)
        least = self.provenance.settings.min_difference
        return headline.replace(" at q", f", by more than {least:g}, at q") if least else headline

    def advice(self) -> list[str]:
        return self._directions("In the second", self.edges)

    def _directions(self, where: str, edges: Flags) -> list[str]:
        stronger, count = np.count_nonzero(self.stronger[edges]), np.count_nonzero(edges)
        return [f"{where}: {stronger:,} stronger, {count - stronger:,} weaker"] * bool(count)

    def diagonal(self) -> Floats:
        return 0 * super().diagonal()

    def table(self, all_pairs: bool = False, name: str = "difference") -> dict[str, Array]:
        table = super().table(all_pairs)
        table[name] = table.pop("correlation")
        table.pop("strength", None)
        front = {key: table.pop(key) for key in ("source", "target", name, "first", "second")}
        return front | {key.replace("strength", name): values for key, values in table.items()}


class Subnetwork(NamedTuple):
    """A connected set of pairs. The p-value is about the set, and not about any one pair in it."""

    adjacency: Flags
    pvalue: float
    n_edges: int
    names: tuple[str, ...]

    def __repr__(self) -> str:
        size = f"{counted(self.n_edges, 'edge')} among {len(self.names):,} channels"
        return f"<Subnetwork: {size}, family-wise p = {self.pvalue:.2g}>"


@dataclass(frozen=True, eq=False, repr=False)
class Difference(TestedPairs):
    """The result of `netconf.compare`: an edge is a pair whose coupling differs."""

    _findings: Comparison
    _VALUES, _ESTIMATE = ("difference", "first", "second"), "difference"

    def at(
        self,
        *,
        q: float | None = None,
        fdr: str | None = None,
        min_strength: float | None = None,
        min_difference: float | None = None,
    ) -> Self:
        """The changed edges at another cut, with nothing computed again."""
        settings = self._provenance.settings.at(q, fdr, min_strength)
        if min_difference is not None:
            least = fraction("min_difference", min_difference, 2)
            settings = replace(settings, min_difference=least)
        findings = self._findings.under(settings)
        return self._checked(findings, self._input)

    def difference_interval(self, confidence: float = 0.95) -> Floats:
        """(2, N, N): the low and the high end. It allows for the lag having been chosen."""
        return self._interval(confidence, self._findings.diagonal())

    def measures(
        self,
        *,
        min_strength: float | None = None,
        density: float | None = None,
        confidence: float = 0.95,
        n_resamples: int | None = None,
        rng: Rng = 0,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Measures:
        """The change in each measure, with an interval and a p-value.

        The arguments are those of `Network.measures`, with 1,000 resamples by default.
        """
        asked = Request.of(min_strength, density, confidence, n_resamples, rng, n_jobs, progress)
        return self._measures(asked)

    def _measures(self, asked: Request) -> Measures:
        found = self._findings
        selection.require_strengths(found.values)
        return of_difference(found.networks, found.is_paired, found.provenance, asked)

    @needing_room("The search for subnetworks", "lower n_resamples or threshold")
    def subnetworks(
        self,
        *,
        threshold: float = 0.01,
        n_resamples: int = 5000,
        rng: Rng = 0,
        progress: bool | None = None,
    ) -> list[Subnetwork]:
        """The connected sets of the pairs with p under `threshold`, the largest first.

        Each has a family-wise p-value: the chance of any set so large, were there no effect.
        """
        values, n = self._findings.values, len(self.names)
        selection.require_strengths(values)
        threshold = positive("threshold", threshold, below=1)
        if whole_number("n_resamples", n_resamples, 1, 10**6) * threshold < 1:
            raise ValueError(
                f"threshold={threshold:g} needs n_resamples of {np.ceil(1 / threshold):.0f} or more"
                f", not {n_resamples}, for a pair to pass by chance; raise either"
            )
        generator = np.random.default_rng(seed_from(rng))
        if not len(pairs := np.flatnonzero(self._findings.pvalues < threshold)):
            return []
        with Progress(progress, "netconf") as bar:
            null = largest_by_chance(
                values["influence"], n, threshold, n_resamples, generator, bar.show
            )
        labels, found = component_labels(pairs, 0 * pairs, n), []
        for label in np.unique(labels):
            own = pairs[labels == label]
            adjacency = square(np.isin(np.arange(len(values)), own), n, False)
            names = tuple(np.array(self.names, object)[(adjacency | adjacency.T).any(axis=0)])
            pvalue = (1 + np.count_nonzero(null >= len(own))) / (1 + n_resamples)
            found.append(Subnetwork(adjacency, float(pvalue), len(own), names))
        return sorted(found, key=lambda part: -part.n_edges)

    @cached_property
    def difference(self) -> Array:
        """`second` minus `first`."""
        return square(self._findings.values.correlation, len(self.names), self._findings.diagonal())

    @cached_property
    def first(self) -> Array:
        """The mean correlation of the whitened channels at `lag`, in the first condition."""
        return square(
            self._findings.values["first"], len(self.names), 1 + self._findings.diagonal()
        )

    @cached_property
    def second(self) -> Array:
        """The same, in the second condition."""
        return square(
            self._findings.values["second"], len(self.names), 1 + self._findings.diagonal()
        )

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
