"""The edge table: what is known of each pair. Every test gives one, and every result holds one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .._base.pairs import spread
from .._base.types import Array, Flags, Floats

Columns = Mapping[str, Array]


class Column(NamedTuple):
    dtype: str
    fill: Any = np.nan  # what an untested pair holds
    is_exported: bool = False  # whether tables and graphs show it as it is


# A column that is listed here is stored, and one that is exported reaches every table and graph.
COLUMNS = {
    "pvalues": Column("<f8"),
    "correlation": Column("<f4"),
    "partial_correlation": Column("<f4", is_exported=True),
    "lag": Column("<i4", 0),
    "qvalues": Column("<f8"),  # only if they are adjusted over more than this one network
    "lead_pvalues": Column("<f8"),  # of the lag's sign, where that was tested
    "pvalues_at_0": Column("<f8"),  # of a difference, with no minimum effect
    "first": Column("<f4", is_exported=True),
    "second": Column("<f4", is_exported=True),
    "contrast": Column("<i4", 0),  # which two levels of an effect were compared
    "strength": Column("<f4"),
    "error": Column("<f4"),  # the strength's standard error; a correlation's is on Fisher's scale
    "df": Column("<f4"),  # that error's degrees of freedom
    "influence": Column("|i1", 0),  # (pairs, units): the direction of each unit's part in it
}
STRENGTH_COLUMNS = ("strength", "error", "df", "influence")


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """It always has `pvalues`, `correlation` and `lag`."""

    columns: Columns
    deferred: Callable[[], Columns] | None = None  # gives the `STRENGTH_COLUMNS`, and keeps them
    notes: tuple[str, ...] = ()  # for the summary
    cautions: tuple[str, ...] = ()  # for the summary, and warned of
    least_pvalue: float = 0.0  # that the test could have given

    @classmethod
    def of(cls, correlation: Array, lag: Array, pvalues: Floats, **more: Array) -> Self:
        return cls({}).with_columns(correlation=correlation, lag=lag, pvalues=pvalues, **more)

    def with_columns(self, **more: Array) -> Self:
        typed = {name: np.asarray(values, COLUMNS[name].dtype) for name, values in more.items()}
        return replace(self, columns={**self.columns, **typed})

    def __len__(self) -> int:
        return len(self.lag)

    def __contains__(self, name: str) -> bool:
        return name in self.columns or (self.deferred is not None and name in STRENGTH_COLUMNS)

    def __getitem__(self, name: str) -> Array:
        if name not in self.columns and self.deferred is not None:
            return self.deferred()[name]
        return self.columns[name]

    @property
    def correlation(self) -> Array:
        return self.columns["correlation"]

    @property
    def lag(self) -> Array:
        return self.columns["lag"]

    @property
    def pvalues(self) -> Floats:
        return self.columns["pvalues"]

    @property
    def tested(self) -> Flags:
        return ~np.isnan(self.correlation)

    def whole(self) -> dict[str, Array]:
        return {**self.columns, **(self.deferred() if self.deferred else {})}


def spread_columns(columns: Columns, chosen: Flags) -> dict[str, Array]:
    """From the pairs among the chosen channels to all pairs."""
    return {name: spread(values, chosen, COLUMNS[name].fill) for name, values in columns.items()}
