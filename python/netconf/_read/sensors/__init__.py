"""Recordings from sources that describe their sensors, such as EDF, MNE, FieldTrip and NWB."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..._recording.recording import Recording
from ..._recording.samples import Samples
from ..._recording.usable import Stretches
from ..request import Request
from ..spans import Mark, annotate
from .bids import Sidecars
from .choice import choose_sensors
from .sensor import Sensor


class Contents(NamedTuple):
    samples: Samples
    stretches: Stretches
    marks: Sequence[Mark] = ()
    notes: Sequence[str] = ()


def from_sensors(
    sensors: Sequence[Sensor],
    contents_of: Callable[[list[int]], Contents],
    request: Request,
    source: Path | str,
) -> Recording:
    """`contents_of` takes the channels that were chosen, which all have one rate."""
    sidecars = Sidecars.of(source) if isinstance(source, Path) else Sidecars()
    sensors = [sensor.recognised() for sensor in sidecars.amend(sensors)]
    name = source.name if isinstance(source, Path) else source
    kept, about = choose_sensors(sensors, request, name)
    samples, stretches, marks, notes = contents_of(kept)
    if about.sfreq and not stretches.is_epochs:
        marks = [*marks, *sidecars.marks(stretches, about.sfreq)]
    units = {x: sensors[at].unit for x, at in zip(about.names, kept, strict=True)}
    units = {name: unit for name, unit in units.items() if unit}
    recording = annotate(Recording(about, samples, stretches, _units=units), marks)
    sidecars.check_breaks(recording)
    return replace(recording, _about=replace(about, notes=(*notes, *sidecars.notes, *about.notes)))
