"""From the text of a flag to the value of its keyword."""

import re


def number_or_text(text: str) -> int | float | str:
    """A bare float stays one, so that it is refused as it is in Python."""
    if re.fullmatch(r"-?\d+", text):
        return int(text)
    return float(text) if re.fullmatch(r"-?(\d+\.\d*|\.\d+)", text) else text


def words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def numbers(text: str) -> list[float]:
    return [] if text == "none" else [float(word) for word in words(text)]
