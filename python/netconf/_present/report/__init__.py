"""One HTML file that works offline. Its scripts read what is gathered here."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.durations import lag_unit
from ..._results.findings import Findings
from ..._results.series import series_text
from ..._results.series.windows import Windows
from .. import places, style, thinning, wording
from ..closeness import closeness
from ..methods_text import CITATION, methods_paragraph
from . import contents, course
from .scene import scene

_LEVELS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_SCRIPTS = ("common.js", "network.js", "key.js", "course.js", "table.js", "page.js")
_COLORS = ("WARM", "COOL", "NEUTRAL", "PERSISTENCE", "LAGS", "NO_LAG", "DEGREE", "EVENT")


def write_report(
    result: Findings | Windows,
    path: Path,
    *,
    positions: Any = None,
    events: Any = None,
    **rest: Any,
) -> None:
    if rest:
        raise ValueError(
            f"{next(iter(rest))} has no use in a report, which takes positions and events"
        )
    if isinstance(result, Windows) and not len(result):
        raise ValueError("there are no windows to report on")
    gathered = _about(result)
    levels = gathered["levels"]
    if isinstance(result, Windows):
        found, nearness = course.of_series(result, levels, events)
    elif events is not None:
        raise ValueError("events has no use with one network, which has no time course")
    else:
        found, nearness = contents.of_networks(lambda _: result, 1, levels), closeness(result)
    sheet = places.lay_out(result.provenance.about, positions, lambda: nearness)
    gathered |= found | {"scene": scene(sheet)}

    # Escaping "<" keeps a channel's name from closing the script element.
    data = json.dumps(gathered, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    page = _asset("page.html").replace("/*style*/", _asset("page.css"))
    page = page.replace("/*script*/", "\n".join(map(_asset, _SCRIPTS)))
    path.write_text(page.replace("/*data*/", data), "utf-8")


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _about(result: Findings | Windows) -> dict[str, Any]:
    provenance = result.provenance
    settings, about = provenance.settings, provenance.about
    levels = [] if settings.threshold else sorted({*_LEVELS, settings.q})
    is_difference = wording.is_difference(provenance)
    subject = "Networks" if isinstance(result, Windows) else wording.subject(provenance)
    return {
        "title": f"{subject} of {about.source}",
        "heading": wording.heading(provenance),
        "meaning": wording.meaning(provenance),
        "noun": "changed edge" if is_difference else "edge",
        "hasLeaders": not is_difference,
        "names": places.short_names(about),
        "fullNames": about.names,
        "sfreq": about.sfreq,
        "lagUnit": lag_unit(about.sfreq),
        "measure": wording.measure(
            result.findings(0) if isinstance(result, Windows) else result
        )._asdict(),
        "details": _details(result),
        "methods": [methods_paragraph(result, q) for q in levels or [np.nan]],
        "citation": CITATION,
        "levels": levels,
        "level": levels.index(settings.q) if levels else 0,
        "criterion": settings.criterion(),
        "readable": [*thinning.readable(len(about.names)), thinning.MOST_ON_A_FIELD],
        "colors": {name: getattr(style, name) for name in _COLORS},
    }


def _details(result: Findings | Windows) -> list[str]:
    """The summary without its headline, and with every channel that was left out."""
    brief, full = result.provenance.lines(), result.provenance.lines(most=10**6)
    expanded = dict(zip(brief, full, strict=True))
    is_one = isinstance(result, Findings)
    text = result.summary() if isinstance(result, Findings) else series_text.summary(result)
    return [expanded.get(line, line) for line in text.splitlines()[is_one:]]
