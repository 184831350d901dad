"""The edges that differ between two conditions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.checks import one_of
from ..._base.engine import Progress
from ..._base.types import Duration, Rng
from ..._method.settings import takes_settings
from ..._method.study import across
from ..._method.study.tally import Tally
from ..._results.difference import Changes, Difference
from ..whole import EVOKED, MISSING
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


@takes_settings
def compare(
    first: Any,
    second: Any,
    *,
    paired: bool = False,
    block: Duration | None = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "raise",
    evoked: str = "subtract",
    rng: Rng = None,
    n_jobs: int | None = None,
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
    evoked
        "subtract" takes each condition's mean response off its trials; "keep" leaves it.
    rng
        Has no effect, since nothing here is random.

    The other arguments are those of `netconf.infer`, but for `method` and `normalization`.
    """
    one_of("missing", missing, MISSING)
    one_of("evoked", evoked, EVOKED)
    if not isinstance(paired, bool | np.bool_):
        raise ValueError(f"paired={paired!r} must be True or False")
    conditions = _conditions((first, second), opener(sfreq, names), block, evoked, options)
    if block is not None and not any(isinstance(units, Blocks) for units in conditions):
        raise ValueError(f"block={block!r} has no use with {conditions[0].noun}s; leave it out")
    if paired:
        _check_pairing(*conditions)

    with Progress(progress, "netconf", f"{conditions[0].noun}s") as bar:
        survey = Survey(
            conditions, missing=missing, evoked=evoked, rng=rng, n_jobs=n_jobs, bar=bar, **options
        )
        tallies = _in_pairs(survey, conditions) if paired else list(map(survey.gather, conditions))
    outcome = (across.paired if paired else across.unpaired)(survey.looks, *tallies)

    before, after = outcome.strengths
    values = survey.pair_values(outcome, after - before)
    test = "compared by " + ("a paired t test" if paired else "Welch's t test")
    margin = f"{np.nanmedian(outcome.margins):.0%}"
    remark = f"Only the part of a difference beyond {margin} of the weaker coupling was counted"
    cautions = [
        f"Neighbouring blocks of {role} are alike: "
        "its coupling drifts, so a difference may be that drift; try a longer block"
        for role, tally in zip(_ROLES, tallies, strict=False)
        if tally.drifts
    ]
    scope = ", paired" if paired else ""
    provenance = record(survey, values, test, scope=scope, remarks=[remark], cautions=cautions)
    return Difference(Changes(values, provenance, before, after), survey.inputs)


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


def _in_pairs(survey: Survey, conditions: Sequence[Units]) -> list[Tally]:
    """The first, the second and the change, each only where both of a pair have the channels."""
    loosest = max(conditions, key=lambda units: units.redundancy)
    tallies = [survey.tally(loosest) for _ in range(3)]
    for before, after in zip(*map(survey.values, conditions), strict=True):
        change = after - before
        lacking = np.isnan(change[:, 0])
        before[lacking] = after[lacking] = np.nan
        for tally, values in zip(tallies, (before, after, change), strict=True):
            tally.add(values)
    return tallies
