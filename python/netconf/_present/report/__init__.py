"""One HTML file that works offline. Its scripts read what is gathered here."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

from ..._base.durations import lag_unit
from ..._results.effect import Regression
from ..._results.findings import Findings
from ..._results.series import series_text
from ..._results.series.windows import Windows
from .. import methods_text, places, style, thinning, wording
from ..closeness import closeness
from . import contents, course
from .cuts import Grid, grid_of
from .hubs import hubs
from .scene import scene
from .spectra import spectra

_SCRIPTS = (
    "common.js",
    "network.js",
    "key.js",
    "course.js",
    "hubs.js",
    "spectrum.js",
    "table.js",
    "page.js",
)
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
    if isinstance(result, Windows):
        example = result.findings(int(result.tested.argmax()))
        grid = grid_of(example, course.count_shown(result))
        found, nearness = course.of_series(result, grid, events)
    elif events is not None:
        raise ValueError("events has no use with one network, which has no time course")
    else:
        example, grid, nearness = result, grid_of(result, 1), closeness(result)
        found = contents.of_networks(lambda _: result, 1, grid)
        found |= {"hubs": hubs(result, grid), "spectra": spectra(result)}
    sheet = places.lay_out(result.provenance.about, positions, lambda: nearness)
    gathered = _about(result, example, grid) | found | {"scene": scene(sheet)}

    # Escaping "<" keeps a channel's name from closing the script element.
    data = json.dumps(gathered, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    page = _asset("page.html").replace("/*style*/", _asset("page.css"))
    page = page.replace("/*script*/", "\n".join(map(_asset, _SCRIPTS)))
    path.write_text(page.replace("/*data*/", data), "utf-8")


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")


def _about(result: Findings | Windows, example: Findings, grid: Grid) -> dict[str, Any]:
    """`example` is the result, or one of its networks."""
    provenance = result.provenance
    settings, about = provenance.settings, provenance.about
    levels, least = grid.levels, settings.min_difference
    effect = example if isinstance(example, Regression) else None
    subject = "Networks" if isinstance(result, Windows) else wording.subject(provenance)
    return {
        "title": f"{subject} of {about.source}",
        "heading": wording.heading(provenance),
        "meaning": wording.meaning(provenance),
        "noun": "changed edge" if provenance.analysis == "difference" else "edge",
        "varying": f" varying with {effect.effect}" if effect else "",
        "margin": f", by more than {least:g}," if least else "",
        "contrasts": effect.contrasts if effect else [],
        "arrow": wording.arrow(provenance),
        "isOrdered": example.is_ordered,
        "hubs": {},
        "spectra": {},
        "names": places.short_names(about),
        "fullNames": about.names,
        "sfreq": about.sfreq,
        "hasLags": bool(settings.max_lag),
        "lagUnit": lag_unit(about.sfreq),
        "measure": wording.measure(example)._asdict(),
        "details": _details(result),
        "methods": {
            "analysis": methods_text.analysis(result),
            "strengths": [*map(methods_text.strength_test, grid.strengths)],
            "levels": [methods_text.control(result, q) for q in levels] or [""],
        },
        "citation": methods_text.CITATION,
        "strengths": grid.strengths,
        "strength": grid.strengths.index(settings.min_strength),
        "lacks": grid.note,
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
