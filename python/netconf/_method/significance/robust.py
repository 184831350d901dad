"""netconf's own test, for coloured, spiky, real signals. The work is in `rust/robust`."""

from dataclasses import dataclass

from ..._base.engine import Engine
from ..coupling import make_coupling
from ..edges import EdgeTable
from ..signals import Signals
from ._base import SignificanceTest


@dataclass(frozen=True)
class Test(SignificanceTest):
    min_samples = 64

    def check_lags(self, max_lag: int, n_times: int) -> None:
        if max_lag > n_times // 2:
            raise ValueError(
                f"max_lag={max_lag} leaves too little of {n_times} samples overlapping for "
                f"method='robust'; use at most {n_times // 2}"
            )

    def run(self, signals: Signals, engine: Engine, seed: int | None) -> EdgeTable:
        return make_coupling(signals.coupling).test(signals, engine)

    def describe(self) -> str:
        return (
            "Each pair was tested with netconf's robust test, which is not part of the original "
            "method: channels were whitened with their own autoregressive models, levelled in "
            "amplitude and cleared of spectral lines, and the peak was compared, at each of "
            "several time scales where the length allowed, with the expected number of chance "
            "excursions over the lags, of which the short ones had more of the error rate."
        )
