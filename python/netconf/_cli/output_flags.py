"""The flags that name files and figures to write."""

import argparse
from collections.abc import Callable, Sequence

NETWORK_PLOTS = ("network", "matrix", "pvalues", "correlation", "lag")
DIFFERENCE_PLOTS = ("network", "pvalues", "difference", "lag")
SERIES_PLOTS = ("edges", "template")


def add_output(parser: argparse.ArgumentParser, out: str, kinds: Sequence[str] = ()) -> None:
    add = parser.add_argument_group("output").add_argument
    if out:
        add("-o", "--out", action="append", metavar="FILE", help=f"{out}; may be repeated")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    if kinds:
        add("--plot-kind", choices=kinds, help=f"which figure ({kinds[0]})")
        add_positions(add)
        add("--max-edges", type=int, metavar="N", help="draw only the strongest (as can be read)")
    if kinds == SERIES_PLOTS:
        add("--events", action="store_true", help="show annotations, which may name a patient")
    elif kinds:
        add("--color", choices=("sign", "lag"), help="what colours the edges (sign)")
    add("--overwrite", action="store_true", help="replace outputs that exist")


def add_positions(add: Callable[..., object]) -> None:
    add(
        "--positions",
        metavar="WHERE",
        help="a table of names and coordinates, a montage, a grid such as 8x8, circle or clusters",
    )
