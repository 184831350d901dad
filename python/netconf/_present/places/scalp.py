"""Heads, seen from above with the nose up, and the electrodes of the 10-5 system.

The system (Oostenveld and Praamstra 2001) contains 10-10 and 10-20. It divides arcs over the head
into equal parts, which is done here on a sphere with the nasion and inion on its equator.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from ..._base.types import Floats
from ..._recording.names import bare
from .sheet import Shape, Sheet, apart, arc, around, spacing_of, with_spare_rows

# From the nasion to the inion, 9 degrees apart. After the slash is a row's name over the temple.
_ROWS = "N NFp Fp AFp AF AFF F FFC/FFT FC/FT FCC/FTT C/T CCP/TTP CP/TP CPP/TPP P PPO PO POO O OI I"
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "T1": "FT9", "T2": "FT10"}
_EARS = {"A1": (99, -90), "A2": (99, 90), "M1": (99, -112), "M2": (99, 112)}
_REFERENCES = {"a1", "a2", "m1", "m2", "a12", "le", "ar", "av", "avg", "car", "ref"}
_RING = 72  # degrees from the top to Fpz, T7 and Oz


def _direction(from_top: float, from_nose: float) -> Floats:
    down, turn = np.radians([from_top, from_nose])
    return np.array([np.sin(down) * np.sin(turn), np.sin(down) * np.cos(turn), np.cos(down)])


def _on_the_right(row: int, step: float) -> Floats:
    """`step` counts tenths of the way across the head: 0 is Cz, 2 is C4 and 4 is T8."""
    if row < 3 or row > 17:
        return _direction(9 * abs(row - 10), 18 * step if row < 3 else 180 - 18 * step)
    if step >= 4:
        return _direction(_RING + 18 * (step - 4), 9 * row)
    # The row is the circle through its midline electrode and its two ends on the ring.
    middle, end = _direction(90 - 9 * row, 0), _direction(_RING, 9 * row)
    normal = np.cross(end - middle, [1, 0, 0])
    centre = normal * (normal @ middle) / (normal @ normal)
    first, last = middle - centre, end - centre
    angle, share = np.arccos(first @ last / (first @ first)), step / 4
    mixed = np.sin((1 - share) * angle) * first + np.sin(share * angle) * last
    return centre + mixed / np.sin(angle)


@cache
def electrodes() -> dict[str, Floats]:
    """Each electrode's direction: x to the right, y to the nose and z up."""
    found = {name: _direction(*angles) for name, angles in _EARS.items()}
    for row, prefixes in enumerate(_ROWS.split()):
        inner, _, outer = prefixes.partition("/")
        found[f"{inner}z"] = _on_the_right(row, 0)
        for step in range(1, 6 if 3 <= row <= 17 else 2):
            prefix = outer if outer and step >= 4 else inner
            for suffix, back in (("", 0), ("h", 0.5)):
                right = found[f"{prefix}{2 * step}{suffix}"] = _on_the_right(row, step - back)
                found[f"{prefix}{2 * step - 1}{suffix}"] = right * [-1, 1, 1]
    return found | {old: found[new] for old, new in _OLD_NAMES.items()}


@cache
def _spellings() -> dict[str, str]:
    return {name.lower(): name for name in electrodes()}


def _sites(name: str) -> list[str]:
    """The electrodes in a channel's name: one, a bipolar pair, or none that is known."""
    parts = [part.strip(" ._").lower() for part in re.split("[-:]", bare(name.strip()))]
    if len(parts) == 2 and parts[1] in _REFERENCES:
        parts.pop()
    is_known = len(parts) <= 2 and all(part in _spellings() for part in parts)
    return [_spellings()[part] for part in parts] if is_known else []


def known_share(names: Sequence[str]) -> float:
    return sum(bool(_sites(name)) for name in names) / len(names)


def has_landmark(names: Sequence[str]) -> bool:
    """Whether some name is one that no numbered strip would have."""
    return any(site[-1] in "zh" or "p" in site for name in names for site in _sites(name))


def tidy(name: str) -> str:
    """`Fc5.` as FC5, and `EEG C3-A2` as C3-A2."""
    parts = (part.strip(" ._") for part in bare(name.strip()).split("-"))
    return "-".join(_spellings().get(part.lower(), part) for part in parts) or name


def from_names(names: Sequence[str]) -> Sheet:
    """A bipolar channel goes between its electrodes, unless all pairs share the second."""
    sites = [_sites(name) for name in names]
    if len({pair[1] for pair in sites if len(pair) == 2}) == 1 and 1 not in map(len, sites):
        sites = [pair[:1] for pair in sites]
    points = np.full((len(names), 2), np.nan)
    for index, pair in enumerate(sites):
        if pair:
            points[index] = unrolled(np.array([electrodes()[site] for site in pair])).mean(axis=0)
    return head(points, names)


def unrolled(offsets: Floats) -> Floats:
    """Keeps each direction's angle from the top, with the equator at a radius of 1."""
    across = np.hypot(offsets[:, 0], offsets[:, 1])
    radius = np.arctan2(across, offsets[:, 2]) / (np.pi / 2)
    return offsets[:, :2] * (radius / np.maximum(across, 1e-300))[:, None]


def fitted(places: Floats, everywhere: Floats) -> Floats | None:
    """The places unrolled, if `everywhere` covers the top of a sphere as a cap or helmet does."""
    if len(everywhere) < 6:
        return None
    terms = np.c_[2 * everywhere, np.ones(len(everywhere))]
    centre = np.linalg.lstsq(terms, (everywhere**2).sum(axis=1))[0][:3]
    radii = np.linalg.norm(everywhere - centre, axis=1)
    # A grid on one side of the brain lies on a sphere too, but not all around its top.
    level = (everywhere - centre)[:, :2]
    is_wide = np.minimum(level.max(axis=0), -level.min(axis=0)).min() > 0.5 * radii.mean()
    if not (is_wide and radii.std() < 0.15 * radii.mean()):
        return None
    flat = unrolled(places - centre)
    return flat / max(1, np.nanmax(np.linalg.norm(flat, axis=1)) / 0.94)


def head(points: Floats, names: Sequence[str]) -> Sheet:
    placed = ~np.isnan(points).any(axis=1)
    points = points.copy()
    points[placed] = apart(points[placed].round(9))
    step = float(np.clip(spacing_of(points[placed]), 0.12, 0.26))
    points, tags = with_spare_rows(points, -1, 1, -1.06 - 0.6 * step, step)
    ear = arc(0, 360) * [0.075, 0.19] + [1.02, 0]
    nose = np.array([[-0.12, 0.97], [-0.02, 1.115], [0, 1.125], [0.02, 1.115], [0.12, 0.97]])
    shapes = [Shape("skin", part) for part in (nose, ear, ear * [-1, 1], arc(0, 360, 181))]
    corners = np.vstack([points, [[-1.1, -1], [1.1, 1.07]], *([tag[:2]] for tag in tags)])
    return Sheet(
        "head", points, [tidy(name) for name in names], around(corners, 0.08), shapes, tags
    )
