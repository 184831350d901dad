"""A series at another cut, from the values that it holds."""

from dataclasses import replace

import numpy as np

from ..._base.checks import counted
from ..._base.memory import require_memory
from ..._method import selection
from ..._method.edges import EdgeTable
from ..._method.settings import Settings
from .counts import add_counts
from .windows import Windows

_COUNTS = ("edge", "degree", "n_edges", "n_edges_at_lag_0", "n_tested", "largest_component")


def recut(series: Windows, settings: Settings, across_windows: bool) -> Windows:
    """Windows outside a part of a series play no role in it, and get no edges."""
    provenance = replace(series.provenance, settings=settings)
    layout = replace(series.layout, provenance=provenance, across_windows=across_windows)
    require_memory(
        (1 + (72 if settings.min_strength else 40) * across_windows)
        * layout.n_windows
        * layout.n_pairs,
        f"Cutting {counted(layout.n_windows, 'network')} anew",
        "cut them one at a time, as in series[0].at(...)",
    )
    kept = {name: values for name, values in series.columns.items() if name != "qvalues"}
    plain = replace(series, layout=replace(layout, across_windows=False), columns=kept)
    names = (*_COUNTS, *["qvalues"] * across_windows)
    made = {name: layout.blank_column(layout.columns[name], layout.n_windows) for name in names}
    for index in np.flatnonzero(series.tested).tolist():
        window, findings = series.numbers[index], plain.findings(index)
        made["degree"][window] = np.minimum(series.row("degree", window), 0)
        if across_windows:
            made["qvalues"][window] = selection.pvalues_beyond(findings.values, settings)
        else:
            made["edge"][window] = findings.edges
    if across_windows:
        beyond = made["qvalues"].ravel()
        own = np.asarray(kept["pvalues"][:]).ravel() if settings.min_strength else beyond
        every = EdgeTable({"pvalues": np.where(np.isnan(beyond), np.nan, own)})
        made["qvalues"] = selection.qvalues(every, settings, beyond).reshape(made["edge"].shape)
        made["edge"] = made["qvalues"] <= settings.q
    for chunk in map(layout.chunk, range(layout.n_chunks)):
        span = slice(chunk.start, chunk.stop)
        held = {name: kept[name][span] for name in ("status", "lag", "correlation")}
        add_counts(held | {name: values[span] for name, values in made.items()})
    return replace(series, layout=layout, columns=kept | made, _last_read={})
