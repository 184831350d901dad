"""The length of a CDF-5 file, which netCDF4 does not check and SciPy cannot read."""

import math
from collections.abc import Iterator
from pathlib import Path

_WIDTHS = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), 1))  # in bytes, by nc_type


def check_cdf5_length(path: Path) -> None:
    """Walks the header, by PnetCDF's "CDF-5 file format specification", to where the data ends."""
    with path.open("rb") as file:

        def number(size: int = 8) -> int:
            if len(raw := file.read(size)) < size:
                raise ValueError("it ends inside its header")
            return int.from_bytes(raw)

        def skip(size: int) -> None:
            file.seek(size + -size % 4, 1)

        def named_entries() -> Iterator[None]:
            skip(4)
            for _ in range(number()):
                skip(number())
                yield

        def skip_attributes() -> None:
            for _ in named_entries():
                skip(_WIDTHS[number(4)] * number())

        skip(4)
        n_records, lengths = number(), [number() for _ in named_entries()]
        skip_attributes()
        end, record = 0, []
        for _ in named_entries():
            shape = [lengths[number()] for _ in range(number())]  # 0 for the records' dimension
            skip_attributes()
            size, padded, start = (
                _WIDTHS[number(4)] * math.prod(filter(None, shape)),
                number(),
                number(),
            )
            end = max(end, start + size * (all(shape) or n_records > 0))
            record += [] if all(shape) else [(size, padded)]
    # A lone variable's records are not padded.
    stride = record[0][0] if len(record) == 1 else sum(padded for _, padded in record)
    if (end := end + stride * max(n_records - 1, 0)) > (size := path.stat().st_size):
        raise ValueError(f"its header claims {end:,} bytes, but it has {size:,}")
