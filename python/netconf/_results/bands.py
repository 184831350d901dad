"""A result for each of several bands, with one false discovery rate over them all."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._base.checks import counted, listed, require
from .._base.types import Array, PathLike
from .._method import selection
from .._method.bands import describe_band
from .._method.edges import EdgeTable
from .findings import OVER_BANDS
from .provenance import Summarized


@dataclass(frozen=True, eq=False, repr=False)
class Bands(Summarized, Mapping[str, Any]):
    """Maps a band's name, such as "alpha" or "8-13", to its network, difference or effect."""

    _results: Mapping[str, Any]

    @classmethod
    def _joined(cls, results: Mapping[str, Any]) -> Self:
        each = [result._findings for result in results.values()]
        pvalues = np.concatenate([findings.pvalues for findings in each])
        plain = {
            name: np.concatenate([findings.values[name] for findings in each])
            for name in ("pvalues", "pvalues_at_0")
            if name in each[0].values
        }
        qvalues = selection.qvalues(EdgeTable(plain), each[0].provenance.settings, pvalues)
        parts = np.split(qvalues, np.cumsum([len(findings.values) for findings in each])[:-1])
        joined = {}
        for (name, result), found, own in zip(results.items(), each, parts, strict=True):
            about = found.provenance.about
            about = replace(about, notes=tuple(dict.fromkeys([*about.notes, OVER_BANDS])))
            values, provenance = (
                found.values.with_columns(qvalues=own),
                replace(found.provenance, about=about),
            )
            joined[name] = replace(
                result, _findings=replace(found, values=values, provenance=provenance)
            )
        return cls(joined)

    def __getitem__(self, name: str) -> Any:
        if name not in self._results:
            raise KeyError(f"{name!r} is not among the bands, {listed(self._results)}")
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def n_edges(self) -> int:
        """In all the bands together."""
        return sum(result.n_edges for result in self.values())

    def at(self, **cut: Any) -> Self:
        """All the bands at another cut. It takes what `at` takes for one."""
        return self._joined({name: result.at(**cut) for name, result in self.items()})

    def summary(self) -> str:
        """The edges of all the bands and of each, then what was analysed and how."""
        each = [result._findings for result in self.values()]
        settings, n_channels = each[0].provenance.settings, len(each[0].names)
        counts = f"{counted(n_channels, 'channel')}, {counted(len(self), 'band')}, "
        lines = [f"{counts}{counted(self.n_edges, 'edge')} {settings.criterion()}"]
        lines += (
            f"{describe_band(x.provenance.settings.band)}: {counted(x.n_edges, 'edge')}"
            for x in each
        )
        # Each band's line of settings has its band, and would be left out for differing.
        said = [findings.summary().splitlines()[1:] for findings in each]
        shared = [line for line in said[0] if all(line in own for own in said)]
        unbanded = replace(each[0].provenance, settings=replace(settings, band=None))
        shared = [line for line in shared if not line.startswith("Settings: ")]
        return "\n".join([*lines, shared[0], unbanded.lines()[0], *shared[1:]])

    def _table(self, all_pairs: bool = False) -> dict[str, Array]:
        tables = [result._findings.table(all_pairs) for result in self.values()]
        bands = np.repeat(np.array([*self], object), [len(table["lag"]) for table in tables])
        return {"band": bands} | {
            key: np.concatenate([x[key] for x in tables]) for key in tables[0]
        }

    def to_dataframe(self, *, all_pairs: bool = False) -> Any:
        """A pandas table with a row for each band's edge, or pair."""
        return require("pandas", "pandas", "to_dataframe").DataFrame(self._table(all_pairs))

    def plot(self, kind: str = "network", **style: Any) -> Any:
        """Draw a panel for each band, on one scale, and return their axes."""
        from .._present import figures

        return figures.bands({name: x._findings for name, x in self.items()}, kind, **style)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write it all (.npz, for `netconf.load`) or the edges (.csv)."""
        from .._analyses.save import save

        save(self, path, overwrite=overwrite, source=next(iter(self.values()))._input)
