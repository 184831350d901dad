"""What a study's result says of itself: in its summary, and for a manuscript's methods."""

from collections.abc import Sequence
from dataclasses import replace

from ..._base.checks import counted, listed, warn
from ..._base.durations import describe, describe_lag
from ..._method.bands import describe_band
from ..._method.edges import EdgeTable
from ..._method.prepare.bandwidth import NYQUIST
from ..._method.selection import select_edges
from ..._results.provenance import Provenance
from .pieces import Trials
from .survey import Survey

_FEW_UNITS = 6


def record(
    survey: Survey,
    values: EdgeTable,
    test: str,
    analysis: str,
    *,
    scope: str = "",
    remarks: Sequence[str] = (),
    cautions: Sequence[str] = (),
) -> Provenance:
    """Also gives the warnings. `remarks` go in both the summary and the methods."""
    survey.require_tested(values)
    cautions = [*survey.remarks.cautions(), *_offsets(survey, values), *cautions]
    for caution in cautions:
        warn(caution)
    cleaning, notes = _cleaning(survey), survey.remarks.notes()
    if len(fewest := min(survey.conditions, key=len)) < _FEW_UNITS:
        few = counted(len(fewest), fewest.noun)
        notes.append(f"With {few}, only what is very alike in all of them can pass")
    sentences = [*cleaning, *_methods(survey, test, analysis), *remarks]
    return Provenance(
        replace(survey.about, notes=(*notes, *cleaning, *remarks, *cautions)),
        survey.settings,
        start=0,
        n_times=survey.shortest,
        analysis=analysis,
        scope=" against ".join(units.describe() for units in survey.conditions) + scope,
        sentences=tuple(f"{sentence}." for sentence in sentences if sentence),
    )


def _offsets(survey: Survey, values: EdgeTable) -> list[str]:
    if not survey.coupling.is_odd or 2 * survey.shortest > survey.coupling.unit_length:
        return []
    edges = select_edges(values, survey.settings, values.pvalues)
    if not (at_one := int((abs(values.lag[edges]) == 1).sum())):
        return []
    unit = f"{survey.conditions[0].noun} of {describe(survey.shortest, None)}"
    return [
        f"A {unit} is too short to fit the skew of channels that are sampled in turn, which could "
        f"explain {counted(at_one, 'edge')} at a lag of 1 sample; min_lag=2 rules such edges out"
    ]


def _cleaning(survey: Survey) -> list[str]:
    (held, rate, lines, _), sfreq = survey.shared, survey.about.sfreq
    done = held._replace(original=NYQUIST).describe(rate)
    is_pooled = any(outline.unbroken < outline.n_times for outline in survey.outlines)
    if is_pooled or any(isinstance(units, Trials) for units in survey.conditions):
        fate = "subtracted" if survey.evoked == "subtract" else "kept, and can make edges"
        done.append(f"The response that is locked to the trials' start was {fate}")
    if (times := max(units.dependence.overlap for units in survey.conditions)) > 1:
        done.append(
            f"Trials overlap, and the test allowed for each sample's use in {times:.3g} of them"
        )
    if lines:
        places = listed((f"{line * (sfreq or 1):.3g}" for line in lines), 12, quote=False)
        done.append(f"Steady lines were taken out at {places} {'Hz' if sfreq else 'per sample'}")
    return done


def _methods(survey: Survey, test: str, analysis: str) -> list[str]:
    settings, sfreq = survey.settings, survey.about.sfreq
    noun = " or ".join(dict.fromkeys(units.noun for units in survey.conditions))
    band = f", from {describe_band(settings.band)}" if settings.band else ""
    lags = f"lags of up to {describe_lag(settings.max_lag, sfreq)}" if settings.max_lag else "lag 0"
    is_serial = any(units.is_serial for units in survey.conditions)
    return [
        "Missing samples, gaps and bad spans were masked" * (survey.missing == "mask"),
        f"Each {noun} was whitened alone, and gave the correlation of each pair at {lags}{band}",
        survey.coupling.describe().removesuffix("."),
        f"The Fisher-transformed correlations were {test}, with the {noun} as the unit; this is "
        "not part of the original method",
        "The test was made at each lag and on sums over neighbouring lags, with a weighted "
        "Bonferroni correction over them" * (settings.max_lag > 0 and analysis != "effect"),
        "Variances allowed for the correlation of neighbouring blocks" * is_serial,
    ]
