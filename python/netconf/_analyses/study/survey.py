"""Going through the units of a study, from their samples to the result's record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import counted, listed, warn
from ..._base.engine import Progress, start_engine
from ..._base.memory import require_memory
from ..._base.pairs import count_pairs, pairs_among
from ..._base.types import Array, Flags, Rng
from ..._method.analyse import PairValues
from ..._method.coupling import make_coupling
from ..._method.settings import Settings
from ..._method.signals import Signals
from ..._method.study import lines
from ..._method.study.across import Outcome
from ..._method.study.looks import Looks
from ..._method.study.overlap import per_overlap
from ..._method.study.tally import LEAST_UNITS, Tally, Tie
from ..._results.provenance import Provenance
from .loading import Loader
from .remarks import Remarks
from .roster import describe_all
from .units import Outline, Trials, Units, naming

_BYTES_PER_LOOK = 40  # for each condition: its tally, and one unit's values on their way in
_FEW_UNITS = 6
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
        self._conditions, self._bar, self._done = conditions, bar, 0
        self._outlines = [outline for units in conditions for outline in units.outlines]
        self._remarks = Remarks([outline.label for outline in self._outlines])
        self.about = describe_all(conditions, self._remarks)
        self.settings = self._resolve(rng, options)
        self.looks = Looks.over(self.settings.max_lag, is_odd=self.settings.coupling == "delayed")
        engine = start_engine(n_jobs)
        self._loader = Loader(self.about.names, self.settings, missing, evoked, engine)
        self._n_pairs = count_pairs(len(self.about.names))
        require_memory(
            _BYTES_PER_LOOK * len(conditions) * self._n_pairs * self.looks.n_values,
            f"{counted(self._n_pairs, 'pair')} at {counted(self.looks.n_lags, 'lag')}",
            "use a shorter max_lag or fewer channels",
        )
        self._lines = self._find_lines()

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
        *shorter, longest = sorted(self._outlines, key=lambda outline: outline.unbroken)
        resolved = settings(longest)
        for outline in reversed(shorter):
            with naming(outline.label):
                resolved = settings(outline)
        return resolved

    @property
    def inputs(self) -> tuple[Path, ...]:
        return tuple(outline.path for outline in self._outlines if outline.path)

    def tally(self, tie: Tie) -> Tally:
        return Tally(self._n_pairs, self.looks.n_values, tie)

    def gather(self, units: Units) -> Tally:
        tally = self.tally(units.tie)
        for values in self.values(units):
            tally.add(values)
        return tally

    def values(self, units: Units) -> Iterator[Array]:
        """Each unit's (pairs, looks), with NaN for the pairs that it lacks."""
        seen: dict[int, str] = {}
        for label, signals in self._loader.each(units, self._remarks):
            with naming(label):
                values = self._measure(signals)
            sizes = np.abs(values).sum(axis=1)
            if (sizes > 0).any() and (
                twin := seen.setdefault(hash(sizes.tobytes()), label)
            ) != label:
                raise ValueError(f"{label} repeats {twin}, and would count twice; leave one out")
            self._done += 1
            self._bar.show(self._done, sum(map(len, self._conditions)))
            yield values

    def _measure(self, signals: Signals | None) -> Array:
        if signals is None:
            return np.full((self._n_pairs, self.looks.n_values), np.nan, np.float32)
        if self._lines:
            signals = replace(signals, data=lines.without_lines(signals.data, self._lines))
        asked = [signals.coupling, *["total"] * self.looks.is_odd]
        curves = (make_coupling(name).curves(signals, self._loader.engine) for name in asked)
        values = self.looks.at(*(per_overlap(own, ~np.isnan(signals.data)) for own in curves))
        if len(values) == self._n_pairs:
            return values
        among_all = self._measure(None)
        among_all[pairs_among(self._channels_of(signals))] = values
        return among_all

    def _channels_of(self, signals: Signals) -> Flags:
        return np.isin(self.about.names, signals.names)

    def _find_lines(self) -> list[float]:
        """Short units are gone through once more for these."""
        lengths, sfreq = [outline.n_times for outline in self._outlines], self.about.sfreq
        is_joined = any(outline.unbroken < outline.n_times for outline in self._outlines)
        if is_joined or max(lengths) > lines.LONGEST or (sfreq and sfreq / 2 < lines.LOWEST_HZ):
            return []
        spectra = [
            lines.MeanSpectrum(len(self.about.names), min(lengths)) for _ in self._conditions
        ]
        for spectrum, units in zip(spectra, self._conditions, strict=True):
            for _, signals in self._loader.each(units, Remarks()):
                if signals is not None:
                    spectrum.add(signals.standardized(), self._channels_of(signals))
        return lines.find_lines(spectra, min(lengths), sfreq)

    def pair_values(self, outcome: Outcome, strength: Array) -> PairValues:
        if np.isnan(outcome.pvalues).all():
            raise ValueError(
                f"no pair of channels is usable in {LEAST_UNITS} {self._conditions[0].noun}s"
                + "".join(
                    f"; {line}" for line in [*self._remarks.cautions(), *self._remarks.notes()][:1]
                )
            )
        ruled_out = (np.abs(outcome.lag) < self.settings.min_lag) & ~np.isnan(outcome.pvalues)
        return PairValues(strength, outcome.lag, np.where(ruled_out, 1, outcome.pvalues))

    def record(
        self, analysis: str, scope: str, sentences: Sequence[str], cautions: Sequence[str] = ()
    ) -> Provenance:
        """Also gives the warnings."""
        notes, cautions = self._remarks.notes(), [*self._remarks.cautions(), *cautions]
        if any(o.unbroken < o.n_times for o in self._outlines) or any(
            isinstance(units, Trials) for units in self._conditions
        ):
            fate = "subtracted" if self._loader.evoked == "subtract" else "kept, and can make edges"
            notes.append(response := f"The response that is locked to the trials' start was {fate}")
            sentences = [f"{response}.", *sentences]
        if self._lines:
            sfreq = self.about.sfreq
            places = listed((f"{line * (sfreq or 1):.3g}" for line in self._lines), quote=False)
            notes.append(
                f"Steady lines were taken out at {places} {'Hz' if sfreq else 'per sample'}"
            )
        if len(fewest := min(self._conditions, key=len)) < _FEW_UNITS:
            few = counted(len(fewest), fewest.noun)
            notes.append(f"With {few}, only what is very alike in all of them can pass")
        for caution in cautions:
            warn(caution)
        return Provenance(
            replace(self.about, notes=(*notes, *cautions)),
            self.settings,
            start=0,
            n_times=min(outline.n_times for outline in self._outlines),
            analysis=analysis,
            scope=scope,
            sentences=tuple(filter(None, sentences)),
        )
