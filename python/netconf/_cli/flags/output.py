"""The flags that name files and figures to write."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

NETWORK_PLOTS = ("network", "matrix", "pvalues", "correlation", "lag")
DIFFERENCE_PLOTS = ("network", "pvalues", "difference", "lag")
EFFECT_PLOTS = ("effect", "network", "pvalues", "lag")
SERIES_PLOTS = ("edges", "template")
_EVENTS = "show annotations, which may name a patient"


def add_output(parser: argparse.ArgumentParser, out: str, kinds: Sequence[str] = ()) -> Any:
    add = parser.add_argument_group("output").add_argument
    if out:
        add("-o", "--out", action="append", metavar="FILE", help=f"{out}; may be repeated")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    if kinds:
        add("--plot-kind", choices=kinds, help=f"which figure ({kinds[0]})")
        add_positions(add)
        add("--max-edges", type=int, metavar="N", help="draw only the strongest (as can be read)")
    if kinds == SERIES_PLOTS:
        add("--events", action="store_true", help=_EVENTS)
    elif kinds:
        add("--color", choices=("sign", "lag"), help="what colours the edges (sign)")
    add("--overwrite", action="store_true", help="replace outputs that exist")
    return add


def add_measure_output(parser: argparse.ArgumentParser) -> None:
    add = add_output(parser, "a table of all the measures (.csv)")
    add(
        "--plot-kind",
        metavar="NAME",
        help="a measure, network or modules (weighted_degree, or efficiency over time)",
    )
    add("--top", type=int, metavar="N", help="the nodes to draw (15, or 3 over time)")
    add("--events", action="store_true", help=_EVENTS)


def add_positions(add: Callable[..., object]) -> None:
    add(
        "--positions",
        metavar="WHERE",
        help="a table of names and coordinates, a montage, a grid such as 8x8, circle or clusters",
    )
