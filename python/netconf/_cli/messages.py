"""Errors, warnings and summaries in the words of the command line.

The package words them once, for Python. A keyword is respelled as its flag wherever it is plain
that it is one: it has a value, or an underscore, or is what the sentence advises or refuses.
"""

import ast
import re
import shlex
from collections.abc import Collection, Mapping
from typing import Any

_COMMANDS = {
    "infer_windows": "'netconf windows'",
    "infer_group": "'netconf group'",
    "shuffle_control": "'netconf check'",
    "netconf.load": "'netconf report'",
    "infer": "'netconf infer'",
}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""
_ITEMS = rf"(?:{_QUOTED}|[^\[\]()])"
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?\w*"
_VALUE = rf"{_QUOTED}|[\[(](?:{_ITEMS}|[\[(]{_ITEMS}*[\])])*[\])]|{_NUMBER}|\w+"
_WORD_START, _WORD_END = r"(?<![\w/\\.-])", r"(?![\w/\\=-]|\.\w)"
_SECOND_SPELLING = r"(?: \((?:--|the command )[^)]*\))?"
_ADVICE_FOR_PYTHON = re.compile(r"; [^;']*(?:\bdata\.T\b|\bnetconf\.read\()[^;]*")
_LISTS_OF_NAMES = ("Channels: ", "Left out ", "Wrote ")


def in_flags(text: str, flags: Collection[str]) -> str:
    """`flags` has the keywords that the command has flags for."""
    word = rf"(?:{'|'.join(flags)})"
    words = rf"{word}(?:(?:, | and | or ){word})*"
    setting = rf"{word}=(?:{_VALUE}){_WORD_END}"
    kinds = {
        "settings": rf"{setting}(?:, {setting})*",
        "advised": rf"(?:(?<=with )|(?<=give )|(?<=try )|(?<=leave out )){words}(?=[,;:.]|$)",
        "subject": rf"(?:^|(?<=; )){words}(?= (?:is|has|have|overrides|says) )",
        "plain": "|".join(name for name in flags if "_" in name or name in ("sfreq", "rng")),
        "command": "|".join(map(re.escape, _COMMANDS)),
    }
    named = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items())
    pattern = re.compile(f"{_QUOTED}|{_WORD_START}(?:{named}){_WORD_END}{_SECOND_SPELLING}")

    def respell(match: re.Match[str]) -> str:
        if match["settings"]:
            pairs = re.findall(rf"(\w+)=({_VALUE})", match["settings"])
            return " ".join(_with_value(name, value) for name, value in pairs)
        if match["command"]:
            return _COMMANDS[match["command"]]
        if match.lastgroup:
            return re.sub(rf"\b{word}\b", lambda name: _flag(name[0]), match[match.lastgroup])
        return match[0]

    return "\n".join(
        line
        if line.startswith(_LISTS_OF_NAMES)
        else pattern.sub(respell, _ADVICE_FOR_PYTHON.sub("", line))
        for line in text.splitlines()
    )


def unit_hint(message: str, arguments: Mapping[str, Any]) -> str:
    """For a length that is too short because it was meant in seconds."""
    for name in ("duration", "window", "block"):
        value = arguments.get(name)
        if isinstance(value, int) and re.search(rf"samples.*\bnot {value}\b", message):
            return f"; a bare number counts samples, and {_flag(name)} {value}s is in seconds"
    return ""


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _with_value(name: str, text: str) -> str:
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        value = text
    if isinstance(value, bool):
        return _flag(name if value else f"no_{name}")
    if isinstance(value, list | tuple):
        items = (":".join(map(str, x)) if isinstance(x, list | tuple) else str(x) for x in value)
        value = ("-" if name == "band" else ",").join(items) or "none"
    return f"{_flag(name)} {shlex.quote(str(value))}"
