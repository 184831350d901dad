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
_VALUES_AT_ONCE = 2**19
_BYTES_PER_VALUE = 96  # of a pair at a frequency, with its interval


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

    def is_noise(self, pair: int) -> bool:
        """Whether neither the highest coherence nor the mean is beyond chance, at 1% each."""
        from scipy.special import gammaincc

        # At 0 and at half the rate the spectra are real, and have half the degrees of freedom.
        coherence = np.minimum(np.square(np.abs(self.coherency[pair, 1:-1])), 1 - 1e-12)
        scores = -(self.n_effective[pair] - 1) * np.log1p(-coherence)  # exponential, by chance
        highest = len(scores) * np.exp(-scores.max())
        # Hann's window ties each frequency to its neighbours, which leaves about half of them.
        return bool(min(highest, gammaincc(len(scores) / 2, scores.sum() / 2)) > 0.01)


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
    runs = _runs(np.isfinite(sum(signals.data[channel] for channel in used)))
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
    n_frequencies = segment // 2 + 1
    require_memory(
        16 * len(used) * (len(starts) * (n_frequencies + 2) + 4 * len(used))
        + _BYTES_PER_VALUE * (len(first) * n_frequencies + _VALUES_AT_ONCE),
        "The spectrum",
        "use a shorter stretch or segment, or name a pair",
    )
    spectra = np.empty((n_frequencies, len(used), len(starts)), complex)
    for row, channel in enumerate(used):
        pieces = sliding_window_view(signals.data[channel], segment)[starts]
        pieces = pieces / signals.deviations[channel]
        pieces -= pieces.mean(axis=1, keepdims=True)
        spectra[:, row] = np.fft.rfft(pieces * np.hanning(segment + 1)[:-1]).T

    coherency, weights = _coherency(spectra, first, second, coupling.is_conditional)
    # Kish's effective number, since loud segments count for more.
    products = (weights @ weights.T)[first, second]
    n_effective = _HANN_OVERLAP / np.maximum(products, 1 / len(starts) ** 2)
    n_effective = np.maximum(n_effective * (1 - n_spent / len(starts)), 2)
    return Coherence(np.arange(len(coherency)) / segment, coherency.T, n_effective)


def _coherency(
    spectra: Array, first: Array, second: Array, is_partial: bool
) -> tuple[Array, Floats]:
    """From (frequencies, channels, segments). Also each segment's share of each channel's power.

    Partial coherency is from the inverse of the spectral matrix (Dahlhaus, 2000). It is that of
    the channels' residuals, so a burst counts only for what the other channels leave of it.
    """
    n_frequencies, n_channels, n_segments = spectra.shape
    at_once = max(_VALUES_AT_ONCE // (n_channels * max(n_channels, n_segments)), 1)
    slabs = [spectra[at : at + at_once] for at in range(0, n_frequencies, at_once)]
    if is_partial:
        # A common reference leaves the channels short of rank, so the inverse is within their span.
        values, vectors = np.linalg.eigh(sum((x.conj() @ x.mT).real.sum(axis=0) for x in slabs))
        span = vectors[:, values > _ROUNDING * values.max()]
    found, weights = [], np.zeros((n_channels, n_segments))
    for some in slabs:
        matrices = some.conj() @ some.mT
        if is_partial:
            within = span.T @ matrices @ span
            ridge = 1e-14 * np.einsum("fii->f", within)[:, None, None] + 1e-300
            matrices = span @ np.linalg.inv(within + ridge * np.eye(span.shape[1])) @ span.T
        scales = np.sqrt(np.maximum(np.einsum("fii->fi", matrices).real, 1e-300))
        found.append(matrices[:, second, first] / scales[:, first] / scales[:, second])
        powers = np.square(np.abs(matrices.conj() @ some if is_partial else some))
        weights += (powers / np.maximum(powers.sum(axis=2, keepdims=True), 1e-300)).sum(axis=0)
    return np.concatenate(found) * (-1 if is_partial else 1), weights / n_frequencies


def _runs(known: Array) -> Array:
    return np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(-1, 2)
