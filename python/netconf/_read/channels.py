"""Naming channels, and choosing which of them are signals."""

import re
from collections.abc import Collection, Mapping, Sequence

from .._base.checks import listed
from .._recording.names import distinct, is_pattern, matching
from .request import Request

TRIGGER = "status or trigger channel"
_TRIGGER = re.compile(
    r"(status|trig(ger)?|stim?|events?|marker|mkr|[eb]df annotations)s?([\W\d_]|$)", re.IGNORECASE
)


def name_channels(stored: Sequence[object] | None, count: int, request: Request) -> tuple[str, ...]:
    if request.names is None:
        return tuple(map(str, range(count))) if stored is None else distinct(stored)
    if isinstance(request.names, str) or len(request.names) != count:
        given = 1 if isinstance(request.names, str) else len(request.names)
        raise ValueError(f"names has {given} entries for {count} channels; give one for each")
    return distinct(request.names)


def triggers_among(labels: Sequence[str]) -> dict[int, str]:
    """For sources that need not be from a brain, where EMG may be the very signal."""
    return {index: TRIGGER for index, label in enumerate(labels) if _TRIGGER.match(label)}


def choose(
    names: Sequence[str], request: Request, reasons: Mapping[int, str], faulty: Collection[int] = ()
) -> tuple[list[int], dict[str, str]]:
    """The channels to analyse, in the source's order, and why each other one is left out.

    Picking a channel overrules its reason, but a `faulty` one must be picked by its name.
    """
    out = dict(reasons)
    if request.pick is not None:
        found = {p: matching("pick", p, names) for p in request.patterns("pick")}
        picked = {index for indices in found.values() for index in indices}
        named = {i for p, indices in found.items() if not is_pattern(p, names) for i in indices}
        out = {index: "not picked" for index in range(len(names)) if index not in picked}
        out |= {index: reasons[index] for index in (picked - named).intersection(faulty)}
        out |= {index: reason for index, reason in reasons.items() if reason == TRIGGER}
    for pattern in request.patterns("exclude"):
        out |= dict.fromkeys(matching("exclude", pattern, names), "excluded")
    kept = [index for index in range(len(names)) if index not in out]
    if not kept:
        why = f": {listed(dict.fromkeys(out.values()), quote=False)}" if out else ""
        raise ValueError(f"there is no channel to analyse{why}")
    return kept, {names[index]: out[index] for index in sorted(out)}
