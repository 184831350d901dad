"""A network for each window or epoch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, overload

from ..._base.checks import require
from ..._base.pairs import read_only
from ..._base.types import Array, Duration, Flags, Floats, PathLike, Rng
from ..measures import Measures, Request, over_time
from ..network import Network
from ..provenance import Provenance, Recorded
from . import series_text
from .recut import recut
from .template import Template, make_template
from .windows import Windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class NetworkSeries(Recorded, Sequence[Network]):
    """The result of `netconf.infer_windows`. An index gives a `Network`, and a slice a series.

    The false discovery rate is controlled within each window, unless `at` is asked to hold it
    across them. Every measure is NaN where a window was not tested.
    """

    _windows: Windows
    _input: Path | None = None

    def __len__(self) -> int:
        return len(self._windows)

    @overload
    def __getitem__(self, index: int) -> Network: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self, index: int | slice) -> Network | Self:
        if isinstance(index, slice):
            if (index.step or 1) < 0:
                raise ValueError(
                    "a series runs forwards; use reversed() to go through it backwards"
                )
            return replace(self, _windows=self._windows.part(index))
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no window {index} among {len(self)}")
        return Network(self._windows.findings(index), self._input)

    @property
    def _provenance(self) -> Provenance:  # type: ignore[override]
        return self._windows.provenance

    @property
    def window(self) -> int:
        """Samples per window."""
        return self._provenance.n_times

    @property
    def step(self) -> int:
        """Samples from one window's start to the next."""
        return self._windows.step

    @property
    def times(self) -> Floats:
        """Each window's start in seconds (in samples, with no rate), or each epoch's number."""
        return self._windows.times

    @property
    def status(self) -> Array:
        """For each window "tested", or why not: "gap", "bad", "missing", "flat" or "pending"."""
        return self._windows.status

    @property
    def tested(self) -> Flags:
        """Whether each window was tested."""
        return self._windows.tested

    @property
    def complete(self) -> bool:
        """False if the run was stopped before it had been through every window."""
        return self._windows.complete

    @property
    def n_edges(self) -> Floats:
        """The edges in each window."""
        return self._windows.measure("n_edges")

    @property
    def expected_false_edges(self) -> Floats:
        """`q` times `n_edges`."""
        return self.q * self.n_edges

    @property
    def density(self) -> Floats:
        """Edges per tested pair."""
        return self.n_edges / self._windows.measure("n_tested")

    @property
    def degree(self) -> Floats:
        """(windows, channels): each channel's edges. NaN also where that channel was untested."""
        return self._windows.measure("degree")

    @property
    def largest_component(self) -> Floats:
        """The channels in the largest connected group."""
        return self._windows.measure("largest_component")

    def at(
        self,
        *,
        q: float | None = None,
        fdr: str | None = None,
        min_strength: float | None = None,
        across_windows: bool | None = None,
    ) -> Self:
        """The series at another cut. With `across_windows`, `q` holds for all edges together."""
        windows = self._windows
        across = windows.layout.across_windows if across_windows is None else bool(across_windows)
        settings = self._provenance.settings.at(q, fdr, min_strength)
        return replace(self, _windows=recut(windows, settings, across))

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
        """Each measure over time, with an interval for each window.

        The arguments are those of `Network.measures`, with 200 resamples by default.
        """
        asked = Request.of(min_strength, density, confidence, n_resamples, rng, n_jobs, progress)
        times = {self._windows.layout.dimension: self.times}
        found = over_time(self._windows.findings, self.tested, times, asked)
        return replace(found, _series=self._windows)

    def template(
        self,
        *,
        start: Duration | None = None,
        duration: Duration | None = None,
        confidence: float = 0.95,
        block: int | None = None,
        n_resamples: int = 2000,
        rng: Rng = 0,
    ) -> Template:
        """How often each edge is present, with confidence intervals.

        It uses the windows that lie wholly within `start` and `duration`; a slice of the series
        also chooses windows or epochs. Intervals come from resampling epochs, or blocks of `block`
        windows, by default the square root of their number.
        """
        is_whole = start is None and duration is None
        span = self._windows if is_whole else self._windows.within(start, duration)
        return make_template(span, confidence, block, n_resamples, rng)

    def summary(self) -> str:
        """The range of the edge counts, then what was analysed and how, and what was not tested."""
        return series_text.summary(self._windows)

    def to_dataframe(self) -> Any:
        """A pandas table with a row of measures per window."""
        table = require("pandas", "pandas", "to_dataframe").DataFrame(self._windows.table())
        return table.set_index(self._windows.layout.dimension)

    def to_xarray(self) -> Any:
        """An xarray dataset over `time` (or `epoch`), `channel` and `pair`. A store stays lazy."""
        xarray, windows = require("xarray", "xarray", "to_xarray"), self._windows
        time = windows.layout.dimension
        variables: dict[str, Any] = {
            name: (
                (time, "pair"),
                windows.columns[name].lazily(windows.numbers)
                if hasattr(windows.columns[name], "lazily")
                else read_only(windows.read(name)),
            )
            for name, column in windows.layout.columns.items()
            if column.dims == ("pair",)
        }
        measures = {"tested": self.tested} | windows.counts()
        variables |= {name: (time, values) for name, values in measures.items()}
        variables["degree"] = ((time, "channel"), self.degree)
        attrs = self.settings | {"window": self.window, "step": self.step}
        return xarray.Dataset(variables, windows.layout.coordinates(windows.numbers), attrs)

    def plot(self, *, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the edges over time, with those expected to be false. `events` marks events."""
        from ..._present import figures

        return figures.edges_over_time(self._windows, ax=ax, **style)

    def save(self, path: PathLike, *, overwrite: bool = False, **style: Any) -> None:
        """Write everything (.zarr, for `netconf.load`), the measures (.csv) or a report (.html)."""
        from ..._analyses.save import save

        save(
            self._windows,
            path,
            overwrite=overwrite,
            source=self._windows.store or self._input,
            **style,
        )
