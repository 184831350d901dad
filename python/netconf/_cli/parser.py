"""The command's arguments. Each flag is the Python keyword of the same name.

Only flags that were given are passed on, so the defaults live in the functions alone.
"""

import argparse
from typing import Any

from .flags.output import (
    DIFFERENCE_PLOTS,
    EFFECT_PLOTS,
    NETWORK_PLOTS,
    SERIES_PLOTS,
    add_measure_output,
    add_output,
    add_positions,
)
from .flags.reading import add_reading
from .flags.study import add_conditions, add_model, add_study
from .flags.testing import MISSING, add_testing
from .flags.values import number_or_text
from .typos import Parser

_FORMATS = "EDF, BDF, MATLAB, NumPy, NetCDF, a table, or MNE's"
_ACROSS = "hold q over all the windows together, and not within each"
# Of the other commands' flags, those that a message never uses as plain words.
_OTHER_KEYWORDS = {"paired", "block", "min_difference", "subject", "density", "confidence", "top"}
_DURATIONS = (
    "A duration D is a number of samples, or has a unit: 200ms, 1s, 10min, 2h, 1d, 1mo, 1y."
)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from .._core import __version__

        print(f"netconf {__version__}")
        parser.exit()


def _add_measures(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help=f"a saved result (.npz, .zarr), or a recording: {_FORMATS}")
    strength = "weight the edges stronger than this (a result's own, or 0.2)"
    add = add_testing(parser, has_methods=False, strength=strength)
    add("--missing", metavar="HOW", help=MISSING)
    add = parser.add_argument_group("measures").add_argument
    add(
        "--density",
        type=float,
        metavar="SHARE",
        help="or weight this share of the pairs, as in 0.1",
    )
    add("--confidence", type=float, metavar="SHARE", help="of the intervals (0.95)")
    add("--n-resamples", type=int, metavar="N", help="resampled networks (200 to 1000)")
    add("--window", type=number_or_text, metavar="D", help="measure over time, in such windows")
    add("--step", type=number_or_text, metavar="D", help="from one start to the next (the length)")
    add_measure_output(parser)


def build_parser() -> tuple[argparse.ArgumentParser, set[str]]:
    """The parser, and the keywords that have flags."""
    parser = Parser(
        prog="netconf",
        description="Networks from multichannel recordings, with a stated share of false edges.",
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(
        name: str, purpose: str, reads: bool = True, files: str = "FILE"
    ) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
            epilog=_DURATIONS if reads else None,
            usage=f"%(prog)s {files} [options]" if reads else None,
        )
        if reads and files == "FILE":
            own.add_argument("file", help=f"a recording: {_FORMATS}")
        if reads:
            add_reading(own)
        return own

    network_files = "a result (.npz), the edges (.csv, .graphml) or a report (.html)"
    command("info", "show what would be analysed, and what is left out and why")

    infer = command("infer", "make one network")
    add_testing(infer)("--missing", metavar="HOW", help=MISSING)
    add_output(infer, network_files, NETWORK_PLOTS)

    windows = command("windows", "make a network for each window or epoch")
    add = windows.add_argument_group("windows").add_argument
    add("--window", type=number_or_text, metavar="D", help="each window's length; not for epochs")
    add("--step", type=number_or_text, metavar="D", help="from one start to the next (the length)")
    add("--across-windows", action="store_true", help=_ACROSS)
    add("--chunk-size", type=int, metavar="N", help="windows per unit of work and of storage")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    add_testing(windows)(
        "--missing",
        metavar="HOW",
        help="skip the window (the default), drop the channel, or mask the samples",
    )
    add_output(
        windows,
        "a store that resumes (.zarr), measures (.csv) or a report (.html)",
        SERIES_PLOTS,
    )

    group = command("group", "find the edges that hold across people or runs", files="FILE...")
    group.add_argument("files", nargs="+", metavar="FILE", help=f"3 or more of: {_FORMATS}")
    add_study(group)
    add_output(group, network_files, NETWORK_PLOTS)

    compare = command(
        "compare",
        "find the edges that differ between two conditions",
        files="(FIRST SECOND | --first FILE... --second FILE...)",
    )
    add_conditions(compare)
    add_study(compare)
    add_output(compare, network_files, DIFFERENCE_PLOTS)

    regress = command(
        "regress",
        "find the edges that vary with a column of a table of people",
        files="(FOLDER | FILE...) --table FILE --effect COLUMN",
    )
    add_model(regress)
    add_study(regress)
    add_output(regress, network_files, EFFECT_PLOTS)

    measures = command(
        "measures", "give efficiency, hubs and more, with intervals", files="(FILE | RESULT)"
    )
    _add_measures(measures)

    check = command("check", "see whether a method keeps its promise on a recording")
    add = check.add_argument_group("shuffling").add_argument
    add(
        "--window",
        type=number_or_text,
        metavar="D",
        required=True,
        help="the length that you analyse",
    )
    add("--n-networks", type=int, metavar="N", help="shuffled networks (until the verdict is sure)")
    add_testing(check, "; all compares them")(
        "--missing", metavar="HOW", help="skip such windows (the default), or mask, drop or raise"
    )
    add_output(check, "")

    report = command("report", "write a result as a web page that works offline", reads=False)
    report.add_argument("file", metavar="RESULT", help="a saved .npz or .zarr")
    report.add_argument(
        "-o", "--out", required=True, metavar="FILE", help="the .html file to write"
    )
    add_positions(report.add_argument)
    report.add_argument("--band", metavar="NAME", help="which band, if the result has several")
    report.add_argument("--across-windows", action="store_true", help=_ACROSS)
    report.add_argument("--overwrite", action="store_true", help="replace it if it exists")

    demo = command("demo", "recover a simulated network", reads=False)
    demo.add_argument("--rng", type=int, metavar="SEED", help="the simulation's seed (0)")
    add_output(demo, network_files, NETWORK_PLOTS)
    flags = {action.dest for own in (infer, windows, group, check) for action in own._actions}
    return parser, flags - {"file", "files", "help"} | _OTHER_KEYWORDS
