"""The edges that differ between two conditions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.checks import one_of
from ..._base.durations import to_samples
from ..._base.engine import Progress
from ..._base.types import Duration, Rng
from ..._method.bands import least_length
from ..._method.settings import takes_settings
from ..._method.significance.robust import Test as Robust
from ..._method.study import across
from ..._method.study.tally import Tally, Tie
from ..._recording.recording import Recording
from ..._results.difference import Changes, Difference
from ..whole import EVOKED, MISSING
from .survey import Survey
from .units import (
    Blocks,
    Opener,
    Recordings,
    Trials,
    Units,
    is_list,
    naming,
    opener,
    titled,
    unbroken,
)
from .wording import methods

_ROLES = ("the first", "the second")
_BLOCKS = 16  # in the shorter recording: enough for a t test, and otherwise as long as can be
_MOST_BLOCK_VALUES = 2**23
_LAGS_PER_BLOCK = 4
_ALIKE = 0.5  # the serial correlation beyond which its estimate cannot be relied on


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
    sentences = [
        *methods(conditions, survey.settings, survey.about.sfreq, test),
        f"Only the part of a difference beyond {across.MARGIN:.0%} of the weaker coupling counted.",
    ]
    cautions = [
        f"Neighbouring blocks of {role} are alike (correlation {tally.serial_correlation:.1f}): "
        "its coupling drifts, so a difference may be that drift; try a longer block"
        for role, tally in zip(_ROLES, tallies, strict=False)
        if tally.tie is Tie.SERIAL and tally.serial_correlation > _ALIKE
    ]
    scope = " against ".join(units.describe() for units in conditions) + ", paired" * bool(paired)
    provenance = survey.record("difference", scope, sentences, cautions)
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
    for role, data in sides:
        if any(map(is_list, given)) and not is_list(data):
            raise ValueError(
                f"{titled(role, data)} is one recording, but the other is a list; give two lists "
                "of at least 3 recordings, or two recordings"
            )
        if not is_list(data):
            with naming(label := titled(role, data)):
                opened[label] = open_one(data)
    return [
        Trials(recording, label, evoked)
        if recording._stretches.is_epochs
        else Blocks(recording, label, _block_length(list(opened.values()), block, options))
        for label, recording in opened.items()
    ]


def _block_length(
    both: Sequence[Recording], block: Duration | None, options: Mapping[str, Any]
) -> int:
    sfreq = both[0].sfreq or both[1].sfreq
    if block is not None:
        return to_samples("block", block, sfreq, least=Robust.min_samples)
    if trials := [unbroken(one) for one in both if one._stretches.is_epochs]:
        return max(trials[0], Robust.min_samples)
    max_lag, band = options.get("max_lag"), options.get("band")
    return max(
        min(min(one.n_times // _BLOCKS, _MOST_BLOCK_VALUES // len(one.names)) for one in both),
        Robust.min_samples,
        0 if max_lag is None else _LAGS_PER_BLOCK * to_samples("max_lag", max_lag, sfreq),
        0 if band is None else least_length(band, sfreq),
    )


def _check_pairing(first: Units, second: Units) -> None:
    if isinstance(first, Blocks) or isinstance(second, Blocks):
        raise ValueError(
            "paired=True needs two lists or two sets of trials; the blocks of a long recording "
            "have no partners, so leave it out"
        )
    if len(first) != len(second):
        raise ValueError(
            f"paired=True needs as many {first.noun}s in each condition, but the first has "
            f"{first.describe()} and the second {second.describe()}"
        )


def _in_pairs(survey: Survey, conditions: Sequence[Units]) -> list[Tally]:
    """The first, the second and the change, each only where both of a pair have the channels."""
    tallies = [survey.tally(conditions[0].tie) for _ in range(3)]
    for before, after in zip(*map(survey.values, conditions), strict=True):
        change = after - before
        lacking = np.isnan(change[:, 0])
        before[lacking] = after[lacking] = np.nan
        for tally, values in zip(tallies, (before, after, change), strict=True):
            tally.add(values)
    return tallies
