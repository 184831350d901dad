"""What figures and the report call things."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._method.bands import describe_band
from .._method.coupling import make_coupling
from .._results.difference import Comparison
from .._results.effect import Regression
from .._results.findings import Findings
from .._results.provenance import Provenance


class Measure(NamedTuple):
    """What an edge's width stands for, and what its two colours mean."""

    symbol: str
    column: str  # of the table of edges
    warm: str = "positive"
    cool: str = "negative"
    most: str = "strongest"


def is_difference(provenance: Provenance) -> bool:
    return provenance.analysis in ("difference", "effect")


def arrow(provenance: Provenance) -> str:
    """What an arrow says. A difference's lag is where it peaks, and tells nothing of leading."""
    if provenance.settings.is_ordered:
        return "predicts"
    return "" if is_difference(provenance) else "leads"


def subject(provenance: Provenance) -> str:
    subjects = {"group": "Group network", "difference": "Comparison", "effect": "Regression"}
    return subjects.get(provenance.analysis, "Network")


def heading(provenance: Provenance) -> str:
    """The question that was asked, as in "Direct coupling, 8 to 13 Hz (alpha)"."""
    settings = provenance.settings
    forms = {
        "group": "{} coupling across the group",
        "difference": "differences in {} coupling",
        "effect": "effects on {} coupling",
    }
    question = forms.get(provenance.analysis, "{} coupling").format(settings.coupling).capitalize()
    return f"{question}, {describe_band(settings.band)}" if settings.band else question


def meaning(provenance: Provenance) -> str:
    """How to read a table of edges."""
    settings = provenance.settings
    if provenance.analysis == "effect":
        parts = ["An edge is a pair whose strength varies with the effect, by β on Fisher's scale."]
    elif is_difference(provenance):
        parts = ["An edge is a pair whose coupling differs: Δr is the second r minus the first."]
    else:
        parts = [make_coupling(settings.coupling).meaning]
        is_signed = bool(settings.max_lag) and not settings.is_ordered
        parts += ["At a positive lag the channel peaks before its partner."] * is_signed
    if not settings.threshold:
        parts.append("The q-value is the least q at which it appears; a sure edge may be weak.")
    return " ".join(parts)


def measure(net: Findings) -> Measure:
    if isinstance(net, Regression):
        side = net.contrasts[0] if len(net.contrasts) == 1 else "the later level"
        return Measure("β", "effect", f"stronger for {side}", f"weaker for {side}", "largest")
    if isinstance(net, Comparison):
        return Measure(
            "Δr", "difference", "stronger in the second", "weaker in the second", "largest"
        )
    symbol = make_coupling(net.provenance.settings.coupling).symbol
    # A plain threshold is a cut on the correlation, and earlier results have no strengths.
    columns = ["strength"] * (not net.provenance.settings.threshold) + ["partial_correlation"]
    return Measure(symbol, next((name for name in columns if name in net.values), "correlation"))


def coefficient(contrast: str) -> str:
    """What an effect's β is of, as in "per unit of age" or "for patient against control"."""
    is_slope = " against " not in contrast
    return f"per unit of {contrast.removeprefix('higher ')}" if is_slope else f"for {contrast}"


def strengths(net: Findings) -> Array:
    """Each pair's value of `measure`."""
    return net.values["correlation" if isinstance(net, Comparison) else measure(net).column]


def signed_sizes(net: Findings) -> Array:
    """Positive for a warm line. From -0.5 to 0 is a rise in r, but the coupling is weaker."""
    values = np.nan_to_num(strengths(net))
    return np.abs(values) * np.where(net.stronger, 1, -1) if isinstance(net, Comparison) else values


def shortened(names: Sequence[str], longest: int) -> list[str]:
    return [name if len(name) <= longest else f"{name[: longest - 1]}…" for name in names]
