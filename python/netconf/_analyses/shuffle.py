"""The paper's shuffle control: networks whose channels each come from a different time."""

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
from .._base.types import Array, Duration, Flags, Floats, Rng
from .._method.analyse import analyse
from .._method.lags import Lags
from .._method.settings import Settings, seed_from, takes_settings
from .._method.signals import Signals
from .._method.significance import METHODS
from .._read import as_recording
from .._recording.prepare.filters import lowpass_reach
from .._recording.recording import Recording
from .._recording.usable import Excerpt, Stretches
from .._results.shuffle import ShuffleComparison, ShuffleControl

# How method="all" runs the methods that have variants. The merged null still has 500,000 draws.
_VARIANTS: dict[str, dict[str, dict[str, Any]]] = {
    "extremum": {"extremum, pooled": {}, "extremum, per pair": {"scale": "pair"}},
    "bootstrap": {
        "bootstrap, merged": {"n_resamples": 1000},
        "bootstrap, pairwise": {"null": "pairwise"},
    },
}
_HELD_VALUES = 2**25
_LEAST_HELD = 8


@takes_settings
def shuffle_control(
    data: Any,
    *,
    window: Duration,
    method: str = "robust",
    n_networks: int = 100,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    rng: Rng = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> ShuffleControl | ShuffleComparison:
    """Check whether a method keeps its promise on your own recording.

    Each of `n_networks` networks takes every channel from a different, non-overlapping `window`,
    so that no edge can be true. With fewer windows than channels, it uses fewer channels at a time.
    `method="all"` compares the methods on the same shuffles. `options` are the other keywords of
    `netconf.infer`, such as `q` and `max_lag`.
    """
    recording = as_recording(data, sfreq, names)
    length = to_samples("window", window, recording.sfreq, least=1)
    n_networks, seed = whole_number("n_networks", n_networks), seed_from(rng)
    generator = np.random.default_rng(seed)
    slots, usable = _load_slots(recording, length, generator)
    n_channels = len(_match(usable, generator)[0])
    runs = _runs(method, (n_channels, length), recording.sfreq, options)
    n_pairs = count_pairs(n_channels)
    require_memory(8 * n_networks * n_pairs * len(runs), "The p-values", "lower n_networks")

    n_edges = np.zeros((len(runs), n_networks), int)
    pvalues = np.full((len(runs), n_networks, n_pairs), np.nan)
    cautions: dict[str, None] = {}
    engine, unbroken = start_engine(n_jobs), Stretches.end_to_end([length])
    with Progress(progress, "netconf", "networks") as bar:
        for index in range(n_networks):
            bar.show(index, n_networks)
            chosen, own_seed = _match(usable, generator), seed_from(generator)
            excerpt = Excerpt(slots[chosen], None, unbroken)
            about = recording._about.only(chosen[1].tolist())
            for row, settings in enumerate(runs.values()):
                signals = Signals.measure(excerpt, settings.lags, engine)
                values, _, said = analyse(signals, about, replace(settings, seed=own_seed), engine)
                n_edges[row, index] = values.edges(settings).sum()
                pvalues[row, index] = values.pvalues
                cautions |= dict.fromkeys(said)

    notes = [
        f"Each network had {n_channels} channels of {describe(length, recording.sfreq)}, "
        "each from a different time"
    ]
    if n_channels < len(recording.names):
        notes.append(
            f"That is fewer than the recording's {len(recording.names)} channels, because "
            + (
                f"only {counted(len(slots), 'separate window')} could be used"
                if n_channels == len(slots)
                else "some are flat or missing"
            )
        )
    controls = {
        label: ShuffleControl(
            label,
            np.nan if settings.threshold else settings.q,
            read_only(n_edges[row]),
            read_only(pvalues[row]),
            n_channels,
            seed,
            tuple(notes),
        )
        for row, (label, settings) in enumerate(runs.items())
    }
    if method == "all":
        return ShuffleComparison(controls)
    for caution in cautions:
        warn(caution)
    return controls[method]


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


def _load_slots(
    recording: Recording, length: int, rng: np.random.Generator
) -> tuple[Floats, Flags]:
    """Separate windows as (slots, channels, times), and which channels can be used in each."""
    # A low-pass filter leaves traces of one window in the next, which whitening would bring out.
    stride = length + lowpass_reach(recording)
    starts = [
        start
        for stretch in recording._stretches.clean()
        for start in range(stretch.start, stretch.stop - length + 1, stride)
    ]
    n_held = min(len(starts), max(_HELD_VALUES // (len(recording.names) * length), _LEAST_HELD))
    require_memory(
        16 * n_held * len(recording.names) * length, "The shuffle", "use a shorter window"
    )
    slots, usable = [], []
    for start in np.sort(rng.permutation(starts)[:n_held]).tolist():
        excerpt = recording._excerpt(start, start + length)
        fit = Signals.measure(excerpt, Lags(0, "n"), start_engine(1)).usable
        if fit.any() and not excerpt.stall():
            slots.append(excerpt.data)
            usable.append(fit)
    if len(slots) < 2:
        raise ValueError(
            f"window={describe(length, recording.sfreq)} fits {counted(len(slots), 'time')} into "
            "the usable part of the recording, and a shuffle needs 2; use a shorter window"
        )
    return np.array(slots), np.array(usable)


def _match(usable: Flags, rng: np.random.Generator) -> tuple[Array, Array]:
    """As many different slots as can be given, at random, to different usable channels."""
    from scipy.optimize import linear_sum_assignment

    costs = np.where(usable, rng.random(usable.shape), len(usable) + 1)
    slots, channels = linear_sum_assignment(costs)
    matched = usable[slots, channels]
    return slots[matched], channels[matched]
