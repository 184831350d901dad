"""A methods paragraph for a manuscript."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._base.checks import counted
from .._base.durations import describe, describe_rate
from .._method.fdr import PROCEDURES
from .._results.findings import Findings
from .._results.windows import Windows

CITATION = (
    "Kramer MA, Eden UT, Cash SS, Kolaczyk ED (2009). Findings inference with confidence from "
    "multivariate time series. Physical Review E 79, 061916."
)


def methods_paragraph(result: Findings | Windows) -> str:
    provenance = result.provenance
    settings, about = provenance.settings, provenance.about
    rate = "" if about.sfreq is None else f" ({describe_rate(about.sfreq)})"
    length = describe(provenance.n_times, about.sfreq)
    if isinstance(result, Findings):
        scope, within = f"over {length}", ""
    elif result.layout.is_epochs:
        scope, within = (
            f"in each of {counted(len(result), 'epoch')} of {length}",
            " within each epoch",
        )
    else:
        step = describe(result.step, about.sfreq)
        scope = f"in {counted(len(result), 'window')} of {length}, one every {step}"
        within = " within each window"
    longest = describe(settings.max_lag, about.sfreq)
    sentences = [
        f"Networks of {counted(len(about.names), 'channel')}{rate} were inferred {scope}, with "
        f"netconf {provenance.version}, following Kramer et al. (2009).",
        *(sentence for step in about.preparation for sentence in _preparation(step, about.sfreq)),
        f"Coupling was the peak absolute cross-correlation over lags of up to {longest}."
        if settings.max_lag
        else "Coupling was the absolute correlation at lag 0.",
        "Lagged sums were divided by n - 2|lag|." if settings.normalization == "paper" else "",
        settings.test.describe(),
        f"The random seed was {settings.seed}." if settings.seed is not None else "",
    ]
    if settings.min_lag:
        shortest = describe(settings.min_lag, about.sfreq)
        sentences.append(f"Pairs that peaked at a lag under {shortest} were not taken as edges.")
    if not settings.threshold:
        rate_kind = "family-wise error" if settings.fdr == "bonferroni" else "false discovery"
        sentences.append(
            f"The {rate_kind} rate was controlled{within} at q = {{q}} with the "
            f"{PROCEDURES[settings.fdr]} procedure."
        )
    return " ".join(filter(None, sentences))


def _preparation(step: Mapping[str, Any], sfreq: float | None) -> Iterator[str]:
    def duration(key: str) -> str:
        return step[key] if isinstance(step[key], str) else describe(step[key], sfreq)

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
    if "start" in step:
        yield f"The analysis began {duration('start')} into the recording."
    if "detrend" in step:
        yield "A linear trend was removed from each channel."
    if "season" in step:
        yield f"The mean cycle of period {duration('season')} was removed from each channel."
