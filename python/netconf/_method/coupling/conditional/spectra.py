"""The channels as the autoregression takes them. The whitening is in `rust/whiten`."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...._base.engine import Engine
from ...._base.types import Array, Flags, Floats
from ...._core import prewhiten
from ...signals import Signals

_LOWEST = 2  # frequencies that are dropped: trends line up in independent channels
_LEAST_KEPT = 4  # frequencies; if lines would leave fewer, the channels are nothing but lines


@dataclass(frozen=True)
class Spectra:
    """Transforms of a padded length, and 0 at all but the `kept` frequencies."""

    white: Array  # of each channel's prediction errors
    coloured: Array  # of those errors, given the channel's spectrum again
    colours: Floats  # the power that does so
    typical: Floats  # the power by which both were divided within a band
    kept: Flags
    weights: Floats  # of each time, which is 0 in a hole of all channels
    n_effective: float

    @classmethod
    def of(
        cls, signals: Signals, band: tuple[float, float] | None, padding: int, engine: Engine
    ) -> Self:
        white, responses, lines, gains = prewhiten(engine, replace(signals, band=band), padding)
        frequencies, (low, high) = np.linspace(0, 0.5, len(lines)), band or (0, 0.5)
        kept = (frequencies >= max(low, frequencies[_LOWEST])) & (frequencies <= high)
        if np.count_nonzero(kept & ~lines) >= _LEAST_KEPT:
            kept &= ~lines
        white *= kept
        colours = 1 / (power(responses).astype(float) + np.finfo(np.float32).tiny)
        coloured = white * responses.conj() * colours
        typical = np.ones(len(kept))
        if band:  # No error filter can be fitted within one, so the typical channel is whitened.
            typical = np.exp(np.log(colours).mean(axis=0))
            coloured, colours = coloured / np.sqrt(typical), colours / typical
        present = signals.present
        n_effective = max((np.count_nonzero(present) - signals.spent) * kept.mean(), 2)
        weights = gains * present.astype(float)
        return cls(white, coloured, colours, typical, kept, weights, n_effective)

    @property
    def size(self) -> int:
        return 2 * (len(self.kept) - 1)


def power(spectra: Array) -> Array:
    return np.asarray(np.square(spectra.real) + np.square(spectra.imag))
