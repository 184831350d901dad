"""One unit of work: read a run of windows, test each, and write them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.engine import start_engine
from ..._base.pairs import count_pairs
from ..._base.types import Array
from ..._core import __version__
from ..._method.prepare.bandwidth import Bandwidth
from ..._recording.recording import Recording
from ..._recording.usable import Excerpt
from ..._results.series.counts import add_counts
from ..._results.series.layout import Layout, Status
from ..._store.zarr_writer import Writer
from .window import examine, locate

# Small windows go a thread each, which keeps the cores busy while Python works. Large ones would
# take too much memory that way, and do not need it.
_SMALL_WINDOW = 2**19


@dataclass(frozen=True)
class Job:
    layout: Layout
    missing: str
    threads: int
    held: Bandwidth
    writer: Writer | None = None

    def blank(self, n_windows: int) -> dict[str, Array]:
        """Where strengths wait, a checksum shows later that the samples are still the same."""
        waiting = {} if self.layout.has_strengths else {"checksum": np.zeros(n_windows, int)}
        return self.layout.blank(n_windows) | waiting

    @property
    def has_small_windows(self) -> bool:
        n = self.layout.n_channels
        return max(n * self.layout.provenance.n_times, count_pairs(n)) <= _SMALL_WINDOW


class Stretch(NamedTuple):
    """The samples of a chunk. Each window has its place among them, or a reason to be untested."""

    places: list[range | Status]
    excerpt: Excerpt | None


class Chunk(NamedTuple):
    number: int
    columns: dict[str, Array]  # empty if they went to a store


def load_stretch(job: Job, recording: Recording, chunk: int) -> Stretch:
    layout, length = job.layout, job.layout.provenance.n_times
    places = [
        locate(recording._stretches, layout.start(window), length, job.missing)
        for window in layout.chunk(chunk)
    ]
    spans = [place for place in places if not isinstance(place, Status)]
    if not spans:
        return Stretch(places, None)
    first = spans[0].start
    shifted = [
        p if isinstance(p, Status) else range(p.start - first, p.stop - first) for p in places
    ]
    return Stretch(shifted, recording._excerpt(first, spans[-1].stop))


def run_chunk(
    job: Job,
    source: Recording | Stretch,
    index: int,
    advance: Callable[[], None] = lambda: None,
    check_stopped: Callable[..., None] = lambda *_: None,
) -> Chunk:
    """`advance` is called after each window. `check_stopped` ends the work by raising."""
    if (version := job.layout.provenance.version) != __version__:
        raise ValueError(
            f"a worker has netconf {__version__} and this run has {version}, whose p-values may "
            "differ; install the same version everywhere"
        )
    if job.writer:
        job.writer.check()
    stretch = source if isinstance(source, Stretch) else load_stretch(job, source, index)
    layout, windows = job.layout, job.layout.chunk(index)
    columns = job.blank(len(windows))
    at_once = job.threads if job.has_small_windows and len(windows) >= 2 * job.threads else 1
    engine = start_engine(job.threads // at_once, check_stopped)

    def test(row: int) -> None:
        check_stopped()
        if isinstance(place := stretch.places[row], Status) or stretch.excerpt is None:
            columns["status"][row] = place
            return
        excerpt = stretch.excerpt.part(place.start, place.stop)
        found = examine(excerpt, layout, windows[row], job.missing, job.held, engine)
        for name, value in found.items():
            columns[name][row] = value

    with ThreadPoolExecutor(at_once) as pool:
        for _ in pool.map(test, range(len(windows))):
            advance()
    add_counts(columns)
    if job.writer:
        job.writer.write(index, columns)
    return Chunk(index, {} if job.writer else columns)
