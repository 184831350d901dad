"""Samples that were lost in all channels at once, and filled in with a code or the last value."""

import numpy as np

from ..._base.types import Array, Flags, Floats

STALL_SAMPLES = 16
# Fills are believed if chance would give one like them in fewer than this share of recordings.
_BY_CHANCE = 0.01
_MOST_FILLS = 2  # with more different values that recur, it is the data that repeats
_MOST_HELD = 0.4  # of the samples; more are a slow sensor's repeats


def longest_stall(data: Floats) -> tuple[int, int] | None:
    """The longest stretch in which lively channels all stand still, as in padding."""
    if np.count_nonzero(_still(data)) < STALL_SAMPLES - 1:
        return None
    moving = data[:, 1:] != data[:, :-1]
    changes = np.flatnonzero(np.r_[True, moving.any(axis=0), True])
    longest = np.diff(changes).argmax()
    start, stop = int(changes[longest]), int(changes[longest + 1])
    # Counts of rare events stand still most of the time, and that is no fault. Padding that
    # takes a step or two takes it in every channel at once.
    lively = np.count_nonzero(moving) > len(data) * (data.shape[1] - (stop - start)) / 2
    lively |= len(changes) < STALL_SAMPLES and moving[:, changes[1:-1] - 1].all()
    return (start, stop) if lively and stop - start >= STALL_SAMPLES else None


@np.errstate(over="ignore", invalid="ignore")
def lost_together(data: Floats) -> Flags:
    """The times at which all channels hold their last value, one code, or one set of values."""
    lost = np.zeros(data.shape[1], bool)
    keys = data[0] + np.pi * data[-1] + np.e * data[len(data) // 2]
    ordered = np.sort(keys)
    if not len(twice := ordered[1:][ordered[1:] == ordered[:-1]]) and keys.all():
        return lost
    held = _still(data)
    if stall := longest_stall(data) if held.any() else None:
        lost[slice(*stall)] = True
    held = np.r_[False, held]
    if held.any() and held[~lost].sum() < _MOST_HELD * len(lost):
        ties = (data[:, 1:] == data[:, :-1]) & ~held[1:]
        lost |= held * _is_unlikely(ties, ~held)
    for time in _fills(data, held, np.isin(keys, twice)):
        matches = data == data[:, time, None]
        filled = matches.all(axis=0)
        lost |= filled * _is_unlikely(matches & ~filled, ~filled)
    return lost


def _is_unlikely(elsewhere: Flags, others: Flags) -> bool:
    """Whether all channels would hardly do at once what each does as often as it does elsewhere."""
    shares = (np.count_nonzero(elsewhere, axis=1) + 1) / (np.count_nonzero(others) + 1)
    return bool(np.median(shares) < 0.1 and len(others) * shares.prod() < _BY_CHANCE)


def _still(data: Floats) -> Flags:
    still = data[0, 1:] == data[0, :-1]
    for row in data[1:]:
        if not still.any():
            break
        still &= row[1:] == row[:-1]
    return still


def _fills(data: Floats, held: Flags, may_recur: Flags) -> list[int]:
    """A time for each set of values that may be a fill: 0 in all channels, or one that recurs."""
    zeros = np.flatnonzero(data[0] == 0)
    times = zeros[~data[:, zeros].any(axis=0)][:1].tolist()
    recurring = _recurring(data, np.flatnonzero(may_recur & ~held))
    times += recurring.tolist() if len(recurring) <= _MOST_FILLS else []
    # The first sample of a stretch that stands still was recorded, unless it is a code.
    starts = np.flatnonzero(held[1:] & ~held[:-1])
    return times + starts[(data[:, starts] == data[:1, starts]).all(axis=0)][:1].tolist()


def _recurring(data: Floats, times: Array) -> Array:
    """One of the `times` for each set of values that comes at more than one of them."""
    keys = (data[:, times] * np.sqrt(np.arange(2, len(data) + 2))[:, None]).sum(axis=0)
    values, first, counts = np.unique(keys, return_index=True, return_counts=True)
    return times[first[(counts > 1) & np.isfinite(values)]]
