"""Running chunks here, or on an executor's workers."""

import itertools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any

from ..._base.engine import Progress
from ..._recording.recording import Recording
from .chunks import Chunk, Job, load_stretch, run_chunk

# Tasks handed out at once: many if each reads a file, few if each carries its samples.
_READING_TASKS = 1024
_CARRYING_TASKS = 32


def run_chunks(
    job: Job, recording: Recording, chunks: Sequence[int], executor: Any, bar: Progress
) -> Iterator[Chunk]:
    """Yields the chunks as they finish, in any order."""
    layout, lock = job.layout, threading.Lock()
    done = layout.n_windows - sum(len(layout.chunk(index)) for index in chunks)

    def advance(n_windows: int = 1) -> None:
        nonlocal done
        with lock:
            done += n_windows
            bar.show(done, layout.n_windows)

    advance(0)
    if executor is None:
        yield from _here(job, recording, chunks, advance)
        return
    for chunk in _on_executor(job, recording, chunks, executor):
        advance(len(layout.chunk(chunk.number)))
        yield chunk


def _here(
    job: Job, recording: Recording, chunks: Sequence[int], advance: Callable[[], None]
) -> Iterator[Chunk]:
    stopped, reading = threading.Event(), threading.Lock()

    def check_stopped(*_: int) -> None:
        if stopped.is_set():
            raise CancelledError

    def run(index: int) -> Chunk:
        with reading:
            stretch = load_stretch(job, recording, index)
        return run_chunk(job, stretch, index, advance, check_stopped)

    # With two chunks under way, one computes while the other is read or written.
    at_once = 2 if job.has_small_windows and job.threads > 1 else 1
    with ThreadPoolExecutor(at_once) as pool:
        try:
            yield from _as_finished((pool.submit(run, index) for index in chunks), at_once)
        finally:
            stopped.set()


def _on_executor(
    job: Job, recording: Recording, chunks: Sequence[int], executor: Any
) -> Iterator[Chunk]:
    if hasattr(executor, "get_executor"):
        # A Dask client. Impure tasks are never answered from an earlier run's results.
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise ValueError(
            f"executor={executor!r} must be a Dask Client or a concurrent.futures executor"
        )
    on_disk = recording._samples.on_disk

    def submit(index: int) -> Future[Chunk]:
        source = recording if on_disk else load_stretch(job, recording, index)
        return executor.submit(run_chunk, job, source, index)

    return _as_finished(map(submit, chunks), _READING_TASKS if on_disk else _CARRYING_TASKS)


def _as_finished(submitting: Iterator[Future[Chunk]], at_once: int) -> Iterator[Chunk]:
    running: set[Future[Chunk]] = set()
    try:
        while True:
            running.update(itertools.islice(submitting, at_once - len(running)))
            if not running:
                return
            # Waiting without a limit cannot be interrupted on Windows.
            finished, running = wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in finished)
    finally:
        for future in running:
            future.cancel()
