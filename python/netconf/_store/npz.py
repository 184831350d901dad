"""A network as an .npz file. `docs/formats.md` specifies it."""

import json
from pathlib import Path

import numpy as np

from .._base.pairs import count_pairs
from .._method.analyse import PairValues
from .._read.guards import check_archive, unreadable_as
from .._results.findings import Findings
from .._results.provenance import Provenance
from .versions import check_format

FORMAT = "netconf-network"
FORMAT_VERSION = 1
_DTYPES = {"correlation": np.float32, "lag": np.int32, "pvalues": np.float64}


def write(network: Findings, path: Path) -> None:
    header = {"format": FORMAT, "format_version": FORMAT_VERSION}
    metadata = json.dumps(header | {"provenance": network.provenance.to_json()})
    with path.open("wb") as file:
        np.savez_compressed(file, metadata=np.array(metadata), **network.values.arrays())


def read(path: Path) -> Findings:
    with unreadable_as(path, "a result saved by netconf"):
        check_archive(path)
        with np.load(path, allow_pickle=False) as archive:
            stored = json.loads(str(archive["metadata"])) if "metadata" in archive else {}
            check_format(path, stored, FORMAT, FORMAT_VERSION)
            provenance = Provenance.from_json(stored["provenance"])
            arrays = {name: archive[name].astype(dtype) for name, dtype in _DTYPES.items()}
        if {array.shape for array in arrays.values()} != {
            (count_pairs(len(provenance.about.names)),)
        }:
            raise ValueError("its arrays do not match its channels")
    return Findings(PairValues(**arrays), provenance)
