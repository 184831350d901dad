"""Durations: a whole number of samples, or a string with a unit."""

import numbers
import re
from typing import Any

from .checks import listed, whole_number

YEAR = 365.25 * 86400
SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "mo": YEAR / 12, "y": YEAR}
_WITH_UNIT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*")


def to_samples(argument: str, duration: Any, sfreq: float | None, least: int = 0) -> int:
    samples = round(to_fractional_samples(argument, duration, sfreq))
    if samples < least:
        raise ValueError(f"{argument}={duration!r} is {samples} samples; give at least {least}")
    return samples


def to_fractional_samples(argument: str, duration: Any, sfreq: float | None) -> float:
    if isinstance(duration, numbers.Real) and not isinstance(duration, numbers.Integral):
        value = float(duration)
        example = round(value) if 1 <= value < 1e9 else 100
        raise ValueError(
            f"{argument}={value!r} has no unit; write '{value:g}s' for seconds, "
            f"or a whole number such as {example} for samples"
        )
    if not isinstance(duration, str):
        return whole_number(argument, duration, least=0, most=2**62)
    match = _WITH_UNIT.fullmatch(duration)
    if not match or match[2] not in SECONDS:
        raise ValueError(
            f"{argument}={duration!r} is not a duration; give a whole number of samples, or a "
            f"number and one of {listed(SECONDS, last='or', quote=False)}, as in '200ms'"
        )
    if sfreq is None:
        raise ValueError(
            f"{argument}={duration!r} needs a sampling rate; give sfreq, or a number of samples"
        )
    return float(match[1]) * SECONDS[match[2]] * sfreq


def time_unit(seconds: float) -> str:
    """The unit in which a time reads best."""
    thresholds = {"y": 2, "d": 2, "h": 3, "min": 10, "s": 1}
    fitting = (unit for unit, least in thresholds.items() if seconds >= least * SECONDS[unit])
    return next(fitting, "ms" if seconds else "s")


def describe(samples: float, sfreq: float | None) -> str:
    if sfreq is None:
        return f"{samples:,} samples"
    unit = time_unit(samples / sfreq)
    return f"{samples / sfreq / SECONDS[unit]:.4g} {unit}"


def describe_rate(sfreq: float) -> str:
    if sfreq >= 1:
        return f"{sfreq:g} Hz"
    monthly = abs(sfreq * SECONDS["mo"] - 1) < 1e-9
    return f"one sample every {'month' if monthly else describe(1, sfreq)}"
