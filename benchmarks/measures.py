"""The time and memory of strengths, measures, cohorts and envelopes. See docs/performance.md."""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import netconf
from netconf._base.engine import start_engine
from netconf._core import shortest_paths
from speed import THREADS, best_time, in_new_process, noise
from uncoupled import Data, leaked

_MIXED = (
    "rng = numpy.random.default_rng(0); places = rng.random(({n}, 2))\n"
    "mixing = numpy.exp(-12 * numpy.linalg.norm(places[:, None] - places, axis=2))\n"
    "net = netconf.infer(mixing @ rng.standard_normal(({n}, 4000)), max_lag=40, n_jobs=2)\n"
)


def strengths() -> None:
    infer = partial(
        netconf.infer, leaked(noise(76, 4000), np.random.default_rng(0)), max_lag=40, n_jobs=THREADS
    )
    works: dict[str, Callable[[], object]] = {
        "infer": infer,
        "and its intervals": lambda: infer().strength_interval(),
        "and all measures": lambda: infer().measures(density=0.2).to_dataframe(),
    }
    for name, work in works.items():
        print(f"76 x 4,000, {name}: {best_time(work):.3g} s")
    seconds, peak = in_new_process(
        _MIXED.format(n=400) + "net.measures(density=0.2).to_dataframe()"
    )
    print(f"400 x 4,000, all measures: {seconds:.1f} s, peak {peak:.2f} GB")


def graph_library() -> None:
    """Efficiency and betweenness of 200 graphs. rustworkx's betweenness has no weights."""
    import rustworkx

    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((200, 76, 76)) * (rng.random((200, 76, 76)) < 0.2), 1)
    weights: Data = (upper + upper.mT).astype(np.float32)

    def by_library(graphs: Data) -> None:
        for own in graphs:
            graph = rustworkx.PyGraph.from_adjacency_matrix(own.astype(float))
            rustworkx.graph_floyd_warshall_numpy(graph, weight_fn=lambda weight: 1 / weight)
            rustworkx.graph_betweenness_centrality(graph)

    own = best_time(partial(shortest_paths, start_engine(THREADS), weights))
    print(f"paths: {own:.3g} s, and by rustworkx {best_time(partial(by_library, weights)):.3g} s")


def cohort(n_people: int = 1000) -> None:
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"participant_id": [f"sub-{k:04}" for k in range(n_people)]})
    table = table.assign(age=rng.normal(size=n_people), site=rng.choice([*"abcd"], n_people))
    with tempfile.TemporaryDirectory() as folder:
        for person in table.participant_id:
            np.save(
                Path(folder, f"{person}_timeseries.npy"),
                rng.standard_normal((400, 1200), np.float32),
            )
        table.to_csv(sheet := Path(folder, "participants.tsv"), sep="\t", index=False)
        model = "effect='age', covariates=['site'], max_lag=0, n_jobs=2"
        seconds, peak = in_new_process(f"netconf.regress({folder!r}, {str(sheet)!r}, {model})")
    print(
        f"regress, {n_people:,} x 400 x 1,200 from .npy files: {seconds:.0f} s, peak {peak:.2f} GB"
    )
    people = list(rng.standard_normal((200, 200, 200)))
    effect = netconf.regress(people, table[:200], effect="age", covariates=["site"], max_lag=0)
    print(
        f"5,000 resamples for subnetworks of 200 regions: {best_time(effect.subnetworks, 1):.1f} s"
    )


def direct_group() -> None:
    people = list(noise(6 * 300, 1000).reshape(6, 300, 1000))
    one = best_time(lambda: netconf.infer(people[0], coupling="direct", n_jobs=THREADS), 3)
    every = best_time(lambda: netconf.infer_group(people, coupling="direct", n_jobs=THREADS), 2)
    print(
        f"direct, 300 x 1,000: {one:.2f} s alone, {every / len(people):.2f} s a person in a group"
    )


def envelopes() -> None:
    from mne_connectivity import envelope_correlation

    data = noise(64, 30_000)
    question = {"coupling": "envelope", "band": (13, 30), "sfreq": 250, "n_jobs": 1}
    own = best_time(partial(netconf.infer, data, **question))  # type: ignore[arg-type]
    theirs = best_time(partial(envelope_correlation, data[None], verbose=False), 2)
    print(f"envelopes of 64 x 30,000: {own:.3g} s, and by mne-connectivity {theirs:.3g} s")


if __name__ == "__main__":
    parts: dict[str, Callable[[], None]] = {
        work.__name__: work for work in (strengths, graph_library, cohort, direct_group, envelopes)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", help=f"of {', '.join(parts)}; by default all")
    for part in parser.parse_args().part or parts:
        parts[part]()
