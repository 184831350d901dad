"""Where the estimates of measures come from: one network, two, a cohort or a series."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from ..._base.checks import counted, positive, whole_number
from ..._base.engine import Progress, count_threads, start_engine
from ..._base.memory import require_memory
from ..._base.pairs import ends as ends_of
from ..._base.types import Array, Flags, Floats, Rng
from ..._method import fdr
from ..._method.graph.measures import Algorithm, Measured, among
from ..._method.graph.weights import (
    Cut,
    Resampler,
    in_batches,
    measure_all,
    mid_p_reach,
    reach,
    require_room,
)
from ..._method.selection import has_errors
from ..._method.settings import seed_from
from ..._method.study.effects import estimate_effects
from ..._method.study.model import Design
from .estimate import Change, Estimate

_LEAST_RESAMPLES, _MOST_RESAMPLES = 40, 10**6
_ANY_NETWORK = 10_000  # resamples that may be asked of any network, however long they take
_MOST_WEIGHTS = 1e9  # in all resampled networks, beyond that; they take some minutes


class Request(NamedTuple):
    min_strength: float | None
    density: float | None
    confidence: float
    n_resamples: int | None
    seed: int
    threads: int
    progress: bool | None

    @classmethod
    def of(
        cls,
        min_strength: float | None,
        density: float | None,
        confidence: float,
        n_resamples: int | None,
        rng: Rng,
        n_jobs: int | None,
        progress: bool | None,
    ) -> Self:
        if n_resamples is not None:
            whole_number("n_resamples", n_resamples, _LEAST_RESAMPLES, _MOST_RESAMPLES)
        confidence, threads = positive("confidence", confidence, below=1), count_threads(n_jobs)
        return cls(
            min_strength, density, confidence, n_resamples, seed_from(rng), threads, progress
        )

    def resamples(self, usual: int, n_nodes: int, n_networks: int = 1) -> int:
        most = max(
            int(_MOST_WEIGHTS / (n_networks * n_nodes**2)), _ANY_NETWORK // n_networks, usual
        )
        if (count := self.n_resamples or usual) > most:
            raise ValueError(
                f"n_resamples={count:,} would take too long for {counted(n_networks, 'network')} "
                f"of {counted(n_nodes, 'node')}; use at most {most:,}"
            )
        return count


@dataclass(frozen=True)
class OwnFunction:
    """A user's measure. It gets all N x N weights, whether or not each node was tested."""

    function: Callable[[Floats], Any]

    def __call__(self, weights: Array, _: object) -> Measured:
        each = [np.asarray(self.function(one.astype(float))) for one in weights]
        if any(one.dtype.kind not in "biuf" for one in each):
            raise ValueError("the function must return a number, or an array of numbers")
        if len({one.shape for one in each}) > 1:
            raise ValueError("the function must return the same shape for every network")
        return {"own": np.array(each, float)}


@dataclass(frozen=True)
class Source(ABC):
    n_nodes: int
    asked: Request

    @abstractmethod
    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        """Of each measure that the algorithm gives."""

    def _measure(
        self, batches: Iterator[Array], count: int, algorithm: Algorithm, tested: Flags
    ) -> Measured:
        """`tested` is of the pairs."""
        if not (isinstance(algorithm, OwnFunction) or tested.all()):
            present = np.zeros(self.n_nodes, bool)
            present[np.array(ends_of(len(tested), self.n_nodes))[:, tested]] = True
            algorithm = partial(among, present, algorithm)
        done, engine = 0, start_engine(self.asked.threads)
        with Progress(self.asked.progress if count > 1 else False, "netconf", "networks") as bar:

            def advance(n_graphs: int) -> None:
                nonlocal done
                bar.show(done := done + n_graphs, count)

            return measure_all(batches, self.n_nodes, algorithm, engine, advance)


@dataclass(frozen=True)
class OneNetwork(Source):
    resampler: Resampler
    _measured: dict[Algorithm, tuple[Measured, Measured]] = field(default_factory=dict)

    def measured(self, algorithm: Algorithm) -> tuple[Measured, Measured]:
        """The values, and their draws. With no errors to draw from, there is one draw of NaN."""
        if isinstance(algorithm, OwnFunction):  # it may be large, and may not be picklable
            return self._values_and_draws(algorithm)
        if algorithm not in self._measured:
            self._measured[algorithm] = self._values_and_draws(algorithm)
        return self._measured[algorithm]

    def _values_and_draws(self, algorithm: Algorithm) -> tuple[Measured, Measured]:
        table, count = self.resampler.table, len(self.resampler.multipliers)
        require_room(count, self.n_nodes, 0, table["influence"].size)
        values = self._measure(iter([self.resampler.observed()]), 1, algorithm, table.tested)
        draws = {name: np.full_like(value, np.nan) for name, value in values.items()}
        if has_errors(table):
            n_values = sum(value.size for value in values.values())
            require_room(count, self.n_nodes, n_values, table["influence"].size)
            batches = self.resampler.draws(self.n_nodes)
            draws = self._measure(batches, count, algorithm, table.tested)
        return {name: x[0] for name, x in values.items()}, draws

    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        (values, draws), found = self.measured(algorithm), {}
        for name, value in values.items():
            half = mid_p_reach(draws[name] - value, self.asked.confidence)
            found[name] = Estimate(value, value - half, value + half)
        return found


@dataclass(frozen=True)
class TwoNetworks(Source):
    sides: Sequence[OneNetwork]

    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        (first, first_draws), (second, second_draws) = (s.measured(algorithm) for s in self.sides)
        found: dict[str, Estimate] = {}
        for name in first:
            change = second[name] - first[name]
            deviations = second_draws[name] - first_draws[name] - change
            half = reach(deviations, self.asked.confidence)
            as_far = np.count_nonzero(np.abs(deviations) >= np.abs(change) - 1e-12, axis=0)
            pvalue = np.where(np.isnan(half), np.nan, (1 + as_far) / (1 + len(deviations)))
            ends, tests = (change - half, change + half), (pvalue, _adjusted(pvalue))
            found[name] = Change(change, *ends, *tests, first[name], second[name])
        return found


@dataclass(frozen=True)
class Cohort(Source):
    """Each recording's own measure is the outcome of the linear model."""

    strengths: Array
    design: Design
    cut: Cut

    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        require_room(len(self.strengths), self.n_nodes, 2 * self.n_nodes, 0)
        tested = np.asarray(~np.isnan(self.strengths).all(axis=0))
        n_tested = int(np.count_nonzero(tested))
        labels = np.array([contrast.label for contrast in self.design.contrasts], object)
        sizes = (
            np.abs(np.tanh(np.nan_to_num(x))) for x in in_batches(self.strengths, self.n_nodes)
        )
        weights = (self.cut.weights(some, n_tested) for some in sizes)
        # A graph that lacks a node is not measured on the same scale as the others.
        is_whole = np.count_nonzero(~np.isnan(self.strengths), axis=1) == n_tested
        found: dict[str, Estimate] = {}
        for name, values in self._measure(weights, len(is_whole), algorithm, tested).items():
            outcomes = np.where(is_whole[:, None], values.reshape(len(values), -1), np.nan)
            fit = estimate_effects(outcomes, self.design)
            ends, pvalue = (
                fit.estimates().plain_interval(self.asked.confidence, fit.n_contrasts),
                fit.pvalues(),
            )
            fields = (fit.effect, *ends, pvalue, _adjusted(pvalue), fit.first, fit.second)
            which = [labels[fit.contrast]] * (len(labels) > 1)
            found[name] = Change(*(np.reshape(x, values.shape[1:]) for x in (*fields, *which)))
        return found


@dataclass(frozen=True)
class OverTime(Source):
    window: Callable[[int], OneNetwork]
    tested: Array

    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        ends: dict[str, Floats] = {}
        with Progress(self.asked.progress, "netconf", "windows") as bar:
            for index in np.flatnonzero(self.tested).tolist():
                bar.show(index, len(self.tested))
                for name, one in self.window(index).estimates(algorithm).items():
                    if name not in ends:
                        n_bytes = 2 * 3 * 8 * len(self.tested) * np.size(one.value)
                        what = f"A measure of {counted(len(self.tested), 'window')}"
                        require_memory(n_bytes, what, "take a slice of the series")
                        ends[name] = np.full((3, len(self.tested), *np.shape(one.value)), np.nan)
                    ends[name][:, index] = one.value, one.low, one.high
        return {name: Estimate(*values) for name, values in ends.items()}


def _adjusted(pvalues: Floats) -> Floats:
    return fdr.adjust(np.ravel(pvalues), "bh").reshape(np.shape(pvalues))
