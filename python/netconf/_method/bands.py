"""The band of frequencies that a question is confined to."""

import math
import re
from typing import Any

from .._base.checks import listed, positive, shown
from .._base.durations import describe

NAMED = {"delta": (1, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30), "gamma": (30, 80)}
# A band's width times the length. With fewer frequencies, no coherence could pass a test.
_LEAST_FREQUENCIES = 12
_LEAST_PER_EPOCH = 2  # with fewer, an epoch cannot tell the band from its neighbours
_RANGE = re.compile(r"\s*([\d.]+(?:e-?\d+)?)\s*[-,]\s*([\d.]+(?:e-?\d+)?)\s*(?:hz)?\s*")


def resolve_band(
    band: Any, n_times: int, sfreq: float | None, epoch: int | None = None
) -> tuple[float, float]:
    """The two edges in Hz. `epoch` is the length of each, if `n_times` are those of many."""
    low, high = _within_reach(band, sfreq)
    if (needed := least_length(band, sfreq)) > n_times:
        raise ValueError(
            f"band={band!r} is too narrow for {describe(n_times, sfreq)}; it needs at least "
            f"{describe(needed, sfreq)} ({needed:,} samples), or use a wider band"
        )
    if epoch and (needed := math.ceil(needed * _LEAST_PER_EPOCH / _LEAST_FREQUENCIES)) > epoch:
        raise ValueError(
            f"band={band!r} is too narrow for epochs of {describe(epoch, sfreq)}; each needs at "
            f"least {describe(needed, sfreq)} ({needed:,} samples), or use a wider band"
        )
    return low, high


def least_length(band: Any, sfreq: float | None) -> int:
    low, high = _within_reach(band, sfreq)
    return math.ceil(_LEAST_FREQUENCIES * (sfreq or 1) / (high - low) - 1e-9)


def _within_reach(band: Any, sfreq: float | None) -> tuple[float, float]:
    if sfreq is None:
        raise ValueError(f"band={band!r} is in Hz, so needs a sampling rate; give sfreq")
    low, high = _edges(band)
    if isinstance(band, str) and band.lower() in NAMED and low < sfreq / 2:
        high = min(high, sfreq / 2)
    if high > sfreq / 2:
        raise ValueError(
            f"band={band!r} passes {sfreq / 2:g} Hz, the most that a rate of {sfreq:g} Hz holds"
        )
    return low, high


def _edges(band: Any) -> tuple[float, float]:
    edges = band
    try:
        if isinstance(band, str):
            match = _RANGE.fullmatch(band.lower())
            edges = tuple(map(float, match.groups())) if match else NAMED[band.lower()]
        low, high = edges
        if 0 <= low < positive("band", high):
            return float(low), float(high)
    except (KeyError, TypeError, ValueError):
        pass
    raise ValueError(
        f"band={shown(band)} must be a low and a higher frequency in Hz, as in 8-13, "
        f"or one of {listed(NAMED, last='or')}"
    )


def name_of(band: Any) -> str:
    low, high = _edges(band)
    return band.lower() if isinstance(band, str) and band.lower() in NAMED else f"{low:g}-{high:g}"


def describe_band(band: tuple[float, float]) -> str:
    name = next((f" ({name})" for name, edges in NAMED.items() if edges == band), "")
    return f"{band[0]:g} to {band[1]:g} Hz{name}"
