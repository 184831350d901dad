"""A whole recording as the input of one network, with a warning or an error for each fault."""

from dataclasses import replace
from itertools import compress

import numpy as np

from .._base.checks import counted, listed, one_of, warn
from .._base.durations import describe
from .._base.engine import Engine
from .._base.types import Flags
from .._method.lags import Lags
from .._method.prepare.bandwidth import Bandwidth, find_bandwidth
from .._method.prepare.doubts import doubts
from .._method.signals import LEAST_KEPT, Signals
from .._method.study.pooling import pool
from .._recording.description import Description
from .._recording.recording import Recording
from .._recording.usable import Excerpt, Stretches
from .._recording.usable.filled import interpolated

MISSING = ("raise", "drop", "mask")
EVOKED = ("subtract", "keep")
_SHORT_EPOCH = 64
_MASK = "missing='mask' uses all that is clean"
_UNLESS_ROBUST = "that can make false edges, except with infer's method='robust'"


def load_signals(
    recording: Recording,
    lags: Lags,
    missing: str,
    engine: Engine,
    *,
    evoked: str = "subtract",
    unbroken_for: str = "",
    held: Bandwidth | None = None,
) -> tuple[Signals, Description]:
    """`unbroken_for` names the user of the signals, if it cannot take holes or joins.

    `held` is what the data holds, if that is known.
    """
    one_of("evoked", evoked, EVOKED)
    _check_breaks(recording, one_of("missing", missing, MISSING), unbroken_for)
    excerpt, about = recording._excerpt(0, recording.n_times), recording._about
    signals = Signals.measure(excerpt, lags, engine)
    broken = np.isnan(signals.deviations)
    if broken.any() and missing != "mask":
        if missing == "raise":
            raise ValueError(_describe_missing(recording, int(broken.argmax()), unbroken_for))
        excerpt, signals = excerpt.only(~broken), signals.only(~broken)
        about = _without(about, broken, "missing values", f"; {_MASK}" * (not unbroken_for))

    if not np.isnan(signals.deviations).any():
        _flat_channels(signals, about)
    stretches, lost = excerpt.stretches, excerpt.lost()
    is_alone, held = held is None, find_bandwidth(excerpt, lost) if held is None else held
    joins = [] if held.is_upsampled else excerpt.joins(lost)
    notes = [] if unbroken_for else held.describe(about.sfreq)
    faults = _describe_lost(excerpt, lost, about, not unbroken_for)
    if is_alone and not unbroken_for:  # across many recordings, the test needs none of this
        faults += doubts(replace(signals, held=held), about.names, about.n_confounds)
        is_smooth = held.is_upsampled or held.is_sharp
        if not is_smooth and (filled := interpolated(excerpt.recorded) & ~lost).any():
            lost = lost | filled
            notes.append(
                f"{counted(int(filled.sum()), 'sample')} had been interpolated in every channel, "
                "as censored volumes are, and were masked"
            )
    if joins:
        times = listed((describe(stretches.clock(at), about.sfreq) for at in joins), 4, quote=False)
        (faults if unbroken_for else notes).append(
            f"The channels step to new levels together at {times}, as runs put end to end do; "
            + (_UNLESS_ROBUST if unbroken_for else "each run's own mean was taken off")
        )
    has_holes = lost.any() or stretches.bad_spans or np.isnan(signals.deviations).any()
    if (has_holes or joins or stretches.gaps) and not unbroken_for:
        excerpt = excerpt.masked(lost, joins)
        notes += _describe_mask(excerpt, stretches, about) if missing == "mask" else []
        if stretches.is_epochs and stretches.gaps:
            excerpt, said = pool(excerpt, evoked == "subtract")
            notes += said
            if stretches.n_times < _SHORT_EPOCH * len(stretches.segments):
                (faults if about.is_electrical else notes).append(
                    f"Epochs of under {_SHORT_EPOCH} samples are too short to be cleared of mains "
                    "or another steady cycle, which can make false edges; remove it before cutting"
                )
        signals = Signals.around_holes(excerpt, lags, engine)
        if (broken := np.isnan(signals.deviations)).any():
            reason = f"fewer than {LEAST_KEPT} usable samples"
            signals, about = signals.only(~broken), _without(about, broken, reason)

    if flat := _flat_channels(signals, about):
        faults.insert(0, f"Flat, so not tested: {listed(flat)}")
    for fault in faults:
        warn(fault)
    return replace(signals, held=held), replace(about, notes=(*about.notes, *notes, *faults))


def _flat_channels(signals: Signals, about: Description) -> list[str]:
    flat = list(compress(about.names, ~signals.usable))
    if len(about.names) - len(flat) < 2:
        raise ValueError(f"fewer than 2 channels vary; these are flat: {listed(flat)}")
    return flat


def _check_breaks(recording: Recording, missing: str, unbroken_for: str) -> None:
    stretches, sfreq = recording._stretches, recording.sfreq
    robust_only = f"{unbroken_for} needs one unbroken stretch"
    if missing == "mask" and unbroken_for:
        raise ValueError(f"missing='mask' is for infer's method='robust'; {robust_only}")
    if stretches.is_epochs and stretches.gaps and unbroken_for:
        raise ValueError(
            f"the data has {len(stretches.segments)} epochs, and {robust_only}; infer's "
            "method='robust' pools them, and infer_windows makes a network of each"
        )
    has_gaps = stretches.gaps and not stretches.is_epochs
    if missing == "mask" or not (has_gaps or stretches.bad_spans):
        return
    fault = (
        f"has a gap {stretches.describe_gaps(sfreq)}"
        if has_gaps
        else f"is marked as bad for {stretches.describe_bad_spans(sfreq)}"
    )
    remedy = f"{_remedy(unbroken_for)}; or analyse it in windows"
    if best := max(stretches.clean(), key=lambda s: s.stop - s.start, default=None):
        remedy += f", or read the longest clean stretch: start={best.clock}, "
        remedy += f"duration={best.stop - best.start}"
    raise ValueError(f"the recording {fault}, which no lag may span; {remedy}")


def _remedy(unbroken_for: str) -> str:
    return f"with infer's method='robust', {_MASK}" if unbroken_for else _MASK


def _describe_missing(recording: Recording, channel: int, unbroken_for: str) -> str:
    values, name = recording.data[channel], recording.names[channel]
    if np.isfinite(values).all():
        return f"channel {name!r} has values too large to work with; rescale it"
    sample = int(np.isfinite(values).argmin())
    what = "a missing value (NaN)" if np.isnan(values[sample]) else f"the value {values[sample]}"
    row = "" if recording._rows is None else f" (row {recording._rows[sample]} of the file)"
    return (
        f"channel {name!r} has {what} at sample {recording._stretches.clock(sample)}{row}; "
        f"{_remedy(unbroken_for)}, and missing='drop' leaves such channels out"
    )


def _describe_lost(excerpt: Excerpt, lost: Flags, about: Description, masks: bool) -> list[str]:
    if not lost.any():
        return []
    sfreq, starts = about.sfreq, np.flatnonzero(lost & ~np.r_[False, lost[:-1]])
    where = "from" if len(starts) == 1 else f"in {len(starts):,} stretches, the first from"
    does = "stands still" if excerpt.stall() else "holds a stand-in value"
    outcome = "that was left out" if masks else _UNLESS_ROBUST
    if masks and about.preparation and excerpt.unfiltered is not None:
        outcome += ", but the preparation may have spread it, so better mark it as missing (NaN)"
    return [
        f"Every channel {does} for {describe(int(lost.sum()), sfreq)} "
        f"{where} {describe(excerpt.stretches.clock(int(starts[0])), sfreq)}; {outcome}"
    ]


def _describe_mask(excerpt: Excerpt, stretches: Stretches, about: Description) -> list[str]:
    shares, lines = np.isnan(excerpt.data).mean(axis=1), []
    if shares.any():
        worst = ""
        if shares.max() > shares.min():
            worst = f"; at most {_percent(shares.max())}, in {about.names[shares.argmax()]!r}"
        count = round(shares.sum() * stretches.n_times)
        lines.append(f"Masked {counted(count, 'value')}, {_percent(shares.mean())} of all{worst}")
    if stretches.gaps and not stretches.is_epochs:
        gaps = "gap" if len(stretches.gaps) == 1 else counted(len(stretches.gaps), "gap")
        length = stretches.clock_end() - stretches.clock(0) - stretches.n_times
        in_all = f" ({describe(length, about.sfreq)} in all)" if length else ""
        lines.append(f"No lag spans the {gaps}{in_all}")
    return lines


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.995 else "100%"


def _without(about: Description, dropped: Flags, reason: str, remedy: str = "") -> Description:
    if np.count_nonzero(~dropped) < 2:
        raise ValueError(f"fewer than 2 channels are left once those with {reason} go{remedy}")
    kept = about.only(np.flatnonzero(~dropped).tolist())
    reasons = {about.names[index]: reason for index in np.flatnonzero(dropped)}
    return replace(kept, left_out={**about.left_out, **reasons})
