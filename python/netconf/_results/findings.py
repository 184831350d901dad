"""The values of one network: what `Network` shows to users, and what is drawn and stored."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from decimal import ROUND_HALF_UP, Context
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._base.checks import counted, positive
from .._base.durations import describe_lag
from .._base.pairs import channels_of, count_pairs, ends
from .._base.types import Array, Flags, Floats
from .._method import fdr as procedures
from .._method import selection
from .._method.coupling import make_coupling
from .._method.edges import COLUMNS, EdgeTable
from .._method.settings import Settings
from .._method.signals import Signals
from . import advice
from .provenance import Provenance

CONFIDENCE = 0.95  # of the intervals in tables and graphs
OVER_BANDS = "q holds over all the bands together, and not in each"
OVER_WINDOWS = "q holds over all the windows together, and not in each"


@dataclass(frozen=True, eq=False)
class Findings:
    values: EdgeTable
    provenance: Provenance
    _: KW_ONLY
    signals: Callable[[], Signals] | None = None  # while the recording is at hand
    carriers: Callable[[], str] = str  # which frequencies carry the edges, in words

    @property
    def names(self) -> tuple[str, ...]:
        return self.provenance.about.names

    @property
    def is_ordered(self) -> bool:
        return len(self.values) > count_pairs(len(self.names))

    @cached_property
    def pvalues(self) -> Floats:
        """Of the hypothesis that the settings ask about."""
        return selection.pvalues_beyond(self.values, self.provenance.settings)

    @cached_property
    def qvalues(self) -> Floats:
        return selection.qvalues(self.values, self.provenance.settings, self.pvalues)

    @cached_property
    def edges(self) -> Flags:
        return selection.select_edges(self.values, self.provenance.settings, self.pvalues)

    @cached_property
    def leaders(self) -> Array:
        """1 where a pair's first channel leads, -1 where its second does, and otherwise 0."""
        if self.is_ordered:
            return np.ones(len(self.values), int)
        if "lead_pvalues" not in self.values:
            return np.sign(self.values.lag)
        settings, lag = self.provenance.settings, self.values.lag
        pvalues = np.where(self.edges & (lag != 0), self.values["lead_pvalues"], np.nan)
        return np.sign(lag) * (pvalues <= procedures.cutoff(pvalues, settings.q, settings.fdr))

    @property
    def n_edges(self) -> int:
        return int(np.count_nonzero(self.edges))

    @property
    def n_tested(self) -> int:
        return int(np.count_nonzero(self.values.tested))

    def at(
        self, *, q: float | None = None, fdr: str | None = None, min_strength: float | None = None
    ) -> Self:
        return self.under(self.provenance.settings.at(q, fdr, min_strength))

    def under(self, settings: Settings) -> Self:
        old, values, about = self.provenance.settings, self.values, self.provenance.about
        if replace(settings, q=old.q) != old:  # q-values over more than this network no longer hold
            columns = {name: x for name, x in values.columns.items() if name != "qvalues"}
            notes = tuple(note for note in about.notes if note not in (OVER_BANDS, OVER_WINDOWS))
            values, about = replace(values, columns=columns), replace(about, notes=notes)
        provenance = replace(self.provenance, settings=settings, about=about)
        return replace(self, values=values, provenance=provenance)

    def interval(self, confidence: float, pairs: Array | slice = slice(None)) -> Floats:
        """(2, pairs) about the strengths."""
        every = selection.estimates(self.values, self.provenance.settings)
        some = type(every)(*(column[pairs] for column in every))
        return self._from_scale(some.interval(positive("confidence", confidence, below=1)))

    def _from_scale(self, values: Floats) -> Floats:
        return np.tanh(values)

    def summary(self) -> str:
        """The count of edges and of false ones, then what was analysed and how."""
        provenance = self.provenance
        source = provenance.about.source + provenance.period()
        analysed = "From " + (provenance.scope or f"{provenance.length()} of {source}")
        details = [*provenance.lines(), *self.lags_in_words()]
        details += [*(self.carriers().splitlines() if self.n_edges else ()), *self.advice()]
        details += [advice.NO_STRENGTHS] * ("strength" not in self.values)
        return "\n".join([self.headline(), analysed, *details])

    def headline(self) -> str:
        channels = counted(len(self.names), "channel")
        if not self.n_tested:
            return f"{channels}, not tested"
        found = (
            f"{channels}, {counted(self.n_edges, 'edge')} {self.provenance.settings.criterion()}"
        )
        if self.provenance.settings.threshold:
            return f"{found}; how many are false is unknown"
        if not self.n_edges:
            return found
        false = self.provenance.settings.q * self.n_edges
        # Halves go up, as they do in the report's JavaScript.
        one_digit = Context(1, ROUND_HALF_UP).create_decimal(false)
        about = f"{int(false + 0.5):,}" if false >= 0.95 else f"{one_digit:f}"
        return f"{found}; about {about} expected to be false"

    def lags_in_words(self) -> list[str]:
        sfreq, max_lag = self.provenance.about.sfreq, self.provenance.settings.max_lag
        if sfreq is None or not (self.n_edges and max_lag):
            return []
        lags = np.percentile(np.abs(self.values.lag[self.edges]), [0, 50, 100], method="lower")
        least, median, most, searched = (describe_lag(lag, sfreq) for lag in (*lags, max_lag))
        spread = least if least == most else f"{least} to {most} (median {median})"
        settings = self.provenance.settings
        is_chosen = make_coupling(settings.coupling).is_conditional and not settings.is_lag_given
        reach = "" if is_chosen else f"; up to {searched} was searched"  # or else a note says
        return [f"The edges peak at a lag of {spread}{reach}"]

    def advice(self) -> list[str]:
        lags = np.abs(self.values.lag[self.edges])
        return [
            *advice.on_density(self.n_edges, self.n_tested, self.provenance),
            *advice.on_lag_0(int(np.count_nonzero(lags == 0)), self.n_edges, self.provenance),
            *advice.on_min_lag(lags, self.provenance),
            *advice.on_leads(lags, self.leaders[self.edges]),
        ]

    def diagonal(self) -> Floats:
        if self.n_tested == len(self.values):
            return np.ones(len(self.names))
        tested = np.array(ends(len(self.values), len(self.names)))[:, self.values.tested]
        return np.where(np.bincount(tested.ravel(), minlength=len(self.names)), 1, np.nan)

    def table(self, all_pairs: bool = False) -> dict[str, Array]:
        values, sfreq = self.values, self.provenance.about.sfreq
        pairs = np.arange(len(values)) if all_pairs else np.flatnonzero(self.edges)
        source, target = np.array(self.names, object)[np.array(channels_of(pairs, len(self.names)))]
        table = {"source": source, "target": target}
        table |= {"correlation": values.correlation[pairs], "lag": values.lag[pairs]}
        if sfreq is not None:
            table["lag_seconds"] = table["lag"] / sfreq
        table |= {"pvalue": self.pvalues[pairs], "qvalue": self.qvalues[pairs]}
        exported = (name for name in values.columns if COLUMNS[name].is_exported)
        table |= {name: values[name][pairs] for name in exported}
        if all_pairs:
            table["edge"] = self.edges
        if sfreq is not None:
            sizes, which = np.unique(np.abs(table["lag"]), return_inverse=True)
            table["lag_text"] = np.array([describe_lag(n, sfreq) for n in sizes], object)[which]
        leaders = self.leaders[pairs]
        table["leader"] = np.select([leaders > 0, leaders < 0], [source, target], "")
        if "strength" in values:
            table["strength"] = values["strength"][pairs]
            table["strength_low"], table["strength_high"] = self.interval(CONFIDENCE, pairs)
        return table

    def graph_attributes(self) -> dict[str, Any]:
        settings = dict(self.provenance.settings.as_arguments())
        if band := settings.get("band"):
            settings["band"] = f"{band[0]:g}-{band[1]:g}"  # GraphML has no lists
        return settings

    def node_attributes(self) -> Iterator[tuple[str, dict[str, Any]]]:
        coordinates = self.provenance.about.coordinates
        for index, name in enumerate(self.names):
            yield name, {axis: values[index] for axis, values in coordinates.items()}

    def arrows(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        """Each edge from its leader. One that has none goes both ways."""
        for source, target, values in self.edge_attributes():
            if values["leader"] != target:
                yield source, target, values
            if values["leader"] != source:
                yield target, source, values

    def edge_attributes(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        """An undirected edge has no order, so its lag is unsigned and the leader is named."""
        table = self.table()
        for row in zip(*(column.tolist() for column in table.values()), strict=True):
            values = dict(zip(table, row, strict=True))
            source, target = values.pop("source"), values.pop("target")
            values |= {key: abs(values[key]) for key in ("lag", "lag_seconds") if key in values}
            yield source, target, {key: value for key, value in values.items() if value == value}
