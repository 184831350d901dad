"""The edge tables of a study: of a group, of a difference between two, and of a regression."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import Array
from ..coupling.base import Coupling
from ..edges import EdgeTable
from ..uncertainty.serial import serial_correlation
from .curves import UnitCurves, fisher
from .effects import Effects, estimate_effects
from .model import Design
from .search import RELATIVE_MARGIN, Peaks, find_peaks

_KNOWN_LAG = 0.01  # the p-value below which a pair's peak is more than noise


@dataclass(frozen=True)
class Study:
    curves: UnitCurves
    coupling: Coupling
    minimum_effect: float = 0.0
    band: tuple[float, float] | None = None  # in cycles per sample
    min_lag: int = 0
    threads: int = 1

    def group(self, units: range, design: Design) -> EdgeTable:
        """Only coupling drifts, so the test of there being none takes blocks as independent."""
        steady = [own._replace(serial=0) for own in design.dependences]
        return self._group(self._peaks(units, replace(design, dependences=steady)), design)

    def difference(self, design: Design, margin: float = RELATIVE_MARGIN) -> EdgeTable:
        peaks = self._peaks(range(len(design.matrix)), design, margin)
        found = estimate_effects(self._tested(peaks), design)
        first, second = np.tanh([found.first, found.second])
        # The mean slope from Fisher's scale to the correlation's, which keeps t as it is.
        slope = 1 - first * second
        slope *= np.divide(
            np.tanh(found.effect), found.effect, out=np.ones_like(slope), where=found.effect != 0
        )
        return EdgeTable.of(
            second - first,
            peaks.lag,
            peaks.pvalues,
            pvalues_at_0=peaks.pvalues_at_0,
            first=first,
            second=second,
            strength=second - first,
            error=found.error * slope,
            df=found.df,
            influence=found.influence,
        )

    def regression(self, design: Design, mean: Design) -> tuple[EdgeTable, EdgeTable, Array]:
        """The effect, the mean network, and the (units, pairs) strengths on Fisher's scale.

        Each pair is taken at the lag of the mean network, which the effect has no say in.
        """
        units = range(len(design.matrix))
        if (n_lags := self.curves.shape[2]) == 1:  # there is nothing to search
            values, n_pairs = self.curves.at_lag_0(), self.curves.shape[1]
            found = estimate_effects(values, mean)
            pvalues = found.pvalues(self.minimum_effect)
            peaks = Peaks(pvalues, pvalues, np.zeros(n_pairs, np.int32), values, values)
            table = self._group(peaks, mean, found)
        else:
            table = self._group(peaks := self._peaks(units, mean), mean)
        if n_lags > 1 and not self.coupling.least_lag:
            is_noise = peaks.pvalues_at_0 > _KNOWN_LAG
            for span, slab in self.curves.slabs(units):
                np.copyto(peaks.values[:, span], slab[n_lags // 2], where=is_noise[span])
            peaks = peaks._replace(lag=np.where(is_noise, 0, peaks.lag))
        found = estimate_effects(strengths := self._strengths(peaks), design)
        effect = EdgeTable.of(
            found.effect,
            peaks.lag,
            self._ruled_out(found.pvalues(), peaks.lag),
            first=np.tanh(found.first),
            second=np.tanh(found.second),
            strength=found.effect,
            error=found.error,
            df=found.df,
            influence=found.influence,
            **({"contrast": found.contrast} if found.n_contrasts > 1 else {}),
        )
        return effect, table, strengths

    def serial_correlation(self, units: range) -> tuple[float, float]:
        """Of neighbouring units, at each pair's lag of the largest mean square."""
        values = np.empty((len(units), self.curves.shape[1]), np.float32)
        for span, slab in self.curves.slabs(units):
            slab = slab - slab[::-1] if self.coupling.is_odd else slab
            at = np.nansum(np.square(slab), axis=1).argmax(axis=0)
            values[:, span] = slab[at, :, np.arange(len(at))].T
        counts = np.maximum(np.count_nonzero(~np.isnan(values), axis=0), 1)
        residuals = np.nan_to_num(values - np.nansum(values, axis=0) / counts)
        return serial_correlation(residuals, np.sqrt(np.nansum(np.square(values), axis=0)))

    def _peaks(self, units: range, design: Design, margin: float = 0) -> Peaks:
        peaks = find_peaks(
            self.curves, units, design, self.coupling, self.minimum_effect, margin, self.threads
        )
        return peaks._replace(
            pvalues=self._ruled_out(peaks.pvalues, peaks.lag),
            pvalues_at_0=self._ruled_out(peaks.pvalues_at_0, peaks.lag),
        )

    def _ruled_out(self, pvalues: Array, lag: Array) -> Array:
        return np.where((np.abs(lag) < self.min_lag) & ~np.isnan(pvalues), 1, pvalues)

    def _tested(self, peaks: Peaks) -> Array:
        return (peaks.values - peaks.opposite) / 2 if self.coupling.is_odd else peaks.values

    def _strengths(self, peaks: Peaks) -> Array:
        if not self.coupling.is_odd:
            return peaks.values
        odd = (np.tanh(peaks.values) - np.tanh(peaks.opposite)) / 2
        return fisher(odd * self.coupling.strength_factor(peaks.lag, self.band))

    def _group(self, peaks: Peaks, design: Design, found: Effects | None = None) -> EdgeTable:
        found = mean = found or estimate_effects(self._strengths(peaks), design)
        if self.coupling.is_odd:
            mean = estimate_effects(self._tested(peaks), design)
        correlation = np.tanh(mean.effect)
        table = EdgeTable.of(
            correlation,
            peaks.lag,
            peaks.pvalues,
            strength=np.tanh(found.effect),
            error=found.error,
            df=found.df,
            influence=found.influence,
            **(
                {"partial_correlation": correlation}
                if "partial_correlation" in self.coupling.columns
                else {}
            ),
        )
        if self.coupling.is_ordered or not peaks.lag.any():
            return table
        # The first leads if the coupling is larger at the lag than at its opposite.
        here, there = (x * np.sign(np.nansum(x, axis=0)) for x in (peaks.values, peaks.opposite))
        lead = estimate_effects(here - there, design)
        return table.with_columns(lead_pvalues=np.where(lead.effect > 0, lead.pvalues(), 1))
