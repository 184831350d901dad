"""Which of a recording's sensors are analysed."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..._base.checks import listed, warn
from ..._recording.description import Description
from ..channels import TRIGGER, choose, name_channels
from ..request import Request
from .sensor import BODY, VOLTS, Sensor

_SLOWEST_EEG = 50  # Hz


def choose_sensors(
    sensors: Sequence[Sensor], request: Request, source: str
) -> tuple[list[int], Description]:
    names = name_channels([sensor.label for sensor in sensors], len(sensors), request)
    reasons = _reasons(sensors)
    faulty = [at for at, sensor in enumerate(sensors) if sensor.fault]
    chosen, left_out = choose(names, request, reasons, faulty)
    rate = _commonest_rate([sensors[at] for at in chosen])
    kept = [at for at in chosen if sensors[at].rate == rate]
    left_out |= {
        names[at]: f"at {sensors[at].rate:g} Hz, not {rate:g}"
        for at in chosen
        if sensors[at].rate != rate
    }

    overruled: dict[str, list[str]] = {}
    for at in sorted(reasons.keys() & kept):
        overruled.setdefault(reasons[at].removesuffix(", unless picked"), []).append(names[at])
    notes = [f"Kept as picked ({why}): {listed(x, quote=False)}" for why, x in overruled.items()]
    by_name = {names[at]: sensors[at] for at in kept}
    if request.pick is None:
        notes += _odd_units(by_name)
    coordinates, unplaced = _coordinates(by_name)
    return kept, Description(
        tuple(by_name),
        request.rate(rate),
        source,
        left_out,
        notes=(*notes, *unplaced),
        coordinates=coordinates,
        is_electrical=any(sensor.is_electrical for sensor in by_name.values()),
    )


def _reasons(sensors: Sequence[Sensor]) -> dict[int, str]:
    kinds = {sensor.kind for sensor in sensors}
    # A file with nothing from a brain is about its other channels.
    wanted = (
        {sensor.kind for sensor in sensors if sensor.is_brain} or kinds & {"misc"} or kinds - BODY
    )
    reasons = {}
    for at, sensor in enumerate(sensors):
        if sensor.kind == "stim":
            reasons[at] = TRIGGER
        elif sensor.fault:
            reasons[at] = sensor.fault
        elif sensor.kind not in wanted:
            what = sensor.kind.upper() if sensor.kind in BODY else f"of type {sensor.kind}"
            reasons[at] = f"{what}, unless picked"
    return reasons


def _commonest_rate(sensors: Sequence[Sensor]) -> float | None:
    """Of the channels that are most surely from the brain, so that slow sensors cannot outvote."""
    if len({sensor.rate for sensor in sensors}) == 1:
        return sensors[0].rate
    floor = max([_SLOWEST_EEG, *(sensor.rate or 0 for sensor in sensors if sensor.is_on_scalp)])
    declared = [sensor for sensor in sensors if sensor.kind and sensor.is_brain]
    likely = [sensor for sensor in sensors if sensor.is_electrical and (sensor.rate or 0) >= floor]
    voters = next((group for group in (declared, likely) if len(group) > 1), sensors)
    votes = Counter(sensor.rate or 0 for sensor in voters)
    return max(votes, key=lambda rate: (votes[rate], rate))


def _odd_units(sensors: dict[str, Sensor]) -> list[str]:
    """A channel in degrees among others in volts is probably not from the brain."""
    odd = [
        f"{name} ({sensor.unit})"
        for name, sensor in sensors.items()
        if not (sensor.kind or sensor.is_electrical)
    ]
    if not odd or all(sensor.unit != VOLTS for sensor in sensors.values()):
        return []
    note = f"Not in volts as the others are, but kept: {listed(odd, quote=False)}"
    warn(
        f"{note}; leave out any that is no brain signal with exclude={odd[0].rpartition(' (')[0]!r}"
    )
    return [note]


def _coordinates(sensors: dict[str, Sensor]) -> tuple[dict[str, list[float]], list[str]]:
    unplaced = [
        name
        for name, sensor in sensors.items()
        if not (sensor.position and np.isfinite(sensor.position).all())
    ]
    if len(unplaced) == len(sensors) or len({x.position for x in sensors.values()}) == 1:
        return {}, []
    if unplaced:
        return {}, [
            f"No positions are kept, since there is none for {listed(unplaced, quote=False)}"
        ]
    axes = zip(*(sensor.position for sensor in sensors.values()), strict=False)
    return {name: list(map(float, axis)) for name, axis in zip("xyz", axes, strict=False)}, []
