"""A methods paragraph for a manuscript: `analysis`, then `strength_test`, then `control`."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._base.checks import counted
from .._base.dates import is_date
from .._base.durations import describe, describe_lag, describe_rate
from .._method.bands import describe_band
from .._method.coupling import make_coupling
from .._method.fdr import PROCEDURES
from .._method.settings import Settings
from .._recording.description import Description
from .._results.findings import Findings
from .._results.series.windows import Windows

CITATION = (
    "Kramer MA, Eden UT, Cash SS, Kolaczyk ED (2009). Network inference with confidence from "
    "multivariate time series. Physical Review E 79, 061916."
)


def analysis(result: Findings | Windows) -> str:
    """All that does not depend on the cut."""
    provenance = result.provenance
    settings, about = provenance.settings, provenance.about
    sentences = [
        f"{_opening(result)}, with netconf {provenance.version}, following Kramer et al. (2009).",
        *(sentence for step in about.preparation for sentence in _preparation(step, about)),
    ]
    if about.n_confounds:
        were = "was" if about.n_confounds == 1 else "were"
        sentences.append(
            f"{counted(about.n_confounds, 'confound')} {were} regressed out of every channel."
        )
    # A group's or a comparison's own sentences name its lags, question and test.
    if provenance.analysis == "network":
        sentences += _test(settings, about.sfreq)
    sentences += [*provenance.sentences, *(f"{line}." for line in provenance.margin())]
    if settings.guard:
        sentences.append(
            f"Instant mixing was guarded against by {settings.guard.replace('-', ' ')}."
        )
    if settings.seed is not None:
        sentences.append(f"The random seed was {settings.seed}.")
    if settings.min_lag:
        shortest = describe_lag(settings.min_lag, about.sfreq)
        sentences.append(f"Pairs that peaked at a lag under {shortest} were not taken as edges.")
    return " ".join(filter(None, sentences))


def strength_test(least: float) -> str:
    return bool(least) * (
        "A pair also had to have a prewhitened correlation significantly above "
        f"{least:g} in size, by a one-sided t test."
    )


def control(result: Findings | Windows, q: float) -> str:
    settings, within = result.provenance.settings, ""
    if settings.threshold:
        return ""
    if isinstance(result, Windows):
        form = " across all {}s" if result.layout.across_windows else " within each {}"
        within = form.format(_part(result))
    rate = "family-wise error" if settings.fdr == "bonferroni" else "false discovery"
    return (
        f"The {rate} rate was controlled{within} at q = {q:g} with the "
        f"{PROCEDURES[settings.fdr]} procedure."
    )


def _part(series: Windows) -> str:
    return "epoch" if series.layout.is_epochs else "window"


def _opening(result: Findings | Windows) -> str:
    provenance, sfreq = result.provenance, result.provenance.about.sfreq
    rate = "" if sfreq is None else f" ({describe_rate(sfreq)})"
    channels = counted(len(result.names), "channel") + rate
    length = describe(provenance.n_times, sfreq)
    if isinstance(result, Windows):
        every = "" if result.layout.is_epochs else f", one every {describe(result.step, sfreq)}"
        parts = counted(len(result), _part(result))
        return f"Networks of {channels} were inferred in each of {parts} of {length}{every}"
    scope = provenance.scope or length + provenance.period()
    if provenance.analysis == "difference":
        return f"The coupling of {channels} was compared in {scope}"
    if provenance.analysis == "effect":
        return f"The coupling of {channels} was modelled in {scope}"
    return f"A network of {channels} was inferred from {scope}"


def _test(settings: Settings, sfreq: float | None) -> Iterator[str]:
    if settings.max_lag:
        longest = describe_lag(settings.max_lag, sfreq)
        yield f"Coupling was the peak absolute cross-correlation over lags of up to {longest}."
    else:
        yield "Coupling was the absolute correlation at lag 0."
    if settings.normalization == "paper":
        yield "Lagged sums were divided by n - 2|lag|."
    if settings.band:
        yield f"It was confined to frequencies from {describe_band(settings.band)}."
    if own_test := make_coupling(settings.coupling).describe():
        yield f"{own_test} This test is not part of the original method."
    else:
        yield settings.test.describe()


def _preparation(step: Mapping[str, Any], about: Description) -> Iterator[str]:
    def duration(key: str) -> str:
        return step[key] if isinstance(step[key], str) else describe(step[key], about.sfreq)

    filters = {
        "highpass": "high-pass filtered above {:g} Hz",
        "lowpass": "low-pass filtered below {:g} Hz",
        "notch": "notch filtered at {:g} Hz and its harmonics",
    }
    if applied := [text.format(step[key]) for key, text in filters.items() if key in step]:
        yield f"Signals were {' and '.join(applied)} (two-way FIR, zero phase)."
    if "reference" in step:
        kind = "their common average" if step["reference"] == "average" else "bipolar pairs"
        yield f"Channels were re-referenced to {kind}."
    if is_date(step.get("start")):
        yield f"The analysis began at {step['start']}."
    elif "start" in step:
        yield f"The analysis began {duration('start')} into the recording."
    if "detrend" in step:
        yield "A linear trend was removed from each channel."
    if "season" in step:
        yield f"The mean cycle of period {duration('season')} was removed from each channel."
