"""Matching the recordings of a study by their channels' names."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..._base.checks import counted, listed
from ..._base.durations import describe_rate
from ..._method.study import LEAST_UNITS
from ..._recording.description import Description
from ..._recording.names import usual_spellings
from .remarks import Remarks
from .units import Outline, Units

_SAME_RATE = 1e-3


def describe_all(
    conditions: Sequence[Units], remarks: Remarks, any_rate: bool = False
) -> Description:
    """One description for all, with the channels that enough units of every condition have.

    With `any_rate`, for a question that needs no lags, rates may differ, and then it has none.
    """
    usual = usual_spellings(x.about.names for units in conditions for x in units.outlines)
    groups = [[_respelled(x, usual, remarks) for x in units.outlines] for units in conditions]
    outlines = [outline for group in groups for outline in group]
    abouts = [outline.about for outline in outlines]
    sfreq = _common_rate(groups, any_rate, remarks)
    if len(lists := dict.fromkeys(about.names for about in abouts)) > 1:
        _check_shared(outlines)
    every = dict.fromkeys(name for own in lists for name in own)
    counts = list(map(_count_names, groups))
    names = tuple(name for name in every if min(count[name] for count in counts) >= LEAST_UNITS)
    if len(names) < 2:
        where = "both conditions" if len(conditions) > 1 else "the recordings"
        seen = (
            f"{u.outlines[0].label} has {listed(u.outlines[0].about.names, 4)}" for u in conditions
        )
        raise ValueError(
            f"fewer than 2 channels are common to {where} (at least {LEAST_UNITS} "
            f"{conditions[0].noun}s must have each); {', and '.join(seen)}"
        )
    if [*lists] != [names]:
        _remark_on_channels(outlines, names, remarks)

    rare = f"in fewer than {LEAST_UNITS} recordings" + " of a condition" * (len(conditions) > 1)
    rare = rare if conditions[0].noun == "recording" else "in one condition only"
    left_out = {name: why for about in abouts for name, why in about.left_out.items()}
    left_out |= dict.fromkeys(every, rare)
    for name in names:
        del left_out[name]
    is_alike = all(about.preparation == abouts[0].preparation for about in abouts)
    for label, about, *_ in outlines:
        steps = [] if is_alike or not about.preparation else [f"Prepared with {about.steps()}"]
        remarks.note(label, [*steps, *about.notes])
    return Description(
        names,
        sfreq,
        source=_title(conditions),
        left_out=left_out,
        preparation=abouts[0].preparation if is_alike else (),
        coordinates=_coordinates(abouts, names),
        is_electrical=any(about.is_electrical for about in abouts),
    )


def _respelled(outline: Outline, usual: Mapping[str, str], remarks: Remarks) -> Outline:
    own = outline.about.names
    if not (changes := [f"{name!r} as {usual[name]!r}" for name in own if usual[name] != name]):
        return outline
    remarks.note(outline.label, [f"Taken as other spellings: {listed(changes, 3, quote=False)}"])
    return outline._replace(about=replace(outline.about, names=tuple(map(usual.__getitem__, own))))


def _title(conditions: Sequence[Units]) -> str:
    titles = (
        counted(len(units), units.noun)
        if units.noun == "recording"
        else units.outlines[0].about.source
        for units in conditions
    )
    return " against ".join(titles)


def _count_names(outlines: Sequence[Outline]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for (names, n_units), times in Counter((x.about.names, x.n_units) for x in outlines).items():
        counts.update(dict.fromkeys(names, n_units * times))
    return counts


def _common_rate(
    groups: Sequence[Sequence[Outline]], any_rate: bool, remarks: Remarks
) -> float | None:
    """The recording at fault is the one that differs from most."""
    outlines = [outline for group in groups for outline in group]
    rates = [outline.about.sfreq for outline in outlines]
    usual = outlines[rates.index(Counter(rates).most_common(1)[0][0])]
    if not (odd := [outline for outline in outlines if not _same_rate(outline, usual)]):
        return usual.about.sfreq
    if any_rate and all(rates):
        for outline in odd:
            remarks.note(outline.label, [f"Has {_rate(outline)}, and most have {_rate(usual)}"])
        return None
    remedy = "resample to one rate, or give max_lag=0 and no band"
    raise ValueError(
        f"{odd[0].label} has {_rate(odd[0])}, but {usual.label} has {_rate(usual)}; "
        + (remedy if odd[0].about.sfreq and usual.about.sfreq else "give sfreq")
    )


def _same_rate(first: Outline, second: Outline) -> bool:
    return math.isclose(first.about.sfreq or 0, second.about.sfreq or 0, rel_tol=_SAME_RATE)


def _rate(outline: Outline) -> str:
    return describe_rate(outline.about.sfreq) if outline.about.sfreq else "no sampling rate"


def _check_shared(outlines: Sequence[Outline]) -> None:
    holders = Counter(name for outline in outlines for name in outline.about.names)
    for label, about, *_ in reversed(outlines):
        if (shared := sum(holders[name] > 1 for name in about.names)) < 2:
            others = [name for name, _ in holders.most_common() if name not in about.names]
            raise ValueError(
                f"{label} has {'only 1 channel' if shared else 'no channels'} in common with the "
                f"rest, by name: it has {listed(about.names, 4)}"
                + (f", and they have {listed(others, 4)}" if others else "")
            )


def _remark_on_channels(
    outlines: Sequence[Outline], names: Sequence[str], remarks: Remarks
) -> None:
    for label, about, *_ in outlines:
        own = set(about.names)
        if not (lacking := [name for name in names if name not in own]):
            continue
        if len(names) - len(lacking) < 2:
            raise ValueError(
                f"{label} has fewer than 2 channels in common with the rest, by name: it has "
                f"{listed(about.names, 4)}, and they have {listed(names, 4)}"
            )
        remarks.note(label, [f"Absent: {listed(lacking, quote=False)}"])
    numbered = [o for o in outlines if o.about.names == tuple(map(str, range(len(o.about.names))))]
    if len(sizes := Counter(len(outline.about.names) for outline in numbered)) > 1:
        usual = sizes.most_common(1)[0][0]
        for label, about, *_ in numbered:
            if len(about.names) != usual:
                fault = f"{len(about.names)} unnamed channels were matched to {usual} by position"
                remarks.caution(label, [f"{fault}; name them if any but the last is absent"])


def _coordinates(abouts: Sequence[Description], names: Sequence[str]) -> dict[str, list[float]]:
    """Each channel's place in the first recording that gives it one."""
    places: dict[str, dict[str, float]] = {}
    for about in reversed(abouts):
        for axis, values in about.coordinates.items():
            places.setdefault(axis, {}).update(zip(about.names, values, strict=True))
    if not all(name in known for known in places.values() for name in names):
        return {}
    return {axis: [known[name] for name in names] for axis, known in places.items()}
