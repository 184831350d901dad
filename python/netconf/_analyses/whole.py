"""A whole recording as the input of one network, with a warning or an error for each fault."""

from dataclasses import replace

import numpy as np

from .._base.checks import listed, one_of, warn
from .._base.durations import describe
from .._base.engine import Engine
from .._base.types import Flags
from .._method.lags import Lags
from .._method.signals import Signals
from .._recording.description import Description
from .._recording.recording import Recording


def load_signals(
    recording: Recording, lags: Lags, missing: str, engine: Engine
) -> tuple[Signals, Description]:
    """The whole recording as one stretch, with a warning or an error for each fault in it."""
    one_of("missing", missing, ("raise", "drop"))
    _require_one_stretch(recording)
    excerpt, about = recording._excerpt(0, recording.n_times), recording._about
    signals = Signals.measure(excerpt, lags, engine)
    if (broken := np.isnan(signals.deviations)).any():
        if missing == "raise":
            raise ValueError(_describe_missing(recording, int(broken.argmax())))
        signals, about = signals.only(~broken), _without(about, broken, "missing values")
        if len(about.names) < 2:
            raise ValueError("fewer than 2 channels are left once those with missing values go")

    faults = []
    if flat := [name for name, ok in zip(about.names, signals.usable, strict=True) if not ok]:
        if len(about.names) - len(flat) < 2:
            raise ValueError(f"fewer than 2 channels vary; these are flat: {listed(flat)}")
        faults.append(f"Flat, so not tested: {listed(flat)}")
    if stall := excerpt.only(~broken).stall():
        length = describe(stall[1] - stall[0], about.sfreq)
        faults.append(
            f"Every channel stands still for {length} from "
            f"{describe(excerpt.stretches.clock(stall[0]), about.sfreq)}, which can make false "
            "edges; leave it out with start and duration"
        )
    for fault in faults:
        warn(fault)
    return signals, replace(about, notes=(*about.notes, *faults))


def _require_one_stretch(recording: Recording) -> None:
    if recording._stretches.is_epochs and recording.gaps:
        raise ValueError(
            f"the data has {len(recording._stretches.segments)} epochs; infer_windows (the command "
            "'netconf windows') makes a network of each"
        )
    if recording.gaps or recording.bad_spans:
        fault = (
            f"has a gap {recording._stretches.describe_gaps(recording.sfreq)}"
            if recording.gaps
            else f"is marked as bad for {recording._stretches.describe_bad_spans(recording.sfreq)}"
        )
        best = max(recording._stretches.clean(), key=lambda s: s.stop - s.start, default=None)
        remedy = "analyse it in windows"
        if best:
            remedy += f", or read the longest clean stretch: start={best.clock}, "
            remedy += f"duration={best.stop - best.start}"
        raise ValueError(f"the recording {fault}, which no network may span; {remedy}")


def _describe_missing(recording: Recording, channel: int) -> str:
    values, name = recording.data[channel], recording.names[channel]
    if np.isfinite(values).all():
        return f"channel {name!r} has values too large to work with; rescale it"
    sample = int(np.isfinite(values).argmin())
    what = "a missing value (NaN)" if np.isnan(values[sample]) else f"the value {values[sample]}"
    row = "" if recording._rows is None else f" (row {recording._rows[sample]} of the file)"
    return (
        f"channel {name!r} has {what} at sample {recording._stretches.clock(sample)}{row}; "
        "use missing='drop' to leave such channels out"
    )


def _without(about: Description, dropped: Flags, reason: str) -> Description:
    kept = about.only(np.flatnonzero(~dropped).tolist())
    reasons = {about.names[index]: reason for index in np.flatnonzero(dropped)}
    return replace(kept, left_out={**about.left_out, **reasons})
