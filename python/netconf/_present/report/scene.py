"""A sheet as the SVG elements of a report, with y downwards."""

from typing import Any

import numpy as np

from ..._base.types import Floats
from ..places import globe
from ..places.marks import Label, marks, tag_size
from ..places.sheet import Sheet
from ..style import BACKDROP, FAINT, INK

_TEXT = 9.5
_ANCHORS = {"left": "start", "center": "middle", "right": "end"}
_Element = tuple[str, dict[str, Any], str]


def scene(sheet: Sheet) -> dict[str, Any]:
    is_map = sheet.kind == "map"
    width, (gutter, under) = (
        (540, (40, 20)) if is_map else (360 if len(sheet.points) <= 24 else 420, (6, 2))
    )
    left, right, bottom, top = sheet.extent
    across, down = right - left, (top - bottom) * sheet.aspect
    scale = min((width - gutter - 14) / across, (0.75 if is_map else 1.2) * width / down)
    drawn = marks(sheet, scale, _TEXT)
    beside, margin = drawn.margins if sheet.kind == "circle" else (0, 0)
    scale -= min(beside, 0.6 * scale)
    origin = np.array([(width + (gutter - 14) * is_map - scale * across) / 2, 6 + margin])

    def at(points: Any) -> Floats:
        return (origin + (points - np.array([left, top])) * [scale, -scale * sheet.aspect]).round(2)

    points, behind, over, texts = at(sheet.points), [], [], list[_Element]()
    for role, outline in sheet.shapes:
        fill, line, thickness = BACKDROP[role]
        path = "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in at(outline).tolist()) + "z"
        look = {"d": path, "stroke": line, "stroke-width": thickness, "stroke-linejoin": "round"}
        behind.append(("path", look | {"fill": fill}, ""))
        over += [("path", look | {"fill": "none"}, "")] * bool(sheet.cell)
    needs_halo = not drawn.are_discs and sheet.kind != "circle"
    for label in drawn.labels:
        texts += _label(label, points[label.node], needs_halo)
    for x, y, text, align in sheet.tags:
        kind = {"font-weight": "bold"} if align == "right" else {"font-style": "italic"}
        texts.append(_text(at([x, y]), text, tag_size(sheet, scale, _TEXT), align, kind))
    if is_map:
        longitudes, latitudes = globe.ticks(sheet)
        texts += [
            _text(np.add(at([x, bottom]), [0, 10]), text, 11, "center") for x, text in longitudes
        ]
        texts += [_text(at([left, y]) - [4, 0], text, 11, "right") for y, text in latitudes]
    return {
        "kind": sheet.kind,
        "size": [width, float(scale * down + 2 * origin[1] + under)],
        "frame": {"x": origin[0], "y": origin[1], "width": scale * across, "height": scale * down},
        "centre": at([0, 0]).tolist(),
        "scale": scale,
        "spacing": sheet.spacing * scale,
        "swerve": sheet.swerve * scale,
        "points": points.tolist(),
        "radius": drawn.radius,
        "areDiscs": drawn.are_discs,
        "behind": behind,
        "over": over,
        "texts": texts,
        "note": sheet.note,
        "field": sheet.cell
        and {
            "cell": [sheet.cell[0] * scale, sheet.cell[1] * scale * sheet.aspect],
            "places": np.radians(sheet.points).round(5).tolist(),
            "far": globe.far(sheet),
            "regions": globe.regions(sheet).tolist(),
        },
    }


def _label(label: Label, point: Floats, needs_halo: bool) -> list[_Element]:
    x, y = (point + np.multiply(label.offset, [1, -1])).round(2).tolist()
    look: dict[str, Any] = {"fill": INK}
    if label.angle:
        look["transform"] = f"rotate({-label.angle:.1f} {x} {y})"
    if needs_halo:
        look |= {"stroke": "#fff", "stroke-width": 2, "paint-order": "stroke"}
    lines = label.text.split("\n")
    heights = y + label.size * (np.arange(len(lines)) - (len(lines) - 1) / 2)
    return [
        _text([x, height], line, label.size, label.align, look)
        for line, height in zip(lines, heights, strict=True)
    ]


def _text(point: Any, text: str, size: float, align: str, look: Any = None) -> _Element:
    place = {"x": float(point[0]), "y": float(point[1]), "dy": 0.35 * round(size, 2)}
    plain = {"font-size": round(size, 2), "text-anchor": _ANCHORS[align], "fill": FAINT}
    return "text", place | plain | (look or {}), text
