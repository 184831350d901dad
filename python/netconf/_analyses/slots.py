"""Separate windows of a recording, and dealing them out to channels for a shuffle."""

import numpy as np

from .._base.checks import counted
from .._base.durations import describe
from .._base.engine import start_engine
from .._base.memory import require_memory
from .._base.types import Array, Flags, Floats
from .._method.lags import Lags
from .._method.signals import Signals
from .._recording.prepare.filters import lowpass_reach
from .._recording.recording import Recording

_HELD_VALUES = 2**25
_LEAST_HELD = 8


def load_slots(recording: Recording, length: int, rng: np.random.Generator) -> tuple[Floats, Flags]:
    """Separate windows as (slots, channels, times), and which channels can be used in each."""
    # A low-pass filter leaves traces of one window in the next, which whitening would bring out.
    stride = length + lowpass_reach(recording)
    starts = [
        start
        for stretch in recording._stretches.clean()
        for start in range(stretch.start, stretch.stop - length + 1, stride)
    ]
    n_held = min(len(starts), max(_HELD_VALUES // (len(recording.names) * length), _LEAST_HELD))
    require_memory(
        16 * n_held * len(recording.names) * length, "The shuffle", "use a shorter window"
    )
    slots, usable, has_holes = [], [], False
    for start in np.sort(rng.permutation(starts)[:n_held]).tolist():
        excerpt = recording._excerpt(start, start + length)
        fit = Signals.measure(excerpt, Lags(0, "n"), start_engine(1)).usable
        if fit.any() and not excerpt.stall():
            slots.append(excerpt.data)
            usable.append(fit)
        else:
            has_holes |= bool(np.isnan(excerpt.data).any())
    if len(slots) < 2:
        raise ValueError(
            f"window={describe(length, recording.sfreq)} fits {counted(len(slots), 'time')} into "
            "the usable part of the recording, and a shuffle needs 2; use a shorter window"
            + ", since it takes only those with no missing value"
            * has_holes
        )
    return np.array(slots), np.array(usable)


def match(usable: Flags, rng: np.random.Generator) -> tuple[Array, Array]:
    """As many different slots as can be given, at random, to different usable channels."""
    from scipy.optimize import linear_sum_assignment

    costs = np.where(usable, rng.random(usable.shape), len(usable) + 1)
    slots, channels = linear_sum_assignment(costs)
    matched = usable[slots, channels]
    return slots[matched], channels[matched]
