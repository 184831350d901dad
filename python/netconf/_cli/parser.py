"""The command's arguments. Each flag is the Python keyword of the same name.

Only flags that were given are passed on, so the defaults live in the functions alone.
"""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

_DURATIONS = (
    "A duration D is a number of samples, or has a unit: 200ms, 1s, 10min, 2h, 1d, 1mo, 1y."
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"netconf: error: {message}; see '{self.prog} --help'\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from .._core import __version__

        print(f"netconf {__version__}")
        parser.exit()


def _number_or_text(text: str) -> int | float | str:
    """A bare float stays one, so that it is refused as it is in Python."""
    if re.fullmatch(r"-?\d+", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?(\d+\.\d*|\.\d+)", text) else text


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def numbers(text: str) -> list[float]:
    return [] if text == "none" else [float(word) for word in _words(text)]


def _reference(text: str) -> str | list[list[str]]:
    return [pair.split(":") for pair in _words(text)] if ":" in text else text


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", help="a recording: EDF, BDF, MATLAB, NumPy, NetCDF, a table, or MNE's"
    )
    add = parser.add_argument_group("reading").add_argument
    add("--sfreq", type=float, metavar="HZ", help="samples per second, if the file has no rate")
    add("--names", type=_words, metavar="A,B", help="the channels' names")
    add("--variable", metavar="NAME", help="the variable or sheet to read")
    add("--time-axis", type=_number_or_text, metavar="AXIS", help="0, 1, 2 or a dimension's name")
    add(
        "--header", action=argparse.BooleanOptionalAction, help="whether a table has a row of names"
    )
    add("--encoding", metavar="NAME", help="a table's text encoding")
    add("--decimal", metavar="MARK", help="a table's decimal mark")
    add("--missing-codes", type=numbers, metavar="X,Y", help="numbers that mean missing, or 'none'")
    add = parser.add_argument_group("preparation").add_argument
    add("--pick", type=_words, action="extend", metavar="A,B*", help="channels to keep")
    add("--exclude", type=_words, action="extend", metavar="A,B*", help="channels to leave out")
    add("--start", type=_number_or_text, metavar="D", help="where to begin")
    add("--duration", type=_number_or_text, metavar="D", help="how much to keep")
    add("--lowpass", type=float, metavar="HZ", help="keep what is below this")
    add("--highpass", type=float, metavar="HZ", help="keep what is above this")
    add("--notch", type=float, metavar="HZ", help="remove this mains frequency and its harmonics")
    add(
        "--reference", type=_reference, metavar="KIND", help="average, bipolar, or pairs as A:B,B:C"
    )
    add("--detrend", action="store_true", help="subtract each channel's straight line")
    add(
        "--season", type=_number_or_text, metavar="D", help="subtract the mean cycle of this length"
    )


def _add_testing(parser: argparse.ArgumentParser, also: str = "") -> Any:
    add = parser.add_argument_group("testing").add_argument
    add("--method", help=f"robust (the default), extremum, bootstrap, naive or threshold{also}")
    add("--q", "-q", type=float, help="the false discovery rate (0.05)")
    add("--fdr", help="bh (the default), by or bonferroni")
    add(
        "--max-lag",
        type=_number_or_text,
        metavar="D",
        help="the longest lag (100, or a quarter of the length)",
    )
    add(
        "--min-lag",
        type=_number_or_text,
        metavar="D",
        help="rule out pairs that peak at a shorter lag",
    )
    add("--normalization", metavar="KIND", help="n (the default) or paper")
    add("--scale", metavar="KIND", help="extremum: pooled (the default) or pair")
    add("--null", metavar="KIND", help="bootstrap: merged (the default) or pairwise")
    add("--n-resamples", type=int, metavar="N", help="bootstrap: surrogates per pair (10000)")
    add("--n-pairs", type=int, metavar="N", help="bootstrap: pairs in the merged null (500)")
    add("--threshold", type=float, metavar="R", help="threshold: the cut on |r| (0.75)")
    add("--rng", type=int, metavar="SEED", help="a seed, to repeat a random result")
    add("--n-jobs", type=int, metavar="N", help="threads (all cores)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (on a terminal)")
    return add


def _add_output(parser: argparse.ArgumentParser, out: str, kinds: Sequence[str] = ()) -> None:
    add = parser.add_argument_group("output").add_argument
    if out:
        add("-o", "--out", action="append", metavar="FILE", help=f"{out}; may be repeated")
    add("--plot", metavar="FILE", help="save a figure as .png, .pdf or .svg")
    if kinds:
        add("--plot-kind", choices=kinds, help=f"which figure ({kinds[0]})")
    add("--overwrite", action="store_true", help="replace outputs that exist")


def build_parser() -> tuple[argparse.ArgumentParser, set[str]]:
    """The parser, and the keywords that have flags."""
    parser = _Parser(
        prog="netconf",
        description="Networks from multichannel recordings, with a stated share of false edges.",
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version"
    )
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, purpose: str, reads: bool = True) -> argparse.ArgumentParser:
        own = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            allow_abbrev=False,
            argument_default=argparse.SUPPRESS,
            epilog=_DURATIONS if reads else None,
            usage="%(prog)s FILE [options]" if reads else None,
        )
        if reads:
            _add_reading(own)
        return own

    network_files = "a result (.npz), the edges (.csv, .graphml) or a report (.html)"
    network_plots = ("network", "pvalues", "correlation", "lag")
    command("info", "show what would be analysed, and what is left out and why")

    infer = command("infer", "make one network")
    _add_testing(infer)(
        "--missing", metavar="HOW", help="raise (the default), or drop such channels"
    )
    _add_output(infer, network_files, network_plots)

    windows = command("windows", "make a network for each window or epoch")
    add = windows.add_argument_group("windows").add_argument
    add("--window", type=_number_or_text, metavar="D", help="each window's length; not for epochs")
    add("--step", type=_number_or_text, metavar="D", help="from one start to the next (the length)")
    add("--chunk-size", type=int, metavar="N", help="windows per unit of work and of storage")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    _add_testing(windows)(
        "--missing", metavar="HOW", help="skip the window (the default), or drop the channel"
    )
    _add_output(
        windows,
        "a store that resumes (.zarr), measures (.csv) or a report (.html)",
        ("edges", "template"),
    )

    check = command("check", "see whether a method keeps its promise on a recording")
    add = check.add_argument_group("shuffling").add_argument
    add(
        "--window",
        type=_number_or_text,
        metavar="D",
        required=True,
        help="the length that you analyse",
    )
    add("--n-networks", type=int, metavar="N", help="shuffled networks to make (100)")
    _add_testing(check, "; all compares them")
    _add_output(check, "")

    report = command("report", "write a result as a web page that works offline", reads=False)
    report.add_argument("file", metavar="RESULT", help="a saved .npz or .zarr")
    report.add_argument(
        "-o", "--out", required=True, metavar="FILE", help="the .html file to write"
    )
    report.add_argument("--overwrite", action="store_true", help="replace it if it exists")

    demo = command("demo", "recover a simulated network", reads=False)
    demo.add_argument("--rng", type=int, metavar="SEED", help="the simulation's seed (0)")
    _add_output(demo, network_files, network_plots)
    flags = {action.dest for own in (infer, windows, check) for action in own._actions}
    return parser, flags - {"file", "help"}
