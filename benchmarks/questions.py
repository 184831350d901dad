"""Bands, delays, holes and epochs: does each keep its promise, and does it find planted edges?

Prints the second Markdown table of docs/methods.md.
"""

import argparse
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal, stats

import netconf
from uncoupled import DELAY, Data, as_epochs, leaked, power_law, skewed, with_holes, within

N_CHANNELS, N_TIMES, RATE, EPOCH = 12, 2560, 250, 128
ALPHA, BETA = (8 / RATE, 13 / RATE), (17 / RATE, 40 / RATE)
PLANTED = np.kron(np.eye(N_CHANNELS // 2), [[0, 1], [1, 0]]).astype(bool)
Change = Callable[[Data, Generator], Data]


def pink(rng: Generator) -> Data:
    return power_law(rng, 1, N_TIMES)[: N_CHANNELS + 1]


def steep_with_mains(rng: Generator) -> Data:
    phases = 2 * np.pi * (49.97 / RATE * np.arange(N_TIMES) + rng.random((N_CHANNELS + 1, 1)))
    return (
        power_law(rng, 2, N_TIMES)[: N_CHANNELS + 1]
        + 0.3 * np.sin(phases)
        + 0.1 * np.sin(2 * phases)
    )


def spiky(rng: Generator) -> Data:
    return signal.lfilter([1], [1, -0.7], rng.standard_t(2.5, (N_CHANNELS + 1, N_TIMES)))


SOURCES = {"1/f": pink, "1/f² and mains": steep_with_mains, "spiky": spiky}


def whole(data: Data, rng: Generator) -> Data:
    return data


def holes(length: int, shared: bool) -> Change:
    return lambda data, rng: with_holes(data, rng, length, shared)


def epochs(data: Data, rng: Generator) -> Data:
    response = np.sin(np.arange(EPOCH) / 5) * np.hanning(EPOCH)
    return as_epochs(data, EPOCH) + rng.uniform(1, 3, (len(data), 1)) * response


class Row(NamedTuple):
    change: Change
    options: dict[str, Any]


_MASK, _DELAYED, _ALPHA = {"missing": "mask"}, {"coupling": "delayed"}, {"band": "alpha"}
ROWS = {
    "total, 30% lost in shared holes of 1": Row(holes(1, True), _MASK),
    "total, 30% lost in shared holes of 100": Row(holes(100, True), _MASK),
    "total, 30% lost in separate holes of 10": Row(holes(10, False), _MASK),
    "total, 20 epochs with a response": Row(epochs, {}),
    "alpha band": Row(whole, _ALPHA),
    "alpha band, shared holes of 10": Row(holes(10, True), _ALPHA | _MASK),
    "alpha band, epochs": Row(epochs, _ALPHA),
    "delayed": Row(whole, _DELAYED),
    "delayed, alpha band": Row(whole, _DELAYED | _ALPHA),
    "delayed, shared holes of 10": Row(holes(10, True), _DELAYED | _MASK),
    "delayed, separate holes of 10": Row(holes(10, False), _DELAYED | _MASK),
    "delayed, epochs": Row(epochs, _DELAYED),
}


def scene(source: str, row: Row, planted: bool, rng: Generator) -> Data:
    """With nothing planted, it still has what the question is meant to see through."""
    *channels, reference = stats.zscore(SOURCES[source](rng), axis=1)
    data, is_delayed = np.array(channels), "coupling" in row.options
    if "band" in row.options and (planted or not is_delayed):
        data[1::2] += 0.8 * np.roll(within(data[::2], *(ALPHA if planted else BETA)), DELAY, axis=1)
    elif planted:
        data[1::2] += 0.3 * np.roll(data[::2], DELAY, axis=1)
    if is_delayed:
        data = data - reference if planted else skewed(leaked(data, rng), 1)
    return row.change(data, rng)


def score(name: str, source: str, n_networks: int) -> str:
    warnings.simplefilter("ignore")
    rng, row = np.random.default_rng(0), ROWS[name]

    def edges(planted: bool) -> Data:
        data = scene(source, row, planted, rng)
        return netconf.infer(data, sfreq=RATE, max_lag=20, n_jobs=1, **row.options).adjacency

    with_edge = np.mean([edges(False).any() for _ in range(n_networks)])
    power = np.mean([edges(True)[PLANTED].mean() for _ in range(max(n_networks // 10, 1))])
    return f"{with_edge:.2f} / {power:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=200)
    n_networks = parser.parse_known_args()[0].networks
    print(f"| question | {' | '.join(SOURCES)} |\n|---|{'---|' * len(SOURCES)}")
    with ProcessPoolExecutor() as pool:
        tasks = {
            row: [pool.submit(score, row, each, n_networks) for each in SOURCES] for row in ROWS
        }
        for name, cells in tasks.items():
            print(f"| {name} | {' | '.join(cell.result() for cell in cells)} |", flush=True)


if __name__ == "__main__":
    main()
