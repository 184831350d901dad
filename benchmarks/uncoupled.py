"""Channels that are known to be uncoupled, and a way to plant edges among them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal, stats

import netconf

Data = NDArray[Any]
N_CHANNELS = 30
GAIN = 0.4
DELAY = 5


class Case(NamedTuple):
    draw: Callable[[Generator], Data]
    max_lag: int


def power_law(rng: Generator, exponent: float, n_times: int = 500) -> Data:
    shape = {"n_channels": N_CHANNELS, "n_times": n_times}
    return netconf.simulate.pink_network(edges=[], exponent=exponent, rng=rng, **shape).data


def rhythm(rng: Generator) -> Data:
    pole = 0.98 * np.exp(2j * np.pi / 50)
    noise = rng.standard_normal((N_CHANNELS, 1000))
    return signal.lfilter([1], np.poly([pole, pole.conjugate()]), noise)[:, 500:]


def low_passed(rng: Generator) -> Data:
    return netconf.read(
        power_law(rng, 1, 1000), sfreq=500, lowpass=55, start=250, duration=500
    ).data


def spiky(rng: Generator) -> Data:
    return signal.lfilter([1], [1, -0.7], rng.standard_t(2.5, (N_CHANNELS, 550)))[:, 50:]


def shared_bursts(rng: Generator) -> Data:
    """Every channel is six times louder at the same moments."""
    return power_law(rng, 1) * np.where(np.arange(500) % 100 < 12, 6, 1)


def mains(rng: Generator) -> Data:
    """50 Hz and its odd harmonics at 1000 Hz: one waveform, shifted at random in each channel."""
    phases = 2 * np.pi * (np.arange(500) / 20 + rng.random((N_CHANNELS, 1)))
    return power_law(rng, 1.5) + sum(np.sin(k * phases) / k for k in (1, 3, 5, 7))


def short_fmri(rng: Generator) -> Data:
    """200 volumes, 2 s apart, band-passed from 0.01 to 0.1 Hz."""
    band = signal.butter(2, [0.01, 0.1], "bandpass", fs=0.5, output="sos")
    return signal.sosfiltfilt(band, power_law(rng, 1, 200))


def spike_waves(rng: Generator, jitter: float) -> Data:
    """A seizure's trains of spike and wave, eight times the background, about 64 samples apart."""
    intervals = 64 * (1 + jitter * rng.standard_normal((N_CHANNELS, 11)))
    onsets = intervals.cumsum(axis=1) - 64 * (1 + rng.random((N_CHANNELS, 1)))
    since = np.arange(500) - onsets[..., None]
    shapes = np.exp(-((since / 3) ** 2) / 2) - np.exp(-(((since - 14) / 8) ** 2) / 2) / 2
    return power_law(rng, 1) + (rng.normal(8, 1.6, (N_CHANNELS, 11, 1)) * shapes).sum(axis=1)


def rainfall(rng: Generator) -> Data:
    return rng.gamma(0.7, size=(N_CHANNELS, 500)) * (rng.random((N_CHANNELS, 500)) < 0.2)


SIMULATED = {
    "white": Case(lambda rng: power_law(rng, 0), 100),
    "1/f": Case(lambda rng: power_law(rng, 1), 100),
    "1/f²": Case(lambda rng: power_law(rng, 2), 100),
    "one rhythm": Case(rhythm, 100),
    "low-passed": Case(low_passed, 100),
    "spiky": Case(spiky, 100),
    "shared bursts": Case(shared_bursts, 100),
    "mains": Case(mains, 100),
    "rainfall": Case(rainfall, 10),
    "100 samples, lag 0": Case(lambda rng: power_law(rng, 1, 100), 0),
    "short band-passed fMRI": Case(short_fmri, 5),
    "spike-waves, 5% jitter": Case(lambda rng: spike_waves(rng, 0.05), 100),
    "spike-waves, 0.5% jitter": Case(lambda rng: spike_waves(rng, 0.005), 100),
}


def recorded(path: str, n_times: int) -> Case:
    """Real channels, each from its own stretch of a recording."""
    data = netconf.read(path).data
    stretches = np.array(
        np.hsplit(data[:, : data.shape[1] // n_times * n_times], data.shape[1] // n_times)
    )
    stretches = stretches[(np.diff(stretches) != 0).mean(axis=2).min(axis=1) > 0.8]
    count = min(N_CHANNELS, len(stretches))

    def draw(rng: Generator) -> Data:
        return stretches[
            rng.permutation(len(stretches))[:count], rng.integers(len(data), size=count)
        ]

    return Case(draw, min(100, n_times // 4))


def leaked(data: Data, rng: Generator) -> Data:
    """Each sensor picks up every source at once, the more the nearer it is."""
    places = rng.random((len(data), 2))
    return np.exp(-5 * np.linalg.norm(places[:, None] - places, axis=2)) @ data


def skewed(data: Data, span: float) -> Data:
    """As if the channels were read in turn, within `span` samples."""
    mirrored = np.hstack([data, data[:, ::-1]])
    turns = np.outer(span * np.arange(len(data)) / len(data), np.fft.rfftfreq(mirrored.shape[1]))
    return np.fft.irfft(np.fft.rfft(mirrored) * np.exp(2j * np.pi * turns))[
        :, 20 : len(data.T) - 20
    ]


def within(data: Data, low: float, high: float) -> Data:
    """The part between two frequencies, in cycles per sample."""
    frequencies = np.fft.rfftfreq(data.shape[-1])
    return np.fft.irfft(np.fft.rfft(data) * ((frequencies >= low) & (frequencies <= high)))


def with_holes(data: Data, rng: Generator, length: int, shared: bool, share: float = 0.3) -> Data:
    shape = (1 if shared else len(data), -(-data.shape[1] // length))
    holes = rng.permuted(np.broadcast_to(np.arange(shape[1]) < share * shape[1], shape), axis=1)
    return np.where(holes.repeat(length, axis=1)[:, : data.shape[1]], np.nan, data)


def as_epochs(data: Data, length: int) -> Data:
    return data[:, : len(data.T) // length * length].reshape(len(data), -1, length).swapaxes(0, 1)


def plant(data: Data, max_lag: int) -> tuple[Data, Data]:
    """Adds a delayed copy of each even channel to the next. Returns that, and the true edges."""
    data, delay = stats.zscore(data[: len(data) // 2 * 2], axis=1), min(DELAY, max_lag)
    coupled = data[:, delay:].copy()
    coupled[1::2] += GAIN * data[::2, : coupled.shape[1]]
    return coupled, np.kron(np.eye(len(data) // 2), [[0, 1], [1, 0]]).astype(bool)
