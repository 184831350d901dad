"""Channels' names: making them distinct, and seeing through the ways of spelling one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from .._base.checks import listed, shown

_DECORATION = re.compile(r"^(eeg|pol)[ _]+|( ?[-_] ?ref|\.+)$", re.IGNORECASE)
# What tells names apart: letters, numbers, a prime (A'1 faces A1), and a sign that is no hyphen.
# The marks of South Asian scripts and of kana are parts of words, as accents are not.
_TELLING = re.compile(
    r"[^\W\d_]+|(?:(?<![^\W_])-)?\d+|'(?![^\W\d_])|[+<>]|-$|[\u0900-\u109f\u3099\u309a]"
)
# Zeros that lead a number or are all its decimals, and the prefix of "EEG001".
_PADDING = re.compile(r"(?<!\d)(?<!\d\.)0+(?=\d)|(?<=\d)\.0+$|^eeg(?=\d)|[\u0300-\u036f]")
_TYPED = str.maketrans("\u2019\u2032\u2212\u2013øłđ\u0131", "''--oldi")


def bare(name: str) -> str:
    """A name without a leading "EEG " or "POL ", a trailing "-Ref", or padding dots."""
    return _DECORATION.sub("", name) or name


@lru_cache(2**14)
def spelling(name: str) -> str:
    """What stays of a name in any case, spacing, punctuation, accents or Unicode form."""
    text = unicodedata.normalize("NFKD", bare(name.strip())).casefold().translate(_TYPED)
    parts = _TELLING.findall(_PADDING.sub("", text))
    # Numbers stay apart, or 1-11 would be 11-1.
    return "".join(f"({x})" if x[-1].isdigit() else x for x in parts) or name


def respelled(names: Sequence[str], known: Collection[str]) -> tuple[str, ...]:
    """Each name as `known` spells it. One stays as it is if either side has it in two ways."""
    own, theirs = Counter(map(spelling, set(names))), Counter(map(spelling, known))
    usual = {key: name for name in known if own[key := spelling(name)] == theirs[key] == 1}
    return tuple(usual.get(spelling(name), name) for name in names)


def usual_spellings(lists: Iterable[Collection[str]]) -> dict[str, str]:
    """The commonest spelling of each name. Two that stand in one list are different names."""
    counts, distinct_keys = Counter[str](), set[str]()
    for names, times in Counter(map(tuple, lists)).items():
        counts.update(dict.fromkeys(names, times))
        distinct_keys |= {key for key, n in Counter(map(spelling, set(names))).items() if n > 1}
    usual = {spelling(name): name for name, _ in reversed(counts.most_common())}
    return {x: x if spelling(x) in distinct_keys else usual[spelling(x)] for x in counts}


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
    if not found and not is_pattern(pattern, names):
        found = [at for at, name in enumerate(names) if spelling(name) == spelling(pattern)]
    if not found:
        raise ValueError(
            f"{argument}={shown(pattern)} matches no channel; there are {listed(names)}"
        )
    return found
