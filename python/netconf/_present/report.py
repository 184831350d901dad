"""One HTML file that works offline. Its script is `report.js`, which reads what is packed here."""

import base64
import json
import zlib
from importlib.resources import files
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import counted
from .._base.pairs import count_pairs
from .._base.types import Array
from .._method import fdr
from .._results import series_text
from .._results.findings import Findings
from .._results.windows import Windows
from . import places
from .methods_text import CITATION, methods_paragraph

_LEVELS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_MOST_EDGES = 300_000  # over all the networks that can be shown
_MOST_PER_NETWORK = 100_000
_MOST_COUNTED = 4000  # windows in the time course
_MOST_COUNTED_PAIRS = 2e8


class _Edges(NamedTuple):
    """A network's edges at the largest q, strongest first, with the first level that has each."""

    pairs: Array
    levels: Array
    qvalues: Array


def write_report(result: Findings | Windows, path: Path) -> None:
    assets = files(__package__)
    # Escaping "<" keeps a channel's name from closing the script element.
    data = json.dumps(_contents(result), allow_nan=False, separators=(",", ":")).replace(
        "<", "\\u003c"
    )
    page = (assets / "report.html").read_text("utf-8")
    page = page.replace("/*script*/", (assets / "report.js").read_text("utf-8"))
    path.write_text(page.replace("/*data*/", data), "utf-8")


def _contents(result: Findings | Windows) -> dict[str, Any]:
    provenance = result.provenance
    settings, about = provenance.settings, provenance.about
    levels = [] if settings.threshold else sorted({*_LEVELS, settings.q})
    n_networks = 1 if isinstance(result, Findings) else len(result)
    if not n_networks:
        raise ValueError("there are no windows to report on")
    n_counted = min(_MOST_COUNTED, max(int(_MOST_COUNTED_PAIRS / count_pairs(len(about.names))), 2))
    stride = -(-n_networks // n_counted)

    def network(index: int) -> Findings:
        return result if isinstance(result, Findings) else result.findings(index * stride)

    counts = [_count(network(index), levels) for index in range(-(-n_networks // stride))]

    sizes = np.array([min(row[-1], _MOST_PER_NETWORK) if row else 0 for row in counts])
    every = next(k for k in range(1, len(sizes) + 1) if sizes[::k].sum() <= _MOST_EDGES)
    shown = range(0, len(sizes), every)
    thinned = []
    if stride > 1:
        thinned.append(f"The time course has one window in every {stride}.")
    if every * stride > 1:
        thinned.append(
            f"The time slider stops at one window in every {every * stride}: "
            f"{counted(len(shown), 'window')} of {n_networks:,}."
        )
    if any(row and row[-1] > _MOST_PER_NETWORK for row in counts):
        thinned.append(f"Only a network's {_MOST_PER_NETWORK:,} most significant edges are listed.")

    points = places.from_coordinates(about.coordinates)
    contents = {
        "source": about.source,
        "names": about.names,
        "sfreq": about.sfreq,
        "points": None if points is None else points.tolist(),
        "details": _details(result),
        "thinned": thinned,
        "methods": methods_paragraph(result),
        "citation": CITATION,
        "levels": levels,
        "level": levels.index(settings.q) if levels else 0,
        "criterion": result.provenance.settings.criterion(),
        "counts": counts,
        "shown": list(shown),
        "sizes": sizes[::every].tolist(),
        "edges": _pack([network(index) for index in shown], levels),
    }
    if isinstance(result, Windows):
        unit = "epoch" if result.layout.is_epochs else "s" if about.sfreq else "sample"
        contents |= {
            "times": result.times[::stride].tolist(),
            "unit": unit,
            "status": result.status[::stride].tolist(),
        }
    return contents


def _details(result: Findings | Windows) -> list[str]:
    """The summary without its headline, and with every channel that was left out."""
    brief, full = result.provenance.lines(), result.provenance.lines(most=10**6)
    expanded = dict(zip(brief, full, strict=True))
    is_one = isinstance(result, Findings)
    text = result.summary() if isinstance(result, Findings) else series_text.summary(result)
    return [expanded.get(line, line) for line in text.splitlines()[is_one:]]


def _edges(network: Findings, levels: list[float]) -> _Edges:
    if not levels:
        pairs = np.flatnonzero(network.edges)
        pairs = pairs[np.argsort(-np.abs(network.values.correlation[pairs]))]
        return _Edges(pairs, np.zeros(len(pairs), int), np.ones(len(pairs)))
    pairs = np.flatnonzero(network.at(q=levels[-1]).edges)
    pairs = pairs[np.argsort(network.values.pvalues[pairs])]
    procedure = network.provenance.settings.fdr
    qvalues = fdr.adjust(network.values.pvalues[pairs], procedure, network.n_tested)
    return _Edges(pairs, np.searchsorted(levels, qvalues), qvalues)


def _count(network: Findings, levels: list[float]) -> list[int] | None:
    if not network.n_tested:
        return None
    found = np.bincount(_edges(network, levels).levels, minlength=max(len(levels), 1))
    return [int(count) for count in found.cumsum()]


def _pack(networks: list[Findings], levels: list[float]) -> str:
    """Five columns of 32-bit integers, as byte planes, which compress far better."""
    rows = []
    for network in networks:
        pairs, at, qvalues = (column[:_MOST_PER_NETWORK] for column in _edges(network, levels))
        order = np.argsort(pairs)
        pairs, values = pairs[order], network.values
        thousandths = np.rint(1000 * values.correlation[pairs])
        centibels = np.rint(-100 * np.log10(qvalues[order]))
        rows.append(
            [np.diff(pairs, prepend=0), at[order], thousandths, values.lag[pairs], centibels]
        )
    planes = np.hstack(rows).astype("<i4").view(np.uint8).reshape(5, -1, 4).transpose(0, 2, 1)
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()
