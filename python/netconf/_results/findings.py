"""The values of one network: what `Network` shows to users, and what is drawn and stored."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Context
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._base.checks import counted, one_of, positive
from .._base.durations import describe_lag
from .._base.pairs import channels_of, square
from .._base.types import Array, Flags, Floats
from .._method import fdr as procedures
from .._method.analyse import PairValues
from . import advice
from .provenance import Provenance


@dataclass(frozen=True, eq=False)
class Findings:
    values: PairValues
    provenance: Provenance

    @property
    def names(self) -> tuple[str, ...]:
        return self.provenance.about.names

    @cached_property
    def edges(self) -> Flags:
        return self.values.edges(self.provenance.settings)

    @property
    def n_edges(self) -> int:
        return int(np.count_nonzero(self.edges))

    @property
    def n_tested(self) -> int:
        return int(np.count_nonzero(self.values.tested))

    def at(self, *, q: float | None = None, fdr: str | None = None) -> Self:
        """The network at another `q`, or by another procedure, from the same p-values."""
        settings = self.provenance.settings
        if settings.threshold:
            raise ValueError("method='threshold' has no p-values to cut at q; use another method")
        settings = replace(
            settings,
            q=settings.q if q is None else positive("q", q, below=1),
            fdr=settings.fdr if fdr is None else one_of("fdr", fdr, procedures.PROCEDURES),
        )
        return replace(self, provenance=replace(self.provenance, settings=settings))

    def summary(self) -> str:
        """The count of edges and of false ones, then what was analysed and how."""
        provenance = self.provenance
        source = provenance.about.source + provenance.period()
        analysed = "From " + (provenance.scope or f"{provenance.length()} of {source}")
        details = [*provenance.lines(), *self.lags_in_words(), *self.advice()]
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
        return [f"The edges peak at a lag of {spread}; up to {searched} was searched"]

    def advice(self) -> list[str]:
        lags = np.abs(self.values.lag[self.edges])
        return [
            *advice.on_density(self.n_edges, self.n_tested, self.provenance),
            *advice.on_lag_0(int(np.count_nonzero(lags == 0)), self.n_edges, self.provenance),
            *advice.on_min_lag(lags, self.provenance),
        ]

    def diagonal(self) -> Floats:
        if self.n_tested == len(self.values.lag):
            return np.ones(len(self.names))
        partners = square(self.values.tested, len(self.names), False)
        return np.where(partners.any(axis=1), 1, np.nan)

    def table(self, all_pairs: bool = False) -> dict[str, Array]:
        pairs = np.arange(len(self.edges)) if all_pairs else np.flatnonzero(self.edges)
        first, second = channels_of(pairs, len(self.names))
        names, pvalues = np.array(self.names, dtype=object), self.values.pvalues[pairs]
        table = {"source": names[first], "target": names[second]}
        table |= {"correlation": self.values.correlation[pairs], "lag": self.values.lag[pairs]}
        if (sfreq := self.provenance.about.sfreq) is not None:
            table["lag_seconds"] = table["lag"] / sfreq
        table["pvalue"] = pvalues
        table["qvalue"] = procedures.adjust(pvalues, self.provenance.settings.fdr, self.n_tested)
        if (partial := self.values.partial_correlation) is not None:
            table["partial_correlation"] = partial[pairs]
        if all_pairs:
            table["edge"] = self.edges
        if sfreq is not None:
            sizes, which = np.unique(np.abs(table["lag"]), return_inverse=True)
            table["lag_text"] = np.array([describe_lag(n, sfreq) for n in sizes], object)[which]
        signs = [table["lag"] > 0, table["lag"] < 0]
        table["leader"] = np.select(signs, [table["source"], table["target"]], "")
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
        """Each edge from its leader. One at lag 0 has none, so goes both ways."""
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
