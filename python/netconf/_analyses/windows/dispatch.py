"""Running chunks here, or on an executor's workers."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any

from ..._base.engine import Progress
from ..._base.tasks import as_executor, as_finished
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
            yield from as_finished((pool.submit(run, index) for index in chunks), at_once)
        finally:
            stopped.set()


def _on_executor(
    job: Job, recording: Recording, chunks: Sequence[int], executor: Any
) -> Iterator[Chunk]:
    executor, on_disk = as_executor(executor), recording._samples.on_disk

    def submit(index: int) -> Future[Chunk]:
        source = recording if on_disk else load_stretch(job, recording, index)
        return executor.submit(run_chunk, job, source, index)

    return as_finished(map(submit, chunks), _READING_TASKS if on_disk else _CARRYING_TASKS)
