"""The parcels of a brain atlas: their networks, and their places in MNI space."""

import re
from collections.abc import Sequence

import numpy as np

from ..._base.types import Array, Floats
from . import ring
from .sheet import Shape, Sheet, Tag, apart, arc, around, spacing_of, with_spare_rows

# As Yeo and Schaefer, Gordon, Power, Cole and Anticevic, and MSDL name them.
_NETWORK = re.compile(
    r"""(?<![a-z])(
        vis(cent|peri|ual[12]?)? | sommot[ab]? | somatomotor | sensorimotor | sm(hand|mouth)
        | auditory | dors(al)?[ _-]?att(n|ention)[ab]? | (sal)?vent(ral)?[ _-]?att(n|ention)[ab]?
        | salience | cingulo[ _-]?(operc(ular)?|parietal) | limbic[ab]? | cont[abc]? | control
        | fronto[ _-]?parietal | default[abc]? | temppar | retrosplenial(temporal)? | language
        | (medial|parieto)(parietal|occip) | (posterior|ventral)[ _-]multimodal | orbito-affective
        | dmn | fpn | dan | van | smn
    )(?![a-z])""",
    re.IGNORECASE | re.VERBOSE,
)
_LEFT = re.compile(r"(?<![a-z])(lh?|left)(?![a-z])", re.IGNORECASE)
_ATLAS = re.compile(r"^(b')?1?7Networks_|'$")
_MOSTLY = 0.6
_BRAIN = np.array([[-76, -112, -75], [76, 80, 90]])  # the corners of MNI space's brain, in mm
OTHER = "other"


def networks_of(names: Sequence[str]) -> list[str] | None:
    """Each parcel's network, if the names are an atlas's. That of a nucleus, say, is `OTHER`."""
    found = [match[1] if (match := _NETWORK.search(name)) else OTHER for name in names]
    is_atlas = found.count(OTHER) <= (1 - _MOSTLY) * len(names) and len({*found} - {OTHER}) > 1
    return found if is_atlas else None


def by_network(networks: Sequence[str]) -> Array:
    """An order that keeps each network together, as they first appear."""
    ranks = {name: rank for rank, name in enumerate(dict.fromkeys(networks))}
    return np.argsort([ranks[x] + len(ranks) * (x == OTHER) for x in networks], kind="stable")


def tidy(name: str) -> str:
    return _ATLAS.sub("", name) if "Networks_" in name else name


def circle(names: Sequence[str], networks: Sequence[str]) -> Sheet:
    """An arc for each network, and the left hemisphere as the mirror image of the right."""
    order = by_network(networks).tolist()
    left = [at for at in order if _LEFT.search(names[at])]
    groups: dict[str, list[int]] = {}
    for at in [*(at for at in order if at not in left), *reversed(left)]:
        groups.setdefault(f"{networks[at]} {at in left}", []).append(at)
    return ring.sectors(list(map(tidy, names)), groups)


def in_millimetres(points: Floats) -> Floats | None:
    """The points, if they spread through both hemispheres of MNI space, in mm or in metres."""
    known = points[~np.isnan(points).any(axis=1)]
    scale = 1000 if np.abs(known).max() < 0.2 else 1
    low, high = scale * known.min(axis=0), scale * known.max(axis=0)
    is_inside = (low >= _BRAIN[0]).all() and (high <= _BRAIN[1]).all()
    is_spread = low[0] < -15 and high[0] > 15 and high[1] - low[1] > 30 and high[2] > low[2]
    return scale * points if is_inside and is_spread else None


def from_above(points: Floats, names: Sequence[str]) -> Sheet:
    """The front is at the top, and the left on the left."""
    points, placed = points[:, :2].copy(), ~np.isnan(points).any(axis=1)
    points[placed] = apart(points[placed])
    x, y = arc(0, 180, 90).T
    right = np.c_[1 + 72 * np.abs(x) ** 0.75 * (1 - 0.1 * y), 91 * y - 16]
    shapes = [Shape("skin", right), Shape("skin", right * [-1, 1])]
    step = float(np.clip(spacing_of(points[placed]), 10, 20))
    points, spare = with_spare_rows(points, -70, 70, -112 - step, step)
    tags = [Tag(-66, 66, "L", "right"), Tag(70, 66, "R", "right"), *spare]
    corners = np.vstack([points, _BRAIN[:, :2], *([tag[:2]] for tag in spare)])
    return Sheet("plane", points, list(map(tidy, names)), around(corners, 4), shapes, tags)
