"""A measure's value, with how sure it is."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """Each field is a number, or has one for each node; a series adds a first axis of windows."""

    value: Any
    low: Any
    high: Any

    def __post_init__(self) -> None:
        for name, values in self._columns().items():
            array = np.array(values, float)
            array.flags.writeable = False
            object.__setattr__(self, name, array if array.ndim else float(array))

    def _columns(self) -> dict[str, Any]:
        return {x.name: getattr(self, x.name) for x in fields(self) if not x.name.startswith("_")}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._in_words()}>"

    def _in_words(self) -> str:
        if np.ndim(self.value):
            return f"values of shape {self.value.shape}"
        interval = "" if np.isnan(self.low) else f" ({self.low:.3g} to {self.high:.3g})"
        return f"{self.value:.3g}{interval}"


@dataclass(frozen=True, eq=False, repr=False)
class Change(Estimate):
    """`value` is a difference or a coefficient. `qvalue` is adjusted over the nodes."""

    pvalue: Any
    qvalue: Any
    first: Any
    second: Any
    _contrast: Any = None  # in words, where an effect has several and each value its own

    def _in_words(self) -> str:
        if np.ndim(self.value):
            return super()._in_words()
        return f"{super()._in_words()}{self._between()}, p = {self.pvalue:.2g}"

    def _between(self, *node: int) -> str:
        return "" if self._contrast is None else f" for {self._contrast[node]}"
