"""Going through the units of a study, and keeping each one's correlations."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import starmap
from pathlib import Path
from statistics import harmonic_mean
from typing import Any

import numpy as np

from ..._base.blas import one_blas_thread
from ..._base.checks import counted, one_of, shown
from ..._base.engine import Progress, count_threads
from ..._base.memory import require_memory
from ..._base.pairs import count_pairs
from ..._base.tasks import as_executor, in_order
from ..._base.types import Rng
from ..._method.coupling import make_coupling
from ..._method.edges import EdgeTable
from ..._method.settings import Settings
from ..._method.study import LEAST_UNITS
from ..._method.study.curves import UnitCurves
from ..._method.study.tables import Study
from ..whole import EVOKED, MISSING
from .loading import Loader, Measured, find_shared
from .pieces import Pieces
from .remarks import Remarks
from .roster import describe_all
from .units import Outline, Units, naming

_POOLED_UNITS = 6  # trials or blocks whose samples count together towards what a band needs
_SMALL_UNIT = 2**20  # values; such units go a thread each, which keeps the cores busy
_REMOTE_TASKS = 64
_COMPARED_PAIRS = 256
_BYTES_PER_PAIR = 60  # of an edge table, and of the work on it
_BYTES_PER_VALUE = 16  # of one unit's value for a pair: itself, and its copies at the peaks


class Survey:
    def __init__(
        self, conditions: Sequence[Units], *, missing: str, evoked: str, rng: Rng, **options: Any
    ) -> None:
        self.conditions = conditions
        self.missing, self.evoked = (
            one_of("missing", missing, MISSING),
            one_of("evoked", evoked, EVOKED),
        )
        self.outlines = [outline for units in conditions for outline in units.outlines]
        self.remarks = Remarks([outline.label for outline in self.outlines])
        any_rate = options.get("max_lag") == 0 and options.get("band") is None
        self.about = describe_all(conditions, self.remarks, any_rate)
        self.settings = self._resolve(rng, options)
        self.coupling = make_coupling(self.settings.coupling)
        self.shared = find_shared(conditions, self.about)
        self.restarts = [0.0] * len(conditions)  # the mean share of samples that follow a hole

    def _resolve(self, rng: Rng, options: dict[str, Any]) -> Settings:
        for name, only in (("method", "robust"), ("normalization", "n")):
            if options.get(name, only) != only:
                raise ValueError(
                    f"{name}={shown(options[name])} is not offered for groups and comparisons, "
                    "which have a test of their own; leave it out"
                )

        def settings(outline: Outline) -> Settings:
            shape = (len(self.about.names), outline.n_times * min(outline.n_units, _POOLED_UNITS))
            epoch = outline.unbroken if outline.unbroken < shape[1] else None
            return Settings.resolve(shape, self.about.sfreq, "channel", epoch, rng=rng, **options)

        # What even the longest fails is no recording's fault. The shortest sets the default lags.
        kinds = {(x.n_times, x.unbroken, x.n_units): x for x in reversed(self.outlines)}
        *shorter, longest = sorted(kinds.values(), key=lambda outline: outline.unbroken)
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

    @contextmanager
    def study(self, n_jobs: int | None, executor: Any, progress: bool | None) -> Iterator[Study]:
        """The units of all the conditions, one after another."""
        settings = self.settings
        n_pairs = count_pairs(len(self.about.names), settings.is_ordered)
        shape = sum(map(len, self.conditions)), n_pairs, 2 * settings.max_lag + 1
        require_memory(
            n_pairs * (_BYTES_PER_PAIR * (len(self.conditions) + 1) + _BYTES_PER_VALUE * shape[0]),
            f"{counted(shape[0], self.conditions[0].noun)} x {counted(n_pairs, 'pair')}",
            "use fewer channels",
        )
        length = harmonic_mean([outline.n_times for outline in self.outlines])
        with UnitCurves(*shape) as curves, one_blas_thread():
            with Progress(progress, "netconf", f"{self.conditions[0].noun}s") as bar:
                self._gather(curves, n_jobs, executor, bar)
            held, rate, *_ = self.shared
            asked = settings.band and (
                settings.band[0] / (rate or 1),
                settings.band[1] / (rate or 1),
            )
            band = held.within(asked)
            least = self.coupling.minimum_effect(length * (2 * (band[1] - band[0]) if band else 1))
            yield Study(curves, self.coupling, least, band, settings.min_lag, count_threads(n_jobs))

    def _gather(self, curves: UnitCurves, n_jobs: int | None, executor: Any, bar: Progress) -> None:
        labels = [(k, label) for k, units in enumerate(self.conditions) for label, _ in units]
        seen: dict[tuple[int, bytes], str] = {}
        for index, unit in enumerate(self._measured(n_jobs, executor, math.prod(curves.shape[1:]))):
            (condition, label), values = labels[index], unit.curves
            values = np.full(curves.shape[1:], np.nan, np.float32) if values is None else values
            sizes = np.abs(values[:: max(len(values) // _COMPARED_PAIRS, 1)]).sum(axis=1)
            twin = seen.setdefault((condition, sizes.tobytes()), label)
            if twin != label and (sizes > 0).any():
                raise ValueError(f"{label} repeats {twin}, and would count twice; leave one out")
            curves.put(index, values)
            self.restarts[condition] += unit.restarts / len(self.conditions[condition])
            self.remarks.note(label, unit.notes)
            self.remarks.caution(label, unit.cautions)
            self.remarks.masked(label, unit.n_masked, unit.n_values)
            bar.show(index + 1, len(labels))

    def _measured(self, n_jobs: int | None, executor: Any, n_values: int) -> Iterator[Measured]:
        # Trials and blocks would each take their whole recording to a worker.
        is_remote = executor is not None and not isinstance(self.conditions[0], Pieces)
        threads = count_threads(1 if is_remote and n_jobs is None else n_jobs)
        longest = max(outline.n_times for outline in self.outlines)
        is_small = max(len(self.about.names) * longest, n_values) <= _SMALL_UNIT
        at_once = threads if is_small and not is_remote else 1
        loader = Loader(
            self.about.names,
            self.settings,
            self.missing,
            self.evoked,
            self.shared,
            len(self.conditions) > 1,
            threads // at_once,
        )
        loader = loader.widened(self.conditions)
        self.shared = loader.shared
        tasks = ((*unit, isinstance(units, Pieces)) for units in self.conditions for unit in units)
        if is_remote:
            submit = partial(as_executor(executor).submit, loader.measure)
            yield from in_order(starmap(submit, tasks), _REMOTE_TASKS)
        elif at_once == 1:
            yield from starmap(loader.measure, tasks)
        else:
            with ThreadPoolExecutor(at_once) as pool:
                yield from in_order(
                    (pool.submit(loader.measure, *task) for task in tasks), 4 * at_once
                )

    def require_tested(self, table: EdgeTable) -> None:
        if not table.tested.any():
            noun, causes = self.conditions[0].noun, self.remarks.cautions() + self.remarks.notes()
            fault = f"no pair of channels is usable in {LEAST_UNITS} {noun}s"
            raise ValueError("; ".join([fault, *causes[:1]]))
