"""Which frequencies carry an edge, or a network."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import counted, positive, require
from .._base.durations import to_samples
from .._base.pairs import channels_of, read_only
from .._base.types import Array, Duration, Floats
from .._method import coherence as method
from .._method.coupling import make_coupling
from .._method.signals import Signals
from .findings import Findings
from .provenance import Summarized

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_EDGES = 2000  # that a network's mean is taken over
_SUMMARY_SEGMENTS, _SUMMARY_CHANNELS = 1024, 256
_NEARLY_ALL = 0.8  # of the frequencies


@dataclass(frozen=True, eq=False, repr=False)
class Spectrum(Summarized):
    """Squared coherence by frequency, of a pair, or its mean over a network's edges.

    `low` and `high` hold at each frequency alone, and so does `chance`, which an incoherent pair
    stays under. A `phase` that rises with frequency, in radians, means that the first leads; a
    network's is NaN. Frequencies are in Hz, or in cycles per sample where there is no rate.
    """

    frequencies: Floats
    coherence: Floats
    low: Floats
    high: Floats
    phase: Floats
    chance: float
    _subject: str
    _kind: str
    _unit: str
    _expected: float  # of an incoherent pair
    _is_noise: bool = False  # a pair that is no more coherent than chance would make it

    def _carriers(self) -> str:
        """Where the coherence passes chance by over half as much as it ever does."""
        frequencies = self.frequencies[1:-1]
        excess = np.convolve(self.coherence - self._expected, [0.25, 0.5, 0.25], "valid")
        if self._is_noise or not excess.size or excess.max() <= 0:
            return ""
        from scipy import ndimage

        is_high = excess >= excess.max() / 2
        if is_high.mean() >= _NEARLY_ALL:
            return "alike at most frequencies"
        is_high |= ndimage.binary_closing(is_high, np.ones(max(len(excess) // 16, 1) | 1))
        labels = ndimage.label(is_high)[0]
        own = frequencies[labels == np.bincount(labels, np.maximum(excess, 0) * is_high).argmax()]
        own = (
            np.where(
                own == frequencies[0],
                0,
                np.where(own == frequencies[-1], self.frequencies[-1], own),
            )
            if len(own) > 1
            else own
        )
        ends = dict.fromkeys(f"{float(f'{end:.2g}'):g}" for end in own[[0, -1]])
        return f"mostly at {' to '.join(ends)} {self._unit}"

    def summary(self) -> str:
        """Where the coherence is high, and at how many frequencies it passes chance."""
        passing = int(np.count_nonzero(self.coherence > self.chance))
        carriers = self._carriers() or "no frequencies stand out"
        return (
            f"{self._kind.capitalize()} of {self._subject}: {carriers}\n"
            f"It passes chance, {self.chance:.2g}, at {passing} of {len(self.low)} frequencies"
        )

    def to_dataframe(self) -> Any:
        """A pandas table with a row for each frequency."""
        table = {
            name: getattr(self, name) for name in ("coherence", "low", "high", "phase", "chance")
        }
        return require("pandas", "pandas", "to_dataframe").DataFrame(
            {"frequency": self.frequencies} | table
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the coherence with its band and the level of chance, and the phase above chance."""
        from .._present import figures

        return figures.spectrum(self, ax)


def make_spectrum(
    findings: Findings,
    signals: Signals,
    pair: tuple[int, int] | None,
    segment: Duration | None = None,
    confidence: float = 0.95,
    most_segments: int | None = None,
) -> Spectrum:
    settings, about = findings.provenance.settings, findings.provenance.about
    coupling, confidence = (
        make_coupling(settings.coupling),
        positive("confidence", confidence, below=1),
    )
    if pair is None:
        if not len(edges := np.flatnonzero(findings.edges)):
            raise ValueError("the network has no edges; name a pair to see its spectrum")
        first, second = channels_of(edges[:: -(-len(edges) // _MOST_EDGES)], len(about.names))
        subject = counted(len(edges), "edge")
    else:
        first, second = np.array(pair)[:, None]
        subject = " and ".join(about.names[at] for at in pair)
    for channel in {*first, *second} - {*np.flatnonzero(signals.usable)}:
        raise ValueError(f"{about.names[channel]!r} is flat or missing, so it has no spectrum")
    length = method.default_segment(signals, about.sfreq, coupling)
    if segment is not None:
        length = to_samples("segment", segment, about.sfreq, least=method.LEAST_SEGMENT)

    found = method.coherence(signals, first, second, length, coupling, most_segments)
    coherence, kind = np.minimum(np.square(np.abs(found.coherency)), 1), "coherence"
    expected = float(np.mean(1 / found.n_effective))
    if coupling.is_conditional:
        kind = "partial coherence"
    elif coupling.is_odd and pair is None:
        # What instant mixing cannot make (Pascual-Marqui, 2007).
        rest = np.maximum(1 - np.square(found.coherency.real), 1e-12)
        coherence, kind = np.minimum(np.square(found.coherency.imag) / rest, 1), "lagged coherence"
        expected /= 2
    low, high = found.interval(coherence, confidence).mean(axis=1)
    phase: Array = np.angle(found.coherency[0]) * (1 if pair else np.nan)
    arrays = (found.frequencies * (about.sfreq or 1), coherence.mean(axis=0), low, high, phase)
    frequencies, mean, low, high, phase = map(read_only, arrays)
    unit, chance = "Hz" if about.sfreq else "cycles per sample", found.chance(confidence).mean()
    is_noise = pair is not None and found.is_noise(0)
    return Spectrum(
        frequencies, mean, low, high, phase, float(chance), subject, kind, unit, expected, is_noise
    )


def carriers_in_words(findings: Findings) -> str:
    """For the summary. It is empty where the spectrum cannot be had quickly."""
    settings = findings.provenance.settings
    is_slow = (
        make_coupling(settings.coupling).is_conditional and len(findings.names) > _SUMMARY_CHANNELS
    )
    if settings.band or findings.signals is None or is_slow:
        return ""
    try:
        spectrum = make_spectrum(
            findings, findings.signals(), None, most_segments=_SUMMARY_SEGMENTS
        )
    except (ValueError, MemoryError):
        return ""
    return f"The edges' {spectrum._kind} is {words}" if (words := spectrum._carriers()) else ""
