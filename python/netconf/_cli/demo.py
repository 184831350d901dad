"""`netconf demo`."""

from typing import Any

import numpy as np

import netconf

from .._analyses.save import NETWORK_WRITERS
from .._base.checks import counted
from .outputs import Outputs

_DELAY = 5  # samples, and milliseconds


def demo(rng: int = 0, **options: Any) -> str:
    outputs = Outputs(None, NETWORK_WRITERS, options)
    truth = netconf.simulate.pink_network(delay=_DELAY, rng=rng)
    net = netconf.infer(truth.data, sfreq=truth.sfreq)
    found, direct, related = (
        int(np.sum(net.adjacency & x)) // 2 for x in (True, truth.adjacency, truth.related)
    )
    verdict = (
        f"Simulated {counted(len(truth.edges), 'true edge')} in pink noise: found {direct}, "
        f"{related - direct} more that are linked indirectly, and {found - related} false"
    )
    return f"{outputs.write(net)}\n{verdict}\n\n{_chain(rng)}"


def _chain(rng: int) -> str:
    data = netconf.simulate.pink_network(edges=[], n_channels=3, n_times=2000, rng=rng).data
    for follower in (1, 2):
        data[follower, _DELAY:] += 0.8 * data[follower - 1, :-_DELAY]
    lines = [f"Then a chain, in which A drives B and B drives C, each {_DELAY} ms later:"]
    for coupling in ("total", "direct"):
        net = netconf.infer(data, sfreq=1000, names=["A", "B", "C"], coupling=coupling, max_lag=20)
        edges = (
            f"{net.names[i]} -> {net.names[j]} ({net.lag[i, j]} ms)"
            for i, j in np.argwhere(net.leads)
        )
        lines.append(f"  --coupling {coupling:7} {', '.join(edges)}")
    return "\n".join([*lines, "A reaches C only through B, so that edge is true but not direct."])
