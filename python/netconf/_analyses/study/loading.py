"""From one unit to its correlations, with the study's channels in the study's order."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._base.checks import collecting_warnings
from ..._base.engine import start_engine
from ..._base.pairs import spread
from ..._base.types import Array
from ..._method.analyse import posed
from ..._method.coupling import make_coupling
from ..._method.prepare.bandwidth import NYQUIST, Bandwidth, bandwidth_of, common_bandwidth
from ..._method.settings import Settings
from ..._method.study.curves import fisher
from ..._method.study.lines import MeanSpectrum, can_hide_lines, find_lines, fit_lines
from ..._recording.description import Description
from ..._recording.names import respelled
from ..._recording.prepare import keep_channels
from ..._recording.recording import Recording
from ..whole import load_signals
from .pieces import Pieces, clean_segments, subtracted
from .units import Units, naming

_PROBED_UNITS = 24  # of a condition, for its bandwidth
# Channels of all units together, for its lines. More would pass the least height that is sought.
_PROBED_ROWS = 4096
_ALIKE = 1.2  # a ratio of two cutoffs, or two strengths, that their errors can explain
_OPENING = threading.Lock()  # readers set the process's filters of warnings


class Shared(NamedTuple):
    """What is found from many units, and then done to all alike."""

    held: Bandwidth  # at the highest rate of any
    rate: float | None
    lines: Sequence[float]  # in cycles per sample
    varies: bool  # whether some units hold more or less than others


def find_shared(conditions: Sequence[Units], about: Description) -> Shared:
    """Some units of each condition are gone through once more for this."""
    outlines = [outline for units in conditions for outline in units.outlines]
    rate = max((outline.about.sfreq or 0 for outline in outlines), default=0) or None
    lengths = [outline.unbroken for outline in outlines]
    seeks_lines = can_hide_lines(max(lengths), rate) and bool(about.sfreq or not rate)
    spectra = [MeanSpectrum(len(about.names), min(lengths)) for _ in conditions if seeks_lines]
    widths: list[list[Bandwidth]] = [[] for _ in conditions]
    for index, units in enumerate(conditions):
        count = max(_PROBED_UNITS, _PROBED_ROWS // len(about.names) * seeks_lines)
        for unit in _some(units, count, about.names):
            if len(widths[index]) < _PROBED_UNITS:
                own = bandwidth_of(unit)
                scaled = own.scaled((unit.sfreq or 1) / (rate or 1) if about.sfreq is None else 1)
                widths[index].append(scaled._replace(original=own.original))
            for segment in clean_segments(unit) if seeks_lines else ():
                spectra[index].add(segment, np.isin(about.names, unit.names))
    highs = [one.high for own in widths for one in own]
    lines = find_lines(spectra, min(lengths), about.sfreq)
    return Shared(common_bandwidth(widths), rate, lines, max(highs) > _ALIKE * min(highs))


def _some(units: Units, count: int, names: tuple[str, ...]) -> Iterator[Recording]:
    """In steps of the golden ratio, so that the first few too are spread over all."""
    every = list(units)
    for at in np.argsort(np.arange(len(every)) * (5**0.5 - 1) / 2 % 1)[:count]:
        label, open_unit = every[at]
        with naming(label), collecting_warnings():  # they will come again
            unit = _in_order(open_unit(), names)
        yield unit


class Measured(NamedTuple):
    curves: Array | None  # (pairs, lags) on Fisher's scale; None for a piece that is all but masked
    notes: list[str]
    cautions: list[str]
    n_masked: int
    n_values: int
    restarts: float = 0.0  # the share of its samples that follow a hole


@dataclass(frozen=True)
class Loader:
    """It can be sent to the workers of a cluster."""

    names: tuple[str, ...]
    settings: Settings
    missing: str
    evoked: str
    shared: Shared
    is_comparison: bool
    threads: int

    def widened(self, conditions: Sequence[Units]) -> "Loader":
        """With all frequencies, if trials or blocks are as coupled beyond the cutoff as within it.

        They are short of samples, and unlike recordings they cannot differ in their processing.
        """
        held = self.shared.held
        if not isinstance(conditions[0], Pieces) or held.is_upsampled or not held.within(None):
            return self
        wide = replace(self, shared=self.shared._replace(held=Bandwidth()))
        some = [unit for units in conditions for unit in islice(units, _PROBED_UNITS)]
        within, whole = (
            np.ravel(sum(np.nan_to_num(x) for x in each if x is not None))
            for each in ((own.measure(*unit, True).curves for unit in some) for own in (self, wide))
        )
        peaks = np.abs(whole) >= np.abs(whole).max() / 2
        return (
            wide if within[peaks] @ whole[peaks] <= _ALIKE * whole[peaks] @ whole[peaks] else self
        )

    def measure(self, label: str, open_unit: Callable[[], Recording], is_piece: bool) -> Measured:
        with naming(label), collecting_warnings() as cautions:
            with _OPENING:
                unit = _in_order(open_unit(), self.names)
            return self._measure(unit, is_piece)._replace(cautions=cautions)

    def _measure(self, unit: Recording, is_piece: bool) -> Measured:
        (held, rate, lines, varies), settings = self.shared, self.settings
        if lines:
            unit = subtracted(unit, [fit_lines(part, lines) for part in clean_segments(unit)])
        held = held.scaled((rate or 1) / (unit.sfreq or rate or 1))
        # Sites differ in their filters, but two conditions must be measured in one band.
        if varies and not is_piece and (own := bandwidth_of(unit)).high < NYQUIST:
            held = own._replace(high=min(own.high, held.high)) if self.is_comparison else own
        engine, size = start_engine(self.threads), len(unit.names) * unit.n_times
        evoked = "keep" if is_piece else self.evoked  # a trial comes with its response off
        try:
            signals, about = load_signals(
                unit, settings.lags, self.missing, engine, evoked=evoked, held=held
            )
        except ValueError as error:
            if not (is_piece and self.missing == "mask"):
                raise
            return Measured(None, [f"Not used, since {error}"], [], size, size)
        notes = [
            f"Left out ({why}): {name}"
            for name, why in about.left_out.items()
            if name in unit.names
        ]
        n_masked = size - np.count_nonzero(~np.isnan(signals.data)) if self.missing == "mask" else 0
        signals = posed(signals, about, settings).only(signals.usable)
        curves = fisher(make_coupling(settings.coupling).curves(signals, engine))
        if signals.names != self.names:
            curves = spread(curves, np.isin(self.names, signals.names), np.nan)
        holes = np.isnan(signals.data) if signals.breaks or n_masked else np.zeros((1, 1), bool)
        restarts = np.count_nonzero(holes[:, :-1] > holes[:, 1:]) / np.count_nonzero(~holes)
        return Measured(curves, notes, [], int(n_masked), size, float(restarts))


def _in_order(recording: Recording, names: tuple[str, ...]) -> Recording:
    if recording.names == names:
        return recording
    about = replace(recording._about, names=respelled(recording.names, names))
    own = {name: index for index, name in enumerate(about.names)}
    recording = replace(recording, _about=about)
    return keep_channels(recording, [own[name] for name in names if name in own])
