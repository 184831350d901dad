"""From a unit to its signals, with the study's channels in the study's order."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..._base.engine import Engine
from ..._method.analyse import posed
from ..._method.settings import Settings
from ..._method.signals import Signals
from ..._recording.prepare import keep_channels
from ..._recording.recording import Recording
from ..whole import load_signals
from .remarks import Remarks
from .units import Pieces, Units, naming

MISSING = ("raise", "drop", "mask")
EVOKED = ("subtract", "keep")


@dataclass(frozen=True)
class Loader:
    names: tuple[str, ...]
    settings: Settings
    missing: str
    evoked: str
    engine: Engine

    def each(self, units: Units, remarks: Remarks) -> Iterator[tuple[str, Signals | None]]:
        """Each unit's label, and its usable channels. None is a piece that is all but masked."""
        may_skip = isinstance(units, Pieces) and self.missing == "mask"
        for label, open_unit in units:
            with naming(label), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                signals, notes = self._load(open_unit, may_skip)
            remarks.caution(label, (str(warning.message) for warning in caught))
            remarks.note(label, notes)
            yield label, signals

    def _load(
        self, open_unit: Callable[[], Recording], may_skip: bool
    ) -> tuple[Signals | None, list[str]]:
        recording = self._in_order(open_unit())
        try:
            signals, about = load_signals(
                recording, self.settings.lags, self.missing, self.engine, evoked=self.evoked
            )
        except ValueError as error:
            if not may_skip:
                raise
            return None, [f"Not used, since {error}"]
        dropped = {name: why for name, why in about.left_out.items() if name in recording.names}
        notes = [f"Left out ({why}): {name}" for name, why in dropped.items()]
        notes += about.notes[len(recording._about.notes) :]
        return posed(signals, about, self.settings).only(signals.usable), notes

    def _in_order(self, recording: Recording) -> Recording:
        if recording.names == self.names:
            return recording
        own = {name: index for index, name in enumerate(recording.names)}
        return keep_channels(recording, [own[name] for name in self.names if name in own])
