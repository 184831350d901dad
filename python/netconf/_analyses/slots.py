"""Separate windows of a recording, and dealing them out to channels for a shuffle."""

import numpy as np

from .._base.checks import counted, one_of
from .._base.durations import describe
from .._base.engine import Engine, start_engine
from .._base.memory import require_memory
from .._base.types import Array, Flags, Floats
from .._method.lags import Lags
from .._method.settings import Settings
from .._method.signals import LEAST_KEPT, Signals
from .._recording.prepare.filters import lowpass_reach
from .._recording.recording import Recording
from .._recording.usable import Excerpt, Stretches
from .whole import MISSING, load_signals

_HELD_VALUES = 2**25
_LEAST_HELD = 8
_LEAST_SHARE = 0.25  # of a masked window, as in infer_windows


def load_slots(
    recording: Recording, length: int, rng: np.random.Generator, missing: str = "skip"
) -> tuple[Floats, Flags]:
    """Separate windows as (slots, channels, times), and which channels can be used in each."""
    stretches, engine, lags = recording._stretches, start_engine(1), Lags(0, "n")
    masks, kept = one_of("missing", missing, ("skip", *MISSING)) == "mask", recording.names
    if missing in ("raise", "drop"):
        kept = load_signals(recording, lags, missing, engine)[1].names
    # A low-pass filter leaves traces of one window in the next, which whitening would bring out.
    stride = length + lowpass_reach(recording)
    starts = [
        start
        for stretch in (stretches.segments if masks else stretches.clean())
        for start in range(stretch.start, stretch.stop - length + 1, stride)
    ]
    n_held = min(len(starts), max(_HELD_VALUES // (len(recording.names) * length), _LEAST_HELD))
    require_memory(
        16 * n_held * len(recording.names) * length, "The shuffle", "use a shorter window"
    )
    slots, usable, has_holes = [], [], False
    for start in np.sort(rng.permutation(starts)[:n_held]).tolist():
        excerpt = recording._excerpt(start, start + length)
        fit = Signals.measure(excerpt, lags, engine).usable & np.isin(recording.names, kept)
        if masks:
            excerpt = excerpt.masked(excerpt.lost(), [])
            n_known = np.count_nonzero(~np.isnan(excerpt.data), axis=1)
            fit = Signals.around_holes(excerpt, lags, engine).usable
            fit &= n_known >= max(_LEAST_SHARE * length, LEAST_KEPT)
        if fit.any() and (masks or not excerpt.stall()):
            slots.append(excerpt.data)
            usable.append(fit)
        else:
            has_holes |= bool(np.isnan(excerpt.data).any())
    if len(slots) < 2:
        raise ValueError(
            f"window={describe(length, recording.sfreq)} fits {counted(len(slots), 'time')} into "
            "the usable part of the recording, and a shuffle needs 2; use a shorter window"
            + ", or missing='mask', since it takes only those with no missing value"
            * (has_holes and not masks)
        )
    return np.array(slots), np.array(usable)


def dealt(data: Floats, settings: Settings, missing: str, engine: Engine) -> Signals:
    """The signals of one shuffle, of which each row is from a slot of its own."""
    if missing == "mask" and settings.unbroken_for:
        raise ValueError("missing='mask' is for method='robust'; the others take no holes")
    measure = Signals.around_holes if np.isnan(data).any() else Signals.measure
    return measure(
        Excerpt(data, None, Stretches.end_to_end([data.shape[1]])), settings.lags, engine
    )


def match(usable: Flags, rng: np.random.Generator) -> tuple[Array, Array]:
    """As many different slots as can be given, at random, to different usable channels."""
    from scipy.optimize import linear_sum_assignment

    costs = np.where(usable, rng.random(usable.shape), len(usable) + 1)
    slots, channels = linear_sum_assignment(costs)
    matched = usable[slots, channels]
    return slots[matched], channels[matched]
