"""Average and bipolar references."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.checks import listed, shown, warn
from ..._base.types import Floats
from ..names import bare, matching
from ..recording import Recording
from .step import Step, altered, rearranged

_CONTACT = re.compile(r"(.*?)(\d+)")
_MIDLINE = re.compile("[fcpo]z", re.IGNORECASE)


@dataclass(frozen=True)
class _Average(Step):
    def load(self, start: int, stop: int) -> Floats:
        data = self.inner.load(start, stop)
        total, count = np.zeros(stop - start), np.zeros(stop - start)
        # One channel's missing value must not spread to the others. Row by row, the order of the
        # sum is also the same for any stretch.
        for row in data:
            present = np.isfinite(row)
            total += np.where(present, row, 0)
            count += present
        return data - total / np.maximum(count, 1)


@dataclass(frozen=True)
class _Differences(Step):
    plus: list[int]
    minus: list[int]

    def load(self, start: int, stop: int) -> Floats:
        data = self.inner.load(start, stop)
        return data[self.plus] - data[self.minus]


def rereference(recording: Recording, reference: Any) -> Recording:
    names = recording.names
    if isinstance(reference, str) and reference == "average":
        _common_unit(recording, names, "reference='average'")
        return altered(recording, _Average(recording._samples))
    is_bipolar = isinstance(reference, str) and reference == "bipolar"
    pairs = _neighbours(names) if is_bipolar else _named_pairs(reference, names)
    plus, minus = (list(side) for side in zip(*pairs, strict=True))
    about = recording._about
    units = {
        (name := f"{names[a]}-{names[b]}"): _common_unit(
            recording, (names[a], names[b]), repr(name)
        )
        for a, b in pairs
    }
    unpaired = {
        name: "in no bipolar pair" for at, name in enumerate(names) if at not in plus + minus
    }
    about = replace(
        about,
        names=tuple(f"{names[a]}-{names[b]}" for a, b in pairs),
        left_out={**about.left_out, **unpaired},
        coordinates={
            k: [(v[a] + v[b]) / 2 for a, b in pairs] for k, v in about.coordinates.items()
        },
    )
    return replace(
        rearranged(recording, lambda samples: _Differences(samples, plus, minus)),
        _about=about,
        _units={name: unit for name, unit in units.items() if unit},
    )


def _common_unit(recording: Recording, names: Sequence[str], what: str) -> str | None:
    units = {recording._units[name] for name in names if name in recording._units}
    if len(units) > 1:
        raise ValueError(f"{what} would mix channels of {listed(sorted(units))}; pick one kind")
    return next(iter(units), None)


def _neighbours(names: Sequence[str]) -> list[tuple[int, int]]:
    matches = ((index, _CONTACT.fullmatch(bare(name))) for index, name in enumerate(names))
    contacts = {(match[1], int(match[2])): index for index, match in matches if match}
    pairs = [
        (at, contacts[stem, n + 1])
        for (stem, n), at in contacts.items()
        if (stem, n + 1) in contacts
    ]
    if not pairs:
        raise ValueError(
            f"reference='bipolar' pairs contacts such as A1 and A2, but the channels are "
            f"{listed(names, 4)}; give the pairs instead"
        )
    if sum(bool(_MIDLINE.fullmatch(bare(name))) for name in names) > 1:
        warn(
            "These look like scalp electrodes, where the next number lies across the head, so "
            "reference='bipolar' may not give the pairs you want; give the pairs instead"
        )
    return pairs


def _named_pairs(reference: Any, names: Sequence[str]) -> list[tuple[int, int]]:
    is_pairs = isinstance(reference, list | tuple) and all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in reference
    )
    if not (is_pairs and reference):
        raise ValueError(
            f"reference={shown(reference)} is unknown; use 'average', 'bipolar' or pairs of names"
        )

    def find(name: str) -> int:
        if len(found := matching("reference", str(name), names)) > 1:
            raise ValueError(f"reference={name!r} matches several channels; name one")
        return found[0]

    return list(dict.fromkeys((find(plus), find(minus)) for plus, minus in reference))
