"""One unit of work: read a run of windows, test each, and write them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.engine import Engine, start_engine
from ..._base.pairs import channels_of, count_pairs
from ..._base.types import Array, Flags
from ..._method.analyse import PairValues, analyse
from ..._method.signals import Signals
from ..._recording.recording import Recording
from ..._recording.usable import Excerpt, Stretches
from ..._results.layout import Layout, Status
from ..._store.zarr_store import Store

# Small windows go a thread each, which keeps the cores busy while Python works. Large ones would
# take too much memory that way, and do not need it.
_SMALL_WINDOW = 2**19


@dataclass(frozen=True)
class Job:
    layout: Layout
    missing: str
    threads: int
    store: Store | None = None

    @property
    def has_small_windows(self) -> bool:
        n = self.layout.n_channels
        return max(n * self.layout.provenance.n_times, count_pairs(n)) <= _SMALL_WINDOW


class Stretch(NamedTuple):
    """The samples of a chunk. Each window has a start among them, or a reason to be untested."""

    starts: list[int | Status]
    excerpt: Excerpt | None


class Chunk(NamedTuple):
    number: int
    columns: dict[str, Array]  # empty if they went to a store
    cautions: list[str]


def load_stretch(layout: Layout, recording: Recording, chunk: int) -> Stretch:
    length = layout.provenance.n_times
    places = [
        _locate(recording._stretches, layout.start(window), length)
        for window in layout.chunk(chunk)
    ]
    starts = [place for place in places if not isinstance(place, Status)]
    if not starts:
        return Stretch(places, None)
    shifted = [place if isinstance(place, Status) else place - starts[0] for place in places]
    return Stretch(shifted, recording._excerpt(starts[0], starts[-1] + length))


def _locate(stretches: Stretches, clock: int, length: int) -> int | Status:
    start, stop = stretches.stored(clock), stretches.stored(clock + length)
    if stop - start < length or (part := stretches.cropped(start, stop)).gaps:
        return Status.GAP
    return Status.BAD if part.bad_spans else start


def run_chunk(
    job: Job,
    source: Recording | Stretch,
    index: int,
    advance: Callable[[], None] = lambda: None,
    check_stopped: Callable[..., None] = lambda *_: None,
) -> Chunk:
    """`advance` is called after each window. `check_stopped` ends the work by raising."""
    stretch = source if isinstance(source, Stretch) else load_stretch(job.layout, source, index)
    layout, windows = job.layout, job.layout.chunk(index)
    columns = layout.blank(len(windows))
    at_once = job.threads if job.has_small_windows and len(windows) >= 2 * job.threads else 1
    engine = start_engine(job.threads // at_once, check_stopped)

    def test(row: int) -> list[str]:
        check_stopped()
        found = _test_window(job, stretch, row, windows[row], engine)
        for name, value in found.values.items():
            columns[name][row] = value
        return found.cautions

    cautions: dict[str, None] = {}
    with ThreadPoolExecutor(at_once) as pool:
        for said in pool.map(test, range(len(windows))):
            cautions |= dict.fromkeys(said)
            advance()
    if job.store:
        job.store.write(index, columns)
    return Chunk(index, {} if job.store else columns, list(cautions))


class _Window(NamedTuple):
    values: dict[str, object]
    cautions: list[str]


def _test_window(job: Job, stretch: Stretch, row: int, window: int, engine: Engine) -> _Window:
    if isinstance(start := stretch.starts[row], Status) or stretch.excerpt is None:
        return _Window({"status": start}, [])
    excerpt = stretch.excerpt.part(start, start + job.layout.provenance.n_times)
    settings = job.layout.settings(window)
    signals = Signals.measure(excerpt, settings.lags, engine)
    usable, broken = signals.usable, np.isnan(signals.deviations)
    if broken.any() and (job.missing == "skip" or usable.sum() < 2):
        return _Window({"status": Status.MISSING}, [])
    if usable.sum() < 2 or excerpt.only(usable).stall():
        return _Window({"status": Status.FLAT}, [])
    values, cautions = analyse(signals, settings, engine)
    measures = _measures(values, values.edges(settings), usable)
    return _Window({**values._asdict(), **measures, "status": Status.TESTED}, cautions)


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
