"""A value that is computed when it is first asked for."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


class Deferred(Generic[_Value]):
    """Pickling computes it, since what it is computed from may be large or out of reach."""

    _value: _Value

    def __init__(self, compute: Callable[[], _Value]) -> None:
        self._compute: Callable[[], _Value] | None = compute

    def __call__(self) -> _Value:
        if (compute := self._compute) is not None:
            self._value = compute()
            self._compute = None
        return self._value

    def __getstate__(self) -> dict[str, Any]:
        return {"_compute": None, "_value": self()}
