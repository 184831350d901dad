"""How often intervals cover, and what studies get right. See docs/strengths.md."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

import netconf
import processed
import uncoupled
from uncoupled import Data

PAIRS = np.arange(0, 12, 2), np.arange(1, 12, 2)


def paired(rng: Generator, rho: Data | float, n_times: int) -> Data:
    """Coloured channels whose innovations correlate by `rho`, in pairs and at a lag of 3."""
    x = rng.standard_normal((12, n_times))
    x[1::2] = np.sqrt(1 - rho**2) * x[1::2] + rho * np.roll(x[::2], 3, 1)
    return signal.lfilter([1], [1, -0.8], x)


def wandering(rng: Generator, n_times: int) -> Data:
    slow = ndimage.gaussian_filter1d(rng.standard_normal((6, n_times)), n_times / 50, mode="wrap")
    return np.clip(0.4 + 0.1 * slow * np.sqrt(2 * np.sqrt(np.pi) * n_times / 50), 0, 0.9)


def _covered(
    analyse: Callable[[Data], netconf.Network], rho: float, drifts: bool = False
) -> Callable[[Generator], float]:
    def one(rng: Generator) -> float:
        net = analyse(paired(rng, wandering(rng, 3000) if drifts else rho, 3000))
        low, high = net.strength_interval()[:, PAIRS[0], PAIRS[1]]
        truth = rho * (net.lag[PAIRS] == 3)
        return float(np.mean((low <= truth) & (truth <= high)))

    return one


def _whole(x: Data) -> netconf.Network:
    return netconf.infer(x, max_lag=20, n_jobs=1)


def _direct(x: Data) -> netconf.Network:
    return netconf.infer(x, coupling="direct", max_lag=20, n_jobs=1)


def _trials(x: Data) -> netconf.Network:
    return netconf.infer(uncoupled.as_epochs(x, 150), max_lag=20, n_jobs=1)


def _group(x: Data) -> netconf.Network:
    return netconf.infer_group(np.hsplit(x, 10), max_lag=20, n_jobs=1)


def _varying_lag(rng: Generator) -> float:
    people = [paired(rng, 0.15, 300) for _ in range(10)]
    for x in people:
        x[1::2] = np.roll(x[1::2], rng.integers(2), axis=1)
    return float(netconf.infer_group(people, max_lag=20, n_jobs=1).adjacency[PAIRS].mean())


def _other_spectrum(rng: Generator) -> float:
    first, second = ([paired(rng, 0.8, 100) for _ in range(30)] for _ in range(2))
    second = [signal.lfilter([1], [1, -1.5, 0.8], x) for x in second]
    return float(netconf.compare(first, second, max_lag=3, n_jobs=1).n_edges > 0)


def _band_passed(rng: Generator) -> float:
    x = rng.standard_normal((8, 8, 500)) + rng.standard_normal((8, 1, 500))
    people = list(processed.STEPS["band-passed"](x, rng)[..., 200:320])
    return float(netconf.infer_group(people, max_lag=0, n_jobs=1).strength[0, 1:].mean())


FIGURES: dict[str, Callable[[Generator], float]] = {
    **{
        f"cover, {name}, r = {rho}": _covered(analyse, rho)
        for name, analyse in {
            "one recording": _whole,
            "one recording, direct": _direct,
            "pooled trials": _trials,
            "a group": _group,
        }.items()
        for rho in (0, 0.08, 0.5)
    },
    "cover, one recording, r wanders about 0.4": _covered(_whole, 0.4, drifts=True),
    "found, a group whose lag varies": _varying_lag,
    "false differences, another spectrum": _other_spectrum,
    "strength of 0.5, band-passed": _band_passed,
}


def measure(n_draws: int) -> dict[str, float]:
    warnings.simplefilter("ignore")
    found = {}
    for name, one in FIGURES.items():
        rng = np.random.default_rng(1)
        found[name] = float(np.mean([one(rng) for _ in range(n_draws)]))
    return found


if __name__ == "__main__":
    for label, figure in measure(300).items():
        print(f"| {label} | {figure:.2f} |")
