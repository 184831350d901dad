"""What figures and the report call things."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._method.bands import describe_band
from .._results.difference import Changes
from .._results.findings import Findings
from .._results.provenance import Provenance

_MEANINGS = {
    "total": "An edge is a correlation, not a direct connection.",
    "direct": "An edge is a correlation that the other recorded channels do not explain.",
    "delayed": "An edge is more correlation than instant mixing of sources could give.",
}


class Measure(NamedTuple):
    """What an edge's width stands for, and what its two colours mean."""

    symbol: str
    column: str  # of the table of edges
    warm: str = "positive"
    cool: str = "negative"
    most: str = "strongest"


def is_difference(provenance: Provenance) -> bool:
    return provenance.analysis == "difference"


def subject(provenance: Provenance) -> str:
    return {"group": "Group network", "difference": "Comparison"}.get(
        provenance.analysis, "Network"
    )


def heading(provenance: Provenance) -> str:
    """The question that was asked, as in "Direct coupling, 8 to 13 Hz (alpha)"."""
    settings = provenance.settings
    forms = {"group": "{} coupling across the group", "difference": "differences in {} coupling"}
    question = forms.get(provenance.analysis, "{} coupling").format(settings.coupling).capitalize()
    return f"{question}, {describe_band(settings.band)}" if settings.band else question


def meaning(provenance: Provenance) -> str:
    """How to read a table of edges."""
    settings = provenance.settings
    if is_difference(provenance):
        parts = ["An edge is a pair whose coupling differs: Δr is the second r minus the first."]
    else:
        parts = [_MEANINGS[settings.coupling]]
        parts += ["At a positive lag the channel leads its partner."] * bool(settings.max_lag)
    if not settings.threshold:
        parts.append("The q-value is the least q at which it appears; a sure edge may be weak.")
    return " ".join(parts)


def measure(provenance: Provenance) -> Measure:
    if is_difference(provenance):
        return Measure(
            "Δr", "difference", "stronger in the second", "weaker in the second", "largest"
        )
    if provenance.settings.coupling == "direct":
        # A group's correlations are the means of partial ones.
        is_group = provenance.analysis == "group"
        return Measure("partial r", "correlation" if is_group else "partial_correlation")
    return Measure("r", "correlation")


def strengths(net: Findings) -> Array:
    """Each pair's value of `measure`."""
    partial = net.values.partial_correlation
    if partial is None or measure(net.provenance).column != "partial_correlation":
        return net.values.correlation
    return partial


def signed_sizes(net: Findings) -> Array:
    """Positive for a warm line. From -0.5 to 0 is a rise in r, but the coupling is weaker."""
    values = np.nan_to_num(strengths(net))
    return np.abs(values) * np.where(net.stronger, 1, -1) if isinstance(net, Changes) else values


def shortened(names: Sequence[str], longest: int) -> list[str]:
    return [name if len(name) <= longest else f"{name[: longest - 1]}…" for name in names]
