"""The measures of a network, each with an interval."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._base.checks import counted, listed, one_of, require, shown, warn, whole_number
from ..._base.pairs import read_only
from ..._base.types import Array, Floats
from ..._method import selection
from ..._method.edges import EdgeTable
from ..._method.graph import measures as graph
from ..._method.graph.weights import FEWER, Cut, Resampler, multipliers
from ..._method.study.model import Design
from ..findings import Findings
from ..provenance import Provenance, Summarized
from ..room import needing_room
from .estimate import Change, Estimate
from .sources import Cohort, OneNetwork, OverTime, OwnFunction, Source, TwoNetworks
from .sources import Request as Request

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..series.windows import Windows

_RESAMPLES, _RESAMPLES_FOR_PVALUES, _RESAMPLES_PER_WINDOW = 400, 1000, 200
_OF_THE_WHOLE = ("density", "efficiency", "modularity")
_SHOWN_HUBS = 5
_measuring = needing_room("Measuring the network", FEWER)


class Modules(NamedTuple):
    labels: Array  # each node's module, from 0 for the largest; -1 if it was not tested
    together: Floats  # (N, N): the share of the resamples in which two nodes are in one module


@dataclass(frozen=True, eq=False, repr=False)
class Measures(Summarized, Mapping[str, Estimate]):
    """Maps a measure's name to its `value`, `low` and `high`, which are computed on first use.

    A change also has `pvalue`, `qvalue`, `first` and `second`.
    """

    _source: Source
    _provenance: Provenance
    _subject: str
    _notes: Sequence[str] = ()
    _times: Mapping[str, Array] = field(default_factory=dict)  # of a series' windows
    _found: dict[str, Estimate] = field(default_factory=dict)
    _series: "Windows | None" = None  # for a figure's time axis

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self._provenance.about.names

    @property
    def _algorithms(self) -> dict[str, graph.Algorithm]:
        return graph.algorithms(self._provenance.settings.is_ordered)

    def __iter__(self) -> Iterator[str]:
        return iter(self._algorithms)

    def __len__(self) -> int:
        return len(self._algorithms)

    def __contains__(self, name: object) -> bool:
        return name in self._algorithms

    @_measuring
    def __getitem__(self, name: str) -> Estimate:
        if name not in self:
            raise KeyError(f"{name!r} is no measure; there are {listed(self, 12)}")
        if name not in self._found:
            self._found.update(self._source.estimates(self._algorithms[name]))
        if isinstance(found := self._found[name], Change):
            return found
        most = graph.largest(name, len(self.names), self._provenance.settings.is_ordered)
        return Estimate(found.value, np.clip(found.low, 0, most), np.clip(found.high, 0, most))

    @_measuring
    def apply(self, function: Callable[[Floats], Any]) -> Estimate:
        """A measure of your own: a function from the N x N weights to a number or an array."""
        if not callable(function):
            raise ValueError(f"{shown(function)} is no function of the weights")
        return self._source.estimates(OwnFunction(function))["own"]

    def hubs(self, measure: str = "weighted_degree", top: int | None = None) -> Floats:
        """Each node's chance of being among the `top` nodes, by default a tenth of them."""
        one_of("measure", measure, [name for name in self if name not in _OF_THE_WHOLE])
        n = len(self.names)
        top = max(round(n / 10), 1) if top is None else whole_number("top", top, most=n)
        draws = self._draws(measure, "hubs")[1][measure]
        is_tested = ~np.isnan(draws[0])
        draws, top = draws[:, is_tested], min(top, int(is_tested.sum()))
        least = np.sort(draws, axis=1)[:, [-top]]
        above, tied = draws > least, draws == least
        places = (top - above.sum(axis=1, keepdims=True)) / tied.sum(axis=1, keepdims=True)
        chances = np.full(n, np.nan)
        chances[is_tested] = (above + tied * places).mean(axis=0)
        return read_only(chances)

    def modules(self) -> Modules:
        """Louvain's partition as `labels`, and how often two nodes fall `together`."""
        values, draws = self._draws("modularity", "modules")
        is_tested, labels = ~np.isnan(values["module"]), np.full(len(self.names), -1)
        _, which, sizes = np.unique(
            values["module"][is_tested], return_inverse=True, return_counts=True
        )
        labels[is_tested] = np.argsort(np.argsort(-sizes, kind="stable"))[which]
        together = sum(np.equal.outer(row, row) for row in draws["module"]) / len(draws["module"])
        together = np.where(np.outer(is_tested, is_tested), together, np.nan)
        return Modules(read_only(labels), read_only(together))

    @_measuring
    def _draws(self, name: str, purpose: str) -> tuple[graph.Measured, graph.Measured]:
        if not isinstance(self._source, OneNetwork):
            raise ValueError(f"{purpose} are those of one network; take the measures of one")
        if not selection.has_errors(self._source.resampler.table):
            raise ValueError(selection.TOO_SHORT)
        return self._source.measured(self._algorithms[name])

    def summary(self) -> str:
        """The measures of the whole network, and its hubs or the nodes that change."""
        confidence = f"{100 * self._source.asked.confidence:g}%"
        lines = [f"{self._subject}, with {confidence} intervals"]
        for name in _OF_THE_WHOLE:
            found = self[name]
            ends = np.nanmin(found.value) + 0.0, np.nanmax(found.value) + 0.0
            words = f"from {ends[0]:.3g} to {ends[1]:.3g}" if self._times else found._in_words()
            lines.append(f"{name.capitalize()}: {words}")
        return "\n".join([*lines, *self._nodes_in_words(), *self._notes])

    def _nodes_in_words(self) -> list[str]:
        degree = self["weighted_degree"]
        if isinstance(degree, Change):
            return self._changes_in_words(degree)
        if self._times or np.isnan(degree.low).all() or not (degree.value > 0).any():
            return []
        chances = self.hubs(top=(top := min(_SHOWN_HUBS, max(len(self.names) // 4, 1))))
        likely = [at for at in np.argsort(-chances) if degree.value[at] > 0][:top]
        hubs = listed((f"{self.names[at]} ({chances[at]:.0%})" for at in likely), quote=False)
        return [f"Hubs by weighted degree, with the chance of being in the top {top}: {hubs}"]

    def _changes_in_words(self, degree: Change) -> list[str]:
        changed = np.flatnonzero(degree.qvalue <= (q := self._provenance.settings.q))
        changed = changed[np.argsort(-np.abs(degree.value[changed]))]
        each = (
            f"{self.names[at]} ({degree.value[at]:+.2g}{degree._between(int(at))})"
            for at in changed
        )
        nodes = listed(each, _SHOWN_HUBS, quote=False) or "no node"
        lines = [f"The weighted degree changes, at q = {q:g}, for {nodes}"]
        if isinstance(self._source, TwoNetworks):
            least = 1 / (1 + len(self._source.sides[0].resampler.multipliers))
            if ((degree.pvalue <= least) & (degree.qvalue > q)).any():
                lines.append(
                    "A node has the least p-value that the resamples can give, which is too "
                    f"coarse for it to pass; raise n_resamples to {len(self.names) / q:.0f}"
                )
        return lines

    def __repr__(self) -> str:
        return f"<Measures: {self._subject}>"

    def _table(self) -> dict[str, Array]:
        parts = []
        for name, found in self.items():
            nodes = ("",) if name in _OF_THE_WHOLE else self.names
            size = np.size(found.value)
            part = {key: np.repeat(times, len(nodes)) for key, times in self._times.items()}
            part["measure"] = np.full(size, name, object)
            part["node"] = np.resize(np.array(nodes, object), size)
            part |= {key: np.ravel(values) for key, values in found._columns().items()}
            if isinstance(found, Change) and found._contrast is not None:
                part["contrast"] = found._contrast.ravel()
            parts.append(part)
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each measure and node, and for a series each window."""
        return require("pandas", "pandas", "to_dataframe").DataFrame(self._table())

    def plot(self, measure: str | None = None, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw a measure with its intervals: by default the hubs, or a series' efficiency.

        "network" draws the measures of the whole, and "modules" how often two nodes fall together.
        `top` is the number of nodes shown. A series also takes `nodes` and `events`.
        """
        from ..._present import figures

        return figures.measures(self, measure, ax=ax, **style)


def _cut(provenance: Provenance, asked: Request) -> Cut:
    return Cut.resolve(asked.min_strength, asked.density, provenance.settings.min_strength)


def _source(table: EdgeTable, provenance: Provenance, asked: Request, draws: Array) -> OneNetwork:
    """The weights rest on the plain test, since the cut at `min_strength` is itself resampled."""
    plain = replace(provenance.settings, min_strength=0)
    if provenance.settings.min_strength:
        table = replace(table, columns={k: x for k, x in table.columns.items() if k != "qvalues"})
    resampler = Resampler(
        table, selection.select_edges(table, plain), _cut(provenance, asked), draws
    )
    return OneNetwork(len(provenance.about.names), asked, resampler)


def _one(findings: Findings, asked: Request, n_resamples: int, *key: int) -> OneNetwork:
    selection.require_strengths(findings.values)
    rng = np.random.default_rng([asked.seed, *key])
    draws = multipliers(rng, n_resamples, findings.values)
    return _source(findings.values, findings.provenance, asked, draws)


def _limits(sides: Sequence[OneNetwork]) -> list[str]:
    """Where the measures say as much about the recording's length as about its network."""
    for resampler in (side.resampler for side in sides):
        if not selection.has_errors(resampler.table):
            warn(note := f"The measures have no intervals, since {selection.TOO_SHORT}")
            return [note]
        chosen = resampler.observed()[0] > 0
        share = float(np.mean(~resampler.edges[chosen])) if chosen.any() else 0.0
        if share > 0.05:
            return [f"{share:.0%} of the weighted pairs are no edges, and may be noise"]
        n_edges, n_weighted = int(resampler.edges.sum()), int(chosen.sum())
        if resampler.cut.density is None and 4 * n_weighted < min(n_edges, sides[0].n_nodes):
            return [
                f"Of {counted(n_edges, 'edge')}, {n_weighted or 'none'} passed "
                f"{resampler.cut.min_strength:g}, so there is little to measure; lower "
                "min_strength, or give a density"
            ]
        limits = resampler.detectable()[resampler.edges]
        if (
            resampler.cut.density is None
            and limits.size
            and np.median(limits) > resampler.cut.min_strength
        ):
            return [
                f"Edges weaker than about {np.median(limits):.2f} cannot be found in so little "
                "data, so a longer recording would give other values; raise min_strength"
            ]
    return []


@_measuring
def of_network(findings: Findings, asked: Request) -> Measures:
    if not findings.n_tested:
        raise ValueError("this network was not tested, so it has no measures")
    source = _one(findings, asked, asked.resamples(_RESAMPLES, len(findings.names)))
    subject = f"{counted(len(findings.names), 'node')} and {source.resampler.cut.describe()}"
    notes, n_weighted = _limits([source]), np.count_nonzero(source.resampler.observed())
    least = findings.provenance.settings.min_strength
    if least and least == source.resampler.cut.min_strength and n_weighted > 1.1 * findings.n_edges:
        notes.append(
            f"The weights are on the {n_weighted:,} edges that are estimated to be that strong, "
            f"and not only on the {findings.n_edges:,} that surely are"
        )
    return Measures(source, findings.provenance, subject, notes)


@_measuring
def of_difference(
    networks: Sequence[EdgeTable], is_paired: bool, provenance: Provenance, asked: Request
) -> Measures:
    rng = np.random.default_rng(asked.seed)
    count = asked.resamples(_RESAMPLES_FOR_PVALUES, len(provenance.about.names), len(networks))
    draws = [multipliers(rng, count, table) for table in networks]
    # Both sides weigh the same pairs, or the shorter one would seem the sparser.
    tested, plain = (
        networks[0].tested & networks[1].tested,
        replace(provenance.settings, min_strength=0),
    )
    edges = tested & np.logical_or(*(selection.select_edges(table, plain) for table in networks))
    pvalues = np.where(tested, np.fmin(networks[0].pvalues, networks[1].pvalues), np.nan)
    n_nodes, cut, sides = len(provenance.about.names), _cut(provenance, asked), []
    for table, own in zip(networks, draws, strict=True):
        values = {
            name: np.where(tested, table[name], np.nan)
            for name in ("correlation", "strength", "error")
        }
        resampler = Resampler(
            table.with_columns(pvalues=pvalues, **values),
            edges,
            cut,
            draws[0] if is_paired else own,
        )
        sides.append(OneNetwork(n_nodes, asked, resampler))
    n_lacking = int(np.count_nonzero(networks[0].tested != networks[1].tested))
    notes = [f"Left out, as only one side has them: {counted(n_lacking, 'pair')}"] * bool(n_lacking)
    subject = f"The second less the first, for {cut.describe()}"
    return Measures(TwoNetworks(n_nodes, asked, sides), provenance, subject, notes + _limits(sides))


def of_cohort(
    strengths: Array, design: Design, effect: str, provenance: Provenance, asked: Request
) -> Measures:
    cut, n_known = _cut(provenance, asked), np.count_nonzero(~np.isnan(strengths), axis=1)
    n_lacking = int(np.count_nonzero(n_known < np.count_nonzero(~np.isnan(strengths).all(axis=0))))
    notes = [f"Left out for lacking a node: {counted(n_lacking, 'recording')}"] * bool(n_lacking)
    for note in notes:
        warn(note)
    source = Cohort(len(provenance.about.names), asked, strengths, design, cut)
    subject = (
        f"The effect of {effect}, for {cut.describe().replace('edges', 'pairs')} in each recording"
    )
    return Measures(source, provenance, subject, notes)


def _window(
    findings: Callable[[int], Findings], asked: Request, count: int, index: int
) -> OneNetwork:
    return _one(findings(index), asked._replace(progress=False), count, index)


@_measuring
def over_time(
    findings: Callable[[int], Findings], tested: Array, times: Mapping[str, Array], asked: Request
) -> Measures:
    if not tested.any():
        raise ValueError("no window was tested, so there are no measures")
    provenance = findings(at := int(tested.argmax())).provenance
    count = asked.resamples(_RESAMPLES_PER_WINDOW, len(provenance.about.names), int(tested.sum()))
    window = partial(_window, findings, asked, count)
    first = window(at)
    source = OverTime(first.n_nodes, asked, window, tested)
    subject = f"{counted(len(tested), 'network')} of {first.resampler.cut.describe()}"
    return Measures(source, provenance, subject, _limits([first]), times)
