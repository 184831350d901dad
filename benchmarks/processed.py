"""Uncoupled channels as pipelines leave them: the share of networks with an edge, for each step.

python benchmarks/processed.py [TEXT] [--networks N]
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import interpolate, ndimage, signal, stats

import netconf
import uncoupled
from uncoupled import Data

Step = Callable[[Data, Generator], Data]


def _times(x: Data) -> Data:
    return np.arange(x.shape[1])


def _butterworth(order: int, edges: float | list[float], kind: str) -> Step:
    return lambda x, _: signal.sosfiltfilt(signal.butter(order, edges, kind, output="sos"), x)


def _fir(x: Data, _: Generator) -> Data:
    """A windowed sinc on a reflected signal, as MNE and EEGLAB filter."""
    return ndimage.convolve1d(x, signal.firwin(67, 0.3), mode="mirror")


def _kept(x: Data, rng: Generator, share: float) -> Data:
    return np.unique([0, x.shape[1] - 1, *np.flatnonzero(rng.random(x.shape[1]) > share)])


def _splines(x: Data, rng: Generator) -> Data:
    return interpolate.CubicSpline(kept := _kept(x, rng, 0.25), x[:, kept], axis=1)(_times(x))


def _lines(x: Data, rng: Generator) -> Data:
    return interpolate.make_interp_spline(kept := _kept(x, rng, 0.25), x[:, kept], 1, axis=1)(
        _times(x)
    )


def _upsampled(order: int, factor: float) -> Step:
    def step(x: Data, _: Generator) -> Data:
        times = np.arange(0, x.shape[1] - 1, 1 / factor)
        return interpolate.make_interp_spline(_times(x), x, order, axis=1)(times)

    return step


STEPS: dict[str, Step] = {
    "trends": lambda x, rng: x + rng.normal(0, 5, (len(x), 1)) * np.linspace(-1, 1, x.shape[1]),
    "settling": lambda x, rng: x + rng.normal(0, 10, (len(x), 1)) * np.exp(-_times(x) / 60),
    "detrended": lambda x, _: signal.detrend(x),
    "high-passed": _butterworth(4, 0.02, "highpass"),
    "low-passed": _butterworth(4, 0.4, "lowpass"),
    "band-passed": _butterworth(2, [0.04, 0.32], "bandpass"),
    "low-passed by FIR": _fir,
    "low-passed causally": lambda x, _: signal.sosfilt(signal.butter(6, 0.3, output="sos"), x),
    "band-passed by FFT": lambda x, _: uncoupled.within(x, 0.02, 0.2),
    "notched": lambda x, _: signal.filtfilt(*signal.iirnotch(0.4, 30), x),
    "moving mean": lambda x, _: ndimage.uniform_filter1d(x, 5),
    "smoothed": lambda x, _: ndimage.gaussian_filter1d(x, 2),
    "decimated": lambda x, _: signal.decimate(x, 2),
    "upsampled by 4": lambda x, _: signal.resample_poly(x, 4, 1, axis=1),
    "upsampled by 5/2": lambda x, _: signal.resample_poly(x, 5, 2, axis=1),
    "upsampled by FFT": lambda x, _: signal.resample(x, 2 * x.shape[1], axis=1),
    "upsampled by FFT, 8 times": lambda x, _: signal.resample(x, 8 * x.shape[1], axis=1),
    "upsampled by lines": _upsampled(1, 4),
    "upsampled monotonically": lambda x, _: interpolate.pchip_interpolate(
        _times(x), x, np.arange(0, x.shape[1] - 1, 1 / 3), axis=1
    ),
    "upsampled by splines": _upsampled(3, 2.56),
    "held": lambda x, _: np.repeat(x, 3, axis=1),
    "held, with noise": lambda x, rng: rng.normal(np.repeat(x, 4, axis=1), 0.01 * x.std()),
    "held unevenly": _upsampled(0, 3.3),
    "scrubbed": lambda x, rng: x[:, _kept(x, rng, 0.02)],
    "filled by splines": _splines,
    "filled by lines": _lines,
    "rounded": lambda x, _: np.round(stats.zscore(x, axis=1), 2),
    "single precision": lambda x, _: x.astype(np.float32),
}


def rhythm_burst(rng: Generator, n_times: int = 1500) -> Data:
    """Independent narrow rhythms that come and go together, for a fifth of the time."""
    x, length = stats.zscore(uncoupled.power_law(rng, 1, n_times), axis=1), n_times // 5
    pole = 0.985 * np.exp(2j * np.pi * rng.uniform(0.03, 0.1))
    rhythm = signal.lfilter(
        [1], np.poly([pole, pole.conjugate()]), rng.standard_normal((len(x), 2000))
    )
    start = rng.integers(n_times - length)
    x[:, start : start + length] += (
        3 * stats.zscore(rhythm[:, -length:], axis=1) * signal.windows.tukey(length)
    )
    return x


def discharges(rng: Generator, n_times: int = 1000, together: bool = False) -> Data:
    """Trains of spike and wave, each channel with its own timing. They may pause `together`."""
    n, period, size = uncoupled.N_CHANNELS, rng.uniform(40, 300), 10 ** rng.uniform(0.6, 1.5)
    jitters = 10 ** rng.uniform(-2.3, -0.8) * rng.standard_normal((n, int(n_times / period) + 4))
    onsets = period * ((1 + jitters).cumsum(axis=1) - 1 - rng.random((n, 1)))
    is_on = np.sin(2 * np.pi * onsets / n_times + rng.uniform(0, 7)) > (0 if together else -2)
    pulses = np.zeros((n, n_times))
    rows, columns = np.nonzero(is_on & (onsets >= 0) & (onsets < n_times))
    pulses[rows, onsets[rows, columns].astype(int)] = rng.normal(size, size / 5, len(rows))
    since = np.arange(-100, 101) / rng.uniform(2, 8)
    shape = np.exp(-(since**2) / 2) - np.exp(-(((since - 4.6) / 2.7) ** 2) / 2) / 2
    background = stats.zscore(uncoupled.power_law(rng, rng.uniform(1, 2), n_times), axis=1)
    return background + ndimage.convolve1d(pulses, shape, mode="constant")


BURSTS: dict[str, Callable[[Generator], Data]] = {
    "a burst of rhythm": rhythm_burst,
    "trains of discharges": discharges,
    "trains that pause together": lambda rng: discharges(rng, 2000, together=True),
}


def has_edge(x: Data, coupling: str) -> bool:
    band = {"band": (0.01, 0.14), "sfreq": 1} if coupling == "envelope" else {}
    with warnings.catch_warnings(action="ignore"):
        return netconf.infer(x, coupling=coupling, max_lag=10, **band).n_edges > 0  # type: ignore[arg-type]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("text", nargs="?", default="")
    parser.add_argument("--networks", type=int, default=100)
    parser.add_argument("--couplings", default="total,delayed,direct,directed")
    args = parser.parse_args()
    couplings = args.couplings.split(",")
    draws = {
        name: lambda rng, step=step: step(uncoupled.power_law(rng, 1, 800)[:12], rng)
        for name, step in STEPS.items()
    }
    print(f"| step | {' | '.join(couplings)} |")
    for name, draw in (draws | BURSTS).items():
        if args.text in name:
            rng = np.random.default_rng(0)
            each = [draw(rng) for _ in range(args.networks)]
            shares = (np.mean([has_edge(x, coupling) for x in each]) for coupling in couplings)
            print(f"| {name} | {' | '.join(f'{share:.2f}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
