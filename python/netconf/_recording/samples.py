"""Where a recording's samples come from."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from .._base.types import Floats

TRANSPOSED = "arrays are (channels, times), so pass data.T if this one is the other way round"
_BLOCK_VALUES = 2**21


class Samples(ABC):
    """Gives the same numbers for a sample, whatever stretch it is asked for in."""

    @property
    def on_disk(self) -> bool:
        """Whether another process can fetch the samples for itself."""
        return False

    @abstractmethod
    def load(self, start: int, stop: int) -> Floats:
        """(channels, stop - start). The caller must not write to it."""

    def fingerprint(self, n_channels: int, n_times: int) -> str:
        digest = hashlib.sha256()
        for start, stop in blocks(n_channels, n_times):
            digest.update(np.ascontiguousarray(self.load(start, stop)).data)
        return digest.hexdigest()


def blocks(n_channels: int, n_times: int) -> Iterator[tuple[int, int]]:
    """Stretches that cover a recording, each small enough to hold."""
    step = max(_BLOCK_VALUES // n_channels, 1)
    return ((start, min(start + step, n_times)) for start in range(0, n_times, step))
