"""Notes and warnings about many units, gathered into a few lines."""

from collections.abc import Iterable, Sequence

from ..._base.checks import counted, listed

_MOST_LINES = 6


class Remarks:
    def __init__(self, recordings: Sequence[str] = ()) -> None:
        self._recordings = list(recordings)
        self._notes: dict[str, list[str]] = {}
        self._cautions: dict[str, list[str]] = {}

    def note(self, label: str, texts: Iterable[str]) -> None:
        for text in texts:
            self._notes.setdefault(text, []).append(label)

    def caution(self, label: str, texts: Iterable[str]) -> None:
        """For the summary, and to be warned of."""
        for text in dict.fromkeys(texts):
            self._cautions.setdefault(text, []).append(label)

    def notes(self) -> list[str]:
        return self._lines({k: v for k, v in self._notes.items() if k not in self._cautions})

    def cautions(self) -> list[str]:
        return self._lines(self._cautions)

    def _lines(self, remarks: dict[str, list[str]]) -> list[str]:
        commonest = sorted(remarks.items(), key=lambda remark: -len(remark[1]))
        lines = [
            text if labels == self._recordings else f"In {listed(labels, 2, quote=False)}: {text}"
            for text, labels in commonest
        ]
        if len(lines) <= _MOST_LINES + 1:
            return lines
        rest = dict.fromkeys(label for _, labels in commonest[_MOST_LINES:] for label in labels)
        more = counted(len(lines) - _MOST_LINES, "more such remark")
        return [*lines[:_MOST_LINES], f"There are {more}, on {listed(rest, 2, quote=False)}"]
