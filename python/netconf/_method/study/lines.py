"""Steady lines, such as mains, that are too weak to be seen in one short unit.

Their phase from channel to channel is the same in every unit, so a test across many would take
them for coupling. They show in the units' mean spectrum, and are fitted and taken off each.
`rust/whiten/lines.rs` cannot serve here, since it judges one unit's periodogram at a time.
"""

from collections.abc import Sequence

import numpy as np

from ..._base.types import Flags, Floats

_LONGEST = 4096  # samples; in a longer unit a weak line is a negligible share of the frequencies
_LOWEST_HZ = 45  # below the mains, a narrow peak is taken for a rhythm and kept
_STEPS = 4  # of the spectrum, to each frequency that a unit resolves
_FLANK = 5  # steps from a line to where its peak has fallen to a tenth
_LEAST_HEIGHT = np.log(1.2)
_RISE_DEVIATION = np.pi / np.sqrt(3)  # of the difference between two log periodograms
_DEVIATIONS = 4.0
_SAMPLES_PER_LINE = 10


def can_hide_lines(n_times: int, sfreq: float | None) -> bool:
    return n_times <= _LONGEST and (sfreq is None or sfreq / 2 > _LOWEST_HZ)


class MeanSpectrum:
    """Of logs, so that a loud unit counts as any other."""

    def __init__(self, n_channels: int, n_times: int) -> None:
        self._taper = _taper(n_times)
        self._sums = np.zeros((n_channels, _STEPS * n_times // 2 + 1))
        self._counts = np.zeros((n_channels, 1))
        # The channels' mean is as much steadier than one channel as they are independent. These
        # are the sums of its rises from a flank, to the powers 0, 1 and 2.
        self._rises = np.zeros((3, self._sums.shape[1] - _FLANK))

    def add(self, data: Floats, channels: Flags) -> None:
        n = len(self._taper)
        if data.shape[1] < n:
            return
        power = np.abs(np.fft.rfft(_centred(data[:, :n]) * self._taper, _STEPS * n)) ** 2
        varies = (power > 0).all(axis=1) & np.isfinite(power).all(axis=1)
        rows = np.flatnonzero(channels)[varies]
        if not len(logs := np.log(power[varies])):
            return
        self._sums[rows] += logs
        self._counts[rows] += 1
        self._rises += (logs[:, _FLANK:] - logs[:, :-_FLANK]).mean(axis=0) ** np.c_[:3]

    def peaks(self) -> list[tuple[float, float]]:
        """Each line's height over its threshold, and its frequency in cycles per sample."""
        seen, (count, sums, squares) = self._counts[:, 0] > 0, self._rises
        if count[0] < 2:
            return []
        logs = self._sums[seen] / self._counts[seen]
        logs = np.vstack([logs, logs.mean(axis=0)])
        of_mean = np.sqrt(np.mean(np.abs(squares - sums**2 / count) / (count * (count - 1))))
        noise = np.vstack([_RISE_DEVIATION / np.sqrt(self._counts[seen]), of_mean])
        least = np.maximum(_DEVIATIONS * noise, _LEAST_HEIGHT)

        def beside(steps: int) -> Floats:
            return logs[:, 2 * _FLANK + steps : logs.shape[1] - _FLANK + steps]

        left, top, right = beside(-1), beside(0), beside(1)
        height = (top - np.maximum(beside(-_FLANK), beside(_FLANK))) / least
        at = np.nonzero((height > 1) & (top > left) & (top >= right))
        vertex = (left - right)[at] / (2 * (left - 2 * top + right)[at])
        frequencies = (at[1] + 2 * _FLANK + vertex) / (_STEPS * len(self._taper))
        return list(zip(height[at].tolist(), frequencies.tolist(), strict=True))


def find_lines(spectra: Sequence[MeanSpectrum], n_times: int, sfreq: float | None) -> list[float]:
    """Those of any condition, for all conditions must be treated alike."""
    lowest = _LOWEST_HZ / sfreq if sfreq else 0
    lines: list[float] = []
    for _, frequency in sorted((peak for own in spectra for peak in own.peaks()), reverse=True):
        if frequency >= lowest and all(abs(frequency - line) * n_times > 1 for line in lines):
            lines.append(frequency)
    return sorted(lines[: n_times // _SAMPLES_PER_LINE])


def fit_lines(data: Floats, lines: Sequence[float]) -> Floats:
    """The lines' part of the data. The fit is tapered, or loud frequencies would leak into it."""
    n = data.shape[1]
    phases = 2 * np.pi * np.outer(lines, np.arange(n))
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    design = np.vstack([waves, np.ones(n), np.linspace(-1, 1, n)])
    known, centred, fitted = ~np.isnan(data), _centred(data), np.zeros(data.shape)
    alike: dict[bytes, list[int]] = {}
    for channel in np.flatnonzero(known.sum(axis=1) > 2 * len(design)).tolist():
        alike.setdefault(known[channel].tobytes(), []).append(channel)
    for channels in alike.values():
        weighted = design * _taper(n) * known[channels[0]]
        fit = np.linalg.pinv(weighted @ design.T, 1e-6) @ weighted @ centred[channels].T
        fitted[channels] = fit[: len(waves)].T @ waves
    return fitted


def _centred(data: Floats) -> Floats:
    """With 0 for NaN. Going by way of one of its values leaves a flat channel exactly 0."""
    known = ~np.isnan(data)
    lowered = np.where(known, data - np.fmax.reduce(data, axis=1, keepdims=True), 0)
    counts = np.maximum(known.sum(axis=1, keepdims=True), 1)
    return known * (lowered - lowered.sum(axis=1, keepdims=True) / counts)


def _taper(n_times: int) -> Floats:
    return np.hanning(n_times + 2)[1:-1]
