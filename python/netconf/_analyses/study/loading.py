"""From a unit to its signals, with the study's channels in the study's order."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.engine import Engine
from ..._method.analyse import posed
from ..._method.settings import Settings
from ..._method.signals import Signals
from ..._method.study.lines import MeanSpectrum, find_lines, fit_lines, is_worth_seeking
from ..._recording.description import Description
from ..._recording.names import respelled
from ..._recording.prepare import keep_channels
from ..._recording.recording import Recording
from ..whole import load_signals
from .pieces import Pieces, clean_segments, subtracted
from .remarks import Remarks
from .units import Units, naming


def steady_lines(conditions: Sequence[Units], about: Description) -> list[float]:
    """In cycles per sample. Short units are gone through once more for them."""
    lengths = [outline.unbroken for units in conditions for outline in units.outlines]
    if not is_worth_seeking(max(lengths), about.sfreq):
        return []
    spectra = [MeanSpectrum(len(about.names), min(lengths)) for _ in conditions]
    for spectrum, units in zip(spectra, conditions, strict=True):
        for label, open_unit in units:
            with naming(label), warnings.catch_warnings(action="ignore"):  # they will come again
                unit = _in_order(open_unit(), about.names)
                for segment in clean_segments(unit):
                    spectrum.add(segment, np.isin(about.names, unit.names))
    return find_lines(spectra, min(lengths), about.sfreq)


@dataclass(frozen=True)
class Loader:
    names: tuple[str, ...]
    settings: Settings
    missing: str
    evoked: str
    lines: Sequence[float]
    engine: Engine
    remarks: Remarks

    def each(self, units: Units) -> Iterator[tuple[str, Signals | None]]:
        """Each unit's label, and its usable channels. None is a piece that is all but masked."""
        for label, open_unit in units:
            with naming(label), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                signals = self._load(label, open_unit(), isinstance(units, Pieces))
            self.remarks.caution(label, (str(warning.message) for warning in caught))
            yield label, signals

    def _load(self, label: str, unit: Recording, is_piece: bool) -> Signals | None:
        unit, remarks = _in_order(unit, self.names), self.remarks
        if self.lines:
            unit = subtracted(unit, [fit_lines(part, self.lines) for part in clean_segments(unit)])
        evoked = "keep" if is_piece else self.evoked  # a trial comes with its response off
        masks, size = self.missing == "mask", len(unit.names) * unit.n_times
        try:
            signals, about = load_signals(
                unit, self.settings.lags, self.missing, self.engine, evoked=evoked
            )
        except ValueError as error:
            if not (is_piece and masks):
                raise
            remarks.note(label, [f"Not used, since {error}"])
            remarks.masked(label, size, size)
            return None
        dropped = {name: why for name, why in about.left_out.items() if name in unit.names}
        remarks.note(label, [f"Left out ({why}): {name}" for name, why in dropped.items()])
        if masks:
            remarks.masked(label, size - int(np.count_nonzero(~np.isnan(signals.data))), size)
        return posed(signals, about, self.settings).only(signals.usable)


def _in_order(recording: Recording, names: tuple[str, ...]) -> Recording:
    if recording.names == names:
        return recording
    about = replace(recording._about, names=respelled(recording.names, names))
    own = {name: index for index, name in enumerate(about.names)}
    recording = replace(recording, _about=about)
    return keep_channels(recording, [own[name] for name in names if name in own])
