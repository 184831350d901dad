"""More than instant mixing of independent sources could give: the part of the cross-correlation
that is odd in the lag, as in imaginary coherency (Nolte et al., 2004). See `rust/robust`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array
from ..edges import EdgeTable
from ..prepare.white import block_sums, known_samples, whitened
from ..signals import Signals
from .base import Coupling

# These two decide only what the summary says.
_NOTABLE_OFFSET = 0.25  # samples, between the earliest and latest channels but for the odd one
_IN_ORDER = 0.8  # the correlation of the offsets with the channels' places


class Delayed(Coupling):
    meaning = "An edge is more correlation than instant mixing of sources could give."
    least_lag, is_odd, resists_mixing = 1, True, True
    unit_length = 1024  # to fit the channels' sampling offsets

    def test(self, signals: Signals, engine: Engine) -> EdgeTable:
        correlation, lag, pvalues, offsets = engine.robust(signals, delayed=True)
        return replace(EdgeTable.of(correlation, lag, pvalues), notes=_describe_offsets(offsets))

    def series(self, signals: Signals, engine: Engine) -> Array:
        return whitened(signals, engine, aligned=True)

    def block_sums(
        self, signals: Signals, lag: Array, starts: Sequence[int], engine: Engine
    ) -> Array:
        # Offsets that only a few pairs speak for are noise, which would blur the other delays.
        is_mixed = not np.isnan(engine.robust(signals, delayed=True)[3]).all()
        series, known = whitened(signals, engine, aligned=is_mixed), known_samples(signals)
        sums, opposite = (block_sums(series, at, starts, engine, known) for at in (lag, -lag))
        sums[0] = (sums[0] - opposite[0]) / 2 * self.strength_factor(lag, signals.within)
        return sums

    def strength_factor(self, lag: Array, band: tuple[float, float] | None) -> Array | float:
        """A delayed copy of strength r has an odd part of r (1 - a) / 2, where a is the band's
        autocorrelation at twice the lag. Near a = 1 it looks like mixing, and is not made up."""
        low, high = band or (0, 0.5)
        twice = 2.0 * lag
        autocorrelation = np.cos(np.pi * (low + high) * twice) * np.sinc((high - low) * twice)
        return 2 / np.maximum(1 - autocorrelation, 1)

    def describe(self) -> str:
        return (
            "To exclude volume conduction and shared references, only the part of the "
            "cross-correlation that is odd in the lag was tested, after whitening linearly and "
            "fitting one shift of under a sample to each channel."
        )


def _describe_offsets(offsets: list[float]) -> tuple[str, ...]:
    places = np.flatnonzero(~np.isnan(offsets))
    ordered = np.sort(known := np.take(offsets, places))
    odd = len(known) // 10
    if len(known) < 2 or ordered[-1 - odd] - ordered[odd] < _NOTABLE_OFFSET:
        return ()
    in_order = len(known) > 3 and abs(np.corrcoef(known, places)[0, 1]) > _IN_ORDER
    cause = ", in file order, as when one converter reads them in turn" if in_order else ""
    span = max(round(2 * (ordered[-1] - ordered[0])) / 2, 0.5)
    samples = f"{span:g} sample{'' if span == 1 else 's'}"
    return (f"The channels are skewed by up to about {samples}{cause}; that was allowed for",)
