"""Any result but a series as an .npz file. `docs/formats.md` specifies them."""

import json
from collections.abc import Mapping
from functools import partial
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
_BANDS = ("netconf-bands", 1)


def write(result: Findings | Mapping[str, Findings], path: Path) -> None:
    """Takes one result, or one for each band."""
    arrays: dict[str, Any] = {}
    if isinstance(result, Findings):
        header = _pack(result, "", arrays)
    else:
        parts = {name: _pack(result[name], f"band{k}.", arrays) for k, name in enumerate(result)}
        header = {"format": _BANDS[0], "format_version": _BANDS[1], "bands": parts}
    with path.open("wb") as file:
        np.savez_compressed(file, metadata=np.array(json.dumps(header)), **arrays)


def _pack(findings: Findings, prefix: str, arrays: dict[str, Any]) -> dict[str, Any]:
    """Adds its arrays to `arrays`, and returns its metadata."""
    tables = {"": findings.values}
    if isinstance(findings, Comparison):
        tables |= {f"network{k}.": table for k, table in enumerate(findings.networks)}
    for part, table in tables.items():
        arrays |= {prefix + part + name: values for name, values in table.whole().items()}
    name, version, fields = _FORMATS[type(findings)]
    header = {"format": name, "format_version": version, "carriers": findings.carriers()}
    header |= {field: getattr(findings, field) for field in fields}
    return header | {"provenance": findings.provenance.to_json()}


def read(path: Path) -> Findings | dict[str, Findings]:
    with unreadable_as(path, "a result saved by netconf"):
        check_archive(path)
        with np.load(path, allow_pickle=False) as archive:
            stored = json.loads(str(archive["metadata"])) if "metadata" in archive else {}
            if stored.get("format") != _BANDS[0]:
                return _unpack(path, archive, "", stored)
            check_format(path, stored, *_BANDS)
            parts = enumerate(stored["bands"].items())
            return {name: _unpack(path, archive, f"band{k}.", own) for k, (name, own) in parts}


def _unpack(
    path: Path, archive: Mapping[str, Any], prefix: str, stored: dict[str, Any]
) -> Findings:
    kind = next(
        (kind for kind, own in _FORMATS.items() if own[0] == stored.get("format")), Findings
    )
    name, version, fields = _FORMATS[kind]
    check_format(path, stored, name, version)
    provenance = Provenance.from_json(stored["provenance"])
    more: dict[str, Any] = {field: stored[field] for field in fields if field in stored}
    if kind is not Findings:
        parts = (f"{prefix}network{k}." for k in range(2))
        more["networks"] = tuple(
            _table(archive, at, provenance) for at in parts if f"{at}lag" in archive
        )
    carriers = partial(str, stored.get("carriers", ""))
    return kind(_table(archive, prefix, provenance), provenance, carriers=carriers, **more)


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
