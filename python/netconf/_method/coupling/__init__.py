"""Step 1 of the paper: what counts as coupling.

Each public module here is one `coupling`, and defines a subclass of `Coupling` named `Question`.
"""

import pkgutil
from importlib import import_module

from ..._base.checks import one_of
from ._base import Coupling

COUPLINGS = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")


def make_coupling(name: str) -> Coupling:
    return import_module(f".{one_of('coupling', name, COUPLINGS)}", __name__).Question()
