"""Every unit's correlations by pair and lag, on Fisher's scale: in memory, or else in a file."""

import tempfile
from collections.abc import Iterator
from typing import IO, Self

import numpy as np

from ..._base.checks import counted
from ..._base.memory import require_memory
from ..._base.types import Array
from ..uncertainty.jackknife import fisher_z

_MOST_HELD = 2**27
_VALUES_AT_ONCE = 2**18
MOST_SLABS = 4  # that are searched at once
_LARGEST = 0.999  # so that one bridged electrode does not outweigh all other units


def fisher(correlations: Array) -> Array:
    values = np.clip(correlations, -_LARGEST, _LARGEST, dtype=np.float32, order="C")
    for part in np.array_split(values.reshape(-1), values.size // _VALUES_AT_ONCE + 1):
        part[:] = fisher_z(part)
    return values


class UnitCurves:
    def __init__(self, n_units: int, n_pairs: int, n_lags: int) -> None:
        self.shape = (n_units, n_pairs, n_lags)
        is_held = n_lags == 1 or n_units * n_pairs * n_lags <= _MOST_HELD
        # Those that are held, a few units on their way in, and each unit's values at the peaks.
        n_values = n_pairs * ((is_held * n_units + 6) * n_lags + 3 * n_units)
        require_memory(
            4 * n_values + 64 * MOST_SLABS * max(_VALUES_AT_ONCE, n_units * n_lags),
            f"{n_units:,} x {counted(n_pairs, 'pair')} at {counted(n_lags, 'lag')}",
            "use a shorter max_lag or fewer channels",
        )
        self._held = np.empty(self.shape if is_held else 0, np.float32)
        # Not a memory map, which ends the process when the disk is full.
        self._file: IO[bytes] | None = None if is_held else tempfile.TemporaryFile()  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def put(self, unit: int, curves: Array) -> None:
        """(pairs, lags), with NaN for the pairs that the unit lacks."""
        if self._file is None:
            self._held[unit] = curves
            return
        try:
            self._file.seek(unit * curves.nbytes)
            self._file.write(curves.tobytes())
        except OSError as error:
            raise ValueError(
                f"the study's correlations, {self.shape[0] * curves.nbytes / 1e9:.1f} GB, do not "
                "fit in the temporary folder; use a shorter max_lag, or set TMPDIR"
            ) from error

    def at_lag_0(self) -> Array:
        """(units, pairs), if that is the only lag."""
        return self._held[..., 0]

    def slabs(self, units: range) -> Iterator[tuple[slice, Array]]:
        """Some pairs at a time, as (lags, units, pairs)."""
        _, n_pairs, n_lags = self.shape
        at_once = max(_VALUES_AT_ONCE // (len(units) * n_lags), 1)
        for start in range(0, n_pairs, at_once):
            pairs = slice(start, min(start + at_once, n_pairs))
            yield pairs, np.ascontiguousarray(self._read(units, pairs).transpose(2, 0, 1))

    def _read(self, units: range, pairs: slice) -> Array:
        if self._file is None:
            return self._held[units.start : units.stop, pairs]
        (_, n_pairs, n_lags), rows = self.shape, []
        for unit in units:
            self._file.seek(4 * n_lags * (unit * n_pairs + pairs.start))
            rows.append(self._file.read(4 * n_lags * (pairs.stop - pairs.start)))
        return np.frombuffer(b"".join(rows), np.float32).reshape(len(units), -1, n_lags)
