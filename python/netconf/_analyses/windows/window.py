"""Testing one window, or saying why it cannot be tested."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.engine import Engine
from ..._base.pairs import channels_of, count_pairs
from ..._base.types import Flags
from ..._method.analyse import PairValues, analyse
from ..._method.signals import Signals
from ..._recording.usable import Excerpt, Stretches
from ..._results.layout import Layout, Status

MISSING = ("skip", "drop")


def locate(stretches: Stretches, clock: int, length: int, missing: str) -> int | Status:
    start, stop = stretches.stored(clock), stretches.stored(clock + length)
    if stop - start < length or (part := stretches.cropped(start, stop)).gaps:
        return Status.GAP
    return Status.BAD if part.bad_spans else start


class Window(NamedTuple):
    values: dict[str, object]
    cautions: list[str]
    notes: Sequence[str] = ()


def examine(excerpt: Excerpt, layout: Layout, window: int, missing: str, engine: Engine) -> Window:
    settings = layout.settings(window)
    signals = Signals.measure(excerpt, settings.lags, engine)
    usable, broken = signals.usable, np.isnan(signals.deviations)
    if broken.any() and (missing == "skip" or usable.sum() < 2):
        return Window({"status": Status.MISSING}, [])
    if usable.sum() < 2 or excerpt.only(usable).stall():
        return Window({"status": Status.FLAT}, [])
    values, notes, cautions = analyse(signals, layout.provenance.about, settings, engine)
    measures = _measures(values, values.edges(settings), usable)
    return Window({**values.arrays(), **measures, "status": Status.TESTED}, cautions, notes)


def _measures(values: PairValues, edges: Flags, usable: Flags) -> dict[str, object]:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    n = len(usable)
    first, second = channels_of(np.flatnonzero(edges), n)
    graph = csr_array(
        (np.ones(len(second)), second, np.searchsorted(first, np.arange(n + 1))), (n, n)
    )
    return {
        "edge": edges,
        "degree": np.where(usable, np.bincount(np.r_[first, second], minlength=n), -1),
        "n_edges": len(first),
        "n_edges_at_lag_0": np.count_nonzero(values.lag[edges] == 0),
        "n_tested": count_pairs(int(usable.sum())),
        "largest_component": np.bincount(connected_components(graph, directed=False)[1]).max(),
    }
