"""The channels as the autoregression takes them. The whitening is in `rust/whiten`."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...._base.engine import Engine
from ...._base.types import Array, Flags, Floats
from ...._core import prewhiten
from ...prepare.white import dithered
from ...signals import Signals

# A line has this many times the power found one resolution away, and is taken to drift by this
# many cycles per sample. Both were fitted, on ECoG with mains and on mains in short epochs.
_SHARP, _DRIFT = 4, 0.002
_LEAST_KEPT = 4  # frequencies; if lines would leave fewer, the channels are nothing but lines


@dataclass(frozen=True)
class Spectra:
    """Transforms of a padded length, and 0 at all but the `kept` frequencies."""

    white: Array  # of each channel's prediction errors
    unbanded: Array  # the same, but kept outside the band too
    colouring: Array  # the responses that take `white` to `coloured`
    coloured: Array  # of those errors, given the channel's spectrum again
    colours: Floats  # the power that does so
    typical: Floats  # the power by which both were divided within a band
    kept: Flags
    weights: Floats  # of each time, which is 0 in a hole of all channels
    n_effective: float

    @classmethod
    def of(
        cls,
        signals: Signals,
        band: tuple[float, float] | None,
        padding: int,
        engine: Engine,
        bridged: int = 0,
        for_estimates: bool = False,
    ) -> Self:
        """Holes of up to `bridged` samples are not taken to widen a line."""
        if band and signals.held.within(None):
            signals = dithered(signals)
        white, responses, lines, gains = prewhiten(
            engine, replace(signals, band=band), padding, for_estimates
        )
        frequencies, (low, high) = np.linspace(0, 0.5, len(lines)), band or (0, 0.5)
        kept = (frequencies >= max(low, frequencies[1])) & (frequencies <= high)
        present, attenuations = signals.present, power(responses)
        if not band:
            lines |= _around_sharp_peaks(attenuations, spanned(signals, bridged))
        if np.count_nonzero(kept & ~lines) >= _LEAST_KEPT:
            kept &= ~lines
        unbanded = white * (kept | (frequencies < low) | (frequencies > high))
        white *= kept
        colours = 1 / (attenuations.astype(float) + np.finfo(np.float32).tiny)
        colouring = responses.conj() * (colours * kept)
        typical = np.ones(len(kept))
        if band:  # No error filter can be fitted within one, so the typical channel is whitened.
            typical = np.exp(np.log(colours).mean(axis=0))
            colouring, colours = colouring / np.sqrt(typical), colours / typical
        n_effective = max((np.count_nonzero(present) - signals.spent) * kept.mean(), 2)
        weights = gains * present.astype(float)
        coloured = white * colouring
        return cls(
            white, unbanded, colouring, coloured, colours, typical, kept, weights, n_effective
        )

    @property
    def size(self) -> int:
        return 2 * (len(self.kept) - 1)


def spanned(signals: Signals, longest: int) -> Flags:
    """The times with a sample, and the holes of at most `longest` that part no two stretches."""
    present = signals.present
    ends = np.flatnonzero(np.diff(present, prepend=True, append=True)).reshape(-1, 2)
    has_break = np.diff(np.searchsorted(signals.breaks, ends))[:, 0] > 0
    lengths = ends[:, 1] - ends[:, 0]
    present[~present] = np.repeat((lengths <= longest) & ~has_break, lengths)
    return present


def _around_sharp_peaks(attenuations: Array, present: Flags) -> Flags:
    """The skirts of lines, which drift and short stretches spread too wide for a periodogram to
    show. An autoregression's peak stays sharp, so the filters of two or more channels tell."""
    from scipy.ndimage import maximum_filter1d

    runs = np.diff(np.flatnonzero(np.diff(present, prepend=False, append=False)))[::2]
    resolution = max(runs.sum() / (runs @ runs), _DRIFT)
    width = max(int(resolution * 2 * (attenuations.shape[1] - 1)), 1)
    padded = np.pad(attenuations, ((0, 0), (width, width)), "reflect")
    is_sharp = _SHARP * attenuations < np.minimum(padded[:, : -2 * width], padded[:, 2 * width :])
    return np.asarray(maximum_filter1d(np.count_nonzero(is_sharp, axis=0) > 1, 3 * width))


def power(spectra: Array) -> Array:
    return np.asarray(np.square(np.abs(spectra)))
