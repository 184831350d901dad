"""From timestamps, in any format, to a sampling interval, absent samples and breaks."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array, Flags, Floats
from .._recording.usable import Stretches

_JITTER = 0.3  # of an interval: how far a timestamp may stray, and plainly be on the grid
_SLIGHT = 0.08  # of an interval: jitter that reaches half of one only at six deviations
_BLOCK = 32  # intervals, at the least, to measure a rate or the jitter by
_SAME_RATE = 0.01
_LONGEST_RUN = 16  # of unusual intervals; a longer one is another rate
_LEAST_EPOCHS = 3
LONGEST_HOLE = 100  # samples, as the longest lag is by default
BACKWARDS = "runs backwards"
UNEVEN = "is not evenly spaced"


class Timing(NamedTuple):
    step: float | None  # in the timestamps' unit, or None if there is a fault
    # From each sample to the next, in steps: over 1 past absent samples, and under 1 at a break.
    advances: Array
    fault: str = ""  # to follow the timestamps' name in a sentence

    @property
    def clocks(self) -> Array:
        """Each sample's time, in steps from the first. A break takes none."""
        return np.r_[0, np.maximum(self.advances, 1).cumsum()]

    def laid_out(self, longest_hole: int = 0) -> tuple[Array, Stretches]:
        """Where to store each sample, so that a short absence is a hole and a longer one a gap."""
        is_gap = (self.advances < 1) | (self.advances > longest_hole + 1)
        slots = np.r_[0, np.where(is_gap, 1, self.advances).cumsum()]
        starts, n_times = np.r_[0, np.flatnonzero(is_gap) + 1], int(slots[-1]) + 1
        lengths = np.diff(slots[starts], append=n_times)
        are_trials = len(starts) >= _LEAST_EPOCHS and not np.ptp(lengths)
        if are_trials and (self.advances[is_gap] == 1 - lengths[0]).all() and lengths[0] > 1:
            return slots, Stretches.end_to_end(lengths.tolist(), is_epochs=True)
        clocks = zip(slots[starts].tolist(), self.clocks[starts].tolist(), strict=True)
        return slots, Stretches.from_clocks(dict(clocks), n_times)


def spread_out(values: Array, slots: Array, length: int) -> Array:
    """Puts the values in these places of the last axis, and leaves the others missing."""
    dtype = float if values.dtype.kind in "biu" else values.dtype
    result = np.full((*values.shape[:-1], length), np.nan).astype(dtype, copy=False)
    result[..., slots] = values
    return result


def even_step(times: Floats) -> float | None:
    """The step between evenly spaced times, of which a few may be missing or all be rounded."""
    at = np.flatnonzero(np.isfinite(times))
    if len(at) < max(2, 0.6 * len(times)) or np.abs(times[at]).max() > 1e30:
        return None
    times, at = times[at] - times[at[0]], at - at[0]
    step = times[-1] / at[-1]
    if step <= 1e-30 or (drift := np.abs(times - step * at).max()) > _JITTER * step:
        return None
    return _roundest(step, 2 * drift / times[-1])


def rises_as_a_clock(values: Floats) -> bool:
    """Whether values with no name mostly keep one pace, even if they skip."""
    if len(steps := np.diff(values)) and (steps > 0).all():
        return bool(np.median(np.abs(steps / np.median(steps) - 1)) < 0.01 or even_step(values))
    return False


@np.errstate(all="ignore")
def timing_of(times: Floats) -> Timing:
    """NaN is a sample whose time was not written. Seconds are assumed only to tell rounding."""
    unbroken = np.ones(max(len(times) - 1, 0), int)
    if step := even_step(times):
        return Timing(step, unbroken)
    at = np.flatnonzero(np.abs(times) < 1e30)
    if len(at) < max(2, 0.6 * len(times)):
        return Timing(None, unbroken, UNEVEN)
    steps = np.diff(np.interp(np.arange(at[0], at[-1] + 1), at, times[at] - times[at[0]]))
    n_back, n_on = np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)
    if 2 * n_back > n_on and n_back > 1:
        return Timing(None, unbroken, BACKWARDS if n_back > 2 * n_on else "is out of order")
    advances = _on_a_grid(steps)
    if advances is None and (advances := _through_jitter(steps)) is None:
        return Timing(None, unbroken, UNEVEN)
    if fault := _fault_of_pace(steps, advances == 1):
        return Timing(None, unbroken, fault)
    unbroken[at[0] : at[-1]] = advances
    return Timing(_fitted_step(steps, advances == 1), unbroken)


def _fitted_step(steps: Floats, is_usual: Flags) -> float:
    """The least-squares slope of time on sample number, with an intercept for each unbroken run."""
    run = np.r_[0, np.cumsum(~is_usual)]
    numbers, times = (
        x - (np.bincount(run, x) / np.bincount(run))[run]
        for x in (np.arange(len(run)), np.r_[0, np.cumsum(steps * is_usual)])
    )
    step = numbers @ times / (numbers @ numbers)
    error = 4 * (times - step * numbers).std() / np.sqrt(numbers @ numbers)
    return _roundest(float(step), min(float(error / step), _SAME_RATE))


def _roundest(step: float, slack: float) -> float:
    """The step, or its rate, with as few digits as its relative error allows."""
    ways = ((1 / step, -1), (step, 1))
    short = (float(f"{x:.{digits}g}") ** sign for digits in range(1, 10) for x, sign in ways)
    return next((x for x in short if abs(x / step - 1) <= max(slack, 1e-9)), float(step))


def _whole(counts: Floats) -> Array:
    return np.clip(counts.round(), -(2**40), 2**40).astype(int)


def _on_a_grid(steps: Floats) -> Array | None:
    """The advances, if nearly every interval is a whole number of the usual one."""
    if not (step := np.quantile(steps, 0.5, method="lower")) > 0:
        return None
    usual = steps[np.abs(steps / step - 1) < 0.5]
    if usual.std() > _SLIGHT * step and len(steps) >= 2 * _BLOCK:
        return None
    counts = steps / usual.mean()
    advances, sizes = _whole(counts), np.abs(steps / step)
    strays = (np.abs(counts - advances) > _JITTER) & (sizes < 10)
    if strays.mean() > 0.1 or ((sizes > 0) & (sizes < 0.51)).any():
        return None
    if np.count_nonzero(advances == 0) > max(2, 0.05 * len(steps)):
        return None
    # Rounding to the last digit skips or repeats a tick like clockwork, as absent samples do not.
    for odd in (0, 2) if step < 1 else ():
        apart = np.diff(np.flatnonzero(advances == odd))
        low, middle, high = np.quantile(apart, [0.2, 0.5, 0.8]) if len(apart) >= 8 else (0, 0, 0)
        if middle > 1 and high - low <= max(1, middle / 5):
            return None
    return advances


def _through_jitter(steps: Floats) -> Array | None:
    """The advances, where an interval is a jump only if the timestamps stay shifted after it."""
    width = max(_BLOCK, 4 * len(steps) // max(int(np.sum(steps > 0)), 1))
    if len(steps) < 2 * width:
        return None
    blocks = steps[: len(steps) // width * width].reshape(-1, width)
    if not (step := np.quantile(blocks.mean(axis=1), 0.5, method="lower")) > 0:
        return None
    usual_worst = np.quantile(np.abs(blocks - step).max(axis=1), 0.5, method="lower")
    limits = np.full(len(steps), 1.25 * usual_worst)
    limits[: width // 4] = limits[-width // 4 :] = 2.5 * usual_worst  # too little lies beyond
    suspects = np.abs(steps - step) > np.maximum(limits, step / 2)
    if suspects.mean() > 0.25:
        return None
    excess = steps / steps[~suspects].mean() - 1
    lateness, advances = np.r_[0, excess.cumsum()], np.ones(len(steps), int)
    at = np.flatnonzero(suspects)
    around = np.clip(at[:, None] + np.arange(1 - width // 2, 1 + width // 2), 0, len(steps))
    before, after = (np.median(x, axis=1) for x in np.hsplit(lateness[around], 2))
    # The smaller of the interval's own excess and the lasting one, or 0 if their signs differ.
    advances[at] += _whole(np.median([excess[at], after - before, 0 * after], axis=0))
    return advances


def _fault_of_pace(steps: Floats, is_usual: Flags) -> str:
    changes = "changes its rate near sample {:,}".format
    runs = np.flatnonzero(np.diff(~is_usual, prepend=False, append=False)).reshape(-1, 2)
    if is_usual.mean() < 0.4:
        return UNEVEN
    if len(long := runs[np.diff(runs)[:, 0] >= _LONGEST_RUN]):
        return changes(long[0, 0] or long[0, 1])
    usual, at = steps[is_usual], np.flatnonzero(is_usual)
    step, noise = usual.mean(), np.diff(usual, prepend=usual[0]).std() / np.sqrt(2)
    width = max(len(usual) // 32, min(_BLOCK, len(usual) // 2), 1)
    spans = usual[: len(usual) // width * width].reshape(-1, width).sum(axis=1)
    if np.ptp(spans) > 2 * _SAME_RATE * step * width + 8 * noise * np.sqrt(width):
        return changes(at[width * (1 + np.abs(np.diff(spans)).argmax())])
    # Jitter around a grid cancels over many intervals, where irregular sampling adds up.
    period = len(usual) / max(int(np.sum(usual > step)), 1)  # of packets, or a coarse clock
    lag, times = round(period * np.ceil(16 / period)), usual.cumsum()
    adds_up = 2 * lag > len(usual) or 4 * np.var(times[lag:] - times[:-lag]) > lag * usual.var()
    return UNEVEN if usual.std() > _JITTER * step and adds_up else ""
