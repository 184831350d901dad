"""Keeping NumPy's matrix products off the cores that the Rust core is about to use."""

import functools
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@functools.cache
def _state(process: int) -> tuple[Any, threading.Lock, list[Any]]:
    """One per process, since a forked child may inherit a lock that is held."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas"), threading.Lock(), []


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's threads spin for a while after a product. The limit is the whole process's, so the
    first caller sets it and the last one lifts it."""
    libraries, lock, limits = _state(os.getpid())
    with lock:
        limits.append(None if limits else libraries.limit(limits=1))
    try:
        yield
    finally:
        with lock:
            if limit := limits.pop():
                limit.restore_original_limits()
