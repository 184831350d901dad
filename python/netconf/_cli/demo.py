"""`netconf demo`."""

from typing import Any

import numpy as np

import netconf

from .._analyses.save import NETWORK_WRITERS
from .._base.checks import counted
from .outputs import Outputs


def demo(rng: int = 0, **options: Any) -> str:
    outputs = Outputs(None, NETWORK_WRITERS, options)
    truth = netconf.simulate.pink_network(delay=5, rng=rng)
    net = netconf.infer(truth.data, sfreq=truth.sfreq)
    found, direct, related = (
        int(np.sum(net.adjacency & x)) // 2 for x in (True, truth.adjacency, truth.related)
    )
    verdict = (
        f"Simulated {counted(len(truth.edges), 'true edge')} in pink noise: found {direct}, "
        f"{related - direct} more that are linked indirectly, and {found - related} false"
    )
    return f"{outputs.write(net)}\n{verdict}"
