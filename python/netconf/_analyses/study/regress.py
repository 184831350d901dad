"""The edges that vary with a column of a table of people."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.checks import listed, warn
from ..._base.types import Rng
from ..._method.settings import takes_settings
from ..._method.study.model import Dependence, Design
from ..._read import read
from ..._read.study import Cohort, complete_column, match_rows
from ..._recording.recording import Recording
from ..._results.effect import Effect, People, Regression
from ..bands import takes_bands
from .design import make_design
from .record import record
from .survey import Survey
from .units import Recordings, titled


@takes_bands
@takes_settings
def regress(
    recordings: Any,
    table: Any,
    *,
    effect: str,
    covariates: str | Sequence[str] = (),
    subject: str | None = None,
    missing: str = "raise",
    evoked: str = "subtract",
    rng: Rng = None,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    **options: Any,
) -> Effect:
    """Find the pairs whose strength varies with an effect, once covariates are allowed for.

    For each pair, Fisher's z of the recordings' strengths is fitted by least squares, with the
    sandwich variance of Bell and McCaffrey (2002), so people may differ in variance.

    Parameters
    ----------
    recordings
        A folder, a pattern, a list of files or arrays, or a mapping from identifiers to them.
    table
        A data frame, or a file such as participants.tsv. Files are matched to its rows by
        identifier, and arrays by position.
    effect, covariates
        The names of columns. Numbers get a slope. Text has levels, in the order of its categories
        or of the alphabet, and the effect is the later less the earlier; of more than two, every
        two are compared.
    subject
        The column that says whose each recording is, if a person has several.
    executor
        As for `infer_group`.
    **options
        The keywords of `infer_group`, and those of `read`, such as `tr` or `confounds`, which are
        applied to each recording.
    """
    reading = {key: options.pop(key) for key in signature(read).parameters if key in options}
    cohort = match_rows(recordings, table, subject)
    chosen = [effect, *([covariates] if isinstance(covariates, str) else covariates or ())]
    if twice := [name for at, name in enumerate(chosen) if name in chosen[:at]]:
        raise ValueError(f"{twice[0]!r} is named twice among the effect and the covariates")
    labels = [titled(f"recording {k}", item) for k, item in enumerate(cohort.recordings, 1)]
    columns = {name: complete_column(cohort.table, name, labels) for name in chosen}
    design = make_design(columns, clusters := _clusters(cohort, subject), _levels(table, effect))

    units = Recordings(cohort.recordings, partial(_open, reading))
    survey = Survey([units], missing=missing, evoked=evoked, rng=rng, **options)
    with survey.study(n_jobs, executor, progress) as study:
        mean = Design.mean(len(units), Dependence(), clusters)
        values, network, strengths = study.regression(design, mean)

    allowed = f", allowing for {listed(chosen[1:], 12, quote=False)}" * (len(chosen) > 1)
    test = f"regressed on {effect}{allowed}, with CR2 standard errors"
    remarks = _remarks(design, survey.settings.max_lag)
    scope = f", on {effect}{allowed}"
    provenance = record(survey, values, test, "effect", scope=scope, remarks=remarks)
    about = replace(provenance.about, notes=(*cohort.notes, *provenance.about.notes))
    findings = Regression(
        values,
        replace(provenance, about=about),
        (network,),
        effect=effect,
        contrasts=tuple(contrast.label for contrast in design.contrasts),
        people=People(strengths, design, columns[effect]),
    )
    sheet = [Path(table)] if isinstance(table, str | Path) else []
    return Effect._checked(findings, (*survey.inputs, *sheet))


def _open(reading: dict[str, Any], data: Any) -> Recording:
    return data if isinstance(data, Recording) and not reading else read(data, **reading)


def _levels(table: Any, effect: str) -> list[str]:
    """The order that a data frame's categories give the effect's levels."""
    dtype = getattr(table, "dtypes", {}).get(effect) if hasattr(table, "iloc") else None
    return [str(level).strip() for level in getattr(dtype, "categories", ())]


def _clusters(cohort: Cohort, subject: str | None) -> Any:
    if cohort.people is None:
        return None
    people, clusters = np.unique(cohort.people, return_inverse=True)
    if len(people) == len(clusters):
        return None
    if subject is None:
        warn(f"{len(clusters):,} recordings are of {len(people):,} people, who each count once")
    return clusters


def _remarks(design: Design, max_lag: int) -> list[str]:
    remarks = ["Each pair was taken at the lag of the mean network, or at 0 if it had none"] * (
        max_lag > 0
    )
    if design.clusters is not None:
        remarks.append(f"Errors were clustered over {design.clusters.max() + 1:,} people")
    if len(design.contrasts) > 1:
        remarks.append(
            f"Each pair has the most significant of {len(design.contrasts)} contrasts of two "
            "levels, with Bonferroni's correction"
        )
    return remarks
