"""What the report of a series adds: the time course and the template."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.checks import counted
from ..._base.pairs import ends
from ..._base.types import Array
from ..._results.series import NetworkSeries
from ..._results.series.windows import Windows
from ..closeness import closeness, either_way
from ..style import UNTESTED
from ..time_axis import TimeAxis
from . import contents
from .cuts import Grid

_MOST_COUNTED = 4000  # windows in the time course
_MOST_COUNTED_PAIRS = 2e8
_FEWEST_FOR_TEMPLATE = 3
_MOST_RESAMPLED_PAIRS = 50_000  # beyond which the template's intervals get fewer resamples


def count_shown(series: Windows) -> int:
    """The most windows that the time course has."""
    return min(len(series), _MOST_COUNTED, max(int(_MOST_COUNTED_PAIRS / series.layout.n_pairs), 2))


def of_series(series: Windows, grid: Grid, events: Any) -> tuple[dict[str, Any], Array]:
    """The contents, and how close each pair of channels is."""
    whole, n_pairs = TimeAxis(series), series.layout.n_pairs
    marked = whole.events(events)
    stride = -(-len(series) // count_shown(series))
    part = series.part(slice(None, None, stride))
    found, axis = contents.of_networks(part.findings, len(part), grid), TimeAxis(part)
    shown, thinned = found["shown"], []
    if stride > 1:
        thinned.append(f"The time course and the template have one window in every {stride}.")
    if len(shown) < len(series):
        every = stride * (shown[1] if len(shown) > 1 else len(part))
        thinned.append(
            f"The time slider stops at one window in every {every}: "
            f"{counted(len(shown), 'window')} of {len(series):,}."
        )

    def along(moments: Any) -> Any:
        """Dates become milliseconds since 1970."""
        at = whole.place(moments)
        return (at.astype("M8[ms]").astype(np.int64) if whole.dates else at).tolist()

    # It opens on the fullest network.
    opening = int(np.nan_to_num(part.measure("n_edges")[shown], nan=-1).argmax())
    found["thinned"] += thinned
    found["course"] = {
        "label": whole.label,
        "kind": "dates" if whole.dates else "epochs" if series.layout.is_epochs else "numbers",
        "ends": along(whole.ends),
        "times": along(axis.middles),
        "names": [whole.name(index * stride) for index in shown],
        "status": part.status.tolist(),
        "opening": opening,
        "events": list(
            zip(along([at for at, _ in marked]), (text for _, text in marked), strict=True)
        ),
        "untested": [
            [*UNTESTED[reason], list(zip(*map(along, runs.T), strict=True))]
            for reason, runs in axis.untested().items()
        ],
    }
    found["template"], shares = _template(part, n_pairs)
    return found, closeness(part.findings(shown[opening])) if shares is None else either_way(
        shares, len(series.names)
    )


def _template(series: Windows, n_pairs: int) -> tuple[dict[str, Any], Array | None]:
    n_resamples = 2000 if n_pairs <= _MOST_RESAMPLED_PAIRS else 100
    make = partial(NetworkSeries(series).template, n_resamples=n_resamples)
    if series.tested.sum() < _FEWEST_FOR_TEMPLATE:
        return {"absent": "Too few networks were tested for a template."}, None
    try:
        template, has_intervals = make(), True
    except ValueError:  # too few blocks; the shares do not depend on them
        template, has_intervals = make(block=int(series.tested.sum()) // 3), False
    first, second = ends(n_pairs, len(series.names))
    shares = template.persistence[first, second]
    seen = np.flatnonzero(shares > 0)
    pairs = np.sort(seen[np.argsort(-shares[seen], kind="stable")[: contents.MOST_PER_NETWORK]])
    names = np.array(series.names, object)
    table = {"pair": pairs, "source": names[first[pairs]], "target": names[second[pairs]]}
    table["persistence"] = shares[pairs]
    headline, density = template.summary().splitlines()[:2]
    meaning = "Persistence is the share of the tested networks that have an edge. "
    if has_intervals:
        table["low"], table["high"] = template.persistence_interval[:, first[pairs], second[pairs]]
        meaning += f"Low and high end its 95% interval. {density}."
    else:
        meaning += "Too few of them are independent to give it an interval."
    described = {"headline": headline, "meaning": meaning, "count": len(seen)}
    return described | {"edges": contents.packed([table])}, shares
