"""How persistent each edge is over many windows, and how sure that is."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.checks import counted, positive, require, whole_number
from ..._base.memory import require_memory
from ..._base.pairs import ends, read_only, square
from ..._base.types import Array, Floats, Rng
from ..provenance import Provenance, Recorded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .windows import Windows

_LEAST_BLOCKS = 3
_MOST_BLOCKS = 500
_SLAB_VALUES = 2**21


@dataclass(frozen=True, eq=False, repr=False)
class Template(Recorded):
    """A weighted network: `persistence` is the share of tested windows that have each edge.

    `density` and `degree` are means over the windows. Each interval has its lower and upper ends
    along its first axis, and covers that one quantity's long-run value with the stated
    `confidence`. It is about how often an edge is declared, not about whether the edge is true.
    """

    persistence: Floats
    persistence_interval: Floats
    density: float
    density_interval: tuple[float, float]
    degree: Floats
    degree_interval: Floats
    n_windows: int
    block: int
    confidence: float
    _provenance: Provenance

    @property
    def _once(self) -> Floats:
        """With 0 for the mirror image of a pair that has no order."""
        is_ordered = self._provenance.settings.is_ordered
        return self.persistence if is_ordered else np.triu(self.persistence)

    def summary(self) -> str:
        """The mean density, and how many edges persist."""
        low, high = self.density_interval
        persistent = int((self._once >= 0.5).sum())
        criterion = self._provenance.settings.criterion()
        return (
            f"{counted(len(self.names), 'channel')} over {counted(self.n_windows, 'window')}, "
            f"{counted(persistent, 'edge')} in at least half of them {criterion}\n"
            f"Density {self.density:.3g} ({self.confidence:.0%} interval {low:.3g} to {high:.3g}, "
            f"from blocks of {self.block})"
        )

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each pair that was ever an edge."""
        first, second = np.nonzero(self._once > 0)
        names = np.array(self.names, dtype=object)
        low, high = self.persistence_interval[:, first, second]
        table = {"source": names[first], "target": names[second]}
        table |= {"persistence": self.persistence[first, second], "low": low, "high": high}
        return require("pandas", "pandas", "to_dataframe").DataFrame(table)

    def plot(self, *, positions: Any = None, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """Draw the edges, weighted by persistence. `positions` is as in `Network.plot`."""
        from ..._present import figures

        return figures.template(self, positions=positions, ax=ax, **style)


def make_template(
    series: "Windows", confidence: float, block: int | None, n_resamples: int, rng: Rng
) -> Template:
    confidence = positive("confidence", confidence, below=1)
    n_windows, n = int(series.tested.sum()), len(series.provenance.about.names)
    block = _default_block(series, n_windows) if block is None else whole_number("block", block)
    if (n_blocks := n_windows // block) < _LEAST_BLOCKS:
        raise ValueError(
            f"a template needs {_LEAST_BLOCKS} blocks of {block}, but there are only "
            f"{counted(n_windows, 'tested window')}; use a longer span"
        )
    require_memory(8 * n_blocks * series.layout.n_pairs, "The template", "use a longer block")
    edges, tests = np.zeros((2, n_blocks, series.layout.n_pairs), np.float32)
    for index, (is_edge, is_tested) in enumerate(series.tested_edges()):
        edges[index * n_blocks // n_windows] += is_edge
        tests[index * n_blocks // n_windows] += is_tested

    n_resamples = whole_number("n_resamples", n_resamples, least=100, most=10**5)
    weights = np.random.default_rng(rng).multinomial(
        n_blocks, [1 / n_blocks] * n_blocks, n_resamples
    )

    def estimate(hits: Array, trials: Array) -> Floats:
        width = max(_SLAB_VALUES // n_resamples, 1)
        slabs = (slice(at, at + width) for at in range(0, hits.shape[1], width))
        return np.hstack([_share(hits[:, s], trials[:, s], weights, confidence) for s in slabs])

    persistence = np.array([square(values, n, np.nan) for values in estimate(edges, tests)])
    density = estimate(*(x.sum(axis=1, keepdims=True, dtype=float) for x in (edges, tests)))[:, 0]
    hits, partners = _per_channel(edges, n), _per_channel(tests, n)
    present = np.maximum(np.isfinite(series.measure("degree")).sum(axis=0), 1)
    degree = estimate(hits, partners) * partners.sum(axis=0) / present
    return Template(
        read_only(persistence[0]),
        read_only(persistence[1:]),
        float(density[0]),
        (float(density[1]), float(density[2])),
        read_only(degree[0]),
        read_only(degree[1:]),
        n_windows,
        block,
        confidence,
        series.provenance,
    )


def _default_block(series: "Windows", n_windows: int) -> int:
    # Overlapping windows share samples, so a block must be well longer than the overlap.
    overlap = 2 * math.ceil(series.provenance.n_times / series.step) - 1
    wanted = 1 if series.layout.is_epochs else max(math.isqrt(n_windows), overlap)
    return max(wanted, math.ceil(n_windows / _MOST_BLOCKS))


def _per_channel(counts: Array, n: int) -> Floats:
    first, second = ends(counts.shape[1], n)
    return np.array([np.bincount(first, row, n) + np.bincount(second, row, n) for row in counts])


def _share(hits: Array, trials: Array, weights: Array, confidence: float) -> Floats:
    """Each column's share of hits, and the two ends of its interval. Rows are blocks.

    Percentiles of the resampled shares would give no width at all to an edge that is always or
    never seen. So their variance sets an effective number of trials for Wilson's interval.
    """
    from scipy.special import stdtrit

    hits, trials, n_blocks = hits.astype(float), trials.astype(float), len(hits)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = hits.sum(axis=0) / trials.sum(axis=0)
        errors = (weights @ hits) / (weights @ trials) - share
        variance = np.nansum(errors**2, axis=0) / np.isfinite(errors).sum(axis=0)
        effective = share * (1 - share) / (variance * n_blocks / (n_blocks - 1))
        # Where the blocks do not differ, trust no more than one trial in each.
        n_seen = np.count_nonzero(trials, axis=0)
        effective = np.where(variance > 1e-20, np.minimum(effective, trials.sum(axis=0)), n_seen)
        spread = stdtrit(np.maximum(n_seen - 1, 1), (1 + confidence) / 2) ** 2 / effective
        centre = (share + spread / 2) / (1 + spread)
        half = np.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return np.array([share, np.clip(centre - half, 0, share), np.clip(centre + half, share, 1)])
