"""How large a sheet's nodes are drawn, and where their labels go. Lengths are in points."""

from typing import NamedTuple

import numpy as np

from ..style import LETTER, MOST_LABELS
from ..wording import shortened
from .sheet import Sheet

_SMALLEST_TEXT = 4.2
_MOST_IN_A_RING_OF_DISCS = 24
_MOST_UPRIGHT = 16


class Label(NamedTuple):
    node: int
    text: str
    size: float
    offset: tuple[float, float] = (0, 0)
    angle: float = 0  # degrees anticlockwise
    align: str = "center"


class Marks(NamedTuple):
    radius: float
    are_discs: bool  # which hold their labels; otherwise dots
    labels: list[Label]
    margins: tuple[float, float]  # what a circle must leave free at its sides, and above and below


def marks(sheet: Sheet, scale: float, text_size: float, labelled: bool = True) -> Marks:
    """`scale` is the points to a unit of the sheet, before a circle shrinks for its margin."""
    if labelled and (discs := _discs(sheet, scale)):
        return discs
    radius = float(np.clip(0.2 * sheet.spacing * scale, 1, 3.2))
    if not labelled:
        return Marks(radius, False, [], (radius + 2, radius + 2))
    if sheet.kind == "circle":
        return (_upright if are_upright(sheet) else _around)(sheet, scale, radius)
    return Marks(radius, False, _beside(sheet, scale, radius, text_size), (0, 0))


def are_upright(sheet: Sheet) -> bool:
    """Whether a circle has so few labels that they need not be turned."""
    return sheet.kind == "circle" and len(sheet.points) <= _MOST_UPRIGHT


def tag_size(sheet: Sheet, scale: float, text_size: float) -> float:
    return min(text_size, max(0.45 * sheet.spacing * scale, 5))


def _discs(sheet: Sheet, scale: float) -> Marks | None:
    texts = [label.replace("-", "\n", 1) for label in sheet.labels]
    lengths = np.array([max(map(len, text.split("\n"))) for text in texts])
    radius = min(0.31 * sheet.spacing * scale, 8.5 + min(lengths.max(), 3))
    sizes = np.minimum(min(0.85 * radius, 9), 1.66 * radius / (LETTER * lengths.clip(1)))
    is_crowded = len(texts) > _MOST_IN_A_RING_OF_DISCS or lengths.max() > 3
    if sheet.kind == "map" or (sheet.kind == "circle" and is_crowded):
        return None
    if np.percentile(sizes, 25) < _SMALLEST_TEXT or np.percentile(lengths, 75) > 5:
        return None
    labels = [
        Label(node, text, min(size, 0.62 * radius) if "\n" in text else size)
        for node, (text, size) in enumerate(zip(texts, sizes.tolist(), strict=True))
    ]
    return Marks(float(radius), True, labels, (radius + 2, radius + 2))


def _upright(sheet: Sheet, scale: float, radius: float) -> Marks:
    texts = shortened(sheet.labels, 24)
    reach = max(len(text) * abs(x) for text, x in zip(texts, sheet.points[:, 0], strict=True))
    size, labels = min(8.5, scale / (LETTER * max(map(len, texts)) * 1.5)), []
    for node, (x, y) in enumerate(sheet.points.tolist()):
        align = "center" if abs(x) < 0.1 else "left" if x > 0 else "right"
        labels.append(Label(node, texts[node], size, (7 * x, (4 + 0.7 * size) * y), 0, align))
    return Marks(radius, False, labels, (LETTER * size * reach + 9, 1.5 * size + 5))


def _around(sheet: Sheet, scale: float, radius: float) -> Marks:
    stride = -(-len(sheet.points) // MOST_LABELS)
    clockwise = np.argsort(np.arctan2(*sheet.points.T) % (2 * np.pi))[::stride].tolist()
    texts = shortened([sheet.labels[node] for node in clockwise], 20)
    longest = max(map(len, texts))
    size = min(9, 0.68 * sheet.spacing * scale * stride, 0.46 * scale / (LETTER * longest))
    labels = []
    for node, text in zip(clockwise, texts, strict=True):
        x, y = sheet.points[node].tolist()
        turn, align = (0, "left") if x > -1e-9 else (180, "right")
        angle = float(np.degrees(np.arctan2(y, x))) + turn
        labels.append(Label(node, text, size, (7 * x, 7 * y), angle, align))
    margin = LETTER * size * longest + 9
    return Marks(radius, False, labels, (margin, margin))


def _beside(sheet: Sheet, scale: float, radius: float, text_size: float) -> list[Label]:
    """One that would cover another goes beneath its node, or is left out."""
    if len(sheet.points) > MOST_LABELS or all("=" in label for label in sheet.labels):
        return []
    size = float(np.clip(0.3 * sheet.spacing * scale, 5.5, text_size))
    labels, taken = [], np.empty((0, 3))
    for node, text in enumerate(shortened(sheet.labels, 16)):
        (x, y), half = sheet.points[node] * scale * [1, sheet.aspect], LETTER * size * len(text) / 2
        for lift in (radius + 0.7 * size, -radius - 0.8 * size):
            distance = np.abs(taken[:, :2] - [x, y + lift])
            if not ((distance[:, 0] < taken[:, 2] + half) & (distance[:, 1] < size)).any():
                taken = np.vstack([taken, [x, y + lift, half]])
                labels.append(Label(node, text, size, (0, lift)))
                break
    return labels
