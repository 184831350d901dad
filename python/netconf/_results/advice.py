"""What a summary suggests when a network says less than another question would."""

import numpy as np

from .._base.durations import describe_lag
from .._base.types import Array
from .._method.coupling import make_coupling
from .provenance import Provenance

_LEAST_EDGES = 5  # for a pattern among their lags to mean anything
NO_STRENGTHS = (
    "It has no strengths, intervals or measures, being stored by an earlier netconf or too large "
    "for the memory; analyse the data again, or fewer channels, for those"
)


def _counts_mixing(provenance: Provenance) -> bool:
    coupling = make_coupling(provenance.settings.coupling)
    return not (coupling.is_conditional or coupling.resists_mixing)


def on_density(n_edges: int, n_tested: int, provenance: Provenance) -> list[str]:
    if 2 * n_edges <= n_tested or len(provenance.about.names) < 3:
        return []
    least = provenance.settings.min_strength
    stronger = [
        "A longer recording finds ever weaker edges; "
        + ("a higher min_strength" if least else "min_strength=0.2, say,")
        + " keeps those that are surely stronger, which settle as it grows"
    ] * (not provenance.settings.threshold)
    if not _counts_mixing(provenance):
        return stronger
    causes = "chains, common drivers and the reference"
    if not provenance.about.is_electrical:
        causes = "chains and common drivers"
    return [
        f"{n_edges / n_tested:.0%} of the pairs are edges, since {causes} correlate channels that "
        "have no link of their own; coupling='direct' keeps only the pairs that do",
        *stronger,
    ]


def on_lag_0(n_at_zero: int, n_edges: int, provenance: Provenance) -> list[str]:
    applies = provenance.about.is_electrical and provenance.settings.max_lag
    applies = applies and not make_coupling(provenance.settings.coupling).resists_mixing
    if not applies or 2 * n_at_zero <= n_edges:
        return []
    return [
        f"{n_at_zero / n_edges:.0%} of the edges peak at lag 0, as volume conduction or a shared "
        "reference would make them; coupling='delayed' keeps only what those cannot make"
    ]


def on_leads(lags: Array, leaders: Array) -> list[str]:
    if not (count := int(np.count_nonzero((lags != 0) & (leaders == 0)))):
        return []
    return [f"For {count:,} of the edges that peak at a lag, which channel leads is not sure"]


def on_min_lag(lags: Array, provenance: Provenance) -> list[str]:
    """`lags` has the size of each edge's."""
    least = provenance.settings.min_lag
    count = int(np.count_nonzero(lags == least))
    if not (_counts_mixing(provenance) and least) or count < max(_LEAST_EDGES, len(lags) / 2):
        return []
    return [
        f"{count / len(lags):.0%} of the edges peak at {describe_lag(least, None)}, the shortest "
        "lag allowed, as instant mixing does when channels are skewed in time; "
        "coupling='delayed' allows for both"
    ]
