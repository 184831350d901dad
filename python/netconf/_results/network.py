"""One network, with the evidence for each pair."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from .._base.checks import find_channel, require
from .._base.pairs import read_only, square
from .._base.types import Array, Duration, Flags, Floats, Inputs, PathLike, Rng
from .._method import selection
from .._method.edges import COLUMNS
from .findings import CONFIDENCE, Findings
from .measures import Measures, Request, of_network
from .provenance import Provenance, Recorded
from .room import needing_room
from .spectrum import Spectrum, make_spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class TestedPairs(Recorded):
    """What a `Network` and a `Difference` have in common.

    The N x N arrays are made on first use. The diagonal and untested pairs have NaN p-values.
    """

    _findings: Findings
    _input: Inputs = None
    _VALUES: ClassVar[tuple[str, ...]]
    _ESTIMATE: ClassVar[str]  # the one that has an interval

    @property
    def _provenance(self) -> Provenance:  # type: ignore[override]
        return self._findings.provenance

    @cached_property
    def adjacency(self) -> Flags:
        """Whether each pair is an edge."""
        return square(self._findings.edges, len(self.names), False)

    @cached_property
    def lag(self) -> Array:
        """Where the test peaked, in samples. `lag[i, j] > 0` means that i leads j."""
        return square(self._findings.values.lag, len(self.names), 0)

    @cached_property
    def pvalues(self) -> Floats:
        """The chance of so high a peak, were the pair no edge."""
        return square(self._findings.pvalues, len(self.names), np.nan)

    @cached_property
    def qvalues(self) -> Floats:
        """Adjusted p-values: the least `q` at which each pair is an edge."""
        return square(self._findings.qvalues, len(self.names), np.nan)

    @property
    def n_edges(self) -> int:
        """The number of edges."""
        return self._findings.n_edges

    @property
    def n_tested(self) -> int:
        """The number of pairs examined. With none, the network is unknown rather than empty."""
        return self._findings.n_tested

    @property
    def expected_false_edges(self) -> float:
        """`q` times `n_edges`, as in the paper. NaN for a plain threshold."""
        return self.q * self.n_edges if self.n_tested else float("nan")

    def at(
        self, *, q: float | None = None, fdr: str | None = None, min_strength: float | None = None
    ) -> Self:
        """The network at another `q`, procedure or `min_strength`, with nothing computed again."""
        return self._checked(
            self._findings.at(q=q, fdr=fdr, min_strength=min_strength), self._input
        )

    @classmethod
    def _checked(cls, findings: Findings, source: Inputs) -> Self:
        findings.pvalues  # noqa: B018 - a cut that cannot be made fails here, and not at first use
        return cls(findings, source)

    @needing_room("The intervals", "use fewer channels")
    def _interval(self, confidence: float, diagonal: Floats) -> Floats:
        ends = self._findings.interval(confidence)
        if self.n_tested and not selection.has_errors(self._findings.values):
            raise ValueError(selection.TOO_SHORT)
        return read_only(np.array([square(end, len(self.names), diagonal) for end in ends]))

    def summary(self) -> str:
        """The count of edges and of false ones, then what was analysed and how."""
        return self._findings.summary()

    @needing_room("The table", "leave out all_pairs, or raise min_strength")
    def to_dataframe(self, *, all_pairs: bool = False) -> Any:
        """A pandas table with a row per edge, or per pair. At a positive lag, `source` leads."""
        return require("pandas", "pandas", "to_dataframe").DataFrame(
            self._findings.table(all_pairs)
        )

    def to_networkx(self, *, directed: bool = False) -> Any:
        """A NetworkX graph. An edge's `leader` is empty if its `lag` is 0.

        If it is `directed`, as that of the directed coupling always is, edges point away from
        their leaders, and those that have none both ways.
        """
        networkx = require("networkx", "networkx", "to_networkx")
        directed = directed or self._findings.is_ordered
        graph = (networkx.DiGraph if directed else networkx.Graph)(
            **self._findings.graph_attributes()
        )
        graph.add_nodes_from(self._findings.node_attributes())
        graph.add_edges_from(
            self._findings.arrows() if directed else self._findings.edge_attributes()
        )
        return graph

    def to_xarray(self) -> Any:
        """An xarray dataset of the N x N arrays, over `source` and `target`."""
        xarray = require("xarray", "xarray", "to_xarray")
        values, n = self._findings.values, len(self.names)
        arrays = {
            name: square(values[name], n, np.nan)
            for name in values.columns
            if COLUMNS[name].is_exported
        }
        own = ("adjacency", *self._VALUES, "lag", "pvalues", "qvalues")
        arrays |= {name: array for name in own if (array := getattr(self, name)) is not None}
        if "strength" in values:
            low, high = (square(end, n, np.nan) for end in self._findings.interval(CONFIDENCE))
            name = self._ESTIMATE
            arrays |= {name: getattr(self, name), f"{name}_low": low, f"{name}_high": high}
        dims, places = ("source", "target"), self.coordinates.items()
        coords: dict[str, Any] = {dim: list(self.names) for dim in dims}
        coords |= {f"{dim}_{axis}": (dim, values) for dim in dims for axis, values in places}
        variables = {name: (dims, array) for name, array in arrays.items()}
        return xarray.Dataset(variables, coords, attrs=self.settings)

    def save(self, path: PathLike, *, overwrite: bool = False, **style: Any) -> None:
        """Write it all (.npz, for `load`), the edges (.csv, .graphml) or a report (.html)."""
        from .._analyses.save import save

        save(self._findings, path, overwrite=overwrite, source=self._input, **style)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} ({self.method}): {self._findings.headline()}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"_findings": replace(self._findings, signals=None), "_input": self._input}


@dataclass(frozen=True, eq=False, repr=False)
class Network(TestedPairs):
    """The result of `netconf.infer` or `netconf.infer_group`. It cannot be changed."""

    _VALUES, _ESTIMATE = ("correlation", "partial_correlation"), "strength"

    @cached_property
    def strength(self) -> Array:
        """The signed correlation of the whitened pair at `lag`, or the coupling's own form of it.

        Unlike the p-values, it does not change with the recording's length.
        """
        selection.require_strengths(values := self._findings.values)
        return square(values["strength"], len(self.names), self._findings.diagonal())

    def strength_interval(self, confidence: float = 0.95) -> Floats:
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
        """Efficiency, degrees, betweenness and more, each with an interval.

        The weights are `abs(strength)` on the edges stronger than `min_strength`, by default the
        network's own, or else 0.2. With `density`, they are on that share of the pairs, the
        strongest. Intervals come from `n_resamples` resampled networks, by default 400.
        """
        asked = Request.of(min_strength, density, confidence, n_resamples, rng, n_jobs, progress)
        return of_network(self._findings, asked)

    @needing_room("The spectrum", "use a shorter stretch or segment, or name a pair")
    def spectrum(
        self,
        first: str | int | None = None,
        second: str | int | None = None,
        *,
        segment: Duration | None = None,
        confidence: float = 0.95,
        data: Any = None,
    ) -> Spectrum:
        """A pair's coherence and phase by frequency, or with no pair the mean over the edges.

        They are partial ones if the coupling allows for the other channels. `segment` is the
        length of Welch's segments. A result that was saved, or is a window's, needs its `data`.
        """
        from .._analyses.source import signals_of

        pair = None
        if first is not None and second is not None:
            pair = (
                find_channel("first", first, self.names),
                find_channel("second", second, self.names),
            )
        if (pair is None and (first, second) != (None, None)) or (pair and pair[0] == pair[1]):
            raise ValueError(
                "a spectrum is of two different channels, or with neither of all edges"
            )
        return make_spectrum(
            self._findings, signals_of(self._findings, data), pair, segment, confidence
        )

    @cached_property
    def correlation(self) -> Array:
        """The signed cross-correlation at `lag`."""
        return square(self._findings.values.correlation, len(self.names), self._findings.diagonal())

    @cached_property
    def partial_correlation(self) -> Array | None:
        """That, once the other channels are allowed for. None unless the coupling is "direct"."""
        if (partial := self._findings.values.columns.get("partial_correlation")) is None:
            return None
        return square(partial, len(self.names), self._findings.diagonal())

    @cached_property
    def leads(self) -> Flags:
        """`leads[i, j]` says whether the pair is an edge on which i comes first."""
        leaders = (self._findings.leaders * self._findings.edges).astype(np.int32)
        return read_only(square(leaders, len(self.names), 0) > 0)

    def plot(
        self,
        kind: str = "network",
        *,
        positions: Any = None,
        ax: "Axes | None" = None,
        **style: Any,
    ) -> "Axes":
        """Draw the "network", its "matrix", its sorted "pvalues", the "correlation" or the "lag".

        By default nodes go where their coordinates or names say: on a head, strips or a map, or
        else on a circle. `positions` is a table, a montage, a grid's shape such as "8x8", an
        array, a mapping from name to place, "circle" or "clusters". A network also takes `color`
        ("sign" or "lag"), `max_edges`, `limit`, `arrows`, `labels` and `title`; a matrix `order`.
        """
        from .._present import figures

        return figures.network(self._findings, kind, positions=positions, ax=ax, **style)
