"""Step 2 of the paper: a p-value for each pair.

Each public module here is one `method`, and defines a subclass of `SignificanceTest` named `Test`.
"""

import pkgutil
from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from importlib import import_module
from typing import Any

from ..._base.checks import listed, one_of
from ._base import SignificanceTest

METHODS = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.name[0] != "_")


@cache
def _test_class(method: str) -> type[SignificanceTest]:
    test: type[SignificanceTest] = import_module(f".{method}", __name__).Test
    return test


def option_names(method: str) -> list[str]:
    return [option.name for option in fields(_test_class(method))]


def make_test(method: str, options: Mapping[str, Any]) -> SignificanceTest:
    one_of("method", method, METHODS)
    for name in options:
        if name not in option_names(method):
            raise ValueError(f"{name} is no option of method={method!r}{_advice(name)}")
    return _test_class(method)(**options)


def _advice(option: str) -> str:
    from inspect import signature

    from ..._read import read

    if owners := [method for method in METHODS if option in option_names(method)]:
        return f"; it belongs to {listed(owners)}"
    if option in signature(read).parameters:
        return f"; give it to netconf.read(data, {option}=...) and pass on the result"
    return "; check its spelling"
