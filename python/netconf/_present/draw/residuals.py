"""One pair's strength against an effect, as partial residuals (Larsen and McCleary, 1972)."""

from typing import TYPE_CHECKING

import numpy as np

from ..._base.checks import counted, find_channel
from ..._base.pairs import ends
from ..._base.types import Array, Floats
from ..._results.effect import People, Regression
from .. import places
from ..style import BLUE, VERMILION
from ..wording import coefficient, shortened
from .canvas import axes, entitle, footer, label_axes, plain, text_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread points evenly, with nothing random


def one_edge(found: Regression, first: str | int, second: str | int, ax: "Axes | None") -> "Axes":
    people, names = found.require_people(), found.names
    i, j = find_channel("first", first, names), find_channel("second", second, names)
    if i == j:
        raise ValueError(f"first and second are both {names[i]!r}; give two channels")
    i, j = (i, j) if found.is_ordered else sorted((i, j))
    sources, targets = ends(len(found.values), len(names))
    pair = int(np.argmax((sources == i) & (targets == j)))
    if not found.values.tested[pair]:
        raise ValueError(f"{names[i]!r} and {names[j]!r} were not tested: too few people have both")
    column, adjusted, fitted = _partial_residuals(people, pair)

    ax, (levels, firsts, which) = axes(ax, (5.6, 4.4)), np.unique(column, True, True)
    if column.dtype == object or len(levels) == 2:
        at, x = np.arange(len(levels)), which + 0.4 * (np.arange(len(which)) * _GOLDEN % 1 - 0.5)
        line = ax.hlines(fitted[firsts], at - 0.3, at + 0.3, VERMILION, lw=2, zorder=3)
        texts = shortened([f"{x:g}" if isinstance(x, float) else str(x) for x in levels], 20)
        ax.set_xticks(at, [*map(plain, texts)], rotation=30 * (len(levels) > 5))
        ax.set_xlim(-0.6, len(levels) - 0.4)
    else:
        x, outer = column, firsts[[0, -1]]
        line = ax.plot(column[outer], fitted[outer], color=VERMILION, lw=2, zorder=3)[0]  # type: ignore[assignment]
    points = ax.scatter(x, adjusted, 16, BLUE, alpha=0.6 if len(x) < 300 else 0.3, lw=0)

    has_covariates = np.isnan(people.design.contrasts[0].first[:-1]).any()
    y = "strength (Fisher's z)" + ", with the covariates at their means" * bool(has_covariates)
    label_axes(ax, plain(found.effect), y)
    short = shortened(places.short_names(found.provenance.about), 30)
    joined = f"{short[i]} {'to' if found.is_ordered else 'and'} {short[j]}"
    entitle(ax, True, joined, _in_words(found, pair))
    keys = [(points, counted(len(x), "recording")), (line, "the model")]
    chosen = "A pair that was chosen for its p-value looks stronger than it is."
    footer(ax, [keys], chosen * bool(found.edges[pair]), 3.9 * text_size(ax))
    return ax


def _partial_residuals(people: People, pair: int) -> tuple[Array, Floats, Floats]:
    """The effect's values, the strengths less the covariates' part, and the model's prediction."""
    known = ~np.isnan(people.strengths[:, pair])
    matrix, strengths = people.design.matrix[known], people.strengths[known, pair].astype(float)
    coefficients = np.linalg.lstsq(matrix, strengths)[0]
    is_covariate = np.isnan(people.design.contrasts[0].first)
    others = (matrix - matrix.mean(axis=0)) @ (coefficients * is_covariate)
    return people.column[known], strengths - others, matrix @ coefficients - others


def _in_words(found: Regression, pair: int) -> str:
    values = found.values
    low, high = found.interval(0.95, np.array([pair]))[:, 0] + 0.0  # no "-0"
    which = found.contrasts[values["contrast"][pair] if "contrast" in values else 0]
    return (
        f"β = {values.correlation[pair]:.2g} {coefficient(which)}; "
        f"95% interval {low:.2g} to {high:.2g}, q-value {found.qvalues[pair]:.2g}"
    )
