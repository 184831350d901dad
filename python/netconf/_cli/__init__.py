"""The `netconf` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from .messages import in_flags, unit_hint
from .parser import build_parser

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    parser, flags = build_parser()
    arguments = vars(parser.parse_args(_attach_codes(sys.argv[1:] if argv is None else argv)))
    if (command := arguments.pop("command")) is None:
        parser.print_help()
        return 0
    # Warnings wait for the outcome: a mistake is one line, and a summary may already have them.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            from . import commands

            summary = getattr(commands, command)(**arguments)
        except KeyboardInterrupt:
            print("netconf: stopped", file=sys.stderr)
            return _INTERRUPTED
        except (ValueError, OSError, ImportError, MemoryError) as error:
            message = " ".join(str(error).splitlines()) or "out of memory"
            message = in_flags(message, flags) + unit_hint(message, arguments)
            print(f"netconf: error: {message}", file=sys.stderr)
            return 1
    said = dict.fromkeys(str(w.message) for w in caught if w.category is UserWarning)
    lines = [line for line in summary.splitlines() if not any(line in text for text in said)]
    summary = in_flags("\n".join(lines), flags)
    try:
        encoding = sys.stdout.encoding or "utf-8"
        print(summary.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for text in said:
        print(f"netconf: warning: {in_flags(text, flags)}", file=sys.stderr)
    return 0


def _attach_codes(words: Sequence[str]) -> list[str]:
    """Otherwise argparse would take "-999,-99" for a flag."""
    joined: list[str] = []
    for word in words:
        joined.append(f"{joined.pop()}={word}" if joined[-1:] == ["--missing-codes"] else word)
    return joined
