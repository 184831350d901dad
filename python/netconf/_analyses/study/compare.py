"""The edges that differ between two conditions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import fraction, shown
from ..._base.types import Duration, Rng
from ..._method.settings import takes_settings
from ..._method.study.model import Design
from ..._method.study.search import margin_for
from ..._results.difference import Comparison, Difference
from ..bands import takes_bands
from .pieces import Blocks, cut
from .record import record
from .survey import Survey
from .units import (
    Opener,
    Recordings,
    Units,
    is_list,
    naming,
    opener,
    titled,
)

_ROLES = ("the first", "the second")
_DRIFTING = 0.5  # a serial correlation that brings a warning


@takes_bands
@takes_settings
def compare(
    first: Any,
    second: Any,
    *,
    paired: bool = False,
    block: Duration | None = None,
    min_difference: float | None = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "raise",
    evoked: str = "subtract",
    rng: Rng = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Difference:
    """Find the pairs whose coupling differs, with at most a share `q` expected to be false.

    Parameters
    ----------
    first, second
        Two lists of recordings, as for `infer_group`; or two sets of trials, as 3-D arrays or
        epochs; or two long recordings, which are cut into blocks. Channels are matched by name.
    paired
        Whether the two lists, or sets of trials, match one to one, as the same people do in two
        conditions.
    block
        The length of a long recording's blocks. By default the shorter recording makes 16.
    min_difference
        The least change in correlation that counts; 0 counts any. By default it is a tenth of the
        weaker condition's coupling, which another spectrum alone can change by about that much.
    min_strength
        Counts only the pairs that are surely stronger than this in either condition.
    executor
        As for `infer_group`.
    evoked
        "subtract" takes each condition's mean response off its trials; "keep" leaves it.
    rng
        Has no effect, since nothing here is random.

    The other arguments are those of `netconf.infer`, but for `method` and `normalization`.
    """
    if not isinstance(paired, bool | np.bool_):
        raise ValueError(f"paired={shown(paired)} must be True or False")
    conditions = _conditions((first, second), opener(sfreq, names), block, evoked, options)
    if block is not None and not any(isinstance(units, Blocks) for units in conditions):
        raise ValueError(
            f"block={shown(block)} has no use with {conditions[0].noun}s; leave it out"
        )
    if paired:
        _check_pairing(*conditions)

    if min_difference is not None:
        min_difference = fraction("min_difference", min_difference, 2)

    survey = Survey(conditions, missing=missing, evoked=evoked, rng=rng, **options)
    survey.settings = replace(survey.settings, min_difference=min_difference)
    sizes, networks, dependences, cautions = [*map(len, conditions)], [], [], []
    with survey.study(n_jobs, executor, progress) as study:
        spans = range(sizes[0]), range(sizes[0], sum(sizes))
        for role, units, span in zip(_ROLES, conditions, spans, strict=True):
            alike, error = study.serial_correlation(span) if units.is_serial else (0, 0)
            own = units.dependence._replace(serial=alike)
            networks.append(study.group(span, Design.mean(len(span), own)))
            # Far in a p-value's tail, too low a value is the danger, so a standard error is added.
            dependences.append(own._replace(serial=alike + error))
            cautions += [
                f"Neighbouring blocks of {role} are alike: "
                "its coupling drifts, so a difference may be that drift; try a longer block"
            ] * (alike > max(_DRIFTING, 3 * error))
        margin = margin_for(survey.restarts)
        values = study.difference(Design.two_groups(sizes, dependences, paired), margin)

    test = "compared by " + ("a paired t test" if paired else "Welch's t test")
    scope = ", paired" if paired else ""
    provenance = record(survey, values, test, "difference", scope=scope, cautions=cautions)
    provenance = replace(provenance, relative_margin=margin)
    findings = Comparison(values, provenance, tuple(networks), bool(paired))
    return Difference._checked(findings, survey.inputs)


def _conditions(
    given: Sequence[Any],
    open_one: Opener,
    block: Duration | None,
    evoked: str,
    options: Mapping[str, Any],
) -> list[Units]:
    sides = list(zip(_ROLES, given, strict=True))
    if all(map(is_list, given)):
        return [Recordings(data, open_one, f" of {role}") for role, data in sides]
    opened = {}
    for role, data in sorted(sides, key=lambda side: is_list(side[1])):
        if any(map(is_list, given)):
            raise ValueError(
                f"{titled(role, data)} is one recording, but the other is a list; give two lists "
                "of at least 3 recordings, or two recordings"
            )
        with naming(label := titled(role, data)):
            opened[label] = open_one(data)
    return cut(opened, block, evoked, options)


def _check_pairing(first: Units, second: Units) -> None:
    if isinstance(first, Blocks) or isinstance(second, Blocks):
        raise ValueError(
            "paired=True needs two lists or two sets of trials; the blocks of a long recording "
            "have no partners, so leave it out"
        )
    if first.n_given != second.n_given:
        raise ValueError(
            f"paired=True needs as many in each condition, but the first has "
            f"{first.describe()} and the second {second.describe()}"
        )
