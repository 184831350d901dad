"""Naming channels, and choosing which of them are signals."""

import re
from collections.abc import Mapping, Sequence

from .._base.checks import listed
from .._recording.names import distinct, matching
from .request import Request

TRIGGER = "status or trigger channel"
_TRIGGER = re.compile(
    r"(status|trig(ger)?|stim?|events?|marker|mkr|[eb]df annotations)s?([\W\d_]|$)", re.IGNORECASE
)
_PHYSIOLOGY = re.compile(r"(?<![a-z])[hvlr]?(ECG|EKG|EOG|EMG)", re.IGNORECASE)


def name_channels(stored: Sequence[object] | None, count: int, request: Request) -> tuple[str, ...]:
    if request.names is None:
        return tuple(map(str, range(count))) if stored is None else distinct(stored)
    if isinstance(request.names, str) or len(request.names) != count:
        given = 1 if isinstance(request.names, str) else len(request.names)
        raise ValueError(f"names has {given} entries for {count} channels; give one for each")
    return distinct(request.names)


def reasons_by_label(labels: Sequence[str]) -> dict[int, str]:
    """The channels whose labels plainly say that they are not from the brain."""
    reasons = {}
    for index, label in enumerate(labels):
        if match := _PHYSIOLOGY.search(label):
            reasons[index] = f"{match[1].upper().replace('K', 'C')}, unless picked"
    return reasons | triggers_among(labels)


def triggers_among(labels: Sequence[str]) -> dict[int, str]:
    """For sources that need not be from a brain, where EMG may be the very signal."""
    return {index: TRIGGER for index, label in enumerate(labels) if _TRIGGER.match(label)}


def choose(
    names: Sequence[str], request: Request, reasons: Mapping[int, str]
) -> tuple[list[int], dict[str, str]]:
    """The channels to analyse, in the source's order, and why each other one is left out."""
    out = dict(reasons)
    if request.pick is not None:
        picked = {i for p in request.patterns("pick") for i in matching("pick", p, names)}
        out = {index: "not picked" for index in range(len(names)) if index not in picked}
        out |= {index: reason for index, reason in reasons.items() if reason == TRIGGER}
    for pattern in request.patterns("exclude"):
        out |= dict.fromkeys(matching("exclude", pattern, names), "excluded")
    kept = [index for index in range(len(names)) if index not in out]
    if not kept:
        why = f": {listed(dict.fromkeys(out.values()), quote=False)}" if out else ""
        raise ValueError(f"there is no channel to analyse{why}")
    return kept, {names[index]: out[index] for index in sorted(out)}
