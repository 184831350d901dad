"""What is cleared away before the direct test: copies of channels, lines and a reference."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...._base.types import Array, Floats
from ...signals import Signals
from .lines import remove_lines
from .redundancy import Redundancy, covariance
from .reference import Reference
from .whitening import standardized


@dataclass(frozen=True)
class Prepared:
    """What the core takes."""

    data: Array
    divisors: Floats
    band: tuple[float, float] | None
    spent: int
    confounds: Array
    artefacts: Array  # the correlation that every two channels would have if uncoupled, or empty
    opposition: float


@dataclass(frozen=True)
class Cleared:
    whole: Prepared  # the channels as they came
    redundancy: Redundancy
    data: Array  # the distinct channels, without their lines
    reference: Reference | None

    @classmethod
    def of(cls, signals: Signals, threads: int) -> Self:
        from scipy import fft

        data = signals.standardized(np.float32)
        confounds = standardized(signals.confounds)[0] if signals.confounds.size else data[:0]
        none = np.zeros((0, 0), np.float32)
        whole = Prepared(data, signals.divisors, signals.band, signals.spent, confounds, none, 0)
        redundancy = Redundancy.find(data, correlation := covariance(data))
        kept = redundancy.kept
        with fft.set_workers(threads):
            data, correlation = remove_lines(data[kept], signals), correlation[np.ix_(kept, kept)]
            reference = Reference.find(data, signals.deviations[kept], correlation, signals)
        return cls(whole, redundancy, data, reference)

    def prepared(self) -> Prepared:
        artefacts, reference = self.redundancy.artefacts, self.reference
        if reference is None:
            data, opposition = standardized(self.data)[0], 0.0
        else:
            data, opposition = reference.data, reference.opposition
            own = artefacts if artefacts.size else 0
            artefacts = np.where(
                np.abs(own) > np.abs(reference.artefacts), own, reference.artefacts
            )
        artefacts = np.ascontiguousarray(artefacts, np.float32)
        return replace(self.whole, data=data, artefacts=artefacts, opposition=opposition)
