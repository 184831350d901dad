"""A network or a difference as an .npz file. `docs/formats.md` specifies it."""

import json
from pathlib import Path

import numpy as np

from .._base.pairs import count_pairs
from .._method.analyse import PairValues
from .._read.guards import check_archive, unreadable_as
from .._results.difference import Changes
from .._results.findings import Findings
from .._results.provenance import Provenance
from .versions import check_format

FORMAT = "netconf-network"
FORMAT_VERSION = 2
DIFFERENCE_FORMAT = "netconf-difference"
DIFFERENCE_VERSION = 1
_DTYPES = {"correlation": np.float32, "lag": np.int32, "pvalues": np.float64}
_DIFFERENCE_DTYPES = {
    "first": np.float32,
    "second": np.float32,
    "lag": np.int32,
    "pvalues": np.float64,
}


def write(network: Findings, path: Path) -> None:
    header = {"format": FORMAT, "format_version": FORMAT_VERSION}
    arrays = network.values.arrays()
    if isinstance(network, Changes):
        header = {"format": DIFFERENCE_FORMAT, "format_version": DIFFERENCE_VERSION}
        arrays |= {"first": network.first, "second": network.second}
        del arrays["correlation"]
    metadata = json.dumps(header | {"provenance": network.provenance.to_json()})
    with path.open("wb") as file:
        np.savez_compressed(file, metadata=np.array(metadata), **arrays)


def read(path: Path) -> Findings:
    with unreadable_as(path, "a result saved by netconf"):
        check_archive(path)
        with np.load(path, allow_pickle=False) as archive:
            stored = json.loads(str(archive["metadata"])) if "metadata" in archive else {}
            if is_difference := stored.get("format") == DIFFERENCE_FORMAT:
                check_format(path, stored, DIFFERENCE_FORMAT, DIFFERENCE_VERSION)
            else:
                check_format(path, stored, FORMAT, FORMAT_VERSION)
            provenance = Provenance.from_json(stored["provenance"])
            dtypes = _DIFFERENCE_DTYPES if is_difference else _DTYPES
            if "partial_correlation" in archive:
                dtypes = dtypes | {"partial_correlation": np.float32}
            arrays = {name: archive[name].astype(dtype) for name, dtype in dtypes.items()}
        if {array.shape for array in arrays.values()} != {
            (count_pairs(len(provenance.about.names)),)
        }:
            raise ValueError("its arrays do not match its channels")
    if is_difference:
        first, second = arrays.pop("first"), arrays.pop("second")
        return Changes(PairValues(second - first, **arrays), provenance, first, second)
    return Findings(PairValues(**arrays), provenance)
