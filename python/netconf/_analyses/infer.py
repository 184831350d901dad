"""One network from a recording, or from all its epochs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._base.checks import counted, warn
from .._base.deferred import Deferred
from .._base.durations import describe
from .._base.engine import engine_with_progress
from .._base.memory import has_room
from .._base.types import Rng
from .._method.analyse import BYTES_PER_STRENGTH, analyse
from .._method.settings import Settings, takes_settings
from .._read import as_recording
from .._results.findings import Findings
from .._results.network import Network
from .._results.provenance import Provenance
from .._results.spectrum import carriers_in_words
from .bands import takes_bands
from .source import snapshot
from .whole import load_signals


@takes_bands
@takes_settings
def infer(
    data: Any,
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
    """Find which channels are coupled, with at most a share `q` of the edges expected to be false.

    Parameters
    ----------
    data
        An array of (channels, times), a `Recording`, or any file or object that `read` takes.
        Epochs, such as an array of (epochs, channels, times), are pooled into one network.
    coupling
        What an edge means. "total": the channels are correlated at some lag, for whatever reason.
        "direct": they still are once the other channels are allowed for. "delayed": more so than
        volume conduction or a shared reference could make them. "directed": one's past helps to
        predict the other, given all other channels' past. "envelope": their amplitudes in `band`
        rise and fall together.
    band
        Confines the question to frequencies, as in (8, 13), in Hz, or to "delta" (1 to 4),
        "theta" (4 to 8), "alpha" (8 to 13), "beta" (13 to 30) or "gamma" (30 to 80).
        A list of bands, or a mapping from names to them, gives `Bands`, with one `q` for all.
    min_strength
        Counts only the edges that are surely stronger than this, at the same `q`.
    guard
        "time-reversal" keeps instant mixing from making directed edges.
    method
        "robust", or one of the paper's: "extremum", "bootstrap", "naive" or "threshold".
    q
        The false discovery rate.
    fdr
        "bh" (Benjamini-Hochberg), "by" (Benjamini-Yekutieli) or "bonferroni".
    max_lag
        The longest lag searched, in samples or as in "200ms". By default a quarter of the
        length, or of an epoch's, and at most 100 samples.
    min_lag
        Pairs that peak at a shorter lag get p = 1.
    normalization
        "n" divides the lagged sums by the length; "paper" by n - 2|lag|, as Eq. 1 is printed.
    sfreq, names
        The samples per second and the channels' names, where `data` has none.
    missing
        "raise" refuses NaN, gaps and bad spans. "mask" uses all that is clean around them. "drop"
        leaves out the channels that have a missing value.
    evoked
        Whether to "subtract" or "keep" the epochs' mean, which is a response and not coupling.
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
    shape, stretches = (len(recording.names), recording.n_times), recording._stretches
    is_pooled = stretches.is_epochs and bool(stretches.gaps)
    epoch = stretches.unit_length if is_pooled else None
    settings = Settings.resolve(shape, recording.sfreq, "channel", epoch, rng=rng, **options)
    with engine_with_progress(n_jobs, progress) as engine:
        signals, about = load_signals(
            recording,
            settings.lags,
            missing,
            engine,
            evoked=evoked,
            unbroken_for=settings.unbroken_for,
        )
        signals = replace(signals, data=snapshot(signals.data))
        values = analyse(signals, about, settings, engine)
    if not (settings.min_strength or has_room(BYTES_PER_STRENGTH * len(values))):
        values = replace(values, deferred=None)  # The edges can still be shown and saved.
    for caution in values.cautions:
        warn(caution)
    about = replace(about, notes=(*about.notes, *values.notes, *values.cautions))
    provenance = Provenance(about, settings, stretches.clock(0), recording.n_times)
    if epoch:
        epochs = f"{counted(len(stretches.segments), 'epoch')} of {describe(epoch, about.sfreq)}"
        response = "after subtracting" if evoked == "subtract" else "without subtracting"
        pooling = (
            f"The {epochs} were pooled into one test, {response} their mean response, and no lag "
            "spanned two of them."
        )
        scope = f"{epochs} in {about.source}, pooled"
        provenance = replace(provenance, scope=scope, sentences=(pooling,))
    elif missing == "mask":
        masking = "Missing samples, gaps and bad spans were masked, not filled in."
        provenance = replace(provenance, sentences=(masking,))
    findings = Findings(values, provenance, signals=lambda: signals)
    findings = replace(findings, carriers=Deferred(partial(carriers_in_words, findings)))
    return Network._checked(findings, recording._path)
