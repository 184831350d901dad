"""What a test says of the pairs that it was given."""

from dataclasses import dataclass

from .._base.types import Array, Floats


@dataclass(frozen=True)
class Verdicts:
    """One value per pair of the channels tested."""

    correlation: Array
    lag: Array
    pvalues: Floats
    floor: float = 0.0  # the smallest p-value that the test could have given
    partial: Array | None = None  # the correlation once the other channels are allowed for
    notes: tuple[str, ...] = ()  # for the summary
    cautions: tuple[str, ...] = ()  # for the summary, and warned of
