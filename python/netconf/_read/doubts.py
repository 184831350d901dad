"""Signs that an array is not channels by times."""

import numpy as np

from .._base.checks import counted, warn
from .._base.types import Array
from .timing import rises_as_a_clock

_CORNER = 200
_LEAST = 24  # values along an axis, to judge its smoothness by
_MOST_REGIONS = 1100


def refuse_pairs(values: Array, source: str) -> None:
    """Refuses a value for each pair of channels, as of a correlation matrix, or a stack of such."""
    square = values[(0,) * (values.ndim - 2)]
    if values.ndim == 3 and values.shape[0] == values.shape[1] != values.shape[2]:
        square = values[..., 0]  # as MATLAB stacks them
    if (size := len(square)) != square.shape[1] or size < 4:
        return
    (a, b, c), (d, e, f), (g, h, i) = square[:3, :3].tolist()
    if len({a, b, c, d, e, f, g, h, i}) == 9 and abs(b - d) > 0.01 * abs(b):
        return  # it is not symmetric, and has no constant triangle or diagonal
    square = np.nan_to_num(square[:_CORNER, :_CORNER].astype(float), posinf=0, neginf=0)
    rows, columns = np.triu_indices(len(square), 1)
    upper, lower, diagonal = square[rows, columns], square[columns, rows], square.diagonal()
    if not np.ptp(np.r_[upper, lower]):
        return
    is_symmetric = np.allclose(upper, lower, 1e-4, 1e-6 * np.abs(upper).max())
    is_triangle = (
        size >= 8 and min(np.ptp(upper), np.ptp(lower)) == 0 and np.mean(square != 0) > 0.3
    )
    is_directed = size >= 8 and not np.ptp(diagonal) and np.mean(square == diagonal[0]) < 0.3
    if is_symmetric or is_triangle or is_directed:
        raise ValueError(
            f"{source} is a {size} x {size} {'symmetric ' * is_symmetric}connectivity matrix, not "
            "a time series; give the samples that it was computed from"
        )


def note_copies(values: Array) -> list[str]:
    """Epochs that occur twice would count as independent evidence."""
    if values.ndim != 3:
        return []
    some = values[:, :: -(-values.shape[1] // 8), :_CORNER].reshape(len(values), -1)
    varied = [row.tobytes() for row in some if len(np.unique(row)) > _LEAST]
    if not (count := len(varied) - len(set(varied))):
        return []
    warn(note := f"Copies of other epochs, which make false edges: {counted(count, 'epoch')}")
    return [note]


@np.errstate(all="ignore")
def starts_with_times(values: Array) -> bool:
    if values.ndim != 2 or len(values) < 3 or values.shape[1] < _LEAST:
        return False
    first, second = values[:2, : 10 * _CORNER].astype(float)
    return rises_as_a_clock(first) and not rises_as_a_clock(second)


def looks_transposed(values: Array) -> bool:
    """More channels than samples is usual in fMRI, and so is fewer, so it takes more than that."""
    n_channels, n_times = values.shape[-2:]
    if values.ndim == 2 and n_channels >= (4 if n_times < 150 else 20) * n_times:
        return True
    if n_channels < _LEAST or n_times < 3 or n_times > max(n_channels, _MOST_REGIONS):
        return False
    corner = values[(0,) * (values.ndim - 2)][:_CORNER, :_CORNER]
    if (across := _roughness(corner)) >= 0.85:
        return False
    along = _roughness(corner.T)
    # Channels in a row may be alike, but then time is seldom as rough as noise.
    return across < 0.85 * min(along, 1) and (along > 0.75 or n_channels > n_times)


@np.errstate(all="ignore")
def _roughness(rows: Array) -> float:
    """How much neighbouring rows differ, for how much distant ones do: 1 if order is nothing."""
    rows = rows[:, :: max(rows.shape[1] // _LEAST, 1)].astype(float)
    rows[~np.isfinite(rows)] = 0
    rows -= np.sort(rows)[:, (rows.shape[1] - 1) // 2 : rows.shape[1] // 2 + 1].mean(
        axis=1, keepdims=True
    )
    near, far = (np.abs(rows[k:] - rows[:-k]).mean() for k in (1, max(len(rows) // 3, 1)))
    return float(near / far) if far > 0 else 1
