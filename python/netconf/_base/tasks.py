"""Tasks on a user's executor, or on threads here."""

import itertools
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, TypeVar

from .checks import shown

_Result = TypeVar("_Result")


def as_executor(executor: Any) -> Any:
    if hasattr(executor, "get_executor"):
        # A Dask client. Impure tasks are never answered from an earlier run's results.
        return executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise ValueError(
            f"executor={shown(executor)} must be a Dask Client or a concurrent.futures executor"
        )
    return executor


def in_order(submitting: Iterator[Future[_Result]], at_once: int) -> Iterator[_Result]:
    """As `as_finished`, but of several faults the first is always the one that is raised."""
    running: deque[Future[_Result]] = deque()
    try:
        while True:
            running.extend(itertools.islice(submitting, at_once - len(running)))
            if not running:
                return
            if wait([running[0]], timeout=0.5).done:
                yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()


def as_finished(submitting: Iterator[Future[_Result]], at_once: int) -> Iterator[_Result]:
    """Keeps only so many tasks under way, and cancels them if it is left early."""
    running: set[Future[_Result]] = set()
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
