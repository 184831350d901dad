"""Removing a straight line or a seasonal cycle, fitted to the whole of the kept stretch."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._base.checks import shown
from ..._base.durations import to_fractional_samples
from ..._base.types import Array, Duration, Flags, Floats
from ..recording import Recording
from ..samples import blocks
from ..usable import Stretches
from .step import Step, altered


def _scan(recording: Recording) -> Iterator[tuple[Array, Floats, Flags]]:
    """Block by block: the times, the values with zeros where they do not count, and which count."""
    for start, stop in blocks(len(recording.names), recording.n_times):
        data = recording._samples.load(start, stop)
        counts = np.isfinite(data)
        for bad_start, bad_stop in recording.bad_spans:
            counts[:, max(bad_start - start, 0) : max(bad_stop - start, 0)] = False
        yield recording._stretches.clocks(start, stop), np.where(counts, data, 0), counts


@dataclass(frozen=True)
class _Detrended(Step):
    stretches: Stretches
    middle: float
    levels: Floats
    slopes: Floats

    def load(self, start: int, stop: int) -> Floats:
        times = self.stretches.clocks(start, stop) - self.middle
        return self.inner.load(start, stop) - self.levels[:, None] - np.outer(self.slopes, times)


@dataclass(frozen=True)
class _DetrendedEpochs(Step):
    length: int

    def load(self, start: int, stop: int) -> Floats:
        first, last = start // self.length * self.length, -(-stop // self.length) * self.length
        epochs = self.inner.load(first, last).reshape(-1, self.length)
        ramp = np.arange(self.length) - (self.length - 1) / 2
        centred = epochs - epochs.mean(axis=1, keepdims=True)
        centred -= np.outer((centred * ramp).sum(axis=1) / (ramp @ ramp), ramp)
        return centred.reshape(-1, last - first)[:, start - first : stop - first]


def remove_trend(recording: Recording) -> Recording:
    if recording._stretches.is_epochs:
        return altered(
            recording, _DetrendedEpochs(recording._samples, recording._stretches.segments[0].stop)
        )
    middle = (recording._stretches.clock(0) + recording._stretches.clock_end()) / 2
    sums = np.zeros((5, len(recording.names)))
    for clock, values, counts in _scan(recording):
        times = counts * (clock - middle)
        sums += [term.sum(axis=1) for term in (counts, times, times**2, values, times * values)]
    _, t, tt, x, tx = sums / np.maximum(sums[0], 1)
    slopes = (tx - t * x) / np.maximum(tt - t**2, np.finfo(float).eps)
    step = _Detrended(recording._samples, recording._stretches, middle, x - slopes * t, slopes)
    return altered(recording, step)


def _phases(clock: Array, period: float) -> Array:
    """The nearest of as many places in the cycle as it has whole samples."""
    n_phases = round(period)
    return np.rint(clock % period * (n_phases / period)).astype(int) % n_phases


@dataclass(frozen=True)
class _Anomalies(Step):
    stretches: Stretches
    period: float
    means: Floats

    def load(self, start: int, stop: int) -> Floats:
        phases = _phases(self.stretches.clocks(start, stop), self.period)
        return self.inner.load(start, stop) - self.means[:, phases]


def remove_season(recording: Recording, season: Duration) -> Recording:
    period = round(to_fractional_samples("season", season, recording.sfreq), 6)
    if not 2 <= period <= recording.n_times / 2:
        raise ValueError(
            f"season={shown(season)} is {period:g} samples; it must be at least 2, and fit twice "
            f"into the {recording.n_times} there are"
        )
    totals, n_values = np.zeros((2, round(period), len(recording.names)))
    for clock, values, counts in _scan(recording):
        np.add.at(totals, _phases(clock, period), values.T)
        np.add.at(n_values, _phases(clock, period), counts.T)
    means = (totals / np.maximum(n_values, 1)).T
    return altered(recording, _Anomalies(recording._samples, recording._stretches, period, means))
