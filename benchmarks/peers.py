"""netconf beside what a user might otherwise run, on one thread. Absent peers are skipped."""

import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

import netconf
from speed import best_time, noise


def peaks_by_pyunicorn(data: Any) -> None:
    from pyunicorn.funcnet import CouplingAnalysis

    # It keeps lags in eight bits, so they must stay at 127 or under.
    CouplingAnalysis(data.T, silence_level=2).cross_correlation(100, "max")


def direct_by_tigramite(data: Any) -> None:
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    PCMCI(DataFrame(data.T), ParCorr(), verbosity=0).run_pcmciplus(tau_max=10, pc_alpha=0.01)


def delayed_by_mne(epochs: Any) -> None:
    from mne_connectivity import spectral_connectivity_epochs

    band = {"fmin": 8, "fmax": 13, "faverage": True}
    spectral_connectivity_epochs(epochs, method="imcoh", sfreq=250, verbose="error", **band)


class Race(NamedTuple):
    job: str
    data: Any
    theirs: Callable[[Any], None]
    ours: Callable[..., object]


def races() -> dict[str, Race]:
    infer = partial(netconf.infer, n_jobs=1)
    return {
        "pyunicorn": Race(
            "peak correlations with no test, against the default test: 100 x 500, 100 lags",
            noise(100, 500),
            peaks_by_pyunicorn,
            infer,
        ),
        "tigramite": Race(
            "PCMCI+, against `direct`: 16 x 1,000, 10 lags",
            netconf.simulate.pink_network(n_channels=16, n_times=1000, delay=3, rng=0).data,
            direct_by_tigramite,
            partial(infer, coupling="direct", max_lag=10),
        ),
        "mne_connectivity": Race(
            "imaginary coherency with no test, against `delayed`: 60 epochs of 64 x 500, alpha",
            noise(60 * 64, 500).reshape(60, 64, 500),
            delayed_by_mne,
            partial(infer, coupling="delayed", band="alpha", sfreq=250, max_lag=25),
        ),
    }


def main() -> None:
    warnings.simplefilter("ignore")
    print("| peer | job | its time | netconf's |\n|---|---|---|---|")
    for name, race in races().items():
        if find_spec(name) is None:
            print(f"| {name} | not installed | | |")
            continue
        with threadpool_limits(1):
            theirs = best_time(partial(race.theirs, race.data), 2)
            ours = best_time(partial(race.ours, race.data))
        times = f"{theirs:.3g} s | {ours:.3g} s, {theirs / ours:,.1f}x"
        print(f"| {name} {version(name)} | {race.job} | {times} |", flush=True)


if __name__ == "__main__":
    main()
