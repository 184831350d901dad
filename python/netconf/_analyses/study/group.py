"""The edges that hold across people or runs."""

from collections.abc import Sequence
from typing import Any

from ..._base.checks import one_of
from ..._base.engine import Progress
from ..._base.types import Rng
from ..._method.settings import takes_settings
from ..._method.study import across
from ..._results.findings import Findings
from ..._results.network import Network
from ..whole import EVOKED, MISSING
from .pieces import cut
from .record import record
from .survey import Survey
from .units import Recordings, Units, is_list, opener, titled


@takes_settings
def infer_group(
    recordings: Any,
    *,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "raise",
    evoked: str = "subtract",
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Network:
    """Find the edges that hold across people or runs, with the recording as the unit.

    An edge is a pair whose mean coupling, at some lag, is not 0. The result's `correlation` is
    that mean, of the whitened channels.

    Parameters
    ----------
    recordings
        A list of at least 3 files, arrays or anything else that `read` takes. They are read one
        at a time, and may differ in length and in their channels, which are matched by name.
        With epochs in place of a list, the trial is the unit.
    missing, evoked
        As for `infer`, within each recording.
    rng
        Has no effect, since nothing here is random.

    The other arguments are those of `netconf.infer`, but for `method` and `normalization`.
    """
    one_of("missing", missing, MISSING)
    one_of("evoked", evoked, EVOKED)
    open_one = opener(sfreq, names)
    units: Units
    if is_list(recordings):
        units = Recordings(recordings, open_one)
    elif (recording := open_one(recordings))._stretches.is_epochs:
        (units,) = cut({titled("the data", recordings): recording}, None, evoked, options)
    else:
        raise ValueError(
            f"{titled('the data', recordings)} is one recording, but a group needs a list of at "
            "least 3; infer makes the network of one"
        )
    with Progress(progress, "netconf", f"{units.noun}s") as bar:
        survey = Survey(
            [units], missing=missing, evoked=evoked, rng=rng, n_jobs=n_jobs, bar=bar, **options
        )
        outcome = across.shared(survey.looks, survey.gather(units))
    values = survey.pair_values(outcome, outcome.strengths[0])
    if survey.settings.coupling == "direct":
        values = values._replace(partial_correlation=values.correlation)
    provenance = record(survey, values, "tested against 0 by Student's t")
    return Network(Findings(values, provenance), survey.inputs)
