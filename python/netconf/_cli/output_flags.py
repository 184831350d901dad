"""The flags that name files and figures to write."""

import argparse
from collections.abc import Sequence

NETWORK_PLOTS = ("network", "pvalues", "correlation", "lag")
DIFFERENCE_PLOTS = ("network", "pvalues", "difference", "lag")
SERIES_PLOTS = ("edges", "template")


def add_output(parser: argparse.ArgumentParser, out: str, kinds: Sequence[str] = ()) -> None:
    add = parser.add_argument_group("output").add_argument
    if out:
        add("-o", "--out", action="append", metavar="FILE", help=f"{out}; may be repeated")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    if kinds:
        add("--plot-kind", choices=kinds, help=f"which figure ({kinds[0]})")
    add("--overwrite", action="store_true", help="replace outputs that exist")
