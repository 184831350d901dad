"""Coherence by Welch's method, with the interval of Enochson and Goodman (1965)."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.checks import counted
from .._base.memory import require_memory
from .._base.types import Array, Floats
from .coupling.base import Coupling
from .signals import Signals

LEAST_SEGMENT = 8
_LEAST_SEGMENTS = 4  # beyond those that conditioning uses up
_HANN_OVERLAP = 18 / 19  # what a segment counts for, when it overlaps its neighbours by half
_ROUNDING = 1e-10
_VALUES_AT_ONCE = 2**22


class Coherence(NamedTuple):
    frequencies: Floats  # in cycles per sample
    coherency: Array  # (pairs, frequencies); a positive phase means that the first leads
    n_effective: Floats  # for each pair, the segments less those that conditioning used up

    def interval(self, coherence: Floats, confidence: float) -> Floats:
        from scipy.special import ndtri

        variance = 1 / (2 * self.n_effective[:, None] - 2)
        centre = np.arctanh(np.sqrt(np.minimum(coherence, 1 - 1e-12))) - variance
        reach = ndtri((1 + confidence) / 2) * np.sqrt(variance)
        low = np.maximum(centre - reach, 0) * (coherence > self.chance(confidence)[:, None])
        return np.tanh([low, centre + reach]) ** 2

    def chance(self, confidence: float) -> Floats:
        """What an incoherent pair stays under, at any one frequency."""
        return 1 - (1 - confidence) ** (1 / (self.n_effective - 1))


def default_segment(signals: Signals, sfreq: float | None, coupling: Coupling) -> int:
    """About a second, or 256 samples, as long as that leaves enough segments."""
    runs = np.diff(_runs(signals.present)).ravel()
    n_wanted = 8 + len(signals.data) * coupling.is_conditional
    longest = min(max(256, sfreq or 0), runs.sum() / n_wanted, runs @ runs / runs.sum())
    return max(2 ** int(np.log2(max(longest, 1))), LEAST_SEGMENT)


def coherence(
    signals: Signals,
    first: Array,
    second: Array,
    segment: int,
    coupling: Coupling,
    most: int | None = None,
) -> Coherence:
    """Of these pairs, given all other channels if the coupling is conditional.

    With `most`, only so many segments are used, spread over the recording.
    """
    used = np.flatnonzero(signals.usable) if coupling.is_conditional else np.unique([first, second])
    first, second = np.searchsorted(used, [first, second])
    data = signals.data[used]
    runs = _runs(np.isfinite(data.sum(axis=0)))
    starts = [
        at
        for start, stop in runs
        for at in range(start, stop - segment + 1, segment - segment // 2)
    ]
    starts = starts[:: -(-len(starts) // most) or 1] if most else starts
    n_spent = (len(used) - 2) * coupling.is_conditional
    if len(starts) < n_spent + _LEAST_SEGMENTS:
        raise ValueError(
            f"the data holds {counted(len(starts), 'unbroken segment')} of {segment} samples, "
            f"and this spectrum needs {n_spent + _LEAST_SEGMENTS}; use a shorter segment"
        )
    require_memory(40 * len(used) * len(starts) * segment, "The spectrum", "use a shorter stretch")
    pieces = (
        sliding_window_view(data, segment, axis=1)[:, starts] / signals.deviations[used, None, None]
    )
    pieces -= pieces.mean(axis=2, keepdims=True)
    spectra = np.fft.rfft(pieces * np.hanning(segment + 1)[:-1])
    spectra = np.ascontiguousarray(spectra.transpose(2, 0, 1))  # (frequencies, channels, segments)

    powers = np.square(np.abs(spectra))
    weights = (powers / np.maximum(powers.sum(axis=2, keepdims=True), 1e-300)).mean(axis=0)
    # Kish's effective number, since loud segments count for more.
    n_effective = _HANN_OVERLAP / np.maximum(
        np.einsum("ps,ps->p", weights[first], weights[second]), 1 / len(starts) ** 2
    )
    n_effective = np.maximum(n_effective * (1 - n_spent / len(starts)), 2)
    coherency = _coherency(spectra, first, second, coupling.is_conditional)
    return Coherence(np.arange(len(coherency)) / segment, coherency.T, n_effective)


def _coherency(spectra: Array, first: Array, second: Array, is_partial: bool) -> Array:
    """Partial coherency is from the inverse of the spectral matrix (Dahlhaus, 2000)."""
    if is_partial:
        # A common reference leaves the channels short of rank, so the inverse is within their span.
        rows = spectra.transpose(1, 0, 2).reshape(spectra.shape[1], -1)
        values, vectors = np.linalg.eigh((rows @ rows.conj().T).real)
        span = vectors[:, values > _ROUNDING * values.max()]
        spectra = span.T @ spectra
    found, at_once = [], max(_VALUES_AT_ONCE // spectra.shape[1] ** 2, 1)
    for some in (spectra[at : at + at_once] for at in range(0, len(spectra), at_once)):
        matrices = some.conj() @ some.mT
        if is_partial:
            ridge = 1e-14 * np.einsum("fii->f", matrices)[:, None, None] + 1e-300
            matrices = span @ np.linalg.inv(matrices + ridge * np.eye(span.shape[1])) @ span.T
        scales = np.sqrt(np.maximum(np.einsum("fii->fi", matrices).real, 1e-300))
        found.append(matrices[:, second, first] / scales[:, first] / scales[:, second])
    return np.concatenate(found) * (-1 if is_partial else 1)


def _runs(known: Array) -> Array:
    return np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
