"""The paper's shuffle control: networks whose channels each come from a different time."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._base.checks import counted, warn, whole_number
from .._base.durations import describe, to_samples
from .._base.engine import Progress, start_engine
from .._base.memory import require_memory
from .._base.pairs import count_pairs, read_only
from .._base.types import Duration, Floats, Rng
from .._method.analyse import analyse
from .._method.prepare.bandwidth import bandwidth_of
from .._method.selection import pvalues_beyond, select_edges
from .._method.settings import Settings, seed_from, takes_settings
from .._method.significance import METHODS
from .._read import as_recording
from .._recording.recording import Recording
from .._results.shuffle import ShuffleComparison, ShuffleControl
from .slots import dealt, load_slots, match

# How method="all" runs the methods that have variants. The merged null still has 500,000 draws.
_VARIANTS: dict[str, dict[str, dict[str, Any]]] = {
    "extremum": {"extremum, pooled": {}, "extremum, per pair": {"scale": "pair"}},
    "bootstrap": {
        "bootstrap, merged": {"n_resamples": 1000},
        "bootstrap, pairwise": {"null": "pairwise"},
    },
}
_HELD_PVALUES = 2**25
_USUAL_SHARE = 0.1  # of the networks; a rarer caution is about a shuffle, not about the recording
_MOST_NETWORKS = 3200
_LEAST_CHANNELS = 3  # a lone pair tries nothing of the control over many
_ENOUGH_CHANNELS = 8  # to stand for a larger network


class _AtLeast(int):
    """A number of networks that the user did not ask for, so that more may be drawn."""


_UNTIL_SURE = _AtLeast(100)


@takes_settings
def shuffle_control(
    data: Any,
    *,
    window: Duration,
    method: str = "robust",
    n_networks: int = _UNTIL_SURE,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    missing: str = "skip",
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ShuffleControl | ShuffleComparison:
    """Check whether a method keeps its promise on your own recording.

    Each network takes every channel from a different, non-overlapping `window`, so that no edge
    can be true. With fewer windows than channels, it uses fewer channels at a time. Unless
    `n_networks` is given, their number starts at 100 and doubles until the verdict is sure.
    `method="all"` compares the methods on the same shuffles. `options` are the other keywords of
    `netconf.infer`, such as `q` and `max_lag`. By default a window with a missing value is
    skipped; `missing` also takes `infer`'s "mask", "drop" and "raise".
    """
    recording = as_recording(data, sfreq, names)
    length = to_samples("window", window, recording.sfreq, least=1)
    may_grow, seed = n_networks is _UNTIL_SURE, seed_from(rng)
    n_networks, generator = whole_number("n_networks", n_networks), np.random.default_rng(seed)
    slots, usable = load_slots(recording, length, generator, missing)
    n_channels = len(match(usable, generator)[0])
    runs = _runs(method, (n_channels, length), recording.sfreq, options)
    n_values = count_pairs(n_channels) * len(runs)
    require_memory(16 * n_networks * n_values, "The p-values", "lower n_networks")
    most = min(_MOST_NETWORKS, _HELD_PVALUES // n_values) if may_grow else n_networks

    n_usable = int(usable.any(axis=0).sum())
    control = partial(
        ShuffleControl,
        n_channels=n_channels,
        seed=seed,
        _notes=_notes(recording, slots.shape, n_channels, next(iter(runs.values()))),
        _n_separate=2 * count_pairs(n_usable) * count_pairs(len(slots)) / count_pairs(n_channels),
        _too_small=n_channels < max(min(n_usable, _ENOUGH_CHANNELS), _LEAST_CHANNELS),
    )
    n_edges: dict[str, list[int]] = {label: [] for label in runs}
    pvalues: dict[str, list[Floats]] = {label: [] for label in runs}
    controls: dict[str, ShuffleControl] = {}
    cautions: Counter[str] = Counter()
    engine, held = start_engine(n_jobs), bandwidth_of(recording)
    with Progress(progress, "netconf", "networks") as bar:
        for index in itertools.count():
            bar.show(index, n_networks)
            chosen, own_seed = match(usable, generator), seed_from(generator)
            about = recording._about.only(chosen[1].tolist())
            for label, settings in runs.items():
                signals = replace(dealt(slots[chosen], settings, missing, engine), held=held)
                values = analyse(signals, about, replace(settings, seed=own_seed), engine)
                pvalues[label].append(pvalues_beyond(values, settings))
                n_edges[label].append(int(select_edges(values, settings, pvalues[label][-1]).sum()))
                cautions.update(values.cautions)
            if index + 1 < n_networks:
                continue
            for label, settings in runs.items():
                found = (read_only(np.array(rows[label])) for rows in (n_edges, pvalues))
                controls[label] = control(
                    label, np.nan if settings.threshold else settings.q, *found
                )
            runs = {label: runs[label] for label in runs if controls[label]._needs_more}
            if not runs or (n_networks := 2 * n_networks) > most:
                break

    if method == "all":
        return ShuffleComparison(controls)
    for caution, count in cautions.items():
        if count >= controls[method].n_networks * _USUAL_SHARE:
            warn(caution)
    return controls[method]


def _notes(
    recording: Recording, shape: tuple[int, ...], n_channels: int, settings: Settings
) -> tuple[str, ...]:
    n_slots, n_recorded, length = shape
    notes = [
        f"Each network had {n_channels} channels of {describe(length, recording.sfreq)}, "
        "each from a different time"
    ]
    if n_channels < n_recorded:
        few_windows = f"only {counted(n_slots, 'separate window')} could be used"
        cause = few_windows if n_channels == n_slots else "some are flat or missing"
        notes.append(f"That is fewer than the recording's {n_recorded} channels, because {cause}")
    if question := settings.question():
        notes.append(f"Tested with {', '.join(f'{k}={v!r}' for k, v in question.items())}")
    if "coupling" in question:
        notes.append(
            "A shuffle leaves no coupling of any kind, so it cannot show how well one kind is "
            "told from another"
        )
    return tuple(notes)


def _runs(
    method: str, shape: tuple[int, int], sfreq: float | None, options: dict[str, Any]
) -> dict[str, Settings]:
    resolve = partial(Settings.resolve, shape, sfreq, "window", rng=0)
    if method != "all":
        return {method: resolve(method=method, **options)}
    default = resolve(method="robust", **options)
    runs = {"robust": default}
    for name in METHODS:
        if name == "extremum" and default.max_lag == 0:
            continue
        shared = {k: v for k, v in options.items() if name != "threshold" or k not in ("q", "fdr")}
        for label, own in _VARIANTS.get(name, {name: {}}).items():
            runs[label] = resolve(method=name, **shared, **own)
    return runs
