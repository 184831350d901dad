"""The flags of `netconf.read`."""

import argparse
import os

from .values import number_or_text, numbers, words


def _reference(text: str) -> str | list[list[str]]:
    return [pair.split(":") for pair in words(text)] if ":" in text else text


def _file_or_names(text: str) -> str | list[str]:
    return words(text) if "," in text and not os.path.isfile(text) else text


def add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--sfreq", type=float, metavar="HZ", help="samples per second, if the file has no rate")
    add("--tr", type=float, metavar="SECONDS", help="or the time from one sample to the next")
    add("--names", type=words, metavar="A,B", help="the channels' names")
    add("--variable", metavar="NAME", help="the variable, sheet or long table's column to read")
    add("--time-axis", type=number_or_text, metavar="AXIS", help="0, 1, 2 or a dimension's name")
    add(
        "--header", action=argparse.BooleanOptionalAction, help="whether a table has a row of names"
    )
    add("--encoding", metavar="NAME", help="a table's text encoding")
    add("--decimal", metavar="MARK", help="a table's decimal mark")
    add("--missing-codes", type=numbers, metavar="X,Y", help="numbers that mean missing, or 'none'")
    add = parser.add_argument_group("preparation").add_argument
    add("--pick", type=words, action="extend", metavar="A,B*", help="channels to keep")
    add("--exclude", type=words, action="extend", metavar="A,B*", help="channels to leave out")
    add(
        "--start",
        type=number_or_text,
        metavar="D",
        help="where to begin; may be a date, as in 1950-01",
    )
    add("--duration", type=number_or_text, metavar="D", help="how much to keep")
    add("--lowpass", type=float, metavar="HZ", help="keep what is below this")
    add("--highpass", type=float, metavar="HZ", help="keep what is above this")
    add("--notch", type=float, metavar="HZ", help="remove this mains frequency and its harmonics")
    add(
        "--reference", type=_reference, metavar="KIND", help="average, bipolar, or pairs as A:B,B:C"
    )
    add("--detrend", action="store_true", help="subtract each channel's straight line")
    add("--season", type=number_or_text, metavar="D", help="subtract the mean cycle of this length")
    add(
        "--confounds",
        type=_file_or_names,
        metavar="A,B*|FILE",
        help="regress out these channels, or the columns of a file such as fMRIPrep's",
    )
    add(
        "--confound-columns",
        type=words,
        action="extend",
        metavar="A,B*",
        help="which of that file's",
    )
