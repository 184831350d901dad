"""More than instant mixing of independent sources could give. The work is in `rust/robust`."""

import numpy as np

from ..._base.engine import Engine
from ..._base.types import Array
from ..signals import Signals
from ..verdicts import Verdicts
from . import total

_NOTABLE_SKEW = 0.25  # samples, between the earliest and latest channels but for the odd one
_IN_ORDER = 0.8  # the correlation of the skews with the channels' places


class Question(total.Question):
    def check_lags(self, max_lag: int) -> None:
        if max_lag == 0:
            raise ValueError("coupling='delayed' has no delay to look at with max_lag=0; raise it")

    def test(self, signals: Signals, engine: Engine) -> Verdicts:
        correlation, lag, pvalues, skews = engine.robust(signals, delayed=True)
        return Verdicts(correlation, lag, pvalues, notes=_describe_skews(skews))

    def curves(self, signals: Signals, engine: Engine) -> Array:
        return engine.curves(signals, delayed=True).reshape(-1, len(signals.divisors))

    def describe(self) -> str:
        return (
            "To exclude volume conduction and shared references, only the part of the "
            "cross-correlation that is odd in the lag was tested, after whitening linearly and "
            "fitting one shift of under a sample to each channel."
        )


def _describe_skews(skews: list[float]) -> tuple[str, ...]:
    places = np.flatnonzero(~np.isnan(skews))
    ordered = np.sort(known := np.take(skews, places))
    odd = len(known) // 10
    if len(known) < 2 or ordered[-1 - odd] - ordered[odd] < _NOTABLE_SKEW:
        return ()
    in_order = len(known) > 3 and abs(np.corrcoef(known, places)[0, 1]) > _IN_ORDER
    cause = ", in file order, as when one converter reads them in turn" if in_order else ""
    span = max(round(2 * (ordered[-1] - ordered[0])) / 2, 0.5)
    samples = f"{span:g} sample{'' if span == 1 else 's'}"
    return (f"The channels are skewed by up to about {samples}{cause}; that was allowed for",)
