"""Breaks, bad spans and events, from annotations."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._recording.recording import Recording
from .._recording.usable import Stretches

# BrainVision keeps other tools' annotations as comments.
_BAD = re.compile(r"(comment/)?bad", re.IGNORECASE)
_BREAK = re.compile(
    r"""(comment/)?(
        ((bad|edge)[ _])?boundary | edge  # EEGLAB and MNE
        | -99(\.0)?  # EEGLAB, where events are numbers
        | (new\ segment|dc\ correction)(/.*)?  # BrainVision
        | 32766  # GDF's start of a new segment
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_ROUNDING = 0.25  # of a sample: how far a time that was written as text may be off
_LAST_CLOCK = 2**53


class Mark(NamedTuple):
    onset: float  # in seconds from the first sample, with any epochs laid end to end
    duration: float
    text: str


def is_fault(text: str) -> bool:
    return bool(_BREAK.fullmatch(text.strip()) or _BAD.match(text.strip()))


def note_overlap(starts: Array, stops: Array) -> list[str]:
    """Takes where each trial lay in the recording that it was cut from."""
    order = np.argsort(starts)
    if not (count := np.count_nonzero(starts[order][1:] < stops[order][:-1] - 0.5)):
        return []
    return [f"{count:,} of the trials overlap the one before, so they are not independent"]


def annotate(recording: Recording, marks: Iterable[tuple[float, float, str]]) -> Recording:
    sfreq, stretches = recording.sfreq or 1, recording._stretches
    breaks, bad, events = set(), set(stretches.bad_spans), {}
    for onset, duration, text in marks:
        if not abs(onset * sfreq) < _LAST_CLOCK:
            continue
        # A file and its sidecar may hold the same event, rounded differently.
        events[round(onset * sfreq), text] = float(onset), str(text)
        if _BREAK.fullmatch(text.strip()):
            # EEGLAB puts a break half way between two samples, and others on the second.
            breaks.add(stretches.stored(math.ceil(onset * sfreq - _ROUNDING)))
        elif _BAD.match(text.strip()):
            end = min((onset + (duration if duration > 0 else 0)) * sfreq, _LAST_CLOCK)
            start, stop = stretches.stored(round(onset * sfreq)), stretches.stored(round(end))
            if start < stretches.n_times and end >= 0:
                bad.add((start, max(stop, start + 1)))
    breaks -= {0, stretches.n_times, *stretches.gaps}
    if stretches.is_epochs:
        length = stretches.segments[0].stop
        spoilt = {sample // length for sample in (*breaks, *(start for start, _ in bad))}
        spans = tuple(stretches.segments[epoch][:2] for epoch in sorted(spoilt))
        return replace(recording, _stretches=replace(stretches, bad_spans=spans))
    clocks = {start: stretches.clock(start) for start in (0, *stretches.gaps, *breaks)}
    broken = replace(Stretches.from_clocks(clocks, stretches.n_times), bad_spans=tuple(sorted(bad)))
    return replace(recording, _stretches=broken, _events=tuple(sorted(events.values())))
