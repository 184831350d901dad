"""Which pairs of an edge table are edges, under some settings."""

import numpy as np

from .._base.types import Flags, Floats
from . import fdr
from .edges import EdgeTable
from .settings import Settings
from .uncertainty.intervals import Estimates
from .uncertainty.jackknife import LEAST_BLOCK, LEAST_BLOCKS

NO_STRENGTHS = (
    "this result was stored by an earlier netconf, or had too many pairs for the memory, and so is "
    "without strengths or their errors; analyse the data again, or fewer channels, to get them"
)
TOO_SHORT = (
    f"the data is too short for a true error bar, which needs {LEAST_BLOCKS * LEAST_BLOCK} "
    "independent samples; use a longer stretch, or a wider band"
)


def require_strengths(table: EdgeTable) -> None:
    if "strength" not in table:
        raise ValueError(NO_STRENGTHS)


def has_errors(table: EdgeTable) -> bool:
    return not np.isnan(table["error"]).all()


def estimates(table: EdgeTable, settings: Settings) -> Estimates:
    """A network's strengths on Fisher's scale, or a comparison's differences as they are."""
    from scipy.special import stdtr

    require_strengths(table)
    is_network = "first" not in table
    value = np.arctanh(table["strength"], dtype=float) if is_network else table["strength"]
    pvalues = table.columns.get("pvalues_at_0", table.pvalues).copy()
    # Where the pair has no true p-value of its own, Bonferroni's over the lags stands in.
    lacks = (settings.method != "robust") | (np.abs(table.lag) < settings.min_lag)
    with np.errstate(divide="ignore", invalid="ignore"):
        chance = 2 * stdtr(table["df"][lacks], -np.abs(value[lacks]) / table["error"][lacks])
    pvalues[lacks] = np.minimum((2 * settings.max_lag + 1) * chance, 1)
    return Estimates(value, table["error"], table["df"], pvalues)


def pvalues_beyond(table: EdgeTable, settings: Settings) -> Floats:
    """Of a network's pairs being no stronger than `min_strength`."""
    if not settings.min_strength or not table.tested.any():
        return table.pvalues
    found = estimates(table, settings)
    if not has_errors(table):
        raise ValueError(f"min_strength cannot be tested, since {TOO_SHORT}")
    return np.maximum(found.beyond(np.arctanh(settings.min_strength)), table.pvalues)


def qvalues(table: EdgeTable, settings: Settings, pvalues: Floats) -> Floats:
    """Most pairs are far too weak for `min_strength`, and would only make the test of the others
    stricter. So it is conditional on p under a half (Zhao, Small and Su, 2019)."""
    if "qvalues" in table:
        return table["qvalues"]
    if not settings.min_strength or settings.fdr != "bh":
        return fdr.adjust(pvalues, settings.fdr)
    conditional = fdr.adjust(np.where(pvalues <= 0.5, 2 * pvalues, np.nan), "bh")
    plain = (
        table.columns.get("pvalues_at_0", table.pvalues)
        if settings.min_difference is not None
        else table.pvalues
    )
    return np.maximum(np.nan_to_num(conditional, nan=1), fdr.adjust(plain, "bh"))


def select_edges(table: EdgeTable, settings: Settings, pvalues: Floats | None = None) -> Flags:
    if settings.threshold is not None:
        strong = np.abs(table.correlation) > np.float64(settings.threshold)
        return np.logical_and(strong, np.abs(table.lag) >= settings.min_lag)
    pvalues = pvalues_beyond(table, settings) if pvalues is None else pvalues
    if "qvalues" in table or settings.min_strength:
        return qvalues(table, settings, pvalues) <= settings.q
    return pvalues <= fdr.cutoff(pvalues, settings.q, settings.fdr)
