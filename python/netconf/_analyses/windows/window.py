"""Testing one window, or saying why it cannot be tested."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.engine import Engine
from ..._method.analyse import analyse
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
    measures = {"edge": values.edges(settings), "degree": np.where(usable, 0, -1)}
    return Window({**values.arrays(), **measures, "status": Status.TESTED}, cautions, notes)
