"""Step 1 of the paper: what counts as coupling.

Each public module here is one `coupling`, and defines a subclass of `Coupling` named `Question`.
"""

import pkgutil
from functools import cache
from importlib import import_module

from ..._base.checks import one_of
from ._base import Coupling

COUPLINGS = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")


@cache
def _question(name: str) -> Coupling:
    question: Coupling = import_module(f".{name}", __name__).Question()
    return question


def make_coupling(name: str) -> Coupling:
    return _question(one_of("coupling", name, COUPLINGS))
