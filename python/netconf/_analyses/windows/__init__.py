"""Networks over time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._base.checks import counted, one_of, warn, whole_number
from ..._base.durations import describe, to_samples
from ..._base.engine import Progress, count_threads
from ..._base.memory import require_memory
from ..._base.pairs import count_pairs
from ..._base.types import Duration, PathLike, Rng
from ..._method.prepare.bandwidth import bandwidth_of
from ..._method.settings import Settings, takes_settings
from ..._read import as_recording
from ..._recording.recording import Recording
from ..._results.provenance import Provenance
from ..._results.series import NetworkSeries, series_text
from ..._results.series.layout import Layout, Status
from ..._results.series.windows import Windows
from ..._store.zarr_writer import Writer
from .chunks import Job
from .dispatch import run_chunks
from .resume import Plan, plan_run
from .strengths import later_columns
from .window import MISSING

_MOST_WINDOWS = 10**8
_CHUNK_SAMPLES = 2**22
_CHUNK_PAIRS = 2**19
_CHUNK_WINDOWS = 256
_RANDOM_CHUNK_WINDOWS = 4  # a bootstrap takes seconds, and an unfinished chunk is lost


@takes_settings
def infer_windows(
    data: Any,
    *,
    window: Duration | None = None,
    step: Duration | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    executor: Any = None,
    chunk_size: int | None = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "skip",
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> NetworkSeries:
    """A network for each window of a recording, or for each epoch.

    The false discovery rate is controlled within each window, not across them.

    Parameters
    ----------
    data
        As for `netconf.infer`, or epochs: an array of (epochs, channels, times) or MNE `Epochs`.
    window, step
        Each window's length, and the distance between their starts, by default that same length.
        Epochs take neither.
    out
        A .zarr store to write as the work goes. If it holds part of the same run, that resumes,
        and whatever is damaged is computed again.
    overwrite
        Start afresh, replacing whatever run `out` holds.
    executor
        A `dask.distributed.Client` or a `concurrent.futures.Executor` to compute the chunks.
    chunk_size
        Windows per unit of work and of storage. The result does not depend on it.
    missing
        With "skip", a missing value leaves its window untested; with "drop", only its channel.
        With "mask", the window is tested on the samples that are left.
    n_jobs
        Threads to use: by default all cores, or one per task of an `executor`.
    sfreq, names, rng, progress, **options
        As for `netconf.infer`, including `method`, `q`, `fdr`, `max_lag` and `min_lag`.
    """
    recording = as_recording(data, sfreq, names)
    length, stride, n_windows = _place_windows(recording, window, step)
    shape = (len(recording.names), length)
    settings = Settings.resolve(shape, recording.sfreq, "window", rng=rng, **options)
    if missing == "mask" and settings.unbroken_for:
        raise ValueError(
            f"missing='mask' is not offered with {settings.unbroken_for}; leave one out"
        )
    if chunk_size is None:
        chunk_size = _default_chunk_size(shape[0], max(length, stride), settings)
    chunk_size = min(whole_number("chunk_size", chunk_size), n_windows)
    held, about = bandwidth_of(recording), recording._about
    notes = [] if settings.unbroken_for else held.describe(about.sfreq)
    about = replace(about, notes=(*about.notes, *notes))
    provenance = Provenance(about, settings, recording._stretches.clock(0), length)
    if missing == "mask":
        masking = "Missing samples were masked, not filled in."
        provenance = replace(provenance, sentences=(masking,))
    layout = Layout(
        provenance,
        stride,
        n_windows,
        recording._stretches.is_epochs,
        chunk_size,
        has_strengths=True,
    )
    threads = count_threads(1 if n_jobs is None and executor is not None else n_jobs)
    job = Job(layout, one_of("missing", missing, MISSING), threads, held)
    # Two chunks may be under way, each with its samples, its results and their compressed copy.
    n_samples = shape[0] * (length + (chunk_size - 1) * stride)
    require_memory(
        (16 * n_samples + 3 * chunk_size * layout.bytes_per_window) * min(threads, 2),
        f"A chunk of {counted(chunk_size, 'window')}",
        "lower chunk_size",
    )

    with Progress(progress, "netconf", "windows") as bar:
        if out is None:
            windows, faults = _in_memory(job, recording, executor, bar), []
        else:
            plan = plan_run(out, job, recording, overwrite=overwrite, any_seed=rng is None)
            windows = _in_store(plan, job, recording, executor, bar)
            mended = f"Mended {counted(len(plan.damaged), 'damaged chunk')} of the store"
            faults = [mended] if plan.damaged else []
    faults += [*series_text.faults(windows), *series_text.notes(windows, only_cautions=True)]
    has_holes = np.isin(windows.codes, (Status.GAP, Status.BAD, Status.MISSING)).any()
    if has_holes and missing != "mask" and not settings.unbroken_for:
        faults.append("With missing='mask', a window uses all that is clean in it")
    if faults:
        warn(". ".join(faults))
    return NetworkSeries(windows, recording._path)


def _in_store(plan: Plan, job: Job, recording: Recording, executor: Any, bar: Progress) -> Windows:
    if not plan.is_finished:
        writer = Writer.claim(plan.store)
        try:
            writer.reopen(plan.damaged)
            job = replace(job, layout=plan.store.layout, writer=writer)
            for _ in run_chunks(job, recording, plan.store.pending_chunks(), executor, bar):
                pass
            writer.finish()
        finally:
            writer.release()
    return plan.store.windows()


def _in_memory(job: Job, recording: Recording, executor: Any, bar: Progress) -> Windows:
    """Strengths take as long again as the test, so they wait if the samples will stay at hand."""
    whole = job.layout
    waits = executor is None and not (
        recording._samples.on_disk or whole.provenance.settings.min_strength
    )
    job = replace(job, layout=(layout := replace(whole, has_strengths=not waits)))
    require_memory(
        layout.n_windows * layout.bytes_per_window,
        f"Holding {counted(layout.n_windows, 'network')}",
        "write them to a store with out",
    )
    columns = job.blank(layout.n_windows)
    for chunk in run_chunks(job, recording, range(layout.n_chunks), executor, bar):
        windows = layout.chunk(chunk.number)
        for name, values in chunk.columns.items():
            columns[name][windows.start : windows.stop] = values
    later = later_columns(job, recording, columns, whole.columns) if waits else {}
    every = columns | later
    return Windows(whole, {name: every[name] for name in whole.columns}, range(layout.n_windows))


def _place_windows(
    recording: Recording, window: Duration | None, step: Duration | None
) -> tuple[int, int, int]:
    """The length, the step and the number of windows. They keep to the clock, through any gaps."""
    sfreq = recording.sfreq
    if recording._stretches.is_epochs:
        length = recording._stretches.segments[0].stop
        if step is not None or (
            window is not None and to_samples("window", window, sfreq) != length
        ):
            raise ValueError("each epoch is one window; leave out window and step")
        return length, length, len(recording._stretches.segments)
    if window is None:
        raise ValueError("window is needed, as in window='1s' or a number of samples")
    length = to_samples("window", window, sfreq, least=1)
    stride = length if step is None else to_samples("step", step, sfreq, least=1)
    span = recording._stretches.clock_end() - recording._stretches.clock(0)
    if length > span:
        raise ValueError(f"window={window!r} is longer than the recording, {describe(span, sfreq)}")
    if (n_windows := (span - length) // stride + 1) > _MOST_WINDOWS:
        raise ValueError(
            f"{n_windows:,} windows are more than the {_MOST_WINDOWS:,} allowed; use a longer step"
        )
    return length, stride, n_windows


def _default_chunk_size(n_channels: int, n_times: int, settings: Settings) -> int:
    most = _RANDOM_CHUNK_WINDOWS if settings.test.is_random else _CHUNK_WINDOWS
    fitting = min(_CHUNK_SAMPLES // (n_channels * n_times), _CHUNK_PAIRS // count_pairs(n_channels))
    return max(min(most, fitting), 1)
