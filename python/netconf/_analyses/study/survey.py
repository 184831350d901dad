"""Going through the units of a study, and keeping the sums that its test needs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import harmonic_mean
from typing import Any

import numpy as np

from ..._base.checks import counted
from ..._base.engine import Progress, start_engine
from ..._base.memory import require_memory
from ..._base.pairs import count_pairs, pairs_among
from ..._base.types import Array, Rng
from ..._method.analyse import PairValues
from ..._method.settings import Settings
from ..._method.signals import Signals
from ..._method.study.across import Outcome
from ..._method.study.looks import Looks
from ..._method.study.measure import measure
from ..._method.study.tally import LEAST_UNITS, Tally
from .loading import Loader, steady_lines
from .remarks import Remarks
from .roster import describe_all
from .units import Outline, Units, naming

_BYTES_PER_LOOK = 40  # for each condition: its tally, and one unit's values on their way in
_POOLED_UNITS = 6  # trials or blocks whose samples count together towards what a band needs


class Survey:
    def __init__(
        self,
        conditions: Sequence[Units],
        *,
        missing: str,
        evoked: str,
        rng: Rng,
        n_jobs: int | None,
        bar: Progress,
        **options: Any,
    ) -> None:
        self.conditions, self._bar, self._done = conditions, bar, 0
        self.outlines = [outline for units in conditions for outline in units.outlines]
        self.remarks = Remarks([outline.label for outline in self.outlines])
        any_rate = options.get("max_lag") == 0 and options.get("band") is None
        self.about = describe_all(conditions, self.remarks, any_rate)
        self.settings = self._resolve(rng, options)
        length = harmonic_mean([outline.n_times for outline in self.outlines])
        self.looks = Looks.over(self.settings.max_lag, self.settings.coupling, length)
        self._n_pairs = count_pairs(len(self.about.names))
        require_memory(
            _BYTES_PER_LOOK * len(conditions) * self._n_pairs * self.looks.n_values,
            f"{counted(self._n_pairs, 'pair')} at {counted(self.looks.n_lags, 'lag')}",
            "use a shorter max_lag or fewer channels",
        )
        engine, lines = start_engine(n_jobs), steady_lines(conditions, self.about)
        self.loader = Loader(
            self.about.names, self.settings, missing, evoked, lines, engine, self.remarks
        )

    def _resolve(self, rng: Rng, options: dict[str, Any]) -> Settings:
        for name, only in (("method", "robust"), ("normalization", "n")):
            if options.get(name, only) != only:
                raise ValueError(
                    f"{name}={options[name]!r} is not offered for groups and comparisons, which "
                    "have a test of their own; leave it out"
                )

        def settings(outline: Outline) -> Settings:
            shape = (len(self.about.names), outline.n_times * min(outline.n_units, _POOLED_UNITS))
            epoch = outline.unbroken if outline.unbroken < shape[1] else None
            return Settings.resolve(shape, self.about.sfreq, "channel", epoch, rng=rng, **options)

        # What even the longest fails is no recording's fault. The shortest sets the default lags.
        *shorter, longest = sorted(self.outlines, key=lambda outline: outline.unbroken)
        resolved = settings(longest)
        for outline in reversed(shorter):
            with naming(outline.label):
                resolved = settings(outline)
        return resolved

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(outline.path for outline in self.outlines if outline.path)

    @property
    def shortest(self) -> int:
        return min(outline.n_times for outline in self.outlines)

    def tally(self, units: Units) -> Tally:
        return Tally(self._n_pairs, self.looks, units.tie, units.redundancy)

    def gather(self, units: Units) -> Tally:
        tally = self.tally(units)
        for values in self.values(units):
            tally.add(values)
        return tally

    def values(self, units: Units) -> Iterator[Array]:
        """Each unit's (pairs, values), with NaN for the pairs that it lacks."""
        seen: dict[int, str] = {}
        for label, signals in self.loader.each(units):
            with naming(label):
                values = self._measure(signals)
            sizes = np.abs(values[:, : self.looks.n_lags]).sum(axis=1)
            twin = seen.setdefault(hash(sizes.tobytes()), label) if (sizes > 0).any() else label
            if twin != label:
                raise ValueError(f"{label} repeats {twin}, and would count twice; leave one out")
            self._done += 1
            self._bar.show(self._done, sum(map(len, self.conditions)))
            yield values

    def _measure(self, signals: Signals | None) -> Array:
        if signals is not None and signals.names == self.about.names:
            return measure(signals, self.looks, self.loader.engine)
        values = np.full((self._n_pairs, self.looks.n_values), np.nan, np.float32)
        if signals is not None:
            pairs = pairs_among(np.isin(self.about.names, signals.names))
            values[pairs] = measure(signals, self.looks, self.loader.engine)
        return values

    def pair_values(self, outcome: Outcome, strength: Array) -> PairValues:
        if np.isnan(outcome.pvalues).all():
            noun, causes = self.conditions[0].noun, self.remarks.cautions() + self.remarks.notes()
            fault = f"no pair of channels is usable in {LEAST_UNITS} {noun}s"
            raise ValueError("; ".join([fault, *causes[:1]]))
        ruled_out = (np.abs(outcome.lag) < self.settings.min_lag) & ~np.isnan(outcome.pvalues)
        return PairValues(strength, outcome.lag, np.where(ruled_out, 1, outcome.pvalues))
