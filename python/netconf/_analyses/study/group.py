"""The edges that hold across people or runs."""

from collections.abc import Sequence
from typing import Any

from ..._base.types import Rng
from ..._method.settings import takes_settings
from ..._method.study.model import Design
from ..._results.findings import Findings
from ..._results.network import Network
from ..bands import takes_bands
from .pieces import cut
from .record import record
from .survey import Survey
from .units import Recordings, Units, is_list, opener, titled


@takes_bands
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
    executor: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Network:
    """Find the edges that hold across people or runs, with the recording as the unit.

    An edge is a pair whose mean coupling, at some lag, is not 0. The result's `strength` is
    that mean, of the whitened channels.

    Parameters
    ----------
    recordings
        A list of at least 3 files, arrays or anything else that `read` takes. They are read one
        at a time, and may differ in length and in their channels, which are matched by name.
        With epochs in place of a list, the trial is the unit.
    missing, evoked
        As for `infer`, within each recording.
    executor
        A `dask.distributed.Client` or a `concurrent.futures.Executor` to measure the recordings.
    rng
        Has no effect, since nothing here is random.

    The other arguments are those of `netconf.infer`, but for `method` and `normalization`.
    """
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
    survey = Survey([units], missing=missing, evoked=evoked, rng=rng, **options)
    with survey.study(n_jobs, executor, progress) as study:
        values = study.group(range(len(units)), Design.mean(len(units), units.dependence))
    provenance = record(survey, values, "tested against 0 by Student's t", "group")
    return Network._checked(Findings(values, provenance), survey.inputs)
