"""Errors and warnings in the words of the command line."""

import argparse
import re
from typing import NoReturn

_KEYWORD = re.compile(
    r"(?<![\w'/.-])(?P<name>[a-z_]+)(?:=(?P<value>True|'[^']*'|[^\s,;]+))?(?![\w'])"
)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"netconf: error: {message}; see '{self.prog} --help'\n")


def in_flags(message: str, flags: set[str]) -> str:
    """Respells Python's keywords, such as `max_lag=3`, as the command's flags."""

    def respell(match: re.Match[str]) -> str:
        name, value = match["name"], match["value"]
        if name not in flags or (value is None and "_" not in name and name != "sfreq"):
            return match[0]
        flag = "--" + name.replace("_", "-")
        return (
            flag
            if value in (None, "True")
            else flag.replace("--", "--no-")
            if value == "False"
            else f"{flag} {value}"
        )

    return _KEYWORD.sub(respell, message)
