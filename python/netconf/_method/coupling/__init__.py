"""Step 1 of the paper: what counts as coupling. Each is a file here, and a line below."""

from ..._base.checks import one_of
from .base import Coupling
from .delayed import Delayed
from .direct import Direct
from .directed import Directed
from .envelope import Envelope
from .total import Total

COUPLINGS: dict[str, Coupling] = {
    "total": Total(),
    "direct": Direct(),
    "directed": Directed(),
    "delayed": Delayed(),
    "envelope": Envelope(),
}


def make_coupling(name: str) -> Coupling:
    return COUPLINGS[one_of("coupling", name, COUPLINGS)]
