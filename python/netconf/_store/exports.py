"""Tables and graphs for other programs. Channel names stay text in all of them."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from .._base.types import Array
from .._recording.names import distinct
from .._results.findings import Findings
from .._results.series.windows import Windows

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_GRAPHML_TYPES = {float: "double", int: "long", str: "string"}


def write_csv(values: Findings | Windows, path: Path) -> None:
    write_table(values.table(), path)


def write_table(columns: Mapping[str, Array], path: Path) -> None:
    def cell(value: Any) -> Any:
        if isinstance(value, str):
            # A leading apostrophe stops a spreadsheet from running the name as a formula.
            return f"'{value}" if _FORMULA.match(value) else value
        return "" if np.isnan(value) else str(value)

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(cell, row) for row in zip(*columns.values(), strict=True))


def write_graphml(network: Findings, path: Path) -> None:
    cleaned = distinct(_NOT_IN_XML.sub("\ufffd", name) for name in network.names)
    safe = dict(zip(network.names, cleaned, strict=True))
    root = ElementTree.Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = ElementTree.SubElement(
        root, "graph", edgedefault="directed" if network.is_ordered else "undirected"
    )
    keys: set[str] = set()

    def attach(element: ElementTree.Element, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if (key := f"{element.tag}_{name}") not in keys:
                keys.add(key)
                kind = {"attr.name": name, "attr.type": _GRAPHML_TYPES[type(value)]}
                root.insert(-1, ElementTree.Element("key", {"id": key, "for": element.tag} | kind))
            ElementTree.SubElement(element, "data", key=key).text = str(safe.get(value, value))

    attach(graph, network.graph_attributes())
    for name, values in network.node_attributes():
        attach(ElementTree.SubElement(graph, "node", id=safe[name]), values)
    for source, target, values in network.edge_attributes():
        ends = {"source": safe[source], "target": safe[target]}
        attach(ElementTree.SubElement(graph, "edge", ends), values)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
