"""Breaks and bad spans, from annotations named as MNE and EEGLAB name them."""

from collections.abc import Iterable
from dataclasses import replace

from .._recording.recording import Recording
from .._recording.usable import Stretches


def marks_bad(text: str) -> bool:
    return text.lower().startswith("bad")


def annotate(recording: Recording, annotations: Iterable[tuple[float, float, str]]) -> Recording:
    """Takes onsets and durations in seconds from the first sample."""
    sfreq, n_times = recording.sfreq or 1, recording.n_times
    clocks, bad = {segment.start: segment.clock for segment in recording._stretches.segments}, []
    annotations = list(annotations)
    for onset, duration, text in annotations:
        is_break = text.lower() in ("boundary", "bad boundary", "edge boundary")
        if not (marks_bad(text) or is_break):
            continue
        start, stop = (
            recording._stretches.stored(round(time * sfreq)) for time in (onset, onset + duration)
        )
        if is_break and 0 < start < n_times:
            clocks[start] = recording._stretches.clock(start)
        elif not is_break and start < n_times and onset + duration >= 0:
            bad.append((start, max(stop, start + 1)))
    stretches = replace(Stretches.from_clocks(clocks, n_times), bad_spans=tuple(sorted(bad)))
    events = tuple(sorted((float(onset), str(text)) for onset, _, text in annotations))
    return replace(recording, _stretches=stretches, _events=events)
