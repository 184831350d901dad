"""From a unit to its signals, with the study's channels in the study's order."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._base.engine import Engine
from ..._method.analyse import posed
from ..._method.settings import Settings
from ..._method.signals import Signals
from ..._recording.prepare import keep_channels
from ..._recording.recording import Recording
from ..whole import load_signals
from .remarks import Remarks
from .units import Pieces, Units, naming


@dataclass(frozen=True)
class Loader:
    names: tuple[str, ...]
    settings: Settings
    missing: str
    evoked: str
    engine: Engine

    def each(self, units: Units, remarks: Remarks) -> Iterator[tuple[str, Signals | None]]:
        """Each unit's label, and its usable channels. None is a piece that is all but masked."""
        for label, open_unit in units:
            with naming(label), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                signals = self._load(label, open_unit(), isinstance(units, Pieces), remarks)
            remarks.caution(label, (str(warning.message) for warning in caught))
            yield label, signals

    def _load(
        self, label: str, unit: Recording, is_piece: bool, remarks: Remarks
    ) -> Signals | None:
        unit = self._in_order(unit)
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

    def _in_order(self, recording: Recording) -> Recording:
        if recording.names == self.names:
            return recording
        own = {name: index for index, name in enumerate(recording.names)}
        return keep_channels(recording, [own[name] for name in self.names if name in own])
