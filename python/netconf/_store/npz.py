"""A network, a difference or an effect as an .npz file. `docs/formats.md` specifies them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._base.pairs import count_pairs
from .._method.edges import COLUMNS, STRENGTH_COLUMNS, EdgeTable
from .._read.guards import check_archive, unreadable_as
from .._results.difference import Comparison
from .._results.effect import Regression
from .._results.findings import Findings
from .._results.provenance import Provenance
from .versions import check_format

# Each kind's format and version, and its fields that go in the metadata.
_FORMATS: dict[type[Findings], tuple[str, int, tuple[str, ...]]] = {
    Findings: ("netconf-network", 3, ()),
    Comparison: ("netconf-difference", 2, ("is_paired",)),
    Regression: ("netconf-effect", 1, ("effect", "contrasts")),
}


def write(network: Findings, path: Path) -> None:
    name, version, fields = _FORMATS[type(network)]
    header = {"format": name, "format_version": version}
    header |= {field: getattr(network, field) for field in fields}
    arrays = network.values.whole()
    for index, table in enumerate(network.networks if isinstance(network, Comparison) else ()):
        arrays |= {f"network{index}.{key}": values for key, values in table.whole().items()}
    metadata = json.dumps(header | {"provenance": network.provenance.to_json()})
    with path.open("wb") as file:
        np.savez_compressed(file, metadata=np.array(metadata), **arrays)  # type: ignore[arg-type]


def read(path: Path) -> Findings:
    with unreadable_as(path, "a result saved by netconf"):
        check_archive(path)
        with np.load(path, allow_pickle=False) as archive:
            stored = json.loads(str(archive["metadata"])) if "metadata" in archive else {}
            kind = next((k for k in _FORMATS if _FORMATS[k][0] == stored.get("format")), Findings)
            name, version, fields = _FORMATS[kind]
            check_format(path, stored, name, version)
            provenance = Provenance.from_json(stored["provenance"])
            more: dict[str, Any] = {field: stored[field] for field in fields if field in stored}
            if kind is not Findings:
                prefixes = (f"network{k}." for k in range(2) if f"network{k}.lag" in archive)
                more["networks"] = tuple(_table(archive, at, provenance) for at in prefixes)
            return kind(_table(archive, "", provenance), provenance, **more)


def _table(archive: Mapping[str, Any], prefix: str, provenance: Provenance) -> EdgeTable:
    columns = {name: archive[prefix + name] for name in COLUMNS if prefix + name in archive}
    if "first" in columns:  # the first format of a difference left this out
        columns.setdefault("correlation", columns["second"] - columns["first"])
    n_pairs = count_pairs(len(provenance.about.names), provenance.settings.is_ordered)
    needed = {"correlation", "lag", "pvalues", *STRENGTH_COLUMNS * ("strength" in columns)}
    if needed - {*columns} or any(
        values.shape[:1] != (n_pairs,) or values.ndim != 1 + (name == "influence")
        for name, values in columns.items()
    ):
        raise ValueError("its arrays do not match its channels")
    return EdgeTable({}).with_columns(**columns)
