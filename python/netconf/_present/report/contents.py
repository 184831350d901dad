"""The edges that a report holds, packed for `common.js`."""

import base64
import zlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.durations import describe_lag
from ..._base.types import Array
from ..._results.findings import Findings

MOST_PER_NETWORK = 100_000
_MOST_EDGES = 300_000  # over all the networks that can be shown
_LOGARITHMIC = ("pvalue", "qvalue")
_NOT_A_NUMBER = -(2**31)
_Table = Mapping[str, Array]


def of_networks(
    network: Callable[[int], Findings], n_networks: int, levels: list[float]
) -> dict[str, Any]:
    """Counts for all the networks, and edges for as many as there is room for."""
    counts = [_count(network(index), levels) for index in range(n_networks)]
    sizes = np.array([min(row[-1], MOST_PER_NETWORK) if row else 0 for row in counts])
    every = next(k for k in range(1, n_networks + 1) if sizes[::k].sum() <= _MOST_EDGES)
    shown = list(range(0, n_networks, every))
    tables = [_table(network(index), levels) for index in shown]
    lags = np.unique(np.abs(np.concatenate([table["lag"] for table in tables]))).tolist()
    sfreq = network(0).provenance.about.sfreq
    is_cut = any(row and row[-1] > MOST_PER_NETWORK for row in counts)
    return {
        "counts": counts,
        "shown": shown,
        "edges": packed(tables),
        "lagTexts": {lag: describe_lag(lag, sfreq) for lag in lags},
        "thinned": [f"Only a network's {MOST_PER_NETWORK:,} most significant edges are listed."]
        * is_cut,
    }


def _count(network: Findings, levels: list[float]) -> list[int] | None:
    """The edges at each level."""
    if not network.n_tested:
        return None
    if not levels:
        return [network.n_edges]
    qvalues = network.qvalues[network.qvalues <= levels[-1]]
    return np.searchsorted(np.sort(qvalues), levels, "right").tolist()


def _table(network: Findings, levels: list[float]) -> _Table:
    """The exported table at the largest q, with the first level that has each edge."""
    network = network.at(q=levels[-1]) if levels else network
    pairs, table = np.flatnonzero(network.edges), network.table()
    level = np.searchsorted(levels, table["qvalue"])
    rank = table["pvalue"] if levels else -np.abs(table["correlation"])
    kept = np.sort(np.argsort(rank, kind="stable")[:MOST_PER_NETWORK])
    return {name: x[kept] for name, x in ({"pair": pairs, "level": level} | table).items()}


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
        "exported": [name for name in fullest if name not in ("pair", "level")],
        "forms": forms,
        "sizes": [len(table["pair"]) for table in tables],
        "bytes": base64.b64encode(zlib.compress(planes.tobytes())).decode(),
    }


def _form(name: str, values: Array) -> str:
    if name == "pair":
        return "steps"
    return "log" if name in _LOGARITHMIC else "fixed" if values.dtype.kind == "f" else "whole"


def _whole(values: Array, form: str) -> Array:
    if form == "steps":
        return np.diff(values, prepend=0)
    if form == "log":
        values = -np.log10(values.clip(np.finfo(float).tiny))
    scale = 1 if form == "whole" else 10_000
    return np.nan_to_num(np.rint(scale * values.astype(float)), nan=_NOT_A_NUMBER)
