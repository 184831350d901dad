"""The rows of a chart of measures, which figures and the report share."""

from typing import NamedTuple

import numpy as np

from .._base.checks import whole_number
from .._results.measures import Measures
from .._results.measures.estimate import Change
from . import places

OF_THE_WHOLE = ("density", "efficiency", "modularity")
_USUAL_ROWS, _TOP_HUBS = 15, 5


class Row(NamedTuple):
    label: str
    value: float
    low: float
    high: float
    remark: str
    is_sure: bool = True  # False for a change that may be chance
    node: int = -1


class Ranking(NamedTuple):
    rows: list[Row]
    axis: str  # what the values are
    remarks: str  # what the rows' remarks are
    is_change: bool


def words(name: str) -> str:
    return name.replace("_", " ").replace("in degree", "in-degree").replace("out d", "out-d")


def confidence(measures: Measures) -> str:
    return f"{100 * measures._source.asked.confidence:g}%"


def of_nodes(measures: Measures, name: str, top: int | None) -> Ranking:
    """The nodes with the largest values, or changes, from the largest down."""
    found, names = measures[name], places.short_names(measures._provenance.about)
    top = _USUAL_ROWS if top is None else whole_number("top", top)
    order = np.argsort(-np.abs(found.value), kind="stable")
    order = order[: min(top, np.count_nonzero(~np.isnan(found.value)) or top)].tolist()
    is_sure, remarks, heading = np.ones(len(names), bool), [""] * len(names), ""
    if isinstance(found, Change):
        is_sure = found.qvalue <= measures._provenance.settings.q
        remarks, heading = (
            [f"{q:.2g}{found._between(k)}" for k, q in enumerate(found.qvalue)],
            "q-value",
        )
    elif (found.value > 0).any() and not np.isnan(found.low).all():
        few = min(_TOP_HUBS, max(len(names) // 4, 1))
        remarks = [f"{chance:.0%}" for chance in measures.hubs(name, few)]
        heading = f"chance of top {few}"
    value, low, high = found.value, found.low, found.high
    rows = [
        Row(names[k], value[k], low[k], high[k], remarks[k], bool(is_sure[k]), k) for k in order
    ]
    return Ranking(rows, _axis(measures, words(name)), heading, isinstance(found, Change))


def of_the_whole(measures: Measures, names: tuple[str, ...]) -> Ranking:
    rows = []
    for name in names:
        found, is_sure = measures[name], True
        remark = f"{found.value:.3g}"
        if isinstance(found, Change):
            remark = f"{found.first:.2g} → {found.second:.2g}\np = {found.pvalue:.2g}"
            remark += found._between().replace(" ", "\n", 1)
            is_sure = not found.low <= 0 <= found.high
        rows.append(Row(name, found.value, found.low, found.high, remark, is_sure))
    what = names[0] if len(names) == 1 else "the measure"
    return Ranking(rows, _axis(measures, what), "", isinstance(found, Change))


def _axis(measures: Measures, what: str) -> str:
    forms = {"difference": "change in {}", "effect": "effect on {}"}
    return forms.get(measures._provenance.analysis, "{}").format(what)
