"""What the figures share. The colours are Okabe and Ito's, for colour-blind readers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._base.checks import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, VERMILION, GREY, INK = "#0072B2", "#D55E00", "#8C8C8C", "#222222"
SERIES_COLORS = (BLUE, VERMILION, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", INK)
MOST_LABELS = 130


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.2)) -> "Axes":
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "Plotting")
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def side_in_points(ax: "Axes") -> float:
    box = ax.get_window_extent()
    return float(min(box.width, box.height) * 72 / ax.figure.dpi)


def label_texts(names: Sequence[str], longest: int = 16) -> list[str]:
    """Shortened, and with no dollar sign to start matplotlib's mathematics."""
    short = (name if len(name) <= longest else f"{name[: longest - 1]}…" for name in names)
    return [name.replace("$", r"\$") for name in short]
