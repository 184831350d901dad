"""A band's amplitudes rise and fall together (Hipp et al., 2012), once leakage is taken out by
symmetric orthogonalisation (Colclough et al., 2015)."""

from dataclasses import replace

import numpy as np

from ..._base.blas import one_blas_thread
from ..._base.checks import warn
from ..._base.engine import Engine
from ..._base.types import Array, Floats
from ..._recording.usable.bridging import bridged
from ..edges import EdgeTable
from ..lags import Lags
from ..prepare.resample import resample
from ..signals import LEAST_KEPT, Signals, moments_around_holes
from .base import Coupling

_LEAST_FOR_UNIT = 8  # envelope samples, in one trial or person of many
_SMOOTHINGS, _LEAST_SMOOTHED = 24, 32  # of the spectrum: to a band, and cosines to each
_ROUNDING = 1e-7  # of the largest eigenvalue: what is left where a reference took a dimension
_LEAKED = 0.9  # of c², in the correlation of the powers' cube roots
_MOST_MISSING = 0.1  # of the samples around one of the envelope's


class Envelope(Coupling):
    meaning = "An edge is a correlation of two channels' amplitudes in the band, beyond leakage."
    symbol, needs_band, resists_mixing = "envelope r", True, True

    def default_max_lag(self, n_times: int) -> int:
        return 0

    def minimum_effect(self, n_times: float) -> float:
        """Orthogonalising takes a degree of freedom from each pair, and so a little correlation."""
        return 2 / n_times

    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        from scipy.special import ndtr, ndtri

        slow, leakage = _envelopes(signals, LEAST_KEPT, engine)
        correlation, lag, pvalues, _ = engine.robust(slow, delayed=False)
        notes: tuple[str, ...] = ()
        if leakage is not None:
            # What is left, c, correlates the powers by c², or by up to |c| if its source swells.
            shift = np.abs(leakage) ** 1.5 * np.sqrt(np.count_nonzero(slow.present))
            pvalues = np.maximum(2 * ndtr(np.minimum(ndtri(pvalues / 2) + shift, 0)), pvalues)
            notes = (
                "The channels are short of rank in the band, so not all leakage could be taken "
                "out; only what passes the rest was counted",
            )
        step = signals.data.shape[1] / slow.data.shape[1]
        return replace(EdgeTable.of(correlation, np.rint(lag * step), pvalues), notes=notes)

    def series(self, signals: Signals, engine: Engine) -> Array:
        """Not whitened: envelopes are coupled in their slow swells, and are published so."""
        slow, _ = _envelopes(signals, _LEAST_FOR_UNIT, engine)
        series = resample(
            np.nan_to_num(slow.standardized().astype(np.float32)), signals.data.shape[1]
        )
        series[holes := np.isnan(signals.data)] = 0
        mean_squares = np.square(series).sum(axis=1) / np.count_nonzero(~holes, axis=1)
        series /= np.sqrt(mean_squares)[:, None]
        return series

    def curves(self, signals: Signals, engine: Engine) -> Array:
        """Less what any leakage that is left gives steady sources, which many units would show."""
        curves, (slow, leakage) = (
            super().curves(signals, engine),
            _envelopes(signals, _LEAST_FOR_UNIT, engine),
        )
        if leakage is None:
            return curves
        warn(
            "The channels are short of rank in the band, so sources that swell can leak into edges "
            "across many recordings; drop as many channels as the rank lacks"
        )
        lags = (
            np.arange(-signals.max_lag, signals.max_lag + 1)
            * slow.data.shape[1]
            / signals.data.shape[1]
        )
        return curves - (_LEAKED * np.outer(leakage**2, np.sinc(lags))).astype(np.float32)

    def describe(self) -> str:
        return (
            "Coupling was that of the band's amplitude envelopes, as cube roots of power, after "
            "symmetric orthogonalisation against leakage (Colclough et al., 2015)."
        )


@one_blas_thread()
def _envelopes(signals: Signals, least: int, engine: Engine) -> tuple[Signals, Floats | None]:
    """With a sample for each that the band holds, and any correlation left between the pairs."""
    from scipy import fft

    (low, high), n_times = signals.within or (0, 0.5), signals.data.shape[1]
    # Steps, and not levels, or a steep spectrum would leak from the ends into the band.
    rows, steps = bridged(signals.data), np.zeros(signals.data.shape, np.float32)
    np.divide(np.diff(rows), signals.deviations[:, None], out=steps[:, 1:])
    cosines = fft.dct(steps, workers=engine.threads, overwrite_x=True)
    cosines = cosines[:, max(round(2 * low * n_times), 1) : round(2 * high * n_times)]
    # Whitening the band lets all of it show the swells, and not just its loudest frequencies.
    # Until leakage is out, all channels share one filter, which keeps their mixing instant.
    cosines, leakage = _orthogonalised(cosines / _levels(np.square(cosines).mean(axis=0)))
    cosines /= _levels(np.square(cosines))
    length = fft.next_fast_len(max(-(-cosines.shape[1] // 2), 1))
    # The analytic signal, moved down to 0 Hz. Its power has twice the bandwidth, so it is found
    # at twice the rate. Its cube root is nearly normal (Wilson and Hilferty, 1931).
    turns = np.exp(0.25j * np.pi * np.arange(cosines.shape[1]) / length).astype(np.complex64)
    analytic = fft.ifft(cosines * turns, 4 * length, workers=engine.threads)[:, : 2 * length]
    power = np.square(analytic.real) + np.square(analytic.imag)
    data = np.cbrt(power[:, ::2] + power[:, 1::2]).astype(float)
    data[:, [0, -1]] = data.mean(axis=1, keepdims=True)  # the mirrored ends are alike in all

    starts = np.arange(length) * n_times // length
    breaks = sorted({*np.searchsorted(starts, signals.breaks).tolist()} - {0, length})
    if (holes := np.isnan(signals.data)).any():
        # All channels fall quiet together around a hole that they share.
        counts = np.pad(np.add.reduceat(holes, starts, axis=1, dtype=int), ((0, 0), (1, 1)))
        around = counts[:, :-2] + counts[:, 1:-1] + counts[:, 2:]
        data[around > _MOST_MISSING * 3 * n_times / length] = data[:, breaks] = np.nan
    if (fewest := np.count_nonzero(~np.isnan(data), axis=1).min()) < least:
        raise ValueError(
            f"a channel's envelope has only {fewest} independent samples, and needs {least}; use a "
            "wider band, or longer unbroken stretches"
        )
    means, deviations = moments_around_holes(data, engine, least)
    divisors = Lags(signals.max_lag * length // n_times, "n").divisors(length)
    slow = Signals(data, means, deviations, divisors, np.empty((0, length)), breaks)
    return slow, leakage


def _levels(powers: Array) -> Array:
    from scipy.ndimage import uniform_filter1d

    width = max(powers.shape[-1] // _SMOOTHINGS, _LEAST_SMOOTHED)
    return np.sqrt(
        np.maximum(uniform_filter1d(powers, width, output=float), 1e-30), dtype=np.float32
    )


def _orthogonalised(rows: Array) -> tuple[Array, Floats | None]:
    """Löwdin's: the uncorrelated rows that are nearest to these, as far as their rank allows."""
    rows = rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-30)
    is_wide = len(rows) > rows.shape[1]
    tall = (rows.T if is_wide else rows).astype(float)
    values, vectors = np.linalg.eigh(tall @ tall.T)
    kept = values > _ROUNDING * values.max(initial=0)
    root = ((vectors[:, kept] / np.sqrt(values[kept])) @ vectors[:, kept].T).astype(np.float32)
    rows = rows @ root if is_wide else root @ rows
    if kept.sum() == len(rows):
        return rows, None
    rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-30)
    return rows, (rows @ rows.T)[np.triu_indices(len(rows), 1)].astype(float)
