"""Checks on arguments, and the wording of errors and warnings."""

import math
import numbers
import sys
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from typing import Any

_PACKAGE = str(Path(__file__).parents[1])
_COLLECTED: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def shown(value: Any) -> str:
    """A value as an error quotes it: an array must not fill the screen, or a log with ages."""
    text = repr(value)
    return text if len(text) <= 80 and "\n" not in text else f"<a long {type(value).__name__}>"


def one_of(argument: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{argument}={shown(value)} is unknown; use {listed(choices, last='or')}")
    return value


def whole_number(argument: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{argument}={shown(value)} must be a whole number")
    if not least <= int(value) <= most:
        bound = f"at least {least}" if int(value) < least else f"at most {most}"
        raise ValueError(f"{argument}={value} must be {bound}")
    return int(value)


def positive(argument: str, value: Any, below: float = math.inf) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 < float(value) < below):
        bound = "" if below == math.inf else f" and below {below:g}"
        raise ValueError(f"{argument}={shown(value)} must be a number above 0{bound}")
    return float(value)


def fraction(argument: str, value: Any, below: float = 1) -> float:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and 0 <= float(value) < below):
        raise ValueError(f"{argument}={shown(value)} must be a number from 0 to below {below:g}")
    return float(value)


def listed(items: Iterable[object], most: int = 8, last: str = "and", quote: bool = True) -> str:
    words = [repr(str(item)) if quote else str(item) for item in items]
    if len(words) > most:
        return f"{', '.join(words[:most])} {last} {len(words) - most} more"
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def find_channel(argument: str, channel: int | str, names: Sequence[str]) -> int:
    """By name or by position."""
    if not isinstance(channel, str):
        return whole_number(argument, channel, 0, len(names) - 1)
    if channel not in names:
        raise ValueError(f"{argument}={channel!r} is not a channel; there are {listed(names)}")
    return names.index(channel)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Keeps this thread's calls of `warn`. `warnings.catch_warnings` would affect all threads."""
    collected: list[str] = []
    token = _COLLECTED.set(collected)
    try:
        yield collected
    finally:
        _COLLECTED.reset(token)


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside netconf."""
    if (collected := _COLLECTED.get()) is not None:
        collected.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which comes with netconf's {extra!r} "
            f'extra: run pip install "netconf-inference[{extra}]"'
        ) from error
