"""For each method and kind of data: does it keep its promise, and does it find planted edges?

Prints the Markdown tables of docs/methods.md.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import netconf
from uncoupled import SIMULATED, Case, plant, power_law, recorded

METHODS: dict[str, dict[str, Any]] = {
    "robust": {},
    "extremum, pooled": {"method": "extremum"},
    "extremum, per pair": {"method": "extremum", "scale": "pair"},
    "bootstrap, merged": {"method": "bootstrap", "n_resamples": 200},
    "bootstrap, pairwise": {"method": "bootstrap", "null": "pairwise"},
    "naive": {"method": "naive"},
    "threshold": {"method": "threshold"},
}
NETWORKS_PER_PLANTED = 10


def score(case: Case, options: dict[str, Any], n_networks: int) -> str:
    if options.get("method") == "extremum" and case.max_lag == 0:
        return "refused"
    rng = np.random.default_rng(0)

    def infer(data: Any) -> netconf.Network:
        return netconf.infer(data, max_lag=case.max_lag, rng=rng, n_jobs=1, **options)

    with_edge = np.mean([infer(case.draw(rng)).n_edges > 0 for _ in range(n_networks)])
    planted = (
        plant(case.draw(rng), case.max_lag) for _ in range(n_networks // NETWORKS_PER_PLANTED)
    )
    power = np.mean([infer(data).adjacency[truth].mean() for data, truth in planted])
    return f"{with_edge:.2f} / {power:.0%}"


def row(name: str, methods: list[str], n_networks: int) -> str:
    warnings.simplefilter("ignore")
    if name in SIMULATED:
        case = SIMULATED[name]
    else:
        path, _, n_times = name.rpartition(":")
        case, name = recorded(path, int(n_times)), f"`{Path(path).name}`"
    cells = (score(case, METHODS[method], n_networks) for method in methods)
    return f"| {name} | {' | '.join(cells)} |"


def average_reference(n_channels: int) -> str:
    rng, correlations, densities = np.random.default_rng(0), [], []
    for _ in range(20):
        data = np.vstack([power_law(rng, 1, 2000) for _ in range(5)])[:n_channels]
        recording = netconf.read(data, reference="average")
        correlations.append((np.corrcoef(recording.data).sum() / n_channels - 1) / (n_channels - 1))
        networks = [
            netconf.infer(recording, coupling=kind) for kind in ("total", "direct", "delayed")
        ]
        densities.append([net.n_edges / net.n_tested for net in networks])
    shares = " | ".join(f"{share:.1%}" for share in np.mean(densities, axis=0))
    return f"| {n_channels} | {np.mean(correlations):.3f} | {shares} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="*", metavar="FILE:SAMPLES", help="and its window")
    parser.add_argument("--networks", type=int, default=100)
    parser.add_argument("--method", action="append", choices=METHODS)
    arguments = parser.parse_args()
    methods = arguments.method or list(METHODS)

    print(f"| data | {' | '.join(methods)} |\n|---|{'---|' * len(methods)}")
    with ProcessPoolExecutor() as pool:
        names = [*SIMULATED, *arguments.recordings]
        for task in [pool.submit(row, name, methods, arguments.networks) for name in names]:
            print(task.result(), flush=True)
    print("\n| channels | mean r | pairs declared | `direct` | `delayed` |\n|---|---|---|---|---|")
    print("\n".join(average_reference(n) for n in (4, 8, 19, 64, 128)))


if __name__ == "__main__":
    main()
