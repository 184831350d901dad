"""The edges that a report holds, packed for `common.js`."""

import base64
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.durations import describe_lag
from ..._base.types import Array
from ..._results.findings import Findings
from .cuts import Cuts, Grid, cuts_of

MOST_PER_NETWORK = 100_000
_MOST_EDGES = 300_000  # over all the networks that can be shown
_LOGARITHMIC = ("pvalue", "qvalue")
_MASK = "mask"
_NOT_A_NUMBER = -(2**31)
_Table = Mapping[str, Array]


def of_networks(network: Callable[[int], Findings], n_networks: int, grid: Grid) -> dict[str, Any]:
    """Counts for all the networks, and edges for as many as there is room for."""
    counts: list[list[list[int]] | None] = []
    tables: dict[int, _Table] = {}
    every = 1
    for index in range(n_networks):
        cuts = cuts_of(one := network(index), grid)
        counts.append(cuts.counts if one.n_tested else None)
        if index % every == 0:
            tables[index] = _table(one, cuts, grid)
        # Doubling the step keeps a part of the tables that there are, so none is made twice.
        while sum(len(table["pair"]) for table in tables.values()) > _MOST_EDGES:
            every *= 2
            tables = {at: table for at, table in tables.items() if at % every == 0}
    lags = np.unique(np.abs(np.concatenate([table["lag"] for table in tables.values()]))).tolist()
    sfreq = one.provenance.about.sfreq
    is_cut = any(rows and rows[0][-1] > MOST_PER_NETWORK for rows in counts)
    return {
        "counts": counts,
        "shown": [*tables],
        "edges": packed([*tables.values()]),
        "lagTexts": {lag: describe_lag(lag, sfreq) for lag in lags},
        "thinned": [f"Only a network's {MOST_PER_NETWORK:,} most significant edges are listed."]
        * is_cut,
    }


def _table(network: Findings, cuts: Cuts, grid: Grid) -> _Table:
    """The exported table of the pairs that are edges at any stop, with their masks."""
    pairs = cuts.pairs
    widest = grid.cut(network, grid.strengths[0]).at(q=grid.levels[-1]) if grid.levels else network
    table = widest.table()
    rank = table["pvalue"] if grid.levels else -np.abs(table["correlation"])
    table |= {"pvalue": network.pvalues[pairs], "qvalue": network.qvalues[pairs]}
    if "contrast" in table:
        table["contrast"] = network.values["contrast"][pairs]
    masks = {f"{_MASK}{stop}": mask for stop, mask in enumerate(cuts.masks)}
    kept = np.sort(np.argsort(rank, kind="stable")[:MOST_PER_NETWORK])
    return {name: x[kept] for name, x in ({"pair": pairs} | masks | table).items()}


def packed(tables: Sequence[_Table]) -> dict[str, Any]:
    """Columns of 32-bit integers, as byte planes, which compress far better."""
    fullest = max(tables, key=len)
    # The script works out the names from the pair, and the other forms of a lag from the lag.
    numeric = [name for name, x in fullest.items() if x.dtype != object and name != "lag_seconds"]
    forms = {name: _form(name, fullest[name]) for name in numeric}
    rows = [
        [_whole(table[name], forms[name]) for name in forms]
        for table in tables
        if table["pair"].size
    ]
    columns = np.hstack([np.empty((len(forms), 0)), *rows]).astype("<i4")
    planes = columns.view(np.uint8).reshape(len(forms), -1, 4).transpose(0, 2, 1)
    return {
        "exported": [name for name in fullest if not name.startswith(("pair", _MASK))],
        "forms": forms,
        "sizes": [len(table["pair"]) for table in tables],
        "bytes": base64.b64encode(zlib.compress(planes.tobytes())).decode(),
    }


def _form(name: str, values: Array) -> str:
    if name == "pair":
        return "steps"
    if name.startswith("effect"):  # its unit may be anything
        return "float"
    return "log" if name in _LOGARITHMIC else "fixed" if values.dtype.kind == "f" else "whole"


def _whole(values: Array, form: str) -> Array:
    if form == "steps":
        return np.diff(values, prepend=0)
    if form == "float":
        return values.astype("<f4").view("<i4")
    if form == "log":
        values = -np.log10(values.clip(np.finfo(float).tiny))
    scale = 1 if form == "whole" else 10_000
    return np.nan_to_num(np.rint(scale * values.astype(float)), nan=_NOT_A_NUMBER)
