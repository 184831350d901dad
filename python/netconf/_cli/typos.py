"""A parser whose errors take one line, and say what may have been meant."""

import argparse
import re
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any, NoReturn

# What other programs call the same things.
_SYNONYMS = {
    "--seed": "--rng",
    "--fs": "--sfreq",
    "--rate": "--sfreq",
    "--alpha": "--q",
    "--threads": "--n-jobs",
    "--channels": "--pick",
    "--force": "--overwrite",
}


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            message += _suggestion(choice[1], re.findall(r"[\w-]+", choice[2]))
        advice = "" if message.endswith("?") else f"; see '{self.prog} --help'"
        self.exit(2, f"netconf: error: {message}{advice}\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Each command refuses its own unknown flags, since only it knows the right ones."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if flag := next((word for word in unknown if re.match(r"--?[a-zA-Z]", word)), None):
            flag, known = flag.partition("=")[0], self._option_string_actions
            self.error(f"unrecognized flag {flag}{_suggestion(flag, known)}")
        return parsed, unknown


def _suggestion(typed: str, known: Collection[str]) -> str:
    # Dashes are left out of the comparison, where they would make all short flags look alike.
    words = {word.lstrip("-"): word for word in known}
    wanted = _SYNONYMS.get(typed, typed).lstrip("-").lower().replace("_", "-")
    longer = sorted((word for word in words if len(wanted) > 2 and wanted in word), key=len)
    close = (
        get_close_matches(wanted, words, 1, 0.8)
        or longer
        or get_close_matches(wanted, words, 1, 0.65)
    )
    return f"; did you mean {words[close[0]]}?" if close else ""
