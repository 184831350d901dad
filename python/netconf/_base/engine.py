"""Starting the Rust core: its threads, its instruction set and its progress bar."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from .._core import Engine as Engine
from .._core import simd_levels
from .checks import one_of, shown, whole_number

_MAX_THREADS = 1024
_QUIET_SECONDS = 1.0

# Once glibc has freed a block this large it keeps freed memory for the next call, where it would
# hand it back and fault it in again. The block is never touched, so it costs nothing.
np.empty(30 * 2**20, np.uint8)


class Progress:
    """A bar that appears once work has run for a second, on a terminal or in a notebook."""

    def __init__(self, wanted: bool | None, label: str, unit: str | None = None) -> None:
        if wanted is not None and not isinstance(wanted, bool):
            raise ValueError(f"progress={shown(wanted)} must be True, False or None")
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._wanted = (on_terminal or "ipykernel" in sys.modules) if wanted is None else wanted
        self._delay = 0.0 if wanted else _QUIET_SECONDS
        self._label, self._unit = label, unit
        self._bar: Any = None

    def show(self, done: int, total: int) -> None:
        if not (self._wanted and total):
            return
        if self._bar is None or self._bar.total != total:
            from tqdm import tqdm

            self.__exit__()
            counts = f"{{n}} of {{total}} {self._unit}, " if self._unit else ""
            layout = "{desc}: {percentage:3.0f}%|{bar}| " + counts + "{remaining} left"
            self._bar = tqdm(
                desc=self._label,
                total=total,
                initial=done,
                bar_format=layout,
                delay=self._delay,
                leave=False,
                smoothing=0.05,
                miniters=0,
            )
        self._bar.update(done - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def count_threads(n_jobs: int | None) -> int:
    """`None` and -1 mean every core, -2 all but one, and so on."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    wanted = -1 if n_jobs is None else whole_number("n_jobs", n_jobs, -_MAX_THREADS, _MAX_THREADS)
    if wanted == 0:
        raise ValueError("n_jobs=0 would do nothing; give a number of threads, or -1 for all")
    return wanted if wanted > 0 else max((cores or 1) + 1 + wanted, 1)


def start_engine(
    n_jobs: int | None = None, report: Callable[[int, int], None] = lambda *_: None
) -> Engine:
    """`report(done, total)` is called while the core works, and stops it by raising."""
    levels = simd_levels()
    level = one_of("NETCONF_SIMD", os.environ.get("NETCONF_SIMD") or levels[0], levels)
    return Engine(count_threads(n_jobs), level, report)


@contextmanager
def engine_with_progress(n_jobs: int | None, progress: bool | None) -> Iterator[Engine]:
    with Progress(progress, "netconf") as bar:
        yield start_engine(n_jobs, bar.show)
