"""One network from one stretch of a recording."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._base.checks import warn
from .._base.engine import engine_with_progress
from .._base.types import Rng
from .._method.analyse import analyse
from .._method.settings import Settings, takes_settings
from .._read import as_recording
from .._results.findings import Findings
from .._results.network import Network
from .._results.provenance import Provenance
from .whole import load_signals


@takes_settings
def infer(
    data: Any,
    *,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "raise",
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Network:
    """Find which channels are coupled, with at most a share `q` of the edges expected to be false.

    Parameters
    ----------
    data
        An array of (channels, times), a `Recording`, or any file or object that `read` takes.
    method
        "robust", or one of the paper's: "extremum", "bootstrap", "naive" or "threshold".
    q
        The false discovery rate.
    fdr
        "bh" (Benjamini-Hochberg), "by" (Benjamini-Yekutieli) or "bonferroni".
    max_lag
        The longest lag searched, in samples or as in "200ms". By default a quarter of the
        length, and at most 100 samples.
    min_lag
        Pairs that peak at a shorter lag get p = 1. Use 1 against volume conduction.
    normalization
        "n" divides the lagged sums by the length; "paper" by n - 2|lag|, as Eq. 1 is printed.
    sfreq, names
        The samples per second and the channels' names, where `data` has none.
    missing
        "raise" refuses NaN and infinity; "drop" leaves out the channels that have any.
    rng
        A seed or a `numpy.random.Generator`. Only the bootstrap draws from it.
    n_jobs
        Threads to use; all cores by default. The result does not depend on it.
    progress
        Whether to show a bar. By default long work does, on a terminal or in a notebook.
    **options
        The method's own: `scale` for "extremum"; `n_resamples`, `n_pairs` and `null` for
        "bootstrap"; `threshold` for "threshold".
    """
    recording = as_recording(data, sfreq, names)
    shape = (len(recording.names), recording.n_times)
    settings = Settings.resolve(shape, recording.sfreq, rng=rng, **options)
    with engine_with_progress(n_jobs, progress) as engine:
        signals, about = load_signals(recording, settings.lags, missing, engine)
        values, notes, cautions = analyse(signals, about, settings, engine)
    for caution in cautions:
        warn(caution)
    about = replace(about, notes=(*about.notes, *notes, *cautions))
    provenance = Provenance(about, settings, recording._stretches.clock(0), recording.n_times)
    return Network(Findings(values, provenance), recording._path)
