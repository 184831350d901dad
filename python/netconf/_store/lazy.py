"""A store's array inside xarray, through the interface that xarray offers to file formats."""

from typing import Any

import numpy as np
from xarray.backends import BackendArray
from xarray.core import indexing

from .._base.types import Array


class _Rows(BackendArray):
    def __init__(self, column: Any, windows: range, shape: tuple[int, ...], dtype: str) -> None:
        self.column, self.windows, self.shape, self.dtype = column, windows, shape, np.dtype(dtype)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        chosen, *pairs = key
        windows = self.windows[chosen]
        if isinstance(windows, int):
            return np.asarray(self.column[windows : windows + 1][0, *pairs])
        # A part at a time, since one pair's course is small where all the pairs' is not.
        size = self.column.store.layout.chunk_size
        parts = (windows[at : at + size] for at in range(0, len(windows) or 1, size))
        return np.concatenate(
            [self.column[part.start : part.stop : part.step][:, *pairs].copy() for part in parts]
        )


def lazy_array(column: Any, windows: range, shape: tuple[int, ...], dtype: str) -> Any:
    return indexing.LazilyIndexedArray(_Rows(column, windows, shape, dtype))
