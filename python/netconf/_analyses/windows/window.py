"""Testing one window, or saying why it cannot be tested."""

import sys
from dataclasses import replace

import numpy as np

from ..._base.engine import Engine
from ..._method.analyse import analyse
from ..._method.prepare.bandwidth import Bandwidth
from ..._method.selection import select_edges
from ..._method.signals import Signals
from ..._recording.usable import Excerpt, Stretches
from ..._results.series.layout import CAUTION, Layout, Status

MISSING = ("skip", "drop", "mask")
_LEAST_KEPT = 0.25  # of a masked window; a network of less would not stand for it


def locate(stretches: Stretches, clock: int, length: int, missing: str) -> range | Status:
    """The stored samples of the window that starts at a time."""
    start, stop = stretches.stored(clock), stretches.stored(clock + length)
    if missing == "mask":
        return range(start, stop) if stop - start >= _LEAST_KEPT * length else Status.GAP
    if stop - start < length or (part := stretches.cropped(start, stop)).gaps:
        return Status.GAP
    return Status.BAD if part.bad_spans else range(start, stop)


def examine(
    excerpt: Excerpt, layout: Layout, window: int, missing: str, held: Bandwidth, engine: Engine
) -> dict[str, object]:
    """The window's row of each of the layout's columns that it has a value for."""
    settings = layout.settings(window)
    signals = window_signals(excerpt, layout, missing, held, engine)
    if isinstance(signals, Status):
        return {"status": signals}
    if signals.usable.sum() < 2:
        status = Status.MISSING if np.isnan(signals.deviations).any() else Status.FLAT
        return {"status": Status.BAD if excerpt.stretches.bad_spans else status}
    table = analyse(signals, layout.provenance.about, settings, engine)
    said = (*table.notes, *(CAUTION + caution for caution in table.cautions))
    return {
        **(
            table.whole()
            if layout.has_strengths
            else {**table.columns, "checksum": signals.checksum()}
        ),
        "edge": select_edges(table, settings),
        "degree": np.where(signals.usable, 0, -1),
        "notes": sys.intern("\n".join(dict.fromkeys(said))),
        "status": Status.TESTED,
    }


def window_signals(
    excerpt: Excerpt, layout: Layout, missing: str, held: Bandwidth, engine: Engine
) -> Signals | Status:
    settings, stretches = layout.provenance.settings, excerpt.stretches
    signals = replace(Signals.measure(excerpt, settings.lags, engine), held=held)
    broken, masks = np.isnan(signals.deviations), missing == "mask"
    if broken.any() and missing == "skip":
        return Status.MISSING
    if len((lively := excerpt.only(signals.usable | (broken & masks))).data) < 2:
        return signals
    lost = lively.lost()
    if lost.any() and not masks and (settings.unbroken_for or lively.stall()):
        return Status.FLAT
    is_whole = stretches.n_times == layout.provenance.n_times and not stretches.gaps
    joins = [] if settings.unbroken_for or held.is_upsampled else lively.joins(lost)
    if is_whole and not (lost.any() or joins or stretches.bad_spans or (masks and broken.any())):
        return signals

    excerpt = excerpt.masked(lost, joins)
    signals = replace(Signals.around_holes(excerpt, settings.lags, engine), held=held)
    if signals.data.shape[1] < max(2 * settings.max_lag, settings.test.min_samples):
        return Status.GAP
    kept = np.count_nonzero(~np.isnan(excerpt.data), axis=1) / layout.provenance.n_times
    signals.deviations[(kept < _LEAST_KEPT) | (broken & (not masks))] = np.nan
    return signals
