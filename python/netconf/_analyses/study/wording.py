"""What a manuscript's methods should say of a test across units."""

from collections.abc import Sequence

from ..._base.durations import describe_lag
from ..._method.bands import describe_band
from ..._method.coupling import make_coupling
from ..._method.settings import Settings
from ..._method.study.tally import Tie
from .units import Units


def methods(
    conditions: Sequence[Units], settings: Settings, sfreq: float | None, test: str
) -> list[str]:
    noun = " or ".join(dict.fromkeys(units.noun for units in conditions))
    ties = {units.tie for units in conditions}
    band = f", from {describe_band(settings.band)}" if settings.band else ""
    lags = f"lags of up to {describe_lag(settings.max_lag, sfreq)}" if settings.max_lag else "lag 0"
    return [
        f"Each {noun} was whitened alone, and gave the correlation of each pair at {lags}{band}.",
        make_coupling(settings.coupling).describe(),
        f"The Fisher-transformed correlations were {test}, with the {noun} as the unit; this is "
        "not part of the original method.",
        "The test was made at each lag and on sums over neighbouring lags, with a weighted "
        "Bonferroni correction (Westfall, Kropf and Finos 2004)." * (settings.max_lag > 0),
        "Variances allowed for the correlation of neighbouring blocks." * (Tie.SERIAL in ties),
    ]
