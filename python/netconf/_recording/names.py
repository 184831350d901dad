"""Channels' names: making them distinct, and seeing through what recorders add to them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from .._base.checks import listed

_DECORATION = re.compile(r"^(eeg|pol) +|(-ref|\.+)$", re.IGNORECASE)


def bare(name: str) -> str:
    """A name without a leading "EEG " or "POL ", a trailing "-Ref", or padding dots."""
    return _DECORATION.sub("", name) or name


def distinct(names: Iterable[object]) -> tuple[str, ...]:
    """Repeated names are numbered, and an empty one is replaced by its position."""
    given = [str(name).strip() or str(index) for index, name in enumerate(names)]
    if len(set(given)) == len(given):
        return tuple(given)
    taken, seen, result = set(given), Counter[str](), []
    for name in given:
        unique = name
        seen[name] += 1
        while seen[name] > 1 and unique in taken:
            unique = f"{name} ({seen[name]})"
            seen[name] += unique in taken
        taken.add(unique)
        result.append(unique)
    return tuple(result)


def is_pattern(text: str, names: Sequence[str]) -> bool:
    return text not in names and any(sign in text for sign in "*?[")


def matching(argument: str, pattern: str, names: Sequence[str]) -> list[int]:
    """An exact name, or else a pattern in any case, with or without "EEG " and padding dots."""
    if pattern in names:
        return [names.index(pattern)]
    wanted = pattern.lower()
    forms = ((name.lower(), bare(name).lower()) for name in names)
    found = [i for i, both in enumerate(forms) if any(fnmatchcase(form, wanted) for form in both)]
    if not found:
        raise ValueError(f"{argument}={pattern!r} matches no channel; there are {listed(names)}")
    return found
