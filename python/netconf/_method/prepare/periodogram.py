"""Periodograms that leak little, as a search for a filter's cutoff needs."""

from functools import cache

import numpy as np

from ..._base.types import Floats

NYQUIST = 0.5  # cycles per sample


@cache
def taper(length: int) -> Floats:
    """Hann's, squared: what it leaks falls by 30 dB an octave."""
    return np.hanning(length + 2)[1:-1] ** 2


def decibels(rows: Floats, length: int) -> Floats:
    """(rows, pieces, frequencies) periodograms."""
    pieces = rows[:, : rows.shape[1] // length * length].reshape(len(rows), -1, length)
    spectra = np.fft.rfft((pieces - pieces.mean(axis=2, keepdims=True)) * taper(length))
    return 10 * np.log10(np.square(spectra.real) + np.square(spectra.imag) + 1e-300)
