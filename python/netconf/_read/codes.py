"""Numbers such as -999 that stand for a missing value in a matrix or a field, undeclared."""

import numpy as np

from .._base.checks import counted, listed, warn
from .._base.types import Array
from .request import Request
from .tables.holes import find_codes


def without_codes(values: Array, request: Request) -> tuple[Array, list[str]]:
    """With NaN for the codes that the user names. Suspects only get a warning, and a note."""
    if request.missing_codes is not None:
        stored = values.dtype if values.dtype.kind == "f" else float
        coded = np.isin(values, np.array(request.missing_codes, stored))
        if not coded.any():
            return values, []
        note = f"Taken as missing: {counted(int(coded.sum()), 'value')} that equal a missing code"
        return np.where(coded, np.nan, values), [note]
    pooled = values.ravel("K")[None].astype(
        values.dtype if values.dtype.kind == "f" else float, copy=False
    )
    coded, _ = find_codes(pooled)
    if not coded.any():
        return values, []
    codes = [str(code).removesuffix(".0") for code in np.unique(pooled[coded])]
    note = (
        f"Kept as data, though far from the other values: {listed(codes, quote=False)}; if that "
        f"means missing, give missing_codes=[{', '.join(codes)}]"
    )
    warn(note)
    return values, [note]
