"""A measure's value, with how sure it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """Each field is a number, or has one for each node; a series adds a first axis of windows."""

    value: Any
    low: Any
    high: Any

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            array = np.array(values, float)
            array.flags.writeable = False
            object.__setattr__(self, name, array if array.ndim else float(array))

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

    def _in_words(self) -> str:
        return super()._in_words() + ("" if np.ndim(self.value) else f", p = {self.pvalue:.2g}")
