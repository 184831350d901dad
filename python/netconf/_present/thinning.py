"""Which edges of a dense network are drawn. `report/network.js` follows the same rules."""

import numpy as np

from .._base.checks import whole_number
from .._base.types import Array
from .places import globe
from .places.sheet import Sheet

MOST_ON_A_FIELD = 80


def readable(n_channels: int) -> tuple[int, int]:
    """The most edges that can be read as lines, and how many to draw of a network with more."""
    return min(max(100, 5 * n_channels), 800), min(max(50, 50 * round(n_channels / 20)), 300)


def strongest(
    sheet: Sheet, first: Array, second: Array, sizes: Array, most: int | None, word: str
) -> tuple[Array, str]:
    """The edges to draw, weakest first, and a caption if they are not all."""
    order, (bearable, usual) = np.argsort(sizes, kind="stable"), readable(len(sheet.points))
    if most is None and len(order) > bearable and sheet.cell:
        distant = order[_between_regions(sheet, first[order], second[order])][-MOST_ON_A_FIELD:]
        if distant.size:
            return distant, (
                f"{len(distant)} of {len(order):,} edges are drawn: the {word} between regions "
                f"over {globe.far(sheet):,.0f} km apart."
            )
    if most is None:
        most = usual if len(order) > bearable else len(order)
    else:
        whole_number("max_edges", most)
    if len(order) <= most:
        return order, ""
    # No edge is preferred to its equal.
    cut = sizes[order[-most - 1]]
    shown = order[sizes[order] > cut] if sizes.max() > cut else order[sizes[order] == cut]
    if len(shown) == len(order):
        return shown, ""
    return shown, f"The {len(shown):,} {word} of {len(order):,} edges are drawn."


def _between_regions(sheet: Sheet, first: Array, second: Array) -> Array:
    """Of the edges that join two distant regions, the last.

    A field's strongest edges join adjacent cells, and its long ones come in bundles.
    """
    spans = globe.kilometres(sheet.points[first], sheet.points[second])
    far, regions = np.flatnonzero(spans > globe.far(sheet))[::-1], globe.regions(sheet)
    low, high = np.sort([regions[first[far]], regions[second[far]]], axis=0)
    return np.sort(far[np.unique(low * len(regions) + high, return_index=True)[1]])
