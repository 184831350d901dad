"""What a summary suggests when a network says less than another question would."""

import numpy as np

from .._base.durations import describe_lag
from .._base.types import Array
from .provenance import Provenance

_LEAST_EDGES = 5  # for a pattern among their lags to mean anything


def _is_total(provenance: Provenance) -> bool:
    return provenance.settings.coupling == "total" and provenance.analysis != "difference"


def on_density(n_edges: int, n_tested: int, provenance: Provenance) -> list[str]:
    if not _is_total(provenance) or 2 * n_edges <= n_tested or len(provenance.about.names) < 3:
        return []
    causes = "chains, common drivers and the reference"
    if not provenance.about.is_electrical:
        causes = "chains and common drivers"
    return [
        f"{n_edges / n_tested:.0%} of the pairs are edges, since {causes} correlate channels that "
        "have no link of their own; coupling='direct' keeps only the pairs that do"
    ]


def on_lag_0(n_at_zero: int, n_edges: int, provenance: Provenance) -> list[str]:
    applies = provenance.about.is_electrical and provenance.settings.max_lag
    if not applies or 2 * n_at_zero <= n_edges:
        return []
    return [
        f"{n_at_zero / n_edges:.0%} of the edges peak at lag 0, as volume conduction or a shared "
        "reference would make them; coupling='delayed' keeps only what those cannot make"
    ]


def on_min_lag(lags: Array, provenance: Provenance) -> list[str]:
    """`lags` has the size of each edge's."""
    least = provenance.settings.min_lag
    count = int(np.count_nonzero(lags == least))
    if not (_is_total(provenance) and least) or count < max(_LEAST_EDGES, len(lags) / 2):
        return []
    return [
        f"{count / len(lags):.0%} of the edges peak at {describe_lag(least, None)}, the shortest "
        "lag allowed, as instant mixing does when channels are skewed in time; "
        "coupling='delayed' allows for both"
    ]
