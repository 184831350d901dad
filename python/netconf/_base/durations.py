"""Durations: a whole number of samples, or a string with a unit."""

import math
import numbers
import re
from typing import Any

from .checks import listed, shown, whole_number

YEAR = 365.25 * 86400
SECONDS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "mo": YEAR / 12, "y": YEAR}
_WITH_UNIT = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*")
_WORDS = {"y": "year", "mo": "month", "d": "day", "h": "hour", "min": "minute"}
_SPELLINGS = {unit: unit for unit in SECONDS} | {
    word + plural: unit for unit, word in _WORDS.items() for plural in ("", "s")
}
_MODEL_DAYS = {"noleap": 365, "365_day": 365, "all_leap": 366, "366_day": 366, "360_day": 360}


class _ModelRate(float):
    """A sampling rate that knows the length of a climate model's year, in seconds.

    Every duration is converted with a rate, so none can miss the calendar.
    """

    year: float


def rate_in(calendar: str, sfreq: float) -> float:
    """Monthly samples already count twelve to a year, in any calendar."""
    if calendar not in _MODEL_DAYS or whole_units(1 / sfreq, SECONDS["mo"]):
        return float(sfreq)
    rate = _ModelRate(sfreq)
    rate.year = _MODEL_DAYS[calendar] * SECONDS["d"]
    return rate


def samples_in(unit: str, sfreq: float) -> float:
    if isinstance(sfreq, _ModelRate) and unit in ("mo", "y"):
        return SECONDS[unit] / YEAR * sfreq.year * sfreq
    return SECONDS[unit] * sfreq


def whole_units(length: float, unit: float) -> int:
    """How many of a unit make a length exactly, or 0 if no number does."""
    count = round(length / unit)
    return count if math.isclose(count * unit, length, rel_tol=1e-9) else 0


def to_samples(argument: str, duration: Any, sfreq: float | None, least: int = 0) -> int:
    samples = round(to_fractional_samples(argument, duration, sfreq))
    if samples < least:
        raise ValueError(
            f"{argument}={shown(duration)} is {samples} samples; give at least {least}"
        )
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
    unit = match and _SPELLINGS.get(match[2])
    if not (match and unit):
        raise ValueError(
            f"{argument}={shown(duration)} is not a duration; give a whole number of samples, or a "
            f"number and one of {listed(SECONDS, last='or', quote=False)}, as in '200ms'"
        )
    if sfreq is None:
        raise ValueError(
            f"{argument}={shown(duration)} needs a sampling rate; "
            "give sfreq, or a number of samples"
        )
    return float(match[1]) * samples_in(unit, sfreq)


def time_unit(seconds: float) -> str:
    """The unit in which a time reads best."""
    thresholds = {"y": 2, "d": 2, "h": 3, "min": 10, "s": 1}
    fitting = (unit for unit, least in thresholds.items() if seconds >= least * SECONDS[unit])
    return next(fitting, "ms" if seconds else "s")


def describe(samples: float, sfreq: float | None) -> str:
    if sfreq is None:
        return f"{samples:,} samples"
    unit = time_unit(samples / sfreq)
    is_monthly = whole_units(1 / sfreq, SECONDS["mo"])
    if is_monthly and not (unit == "y" and whole_units(samples / sfreq, YEAR)):
        return describe_lag(samples, sfreq)
    return f"{samples / samples_in(unit, sfreq):.4g} {unit}"


def lag_unit(sfreq: float | None) -> tuple[str, float]:
    """The unit in which lags read best, as in "months", and how many of it one sample is."""
    if sfreq is None:
        return "samples", 1
    step = 1 / sfreq
    exact = (unit for unit in _WORDS if whole_units(step, SECONDS[unit]))
    rough = (unit for unit in ("d", "h") if step >= SECONDS[unit])
    unit = next(exact, None) or next(rough, "s" if step >= 0.25 else "ms")
    return (f"{_WORDS[unit]}s" if unit in _WORDS else unit), step / SECONDS[unit]


def describe_lag(samples: float, sfreq: float | None) -> str:
    """As in "8 months", "-20 ms" or "3 samples"."""
    unit, per_sample = lag_unit(sfreq)
    size = samples * per_sample
    if unit == "ms" and abs(size) >= 1000:
        unit, size = "s", size / 1000
    number = f"{size:,.0f}" if abs(size) >= 1000 else f"{size:.4g}"
    is_one = number.lstrip("-") == "1" and unit not in SECONDS
    return f"{number} {unit.removesuffix('s') if is_one else unit}"


def describe_rate(sfreq: float) -> str:
    if sfreq >= 1:
        return f"{sfreq:g} Hz"
    is_monthly = whole_units(1 / sfreq, SECONDS["mo"])
    step = describe_lag(1, sfreq).removeprefix("1 ") if is_monthly else describe(1, sfreq)
    return f"one sample every {step}"
