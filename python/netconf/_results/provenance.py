"""What was analysed and how: the part of a result that is not numbers."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass
from html import escape
from typing import Any, Self

from .._base.durations import describe, describe_rate
from .._core import __version__
from .._method.bands import describe_band
from .._method.settings import Settings
from .._recording.description import Description

_FILTERS = {"lowpass", "highpass"}


@dataclass(frozen=True)
class Provenance:
    about: Description
    settings: Settings
    start: int  # samples from the file's beginning
    n_times: int  # per network
    version: str = __version__
    analysis: str = "network"  # or "group", "difference" or "effect"
    scope: str = ""  # what was analysed, where that is more than one stretch
    sentences: tuple[str, ...] = ()  # what a manuscript's methods should add for that
    relative_margin: float = 0.0  # a comparison's; its first format has it among the sentences

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        lists = {key: tuple(stored["about"][key]) for key in ("names", "notes", "preparation")}
        about = Description(**{**stored["about"], **lists})
        band = stored["settings"].get("band")
        settings = Settings(**{**stored["settings"], "band": band and tuple(band)})
        sentences = tuple(stored.get("sentences", ()))
        return cls(**{**stored, "about": about, "settings": settings, "sentences": sentences})

    def length(self) -> str:
        sfreq = self.about.sfreq
        rate = "" if sfreq is None else f" ({self.n_times:,} samples, {describe_rate(sfreq)})"
        return describe(self.n_times, sfreq) + rate

    def period(self) -> str:
        """The dates, to follow the source's name."""
        dates = self.about.dates
        return f", {dates.period(self.start, self.start + self.n_times)}" if dates else ""

    def margin(self) -> list[str]:
        """What a comparison did not count."""
        least = self.settings.min_difference
        if not self.relative_margin or least == 0:
            return []
        beyond = f"{least:g}" if least else f"{self.relative_margin:.0%} of the weaker coupling"
        return [f"Only the part of a difference beyond {beyond} was counted"]

    def lines(self, most: int = 8) -> list[str]:
        arguments = ", ".join(f"{k}={v!r}" for k, v in self.settings.as_arguments().items())
        lines = [f"Settings: {arguments}", *self.about.lines(most), *self.margin()]
        filtered = any(_FILTERS & step.keys() for step in self.about.preparation)
        if band := self.settings.band:
            lines.insert(1, f"Edges and correlations are those of {describe_band(band)}")
        elif filtered and self.settings.method == "robust":
            lines.append(
                "The robust test whitens each channel, which undoes much of a filter: an edge "
                "may rest on frequencies outside it. To ask about one rhythm, give a band"
            )
        return lines


class Summarized:
    """Shows `summary()` when printed, and in a notebook."""

    def summary(self) -> str:
        raise NotImplementedError

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary().splitlines()[0]}>"

    def _repr_html_(self) -> str:
        headline, *details = map(escape, self.summary().splitlines())
        items = "".join(f"<li>{line}</li>" for line in details)
        return f"<div><b>{headline}</b><ul>{items}</ul></div>"


class Recorded(Summarized):
    """The attributes that a result takes from its provenance."""

    _provenance: Provenance

    @property
    def names(self) -> tuple[str, ...]:
        """The channels' names."""
        return self._provenance.about.names

    @property
    def sfreq(self) -> float | None:
        """Samples per second, if known."""
        return self._provenance.about.sfreq

    @property
    def method(self) -> str:
        """The significance test."""
        return self._provenance.settings.method

    @property
    def q(self) -> float:
        """The false discovery rate. NaN for a plain threshold."""
        settings = self._provenance.settings
        return float("nan") if settings.threshold else settings.q

    @property
    def seed(self) -> int | None:
        """The `rng` that repeats the result. None if nothing was random."""
        return self._provenance.settings.seed

    @property
    def settings(self) -> dict[str, Any]:
        """The keywords of `netconf.infer` that made it, with durations in samples."""
        return self._provenance.settings.as_arguments()

    @property
    def preparation(self) -> list[dict[str, Any]]:
        """The preparation keywords of each `netconf.read` that the data went through."""
        return [deepcopy(dict(step)) for step in self._provenance.about.preparation]

    @property
    def left_out(self) -> dict[str, str]:
        """The channels that were not analysed, each with the reason."""
        return dict(self._provenance.about.left_out)

    @property
    def coordinates(self) -> dict[str, list[float]]:
        """Each channel's place, such as "lat" and "lon", where the input had it."""
        return deepcopy(dict(self._provenance.about.coordinates))
