"""From a table of people to the design of a linear model, or to the reason that it has none."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from ..._base.checks import counted, listed, require, warn
from ..._base.types import Array, Floats
from ..._method.study import LEAST_UNITS
from ..._method.study.model import Contrast, Design, LinearModel

_MOST_LEVELS = 12  # of the effect, every two of which are compared
_COLLINEAR = 1e-10  # the share of a column's variance that others leave
_CONFOUNDED = 0.1  # the same, for a variance inflation factor of 10


def make_design(
    columns: Mapping[str, Array], clusters: Array | None, order: Sequence[str] = ()
) -> Design:
    """The first column is the effect. Numbers are float, and labels are text."""
    effect, *covariates = columns
    for name, values in columns.items():
        if len(levels := set(values.tolist())) < 2:
            raise ValueError(f"{name!r} is {levels.pop()!r} for everybody, so explains nothing")
    blocks = _model_matrix(columns)
    matrix = np.hstack([*blocks.values(), np.ones((len(columns[effect]), 1))])
    n_people = len(matrix) if clusters is None else len(set(clusters.tolist()))
    if min(len(matrix) - matrix.shape[1], n_people - 1) < LEAST_UNITS - 1:
        sizes = listed((f"{x.shape[1]} for {name!r}" for name, x in blocks.items()), quote=False)
        raise ValueError(
            f"{counted(len(matrix), 'recording')} are too few for a mean and {sizes}; use fewer "
            "covariates, and give a score or a date as numbers"
        )
    for at, name in enumerate(covariates):
        _check_separable(name, covariates[:at], blocks, "the design is collinear")
    left = _check_separable(effect, covariates, blocks, "the effect is confounded")
    if left < _CONFOUNDED:
        warn(
            f"{listed(_explaining(effect, covariates, blocks, _CONFOUNDED))} can explain "
            f"{1 - left:.0%} of {effect!r}, so the effect is nearly confounded and hard to find"
        )
    design = Design(
        matrix, _contrasts(effect, columns[effect], matrix, blocks[effect], order), clusters
    )
    for contrast in design.contrasts:
        if not LinearModel(design, contrast, np.arange(len(matrix))).is_estimable:
            raise ValueError(
                f"the effect of {effect!r} ({contrast.label}) rests on fewer than {LEAST_UNITS} "
                "people on one side, once the covariates are allowed for; leave out rare levels"
            )
    return design


def _model_matrix(columns: Mapping[str, Array]) -> dict[str, Floats]:
    """Each column's own part of it, standardised if it is numbers."""
    formulaic = require("formulaic", "regress", "regress")
    frame = require("pandas", "regress", "regress").DataFrame(
        {f"x{at}": _standardised(values) for at, values in enumerate(columns.values())}
    )
    coded = formulaic.Formula(["1", *frame.columns]).get_model_matrix(frame, output="numpy")
    slices = coded.model_spec.term_slices
    return {name: np.asarray(coded[:, slices[f"x{at}"]], float) for at, name in enumerate(columns)}


def _standardised(values: Array) -> Array:
    return values if values.dtype == object else (values - values.mean()) / values.std()


def _contrasts(
    name: str, values: Array, matrix: Floats, own: Floats, order: Sequence[str]
) -> list[Contrast]:
    def row(part: Array) -> Floats:
        return np.r_[part, np.full(matrix.shape[1] - own.shape[1], np.nan)]

    levels, places = np.unique(values, return_index=True)
    if values.dtype != object:
        if len(levels) == 2:
            label = f"{name} {levels[1]:g} against {levels[0]:g}"
            return [
                Contrast(
                    row(own[places[0]]), row(own[places[1]]), float(levels[1] - levels[0]), label
                )
            ]
        return [Contrast(row(-np.ones(1)), row(np.ones(1)), 2 * values.std(), f"higher {name}")]
    if len(levels) > _MOST_LEVELS:
        raise ValueError(
            f"{name!r} has {len(levels)} levels, such as {listed(levels, 3)}, and an effect may "
            f"have {_MOST_LEVELS}; give a score as numbers"
        )
    ranks = {level: rank for rank, level in enumerate(order)}
    return [
        Contrast(row(own[places[a]]), row(own[places[b]]), 1, f"{levels[b]} against {levels[a]}")
        for a, b in combinations(
            sorted(range(len(levels)), key=lambda at: ranks.get(levels[at], 0)), 2
        )
    ]


def _left_over(name: str, others: Sequence[str], blocks: Mapping[str, Floats]) -> float:
    """The least share of the variance, of any combination of its columns, that others leave."""
    own = np.linalg.qr(blocks[name] - blocks[name].mean(axis=0))[0]
    rest = np.hstack([np.ones((len(own), 1)), *(blocks[other] for other in others)])
    residuals = own - rest @ np.linalg.lstsq(rest, own)[0]
    return float(np.linalg.svd(residuals, compute_uv=False)[-1] ** 2)


def _explaining(
    name: str, others: Sequence[str], blocks: Mapping[str, Floats], left: float
) -> list[str]:
    """As few of the others as still leave so little."""
    needed = list(others)
    for other in reversed(others):
        if _left_over(name, fewer := [x for x in needed if x != other], blocks) < left:
            needed = fewer
    return needed


def _check_separable(
    name: str, others: Sequence[str], blocks: Mapping[str, Floats], fault: str
) -> float:
    if (left := _left_over(name, others, blocks)) < _COLLINEAR:
        causes = listed(_explaining(name, others, blocks, _COLLINEAR))
        raise ValueError(f"{fault}: {name!r} cannot be told from {causes}; leave one of them out")
    return left
