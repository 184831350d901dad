"""A network's samples, for what is computed from them after the network is made."""

from dataclasses import dataclass, replace
from typing import Any

from .._base.checks import collecting_warnings, listed
from .._base.engine import start_engine
from .._method.lags import Lags
from .._method.signals import Signals
from .._read import as_recording
from .._recording.prepare import keep_channels
from .._recording.prepare.subsets import keep_samples
from .._recording.recording import Recording
from .._results.findings import Findings
from .whole import load_signals

_GIVE = "give it as data, prepared as it was"


@dataclass(frozen=True)
class Reloader:
    """For samples that are too many to copy. The caller may since have changed them."""

    recording: Recording
    lags: Lags
    missing: str
    evoked: str
    checksum: int

    def __call__(self) -> Signals:
        try:
            signals = _load(self.recording, self.lags, self.missing, self.evoked)
        except OSError as error:
            raise ValueError(f"the recording can no longer be read; {_GIVE}") from error
        if signals.checksum() != self.checksum:
            raise ValueError(f"the recording has changed since the network was made; {_GIVE}")
        return signals


def signals_of(findings: Findings, data: Any) -> Signals:
    provenance, names = findings.provenance, findings.names
    if data is None:
        if findings.signals is None:
            whose = "this result does not keep the recording"
            if provenance.analysis != "network":
                raise ValueError("a spectrum is that of one recording; give one of them as data")
            raise ValueError(f"{whose}, which a spectrum needs; {_GIVE}")
        return findings.signals()
    recording = as_recording(data, None, None)
    if not {*names} & {*recording.names} and len(names) == len(recording.names):
        recording = replace(recording, _about=replace(recording._about, names=names))
    if absent := [name for name in names if name not in recording.names]:
        raise ValueError(f"data lacks the network's channels {listed(absent, 4)}")
    recording = keep_channels(recording, [recording.names.index(name) for name in names])
    if provenance.analysis == "network" and recording.n_times > provenance.n_times:
        start = recording._stretches.stored(provenance.start)
        recording = keep_samples(
            recording, start, min(start + provenance.n_times, recording.n_times)
        )
    signals = _load(recording, Lags(0, "n"), "mask", "subtract")
    if len(signals.data) < len(names):
        raise ValueError("some of the network's channels are all but missing in data")
    return signals


def _load(recording: Recording, lags: Lags, missing: str, evoked: str) -> Signals:
    with collecting_warnings():  # they were given when the network was made
        return load_signals(recording, lags, missing, start_engine(), evoked=evoked)[0]
