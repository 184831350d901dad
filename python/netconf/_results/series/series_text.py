"""A series of networks, in words."""

import re
from collections import Counter

import numpy as np

from ..._base.checks import counted, listed
from ..._base.durations import describe, describe_lag
from .. import advice
from .layout import CAUTION, REASONS, Status
from .windows import Windows

_MOST_NOTES = 4
_PARTICULARS = re.compile(r"(?:'[^']*'|\d[\d.e+-]*)(?:, | and | more|,)?")


def summary(series: Windows) -> str:
    layout, provenance = series.layout, series.provenance
    kind = "epoch" if layout.is_epochs else "window"
    headline = f"{counted(len(series.names), 'channel')}, {counted(len(series), kind)}"
    lines = []
    if series.tested.any():
        least, median, most = np.nanpercentile(series.measure("n_edges"), [0, 50, 100])
        spread = f"{least:,.0f} to {most:,.0f} edges (median {median:,.0f})"
        counts = spread if least < most else f"{counted(int(most), 'edge')} each"
        headline += f", {counts} {provenance.settings.criterion()}"
        n_edges, at_zero, n_tested = (
            int(np.nansum(series.measure(name)))
            for name in ("n_edges", "n_edges_at_lag_0", "n_tested")
        )
        lines += advice.on_density(n_edges, n_tested, provenance)
        lines += advice.on_lag_0(at_zero, n_edges, provenance)
    lines += [advice.NO_STRENGTHS] * (not layout.has_strengths)
    if not series.complete:
        headline += f"; PARTIAL: {partial_note(series)}"
    every = (
        "" if layout.is_epochs else f", one every {describe(series.step, provenance.about.sfreq)}"
    )
    scope = (
        f"across all {kind}s" if layout.across_windows else f"within each {kind}, not across them"
    )
    scope = "" if provenance.settings.threshold else f"; q holds {scope}"
    sizes = f"Each is {provenance.length()} of {provenance.about.source}{every}{scope}"
    details = [*provenance.lines(), *_times(series), *faults(series), *notes(series), *lines]
    return "\n".join([headline, sizes, *details])


def _times(series: Windows) -> list[str]:
    layout, about, lines = series.layout, series.provenance.about, []
    if (dates := about.dates) and len(series) and not layout.is_epochs:
        first, last = (layout.start(series.numbers[end]) for end in (0, -1))
        lines.append(f"Dated {dates.period(first, last + series.provenance.n_times)}")
    if about.sfreq and (max_lag := series.provenance.settings.max_lag):
        lines.append(f"Lags of up to {describe_lag(max_lag, about.sfreq)} were searched")
    return lines


def partial_note(series: Windows) -> str:
    pending = np.count_nonzero(series.codes == Status.PENDING)
    return f"{pending:,} of {len(series):,} are still to do, and the same command resumes"


def notes(series: Windows, *, only_cautions: bool = False) -> list[str]:
    """What the test said, once each. Notes that differ only in names and numbers are one."""
    kinds: dict[str, Counter[str]] = {}
    for text, n_windows in Counter(series.notes.tolist()).items():
        for line in text.splitlines():
            kinds.setdefault(_PARTICULARS.sub("", line), Counter())[line] += n_windows
    ranked = sorted(kinds.items(), key=lambda kind: (CAUTION not in kind[0], -kind[1].total()))
    wanted = [wordings for kind, wordings in ranked if CAUTION in kind or not only_cautions]
    lines = [_with_count(wordings, series) for wordings in wanted[:_MOST_NOTES]]
    if more := len(wanted[_MOST_NOTES:]):
        lines.append(f"The windows' own summaries have {counted(more, 'other note')}")
    return lines


def _with_count(wordings: Counter[str], series: Windows) -> str:
    text, n_windows = wordings.most_common(1)[0]
    text = text.removeprefix(CAUTION)
    if n_windows == np.count_nonzero(series.tested):
        return text
    n_like = wordings.total() - n_windows
    like = f", and the like in {n_like:,} more" if n_like else ""
    return f"{text} (in {n_windows:,} of {len(series):,}{like})"


def faults(series: Windows) -> list[str]:
    """The windows and the channels that were not tested."""
    counts = {
        reason: int(np.count_nonzero(series.codes == status))
        for status, reason in REASONS.items()
        if status != Status.PENDING
    }
    lines = []
    if total := sum(counts.values()):
        reasons = listed((f"{n:,} for {why}" for why, n in counts.items() if n), quote=False)
        lines.append(f"Not tested: {total:,} of {len(series):,}; {reasons}")
    skipped = np.zeros(len(series.names), int)
    short = np.flatnonzero(series.measure("n_tested") < series.layout.n_pairs)
    for index in short:
        skipped += series.row("degree", series.numbers[index]) < 0
    if short.size:
        each = (f"{name!r} ({n:,})" for name, n in zip(series.names, skipped, strict=True) if n)
        lines.append(
            f"Flat or missing, so not tested, in some windows: {listed(each, quote=False)}"
        )
    return lines
