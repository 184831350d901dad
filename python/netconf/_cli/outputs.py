"""Writing the files and the figure that the flags ask for."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._analyses.save import BANDS_WRITERS
from .._base.checks import one_of, require, warn, whole_number
from .._base.files import atomically, check_output
from .._base.types import Inputs
from .._method.graph.measures import algorithms
from .._present import places
from .._recording.recording import Recording
from .._results.measures import Measures
from .._store.exports import write_table
from .flags.output import SERIES_PLOTS

_FIGURES = (".png", ".pdf", ".svg", ".jpg")
# Each flag of style: the figures that take it, and whether a report does.
_STYLE = {
    "positions": (("network", "template"), True),
    "max_edges": (("network", "template"), False),
    "color": (("network",), False),
    "top": ((), False),
    "events": (("edges",), True),
}


class Outputs:
    """The files asked for. They are checked before the work, so that none of it is wasted."""

    def __init__(
        self,
        file: Inputs,
        suffixes: Collection[str],
        options: dict[str, Any],
        kind: str = "network",
    ) -> None:
        self.overwrite = options.pop("overwrite", False)
        self.kind = options.pop("plot_kind", None)
        self.files = [
            check_output(name, suffixes, overwrite=self.overwrite or is_store(name), source=file)
            for name in dict.fromkeys(options.pop("out", []))
        ]
        for path in self.files if isinstance(options.get("band"), list) else ():
            if path.suffix.lower() not in BANDS_WRITERS:
                raise ValueError(
                    f"{path.name!r} cannot hold several bands; write .csv, or .npz, of which "
                    "'netconf report' takes one --band"
                )
        self.figure = None
        if "plot" in options:
            self.figure = check_output(
                options.pop("plot"), _FIGURES, overwrite=self.overwrite, source=file
            )
            require("matplotlib", "plot", "--plot").use("agg")
        elif self.kind:
            raise ValueError("--plot-kind has no use without --plot FILE")
        self.style = {name: options.pop(name) for name in _STYLE if name in options}
        self.kind = self.kind or ("edges" if ".zarr" in suffixes else kind)
        self._check_style()

    def _check_style(self) -> None:
        has_report = any(map(_is_report, self.files))
        for name in self.style:
            kinds, is_in_report = _STYLE[name]
            if not ((self.figure and self.kind in kinds) or (has_report and is_in_report)):
                kind = "edges" if name == "events" else "template" if self._is_series else "network"
                raise ValueError(
                    f"--{name.replace('_', '-')} has no use without --plot FILE of --plot-kind "
                    f"{kind}{', or a report (-o FILE.html)' * is_in_report}"
                )

    @property
    def _is_series(self) -> bool:
        return self.kind in SERIES_PLOTS

    def fit(self, recording: Recording) -> Recording:
        """Checks the style against the recording, and takes its events if they are wanted."""
        if "positions" in self.style:
            places.check(recording._about, self.style["positions"])
        if "max_edges" in self.style:
            whole_number("max_edges", self.style["max_edges"])
        if "events" in self.style:
            self.style["events"] = recording.events
            if not recording.events:
                warn("The recording has no annotations, so --events has nothing to show")
        return recording

    def write(self, result: Any, written: Sequence[Path] = ()) -> str:
        for path in self.files:
            if path not in written:
                self._save(result, path)
        if self.figure:
            with atomically(self.figure) as temporary:
                figure = np.ravel(self._draw(result))[0].figure  # several bands have a panel each
                figure.savefig(temporary, dpi=200, bbox_inches="tight")
        wrote = [f"Wrote {path}" for path in (*self.files, self.figure) if path]
        return "\n".join([result.summary(), *wrote])

    def _save(self, result: Any, path: Path) -> None:
        reported = {name: value for name, value in self.style.items() if _STYLE[name][1]}
        result.save(path, overwrite=self.overwrite, **(reported if _is_report(path) else {}))

    def _draw(self, result: Any) -> Any:
        style = {name: value for name, value in self.style.items() if self.kind in _STYLE[name][0]}
        if self.kind == "template":
            return result.template().plot(**style)
        return result.plot(**style) if self.kind in ("edges", "network") else result.plot(self.kind)


class MeasureOutputs(Outputs):
    """Its `kind` is a measure's name, or empty for the usual figure."""

    def __init__(self, file: Inputs, options: dict[str, Any]) -> None:
        super().__init__(file, [".csv"], options, "")

    def _check_style(self) -> None:
        if self.kind:
            one_of(
                "plot_kind", self.kind.replace("-", "_"), [*algorithms(True), "network", "modules"]
            )
        if self.style and not self.figure:
            raise ValueError(f"--{next(iter(self.style))} has no use without --plot FILE")

    def _save(self, result: Measures, path: Path) -> None:
        write_measures(result, path)

    def _draw(self, result: Measures) -> Any:
        return result.plot(self.kind.replace("-", "_") or None, **self.style)


def write_measures(measures: Measures, path: Path) -> None:
    with atomically(path) as temporary:
        write_table(measures._table(), temporary)


def _is_report(path: Path) -> bool:
    return path.suffix.lower() == ".html"


def is_store(name: str | Path) -> bool:
    return Path(name).suffix.lower() == ".zarr"
