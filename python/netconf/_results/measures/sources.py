"""Where the estimates of measures come from: one network, two, a cohort or a series."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from ..._base.checks import positive, whole_number
from ..._base.engine import Progress, count_threads, start_engine
from ..._base.types import Array, Floats, Rng
from ..._method import fdr
from ..._method.graph.measures import Algorithm, Measured
from ..._method.graph.weights import Cut, Resampler, in_batches, measure_all, reach
from ..._method.selection import has_errors
from ..._method.settings import seed_from
from ..._method.study.effects import estimate_effects
from ..._method.study.model import Design
from .estimate import Change, Estimate

_LEAST_RESAMPLES, _MOST_RESAMPLES = 40, 10**6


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


@dataclass(frozen=True)
class Source(ABC):
    n_nodes: int
    asked: Request

    @abstractmethod
    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        """Of each measure that the algorithm gives."""

    def _measure(self, batches: Iterator[Array], count: int, algorithm: Algorithm) -> Measured:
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
        if algorithm not in self._measured:
            values = self._measure(iter([self.resampler.observed()]), 1, algorithm)
            draws = {name: np.nan * value for name, value in values.items()}
            if has_errors(self.resampler.table):
                batches, count = self.resampler.draws(self.n_nodes), len(self.resampler.multipliers)
                draws = self._measure(batches, count, algorithm)
            self._measured[algorithm] = {name: x[0] for name, x in values.items()}, draws
        return self._measured[algorithm]

    def estimates(self, algorithm: Algorithm) -> dict[str, Estimate]:
        (values, draws), found = self.measured(algorithm), {}
        for name, value in values.items():
            half = reach(draws[name] - value, self.asked.confidence)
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
            pvalue = (1 + as_far) / (1 + len(deviations))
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
        n_tested = int(np.count_nonzero(~np.isnan(self.strengths).all(axis=0)))
        sizes = (
            np.abs(np.tanh(np.nan_to_num(x))) for x in in_batches(self.strengths, self.n_nodes)
        )
        weights = (self.cut.weights(some, n_tested) for some in sizes)
        # A graph that lacks a node is not measured on the same scale as the others.
        is_whole = np.count_nonzero(~np.isnan(self.strengths), axis=1) == n_tested
        found: dict[str, Estimate] = {}
        for name, values in self._measure(weights, len(is_whole), algorithm).items():
            outcomes = np.where(is_whole[:, None], values.reshape(len(values), -1), np.nan)
            fit = estimate_effects(outcomes, self.design)
            ends, pvalue = (
                fit.estimates().plain_interval(self.asked.confidence, fit.n_contrasts),
                fit.pvalues(),
            )
            fields = (fit.effect, *ends, pvalue, _adjusted(pvalue), fit.first, fit.second)
            found[name] = Change(*(np.reshape(x, values.shape[1:]) for x in fields))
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
                        ends[name] = np.full((3, len(self.tested), *np.shape(one.value)), np.nan)
                    ends[name][:, index] = one.value, one.low, one.high
        return {name: Estimate(*values) for name, values in ends.items()}


def _adjusted(pvalues: Floats) -> Floats:
    return fdr.adjust(np.ravel(pvalues), "bh").reshape(np.shape(pvalues))
