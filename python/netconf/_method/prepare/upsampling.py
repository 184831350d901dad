"""The rate from which samples were repeated or interpolated."""

import numpy as np

from ..._base.types import Flags, Floats
from .periodogram import NYQUIST, decibels, taper

_LEAST_HOLDS = 16
_LEAKAGE_DB = 120  # below the peak, a periodogram may show nothing but its taper
_PEAK_WIDTH = 8  # half bins, under the taper
_LEAST_MIRRORED = 24  # half bins; the taper alone makes fewer alike
# In distances from the median to the top decile. An exponential passes this once in 10^8 draws.
_LEAST_SPREADS = 11
# A mean likeness of phases that harmonics are too sparse to give, and the samples that it needs.
_MIRRORED, _LEAST_ORIGINAL = 0.3, 64
# Of the power below the original Nyquist frequency. Held values have the shallower null.
_NULL_DEPTH, _HELD_DEPTH = 3e-3, 0.02
# Held values have up to 5% of their power beyond twice their rate. Longer holds must be exact.
_HELD_IMAGES, _LONGEST_HOLD = 0.1, 16
_LINE_RATIO = 10
_CUTOFF_ERROR = 1.4
_JUMP = 4  # times the top decile of the steps, and its own neighbours


def hold_length(rows: Floats) -> float | None:
    """For how many samples all rows hold each value, if evenly, as months do in days."""
    lengths = np.diff(np.flatnonzero((rows[:, 1:] != rows[:, :-1]).any(axis=0)))
    if len(lengths) < _LEAST_HOLDS or lengths.mean() < 1.5:
        return None
    shortest, longest = np.quantile(lengths, [0.02, 0.98])
    return float(lengths.mean()) if longest <= 1.25 * shortest + 1 else None


def original_rate(rows: Floats, high: float) -> float:
    """In cycles per sample, or 1. `high` is the cutoff, if there is one."""
    rate, is_mirrored = _mirror(rows)
    if rate == 1 or _has_rare_jumps(rows):
        return 1
    # Where noise hides most of the images, a periodic signal's harmonics could pass for them.
    if rate > NYQUIST:
        is_cut = high < NYQUIST and abs(np.log(2 * high / rate)) < np.log(_CUTOFF_ERROR)
        return rate if is_mirrored or is_cut else 1
    return rate if 2 * is_interpolated(rows, rate, is_mirrored).sum() >= len(rows) else 1


def is_interpolated(rows: Floats, rate: float, is_likely: bool = False) -> Flags:
    """An interpolator leaves nothing at the original rate, where a periodic signal or variance has
    a peak. Unless upsampling `is_likely`, that must be far below most frequencies, as no steep
    spectrum is by itself."""
    powers = 10 ** (decibels(rows, rows.shape[1])[:, 0] / 10)
    cycles = np.arange(powers.shape[1]) / rows.shape[1] / rate
    near = powers[:, np.abs(cycles - 1) <= max(1 / 16, cycles[1])].mean(axis=1)
    below = powers[:, (cycles > 0) & (cycles < 0.5)]
    least = _HELD_DEPTH * below.mean(axis=1) if is_likely else _NULL_DEPTH * np.median(below, 1)
    most = _HELD_IMAGES if rate >= 1 / _LONGEST_HOLD else _NULL_DEPTH
    is_smooth = powers[:, cycles > 2].sum(axis=1) < most * powers.sum(axis=1)
    # Mains whose size varies, or that has holes, is mirrored at its own frequency too.
    mirror, beside = (powers[:, np.abs(cycles - at) <= max(1 / 32, cycles[1])] for at in (0.5, 0.4))
    is_smooth &= mirror.mean(axis=1) < _LINE_RATIO * beside.mean(axis=1)
    return np.asarray(is_smooth & (near < least))


def _has_rare_jumps(rows: Floats) -> bool:
    """Runs of one length, each with its own mean, would pass for a slow sensor's values."""
    squares = np.square(np.diff(rows))
    neighbours = np.maximum(np.roll(squares, 1, axis=1), np.roll(squares, -1, axis=1))
    is_jump = squares > _JUMP**2 * np.maximum(neighbours, np.quantile(squares, 0.9, 1)[:, None])
    return bool(np.median(squares.sum(axis=1, where=is_jump) / squares.sum(axis=1)) > 1 / _JUMP)


def _mirror(rows: Floats) -> tuple[float, bool]:
    """Upsampling from a rate mirrors each frequency f at the rate less f. Gives the lowest rate at
    which that shows, or 1, and whether most frequencies show it.

    Only phases are compared, which no filter's gain changes; they are doubled, so that neither
    does its sign.
    """
    from scipy import fft

    length = fft.prev_fast_len(rows.shape[1], real=True)
    spectra = fft.rfft(rows[:, :length] * taper(length), 2 * length)[:, :length]
    spectra = spectra.astype(np.complex64)
    powers = np.square(spectra.real) + np.square(spectra.imag)
    is_seen = powers > powers.max(axis=1, keepdims=True) * 10 ** (-_LEAKAGE_DB / 10)
    phases = np.square(spectra) * (is_seen / np.maximum(powers, 1e-30))
    # For each rate, a sum over the pairs of frequencies that add up to it.
    counts = fft.irfft(np.square(fft.rfft(is_seen.mean(axis=0), 2 * length))).astype(np.float32)
    if not (rates := np.flatnonzero(counts > _LEAST_MIRRORED)).size:
        return 1, False
    sums = np.abs(fft.ifft(np.square(fft.fft(phases, 2 * length)))).take(rates, axis=1)
    scores = np.square(sums) / (counts := counts[rates])
    scores = (scores / np.maximum(np.median(scores[:, ::7], 1, keepdims=True), 1e-30)).mean(axis=0)
    median, decile = np.sort(scores)[[len(scores) // 2, len(scores) * 9 // 10]]
    if not (clear := np.flatnonzero(scores - median > _LEAST_SPREADS * (decile - median))).size:
        return 1, False
    # Multiples of the rate show too, and more clearly, for they pair more frequencies.
    likeness = np.median(sums[:, clear], axis=0) / counts[clear]
    strong = clear[likeness > likeness.max() / 2]
    shift = float(rates[strong[0] + scores[strong[0] : strong[0] + _PEAK_WIDTH].argmax()])
    # The lowest multiples may be hidden, but not their spacing.
    peaks = rates[strong][np.diff(rates[strong], prepend=-_PEAK_WIDTH) > _PEAK_WIDTH]
    if len(peaks) > 3:
        shift /= max(round(shift / np.median(np.diff(peaks))), 1)
    factor = round(2 * length / shift)
    rate = 1 / factor if abs(2 * length / factor - shift) <= 2 else shift / (2 * length)
    return rate, bool(likeness.max() > _MIRRORED and rate * length >= _LEAST_ORIGINAL)
