"""The direct and directed couplings: are their edges the true ones, beside other methods'?

Prints the Markdown tables of docs/direct.md. `validity` and `speed` can also be imported.
PCMCI's column needs tigramite.
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal, stats

import netconf

Data = NDArray[Any]
GAIN, MAX_LAG, SFREQ, SETTLING = 0.7, 20, 250, 100


def power_law(rng: Generator, shape: tuple[int, int], exponents: tuple[float, float]) -> Data:
    length = 4 * shape[1]
    gains = np.arange(1, length // 2 + 2) ** (-rng.uniform(*exponents, (shape[0], 1)) / 2)
    noise = np.fft.rfft(rng.standard_normal((shape[0], length)))
    return np.fft.irfft(noise * gains)[:, : shape[1]]


def rhythms(rng: Generator, shape: tuple[int, int]) -> Data:
    poles = 0.97 * np.exp(2j * np.pi * rng.uniform(0.02, 0.15, shape[0]))
    noise = rng.standard_normal(shape)
    filters = (np.poly([pole, pole.conjugate()]) for pole in poles)
    return np.array([signal.lfilter([1], a, x) for a, x in zip(filters, noise, strict=True)])


def standardized(data: Data) -> Data:
    centred = data - data.mean(axis=-1, keepdims=True)
    return np.asarray(centred / centred.std(axis=-1, keepdims=True))


pink = partial(power_law, exponents=(1, 1))


def with_reference(data: Data, rng: Generator) -> Data:
    return data - GAIN * standardized(pink(rng, (1, data.shape[1])))


def with_holes(data: Data, rng: Generator) -> Data:
    """Each channel loses 30% of its samples, 20 at a time."""
    lost = np.repeat(rng.random((len(data), data.shape[1] // 20)) < 0.3, 20, axis=1)
    return np.where(lost, np.nan, data)


def without_components(data: Data, rng: Generator) -> Data:
    directions = np.linalg.qr(rng.standard_normal((len(data), 3)))[0]
    return data - directions @ (directions.T @ data)


class Row(NamedTuple):
    source: Callable[[Generator, tuple[int, int]], Data] = pink
    shape: tuple[int, int] = (16, 1000)
    delays: tuple[int, int] = (2, 6)
    change: Callable[[Data, Generator], Data] = lambda data, _: data
    options: tuple[tuple[str, Any], ...] = ()


ROWS = {
    "1/f": Row(),
    "1/f, at lag 0": Row(delays=(0, 0)),
    "mixed slopes": Row(partial(power_law, exponents=(0, 2))),
    "mixed slopes, at lag 0": Row(partial(power_law, exponents=(0, 2)), delays=(0, 0)),
    "rhythms": Row(rhythms),
    "a shared reference": Row(change=with_reference),
    "a shared reference, at lag 0": Row(delays=(0, 0), change=with_reference),
    "the average reference": Row(change=lambda data, _: data - data.mean(axis=0)),
    "40 channels less 3 components": Row(shape=(40, 1000), change=without_components),
    "200 channels of 150 samples": Row(shape=(200, 150), delays=(0, 2), options=(("max_lag", 3),)),
    "in the band 10-40 Hz": Row(options=(("band", (10, 40)),)),
    "30% masked": Row(change=with_holes, options=(("missing", "mask"),)),
    "10 pooled epochs": Row(change=lambda data, rng: rng.permutation(np.hsplit(data, 10))),
}


def cascade(row: Row, rng: Generator, gain: float = GAIN) -> tuple[Data, Data]:
    """Each channel follows an earlier one, and a quarter follow two. Also gives the true edges."""
    n_channels, n_times = row.shape
    data = standardized(row.source(rng, (n_channels, n_times + SETTLING)))
    truth = np.zeros((n_channels, n_channels), bool)
    for follower in range(1, n_channels):
        for driver in rng.permutation(follower)[: 1 + (rng.random() < 0.25)]:
            delay = rng.integers(*row.delays, endpoint=True)
            data[follower] += gain * np.roll(standardized(data[driver]), delay)
            truth[driver, follower] = truth[follower, driver] = gain > 0
    return row.change(standardized(data[:, SETTLING:]), rng), truth


def score(row: Row, n_networks: int) -> tuple[float, float, float]:
    """The share of uncoupled networks given an edge, of edges that are false, and of true found."""
    rng = np.random.default_rng(0)
    options: dict[str, Any] = {"max_lag": MAX_LAG, "sfreq": SFREQ, **dict(row.options)}

    def edges(data: Data) -> Data:
        with warnings.catch_warnings(action="ignore"):
            return netconf.infer(data, coupling="direct", n_jobs=1, **options).adjacency

    shares = []
    for _ in range(n_networks):
        (data, truth), uncoupled = cascade(row, rng), cascade(row, rng, gain=0)[0]
        found = edges(data)
        false = (found & ~truth).sum() / max(found.sum(), 1)
        shares.append([edges(uncoupled).any(), false, found[truth].mean()])
    with_edge, false, power = np.mean(shares, axis=0)
    return with_edge, false, power


def validity(n_networks: int = 100) -> Iterator[str]:
    """The lines of the table."""
    yield "| data | uncoupled, given an edge | false edges | found |\n|---|---|---|---|"
    for name, row in ROWS.items():
        with_edge, false, power = score(row, n_networks)
        yield f"| {name} | {with_edge:.2f} | {false:.2f} | {power:.0%} |"


def autoregression(rng: Generator, n_times: int) -> tuple[Data, Data]:
    """Ten channels, each driven by itself and two others, with 0.1 at each of three lags."""
    truth = np.zeros((10, 10), bool)
    for follower in range(10):
        truth[rng.choice(np.delete(np.arange(10), follower), 2, replace=False), follower] = True
    data, weights = rng.standard_normal((n_times + SETTLING, 10)), 0.1 * (truth + np.eye(10))
    for time in range(3, len(data)):
        data[time] += data[time - 3 : time].sum(axis=0) @ weights
    return data[SETTLING:].T, truth


def lorenz96(rng: Generator, n_times: int, forcing: float) -> tuple[Data, Data]:
    """Ten channels on a ring, sampled every 0.05 time units with noise of 0.1."""
    from scipy.integrate import odeint

    def slope(x: Data, _: float) -> Data:
        return np.asarray((np.roll(x, -1) - np.roll(x, 2)) * np.roll(x, 1) - x + forcing)

    data = odeint(slope, rng.standard_normal(10), 0.05 * np.arange(n_times + SETTLING))[SETTLING:].T
    truth = np.any([np.roll(np.eye(10), shift, axis=1) for shift in (-1, 1, 2)], axis=0)
    return data + 0.1 * rng.standard_normal(data.shape), truth


def textbook(data: Data, max_lag: int, ordered: bool) -> Data:
    """Granger's F test in the full autoregression of order 3; for 1 lag, partial correlation."""
    n, data = len(data), standardized(data)
    if max_lag == 1:
        precision = np.linalg.inv(np.cov(data))
        r = precision / np.sqrt(np.outer(*[precision.diagonal()] * 2)) * (1 - np.eye(n))
        return np.asarray(2 * stats.norm.sf(np.arctanh(np.abs(r)) * (data.shape[1] - n - 1) ** 0.5))
    past, now = np.stack([data[:, 3 - lag : -lag] for lag in (1, 2, 3)], axis=1), data[:, 3:].T
    subsets = [past, *(np.delete(past, source, axis=0) for source in range(n))]
    full, *others = (np.linalg.lstsq(own.reshape(-1, len(now)).T, now)[1] for own in subsets)
    df = len(now) - 3 * n - 1
    pvalues = stats.f.sf((np.array(others) / full - 1) * df / 3, 3, df)
    return np.asarray(pvalues if ordered else 2 * np.minimum(pvalues, pvalues.T))


def pcmci(data: Data, max_lag: int, ordered: bool) -> Data:
    """PCMCI for arrows and PCMCI+ otherwise, with Bonferroni's bound over a pair's lags."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    search = PCMCI(DataFrame(data.T), ParCorr(), verbosity=0)
    if ordered:
        pvalues = search.run_pcmci(tau_min=1, tau_max=max_lag, pc_alpha=0.05)["p_matrix"]
        return np.asarray(max_lag * pvalues[..., 1:].min(axis=2))
    least = search.run_pcmciplus(tau_max=max_lag, pc_alpha=0.05)["p_matrix"].min(axis=2)
    return np.asarray((2 * max_lag + 1) * np.minimum(least, least.T))


def ours(data: Data, max_lag: int, ordered: bool) -> Data:
    coupling = "directed" if ordered else "direct"
    return netconf.infer(data, coupling=coupling, max_lag=max_lag, n_jobs=1).pvalues


def figures(pvalues: Data, truths: Data) -> str:
    """From (sets, pairs): the share of edges that are false, the share found, and the AUC."""
    edges = stats.false_discovery_control(np.minimum(pvalues, 1), axis=1) <= 0.05
    areas = [
        stats.mannwhitneyu(own[~truth], own[truth]).statistic / truth.sum() / (~truth).sum()
        for own, truth in zip(pvalues, truths, strict=True)
    ]
    false = (edges & ~truths).sum() / max(edges.sum(), 1)
    return f"{false:.2f} / {edges[truths].mean():.2f} / {np.mean(areas):.2f}"


def comparison(path: str | None) -> Iterator[str]:
    """`path` is an .npz with (sets, channels, times) arrays, each beside its `NAME_truth`."""
    sets: dict[str, Any]
    if path:
        with np.load(path) as file:
            sets = {
                name: (file[name], file[f"{name}_truth"]) for name in file if "truth" not in name
            }
    else:
        rng = np.random.default_rng(0)
        makers = {
            "VAR(3), 500": partial(autoregression, rng, 500),
            "VAR(3), 1000": partial(autoregression, rng, 1000),
            "Lorenz-96, F=10, 500": partial(lorenz96, rng, 500, 10),
            "Lorenz-96, F=40, 1000": partial(lorenz96, rng, 1000, 40),
        }
        sets = {
            name: zip(*(make() for _ in range(5)), strict=True) for name, make in makers.items()
        }
    methods = {"netconf": ours, "textbook": textbook}
    methods |= {"PCMCI": pcmci} if find_spec("tigramite") else {}
    yield f"| data, samples | coupling | {' | '.join(methods)} |\n|---|---|{'---|' * len(methods)}"
    for name, (recordings, truths) in sets.items():
        # Lags say little about direction in a signal as slow as fMRI.
        max_lag, n = 1 if "fMRI" in name else 5, len(truths[0])
        for ordered in (False, True)[: 1 + (max_lag > 1)]:
            pairs = ~np.eye(n, dtype=bool) if ordered else ~np.tri(n, dtype=bool)
            true = np.array([(own if ordered else own | own.T)[pairs] for own in truths])
            cells = (
                figures(
                    np.array([test(x.astype(float), max_lag, ordered)[pairs] for x in recordings]),
                    true,
                )
                for test in methods.values()
            )
            yield f"| {name} | {'directed' if ordered else 'direct'} | {' | '.join(cells)} |"


def time_large_network() -> None:
    import resource
    import time

    data, truth = cascade(Row(shape=(1000, 2000)), np.random.default_rng(0))
    start, cpu = time.perf_counter(), time.process_time()
    found = netconf.infer(data, coupling="direct", n_jobs=2, progress=False).adjacency
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"direct, 1,000 x 2,000 on two threads: {seconds:.1f} s ({cpu:.1f} s of CPU), "
        f"{peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB; "
        f"{found[truth].mean():.0%} of the edges found, {1 - truth[found].mean():.0%} false"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=100)
    parser.add_argument("--speed", action="store_true", help="time 1,000 channels instead")
    parser.add_argument("--compare", action="store_true", help="compare with other methods instead")
    parser.add_argument("--sets", help="an .npz of published benchmarks to compare on")
    arguments = parser.parse_args()
    if arguments.speed:
        time_large_network()
    elif arguments.compare or arguments.sets:
        for line in comparison(arguments.sets):
            print(line, flush=True)
    else:
        for line in validity(arguments.networks):
            print(line, flush=True)


if __name__ == "__main__":
    main()
