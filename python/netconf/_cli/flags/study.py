"""The flags of the commands that take many recordings."""

import argparse
from typing import Any

from .testing import MISSING, add_testing
from .values import number_or_text, words


def add_study(parser: argparse.ArgumentParser) -> None:
    add = add_testing(parser, has_methods=False)
    add("--missing", metavar="HOW", help=MISSING)
    add("--evoked", metavar="HOW", help="subtract (the default) or keep the trials' mean response")
    add("--scheduler", metavar="ADDRESS", help="measure on this Dask scheduler's workers")


def add_conditions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FIRST SECOND",
        help="two long recordings, two files of epochs, or two quoted patterns such as 'a*.edf'",
    )
    add = parser.add_argument_group("conditions").add_argument
    add("--first", nargs="+", metavar="FILE", help="the recordings of the first condition")
    add("--second", nargs="+", metavar="FILE", help="and of the second")
    add("--paired", action="store_true", help="they match one to one, in the order given")
    duration: dict[str, Any] = {"type": number_or_text, "metavar": "D"}
    add("--block", **duration, help="a long recording's blocks (a sixteenth of the shorter)")
    add("--second-start", **duration, help="--start, for the second; one FILE then serves for both")
    add("--second-duration", **duration, help="--duration, for the second")
    add(
        "--min-difference",
        type=float,
        metavar="R",
        help="the least change that counts (a tenth of the weaker coupling)",
    )


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FOLDER | FILE", help="a folder, a quoted pattern, or files"
    )
    add = parser.add_argument_group("the model").add_argument
    add("--table", required=True, metavar="FILE", help="the people, as in participants.tsv")
    add("--effect", required=True, metavar="COLUMN", help="what the edges may vary with")
    add("--covariates", type=words, action="extend", metavar="A,B", help="columns to allow for")
    add("--subject", metavar="COLUMN", help="whose each recording is, if a person has several")
    add("--subnetworks", action="store_true", help="list connected sets, with family-wise p-values")
    add("--measures", metavar="FILE", help="write the effect on each network measure (.csv)")
