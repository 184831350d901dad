"""Do `infer_group` and `compare` keep their promise, do they find planted edges, and how fast?

Prints the Markdown table of docs/studies.md, or with --speed its timings.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, signal

import netconf

Data = NDArray[Any]
# Takes whether to plant an effect and the question, and gives the result.
Design = Callable[[Generator, bool, dict[str, Any]], Any]

N_CHANNELS, SFREQ, DELAY, GAIN = 12, 250, 3, 0.25
PLANTED = np.kron(np.diag([1, 1, 1, 0, 0, 0]), [[0, 1], [1, 0]]).astype(bool)
QUESTIONS: dict[str, dict[str, Any]] = {
    "total": {},
    "direct": {"coupling": "direct"},
    "delayed": {"coupling": "delayed"},
    "13 to 40 Hz": {"band": (13, 40)},
}
STUDIES_PER_PLANTED = 4


def record(rng: Generator, n_times: int, gains: Any) -> Data:
    """1/f noise under mains. Channel 2k + 1 follows channel 2k by `gains[k]`, which may vary."""
    shape = {"n_channels": N_CHANNELS, "n_times": n_times + DELAY}
    noise = netconf.simulate.pink_network(edges=[], exponent=1, rng=rng, **shape).data
    noise = noise / noise.std()
    data = noise[:, DELAY:].copy()
    data[1::2] += np.reshape(gains, (N_CHANNELS // 2, -1)) * noise[::2, :n_times]
    # As in one room, each channel picks the mains up in the same phase every time.
    phases = 2 * np.pi * (50.02 / SFREQ * np.arange(n_times) + rng.random())
    phases = phases + np.arange(N_CHANNELS)[:, None] / 4
    return data + 0.3 * np.sin(phases) + 0.06 * np.sin(2 * phases)


def own_gains(rng: Generator) -> Data:
    return GAIN * rng.lognormal(0, 0.25, N_CHANNELS // 2)


def changed(gains: Data, planted: bool) -> Data:
    """The planted pairs lose their coupling."""
    return (gains.T * ~(planted & PLANTED.diagonal(1)[::2])).T


def slower(data: Data) -> Data:
    """The same coupling, in louder signals of another spectrum."""
    return 3 * (data + 2 * ndimage.gaussian_filter1d(data, 2))


def with_holes(rng: Generator, data: Data) -> Data:
    """About 30% is missing: half of that in all channels at once, and half in each alone."""
    starts: Data = np.less(rng.random((N_CHANNELS + 1, data.shape[1])), 0.018)
    holes: Data = ndimage.maximum_filter1d(starts, 10)
    return np.where(holes[0] | holes[1:], np.nan, data)


def group(rng: Generator, planted: bool, question: dict[str, Any], masked: bool = False) -> Any:
    people = [record(rng, 300 + 20 * k, own_gains(rng) * 0.6) for k in range(12 * planted)]
    people = people or [record(rng, 300 + 20 * k, np.full(6, 3 * (k == 0))) for k in range(12)]
    if masked:
        people = [with_holes(rng, person) for person in people]
    return netconf.infer_group(people, missing="mask" if masked else "raise", **question)


def unpaired(rng: Generator, planted: bool, question: dict[str, Any], masked: bool = False) -> Any:
    first = [record(rng, 600, own_gains(rng)) for _ in range(16)]
    second = [slower(record(rng, 300, changed(own_gains(rng), planted))) for _ in range(10)]
    if masked:
        first = [with_holes(rng, person) for person in first]
    return netconf.compare(first, second, missing="mask" if masked else "raise", **question)


def paired(rng: Generator, planted: bool, question: dict[str, Any]) -> Any:
    people = [own_gains(rng) for _ in range(12)]
    first = [record(rng, 400, gains) for gains in people]
    second = [slower(record(rng, 400, changed(gains, planted))) for gains in people]
    return netconf.compare(first, second, paired=True, **question)


def trials(rng: Generator, planted: bool, question: dict[str, Any]) -> Any:
    """Each condition has a response of its own, and one trial has a glitch in every channel."""
    gains = own_gains(rng)
    first = np.array([record(rng, 250, gains) for _ in range(20)])
    second = np.array([slower(record(rng, 250, changed(gains, planted))) for _ in range(20)])
    first += 3 * np.sin(np.arange(250) / 6) * signal.windows.hann(250)
    first[0, :, 100:103] += 100
    return netconf.compare(first, second, **question)


def blocks(rng: Generator, planted: bool, question: dict[str, Any]) -> Any:
    """The coupling wanders by a quarter, and forgets over about one block."""
    memory = np.exp(-1 / 400)
    wander = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.normal(size=(6, 14_800)))
    before, after = np.hsplit(GAIN * (1 + wander[:, 2000:] / 4), 2)
    second = slower(record(rng, 6400, changed(after, planted)))
    return netconf.compare(record(rng, 6400, before), second, **question)


DESIGNS: dict[str, Design] = {
    "a group of 12, one of them odd": group,
    "the same, 30% masked": partial(group, masked=True),
    "16 people against 10": unpaired,
    "the same, the first 30% masked": partial(unpaired, masked=True),
    "12 people, paired": paired,
    "20 trials against 20": trials,
    "two long recordings": blocks,
}


def score(design: Design, question: dict[str, Any], n_studies: int) -> str:
    """The share of studies with an edge where none should be, and of planted edges found."""
    rng, question = (
        np.random.default_rng(0),
        question | {"sfreq": SFREQ, "max_lag": 10, "n_jobs": 1},
    )
    with_edge = np.mean([design(rng, False, question).n_edges > 0 for _ in range(n_studies)])
    planted = (design(rng, True, question) for _ in range(n_studies // STUDIES_PER_PLANTED))
    return f"{with_edge:.2f} / {np.mean([one.adjacency[PLANTED].mean() for one in planted]):.0%}"


def row(name: str, questions: list[str], n_studies: int) -> str:
    warnings.simplefilter("ignore")
    cells = (score(DESIGNS[name], QUESTIONS[question], n_studies) for question in questions)
    return f"| {name} | {' | '.join(cells)} |"


def validity(n_studies: int = 100, questions: list[str] | None = None) -> Iterator[str]:
    questions = questions or list(QUESTIONS)
    yield f"| design | {' | '.join(questions)} |\n|---|{'---|' * len(questions)}"
    with ProcessPoolExecutor() as pool:
        yield from pool.map(partial(row, questions=questions, n_studies=n_studies), DESIGNS)


def speed() -> Iterator[str]:
    """200 regions x 100 people of 200 volumes, at the default of 101 lags."""
    people = list(np.random.default_rng(0).standard_normal((100, 200, 200)))
    works: dict[str, Callable[..., object]] = {
        "`infer_group`": partial(netconf.infer_group, people),
        "`compare`": partial(netconf.compare, people[:50], people[50:]),
        "`compare`, paired": partial(netconf.compare, people[:50], people[50:], paired=True),
    }
    yield "| 200 regions x 100 people | time | CPU time |\n|---|---|---|"
    for name, work in works.items():
        start, used = time.perf_counter(), time.process_time()
        work(n_jobs=2)
        elapsed, used = time.perf_counter() - start, time.process_time() - used
        yield f"| {name} | {elapsed:.1f} s | {used:.1f} s |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=100)
    parser.add_argument("--question", action="append", choices=QUESTIONS)
    parser.add_argument("--speed", action="store_true")
    arguments = parser.parse_args()
    for line in speed() if arguments.speed else validity(arguments.studies, arguments.question):
        print(line, flush=True)


if __name__ == "__main__":
    main()
