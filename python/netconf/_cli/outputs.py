"""Writing the files and the figure that the flags ask for."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from .._base.checks import require
from .._base.files import atomically, check_output
from .._base.types import Inputs

_FIGURES = (".png", ".pdf", ".svg", ".jpg")


class Outputs:
    """The files asked for. They are checked before the work, so that none of it is wasted."""

    def __init__(self, file: Inputs, suffixes: Collection[str], options: dict[str, Any]) -> None:
        self.overwrite = options.pop("overwrite", False)
        self.kind = options.pop("plot_kind", None)
        self.files = [
            check_output(name, suffixes, overwrite=self.overwrite or is_store(name), source=file)
            for name in dict.fromkeys(options.pop("out", []))
        ]
        self.figure = None
        if "plot" in options:
            self.figure = check_output(
                options.pop("plot"), _FIGURES, overwrite=self.overwrite, source=file
            )
            require("matplotlib", "plot", "--plot").use("agg")
        elif self.kind:
            raise ValueError("--plot-kind has no use without --plot FILE")

    def write(self, result: Any, written: Sequence[Path] = ()) -> str:
        for path in self.files:
            if path not in written:
                result.save(path, overwrite=self.overwrite)
        if self.figure:
            with atomically(self.figure) as temporary:
                self._draw(result).figure.savefig(temporary, dpi=150, bbox_inches="tight")
        wrote = [f"Wrote {path}" for path in (*self.files, self.figure) if path]
        return "\n".join([result.summary(), *wrote])

    def _draw(self, result: Any) -> Any:
        if self.kind == "template":
            return result.template().plot()
        return result.plot() if self.kind in (None, "edges") else result.plot(self.kind)


def is_store(name: str | Path) -> bool:
    return Path(name).suffix.lower() == ".zarr"
