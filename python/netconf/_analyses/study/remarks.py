"""Notes and warnings about many units, gathered into a few lines."""

from collections.abc import Iterable, Sequence

from ..._base.checks import counted, listed

_MOST_LINES = 6


class Remarks:
    def __init__(self, recordings: Sequence[str] = ()) -> None:
        self._recordings = list(recordings)
        self._notes: dict[str, list[str]] = {}
        self._cautions: dict[str, list[str]] = {}
        self._masked: dict[str, tuple[int, int]] = {}

    def note(self, label: str, texts: Iterable[str]) -> None:
        for text in texts:
            self._notes.setdefault(text, []).append(label)

    def caution(self, label: str, texts: Iterable[str]) -> None:
        """For the summary, and to be warned of."""
        for text in dict.fromkeys(texts):
            self._cautions.setdefault(text, []).append(label)

    def masked(self, label: str, n_masked: int, n_values: int) -> None:
        self._masked[label] = n_masked, n_values

    def notes(self) -> list[str]:
        lines = self._lines({k: v for k, v in self._notes.items() if k not in self._cautions})
        shares = {label: part / whole for label, (part, whole) in self._masked.items() if part}
        if shares:
            part, whole = map(sum, zip(*self._masked.values(), strict=True))
            worst = max(shares, key=shares.__getitem__)
            most = f"at most {100 * shares[worst]:.3g}%, in {worst}"
            lines.append(
                f"Masked {counted(part, 'value')}, {100 * part / whole:.2g}% of all; {most}"
            )
        return lines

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
