"""What every figure needs: axes, a title, a key and a caption."""

import textwrap
from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import TYPE_CHECKING, Any

from ..._base.checks import require
from ..style import FAINT, INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.colors import Colormap

Keys = list[tuple[Any, str]]  # what a legend shows, and its text
Title = str | bool  # True for the usual one


def axes(ax: "Axes | None", size: tuple[float, float] = (6.4, 4.2)) -> "Axes":
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot", "Plotting")
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
        ax.figure.get_layout_engine().set(w_pad=0.1, h_pad=0.06)
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def room(ax: "Axes") -> tuple[float, float]:
    """The width and height that the axes may fill, in points."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi


def settle(ax: "Axes") -> None:
    """Runs the figure's layout now, so that `room` is what it will be."""
    figure = ax.figure.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)


def text_size(ax: "Axes") -> float:
    """For keys and captions: smaller in a small panel."""
    return min(8.5, max(6.5, room(ax)[0] / 36))


def plain(text: str) -> str:
    """With no dollar sign to start matplotlib's mathematics."""
    return text.replace("$", r"\$")


def _wrapped(ax: "Axes", text: str, size: float) -> str:
    """It breaks at its semicolons first, and never within "q = 0.05"."""
    most = max(int(1.05 * room(ax)[0] / (0.53 * size)), 28)
    parts = [text] if len(text) <= most else text.split("; ")
    lines = (textwrap.fill(part.replace(" = ", "\0=\0"), most) for part in parts)
    return "\n".join(lines).replace("\0", " ")


def entitle(ax: "Axes", title: Title, *lines: str) -> None:
    """All in the axes' own title, so that `set_title` replaces all of it."""
    size = text_size(ax) + 1
    if title is True:
        title = "\n".join(_wrapped(ax, plain(line), size) for line in lines)
    ax.set_title(title or "", size=size, color=INK, linespacing=1.35)


def label_axes(ax: "Axes", x: str, y: str) -> None:
    size = text_size(ax)
    ax.set_xlabel(x, size=size + 0.5)
    ax.set_ylabel(y, size=size + 0.5)
    ax.tick_params(labelsize=size, width=0.6)
    ax.spines[:].set_linewidth(0.6)


def _rows(groups: Sequence[Keys], letters: float) -> list[Keys]:
    """One row if it fits, or else each group starts a row."""

    def n_rows(keys: Keys) -> int:
        return int(sum(3.6 + 0.55 * len(text) for _, text in keys) / letters) + 1

    if n_rows(everything := [*chain(*groups)]) == 1:
        groups = [everything]
    sized = ((keys, -(-len(keys) // n_rows(keys))) for keys in groups if keys)
    return [keys[at : at + n] for keys, n in sized for at in range(0, len(keys), n)]


def footer(ax: "Axes", groups: Sequence[Keys], caption: str, drop: float = 0) -> None:
    """The key, then the caption, from `drop` points beneath the axes."""
    from matplotlib.lines import Line2D
    from matplotlib.transforms import offset_copy

    size, above = text_size(ax), None
    if rows := _rows(groups, 1.15 * room(ax)[0] / size):
        columns = list(zip_longest(*rows, fillvalue=(Line2D([], [], visible=False), "")))
        above = ax.legend(
            *zip(*chain(*columns), strict=True),
            ncols=len(columns),
            frameon=False,
            fontsize=size,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=offset_copy(ax.transAxes, ax.figure.figure, y=-drop, units="points"),
            borderaxespad=0.2,
            handlelength=1.8,
            handletextpad=0.5,
            columnspacing=1.3,
        )
    if caption:
        ax.annotate(
            "\n".join(_wrapped(ax, line, size - 0.5) for line in caption.splitlines()),
            (0.5, 0),
            (0, -2 if above else -4 - drop),
            xycoords=above or "axes fraction",
            textcoords="offset points",
            ha="center",
            va="top",
            size=size - 0.5,
            color=FAINT,
        )


def ramp(colors: Sequence[str]) -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("ramp", colors)


def color_bar(ax: "Axes", shades: "Colormap", norm: Any, label: str, **options: Any) -> "Colorbar":
    """To the right of the axes, and of any bar that is there."""
    from matplotlib.cm import ScalarMappable

    width, size = room(ax)[0], text_size(ax)
    left = 1 + (8 + 52 * len(ax.child_axes)) / width
    slot = ax.inset_axes((left, 0.2, 8 / width, 0.6))
    bar = ax.figure.colorbar(ScalarMappable(norm, shades), cax=slot, **options)
    bar.set_label(label, size=size)
    slot.tick_params(labelsize=size - 0.5, length=2, width=0.5, which="major")
    slot.minorticks_off()
    slot.spines["outline"].set_visible(False)
    return bar
