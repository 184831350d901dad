"""Type aliases."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Duration: TypeAlias = int | str
PathLike: TypeAlias = str | os.PathLike[str]
Inputs: TypeAlias = PathLike | tuple[PathLike, ...] | None  # the files that a result came from
Rng: TypeAlias = (
    int
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | None
)
