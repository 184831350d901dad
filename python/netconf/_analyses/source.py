"""A network's samples, for what is computed from them after the network is made."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.checks import collecting_warnings, listed
from .._base.engine import start_engine
from .._base.types import Floats
from .._method.lags import Lags
from .._method.signals import Signals
from .._read import as_recording
from .._recording.prepare import keep_channels
from .._recording.prepare.subsets import keep_samples
from .._results.findings import Findings
from .whole import load_signals

_GIVE = "give it as data, prepared as it was"
_MOST_HELD = 2**26  # bytes


def snapshot(data: Floats) -> Floats:
    """A copy, since the caller may change the samples. A large one goes to a temporary file, if
    there is room for one, so that many results do not fill the memory."""
    if data.nbytes > _MOST_HELD:
        with suppress(OSError), tempfile.TemporaryFile() as file:
            file.write(data.data)
            file.flush()
            return np.asarray(np.memmap(file, data.dtype, "c", shape=data.shape))
    return data.copy()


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
    with collecting_warnings():  # they were given when the network was made
        signals, _ = load_signals(recording, Lags(0, "n"), "mask", start_engine())
    if len(signals.data) < len(names):
        raise ValueError("some of the network's channels are all but missing in data")
    return signals
