"""The command's arguments. Each flag is the Python keyword of the same name.

Only flags that were given are passed on, so the defaults live in the functions alone.
"""

import argparse
from typing import Any

from .output_flags import DIFFERENCE_PLOTS, NETWORK_PLOTS, SERIES_PLOTS, add_output, add_positions
from .reading import add_reading
from .testing import add_testing
from .typos import Parser
from .values import number_or_text

_FORMATS = "EDF, BDF, MATLAB, NumPy, NetCDF, a table, or MNE's"
_MISSING = "raise (the default), drop such channels, or mask what is not clean"
_DURATIONS = (
    "A duration D is a number of samples, or has a unit: 200ms, 1s, 10min, 2h, 1d, 1mo, 1y."
)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from .._core import __version__

        print(f"netconf {__version__}")
        parser.exit()


def _add_conditions(parser: argparse.ArgumentParser) -> None:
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


def _add_study(parser: argparse.ArgumentParser) -> None:
    add = add_testing(parser, has_methods=False)
    add("--missing", metavar="HOW", help=_MISSING)
    add("--evoked", metavar="HOW", help="subtract (the default) or keep the trials' mean response")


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
    add_testing(infer)("--missing", metavar="HOW", help=_MISSING)
    add_output(infer, network_files, NETWORK_PLOTS)

    windows = command("windows", "make a network for each window or epoch")
    add = windows.add_argument_group("windows").add_argument
    add("--window", type=number_or_text, metavar="D", help="each window's length; not for epochs")
    add("--step", type=number_or_text, metavar="D", help="from one start to the next (the length)")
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
    _add_study(group)
    add_output(group, network_files, NETWORK_PLOTS)

    compare = command(
        "compare",
        "find the edges that differ between two conditions",
        files="(FIRST SECOND | --first FILE... --second FILE...)",
    )
    _add_conditions(compare)
    _add_study(compare)
    add_output(compare, network_files, DIFFERENCE_PLOTS)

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
    report.add_argument("--overwrite", action="store_true", help="replace it if it exists")

    demo = command("demo", "recover a simulated network", reads=False)
    demo.add_argument("--rng", type=int, metavar="SEED", help="the simulation's seed (0)")
    add_output(demo, network_files, NETWORK_PLOTS)
    flags = {action.dest for own in (infer, windows, group, check) for action in own._actions}
    return parser, flags - {"file", "files", "help"} | {"paired", "block"}
