"""Signs of processing that no test can allow for, because the data does not say what was done."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..._base.blas import one_blas_thread
from ..._base.checks import listed
from ..signals import Signals
from .bandwidth import NYQUIST, PROBE_SAMPLES
from .upsampling import hold_length, is_interpolated

_FIRST_SAMPLES = 128
_MOST_FREQUENCIES = 400
_CHANNELS_PER_FREQUENCY = 1.5
_LOST_EIGENVALUE = 0.05  # of the least that independent channels have (Marchenko and Pastur, 1967)
_NOTABLE_LOSS = 0.1
_MOST_SPENT = 1 / 3


def doubts(signals: Signals, names: Sequence[str], n_confounds: int) -> list[str]:
    return [*_held_channels(signals, names), *_lost_freedom(signals, n_confounds)]


def _held_channels(signals: Signals, names: Sequence[str]) -> list[str]:
    if signals.held.is_upsampled:
        rows = signals.data[:, :PROBE_SAMPLES]
        if signals.held.original > NYQUIST / 2 or hold_length(rows) or not np.isfinite(rows).all():
            return []
        faster = list(
            compress(names, signals.usable & ~is_interpolated(rows, 2 * signals.held.original))
        )
        return [
            f"{listed(faster, 4)} seem not to have been upsampled as the others were, and lose "
            "their higher frequencies at the original rate; analyse them apart to keep those"
        ] * (0 < 2 * len(faster) <= len(rows))
    first = signals.data[:, :_FIRST_SAMPLES]
    repeating = np.flatnonzero(3 * (first[:, 1:] == first[:, :-1]).sum(axis=1) > first.shape[1])
    if len(repeating) < 2:
        return []
    held = [names[at] for at in repeating.tolist() if hold_length(signals.data[[at]])]
    return [
        f"The values of {listed(held, 4)} are held for several samples, as a slow sensor's are, "
        "which can make false edges among them or hide true ones; resample all to the slowest rate"
    ] * (len(held) > 1)


def _lost_freedom(signals: Signals, n_confounds: int) -> list[str]:
    (n_channels, n_times), held = signals.data.shape, signals.held
    first, stop = max(round(held.low / NYQUIST * n_times), 1), round(held.high / NYQUIST * n_times)
    if n_confounds:
        return [
            f"The data's band has about {stop - first} degrees of freedom, and the confounds take "
            f"{n_confounds}, so p-values may be too small; use fewer confounds or a wider band"
        ] * (n_confounds > _MOST_SPENT * (stop - first) and held.high < NYQUIST)
    first = max(first, stop // 8)  # where a high-pass filter, too low to be seen, would pass for it
    needed = round(_CHANNELS_PER_FREQUENCY * (stop - first))
    if not 0 < stop - first <= _MOST_FREQUENCIES or n_channels < needed:
        return []
    from scipy import fft

    rows = np.flatnonzero(signals.usable)[:: n_channels // needed]
    if len(rows) < needed or not np.isfinite(some := signals.data[rows]).all():
        return []
    cosines = fft.dct(some / signals.deviations[rows, None])[:, first:stop]
    cosines /= np.maximum(np.linalg.norm(cosines, axis=0), 1e-300)
    with one_blas_thread():
        eigenvalues = np.linalg.eigvalsh(cosines.T @ cosines)
    least = (1 - np.sqrt(len(eigenvalues) / len(rows))) ** 2
    n_lost = int(np.count_nonzero(eigenvalues < _LOST_EIGENVALUE * least))
    return [
        f"The channels span only {stop - first - n_lost} of the {stop - first} degrees of freedom "
        "in their band. If confounds were regressed out, many edges may be false; give them as "
        "confounds, so that they are allowed for"
    ] * (n_lost > _NOTABLE_LOSS * (stop - first))
