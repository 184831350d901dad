"""From strengths to the weights of a graph, and resampled graphs by the multiplier bootstrap."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..._base.checks import counted, fraction, positive
from ..._base.engine import Engine
from ..._base.memory import require_memory
from ..._base.pairs import ends
from ..._base.types import Array, Flags, Floats
from ..edges import EdgeTable
from .measures import Algorithm, Measured

DEFAULT_MIN_STRENGTH = 0.2
FEWER = "lower n_resamples, or use fewer channels"
_ROUNDING = 1e-5
_VALUES_AT_ONCE = 2**21
_BYTES_PER_WEIGHT = 48  # of the graphs that are being measured
_BYTES_PER_DRAW = 40  # of a value: itself, and the copies that an interval or a change takes


class Cut(NamedTuple):
    """Which pairs are weighted: those above a strength, or a share of the strongest."""

    min_strength: float
    density: float | None

    @classmethod
    def resolve(cls, min_strength: float | None, density: float | None, own: float) -> Self:
        if density is None:
            least = (own or DEFAULT_MIN_STRENGTH) if min_strength is None else min_strength
            return cls(fraction("min_strength", least), None)
        if min_strength is not None:
            raise ValueError("min_strength and density are two ways to choose edges; give one")
        return cls(
            0, 1 if density == 1 and density is not True else positive("density", density, below=1)
        )

    def weights(self, sizes: Array, n_tested: int, least: Array | float = 0) -> Array:
        """From (graphs, pairs) sizes of strengths, which must also reach `least`."""
        if self.density is None:
            return sizes * ((sizes > self.min_strength) & (sizes >= least))
        kept, weights = max(round(self.density * n_tested), 1), np.zeros_like(sizes)
        at = np.argpartition(sizes, -kept, axis=1)[:, -kept:]
        np.put_along_axis(weights, at, np.take_along_axis(sizes, at, axis=1), axis=1)
        return weights

    def describe(self) -> str:
        if self.density is None:
            return f"the edges stronger than {self.min_strength:g}"
        return f"the strongest {100 * self.density:.3g}% of the pairs"


def multipliers(rng: np.random.Generator, n_resamples: int, table: EdgeTable) -> Array:
    """(resamples, units) of a multivariate t, since the errors are themselves estimated."""
    known = table["df"][~np.isnan(table["error"])]
    df = float(np.median(known)) if known.size else 1.0
    shape = n_resamples, table["influence"].shape[1]
    require_memory(12 * shape[0] * shape[1], counted(n_resamples, "resample"), "lower n_resamples")
    normal = rng.standard_normal(shape)
    normal /= np.sqrt(rng.chisquare(df, (n_resamples, 1)) / df)
    return normal.astype(np.float32)


@dataclass(frozen=True)
class Resampler:
    """Each draw moves all strengths together, along the units' influences on them."""

    table: EdgeTable
    edges: Flags
    cut: Cut
    multipliers: Array

    @property
    def n_tested(self) -> int:
        return int(np.count_nonzero(self.table.tested))

    def observed(self) -> Array:
        sizes = np.nan_to_num(np.abs(self.table["strength"]))
        return self.cut.weights(sizes[None], self.n_tested, np.where(self.edges, 0, np.inf))

    def draws(self, n_nodes: int) -> Iterator[Array]:
        centre, least = np.nan_to_num(np.arctanh(self.table["strength"])), self.detectable()
        steps = self.table["influence"].T.astype(np.float32)
        lengths = np.sqrt(np.einsum("up,up->p", steps, steps))
        steps *= np.nan_to_num(self.table["error"]) / np.maximum(lengths, 1)
        for some in in_batches(self.multipliers, n_nodes):
            yield self.cut.weights(np.abs(np.tanh(centre + some @ steps)), self.n_tested, least)

    def detectable(self) -> Array:
        """The strength at which each pair would just be an edge, were its score in proportion."""
        from scipy.special import ndtri

        pvalues = self.table.pvalues
        if np.isnan(pvalues).all():
            return np.where(self.edges, 0, np.inf)
        cutoff = pvalues[self.edges].max(initial=0.05 / self.n_tested)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = ndtri(cutoff / 2) / -np.abs(ndtri(pvalues / 2))
            least = np.tanh(np.arctanh(np.abs(self.table["strength"])) * ratios)
        return np.nan_to_num(least, nan=1).astype(np.float32)


def _graphs_at_once(n_nodes: int) -> int:
    return max(_VALUES_AT_ONCE // n_nodes**2, 2)


def in_batches(rows: Array, n_nodes: int) -> Iterator[Array]:
    at_once = _graphs_at_once(n_nodes)
    return (rows[start : start + at_once] for start in range(0, len(rows), at_once))


def require_room(n_graphs: int, n_nodes: int, n_values: int, n_influences: int) -> None:
    """For measuring graphs that each give `n_values`."""
    at_work = _BYTES_PER_WEIGHT * min(_graphs_at_once(n_nodes), n_graphs) * n_nodes**2
    require_memory(
        at_work + 4 * n_influences + _BYTES_PER_DRAW * n_graphs * n_values,
        f"Measuring {counted(n_graphs, 'network')} of {counted(n_nodes, 'node')}",
        FEWER,
    )


def measure_all(
    batches: Iterator[Array],
    n_nodes: int,
    algorithm: Algorithm,
    engine: Engine,
    advance: Callable[[int], None],
) -> Measured:
    """From batches of (graphs, pairs) weights."""
    found, places = [], None
    for weights in batches:
        if places is None:
            first, second = ends(weights.shape[1], n_nodes)
            places = np.full((n_nodes, n_nodes), weights.shape[1])
            places[second, first] = places[first, second] = np.arange(weights.shape[1])
        padded = np.pad(weights.astype(np.float32, copy=False), ((0, 0), (0, 1)))
        found.append(algorithm(np.take(padded, places, axis=1), engine))
        advance(len(weights))
    return {name: np.concatenate([one[name] for one in found], dtype=float) for name in found[0]}


def reach(deviations: Floats, confidence: float) -> Floats:
    """Of a symmetric bootstrap interval (Hall, 1988), which allows for a bias as for an error."""
    return np.quantile(np.abs(deviations), confidence, axis=0, method="higher")


def mid_p_reach(deviations: Floats, confidence: float) -> Floats:
    """The same, with ties counting half (Lancaster, 1961), or counts would be covered too often."""
    sizes, edge = np.abs(deviations), reach(deviations, confidence)
    is_within, is_beyond = sizes < edge * (1 - _ROUNDING), sizes > edge * (1 + _ROUNDING)
    mid_p = (1 - is_within.mean(axis=0) + is_beyond.mean(axis=0)) / 2
    steps_in = (mid_p < 1 - confidence - 1 / len(sizes)) & ~np.isnan(edge)
    return np.where(steps_in, np.max(sizes, axis=0, where=is_within, initial=0), edge)
