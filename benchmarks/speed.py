"""netconf beside NumPy and SciPy on two threads, and how it scales. See docs/performance.md."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import edfio
import numpy as np
from scipy import fft
from threadpoolctl import threadpool_limits

import netconf
from netconf import _core
from uncoupled import with_holes

THREADS = 2
TENFOLD = (((1000, 500), (3163, 500)), ((100, 500), (100, 5000)), ((64, 10**5), (64, 10**6)))
Work = Callable[[], object]


def noise(n_channels: int, n_times: int) -> Any:
    return np.random.default_rng(1).standard_normal((n_channels, n_times))


def best_time(work: Work, repeats: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def fft_peaks(cross_spectra: Any, size: int, max_lag: int) -> Any:
    curves = fft.irfft(cross_spectra, size, overwrite_x=True)
    later, earlier = curves[:, : max_lag + 1], curves[:, -max_lag:]
    return np.maximum(abs(later).max(axis=1), abs(earlier).max(axis=1))


def baseline_peaks(data: Any, max_lag: int) -> float:
    """The quicker of SciPy's FFT, credited with perfect scaling, and one BLAS product per lag."""
    data, size = data.astype(np.float32), fft.next_fast_len(data.shape[1] + max_lag, real=True)

    def by_transform() -> None:
        spectra = fft.rfft(data, size)
        for row in range(1, len(data)):
            fft_peaks(spectra[row].conj() * spectra[:row], size, max_lag)

    def by_products() -> None:
        peaks = np.zeros((len(data), len(data)), np.float32)
        for lag in range(max_lag + 1):
            np.maximum(peaks, np.abs(data[:, lag:] @ data[:, : data.shape[1] - lag].T), out=peaks)

    with threadpool_limits(THREADS):
        return min(best_time(by_transform, 2) / THREADS, best_time(by_products))


def baseline_bootstrap(data: Any) -> float:
    """500 pairs x 10,000 surrogates, from a hundredth of them and with perfect scaling."""
    rng, data = np.random.default_rng(1), data.astype(np.float32)
    gain, pairs = np.abs(fft.rfft(data)).mean(axis=0), rng.integers(len(data), size=(2, 500))

    noise(1000, 1000)  # once glibc has freed a large block it reuses memory, which speeds NumPy up

    def replicates() -> None:
        for _ in range(100):
            drawn = np.take_along_axis(data, rng.integers(data.shape[1], size=data.shape), axis=1)
            coloured = fft.irfft(gain * fft.rfft(drawn))
            spectra = fft.rfft(coloured / coloured.std(axis=1, keepdims=True), 600)
            fft_peaks(spectra[pairs[0]].conj() * spectra[pairs[1]], 600, 100)

    return best_time(replicates) * 100 / THREADS


def peaks(n_channels: int, n_times: int, max_lag: int) -> Callable[..., object]:
    return partial(
        netconf.max_cross_correlation, noise(n_channels, n_times), max_lag=max_lag, n_jobs=THREADS
    )


def jobs() -> dict[str, tuple[Callable[..., object], Callable[[], float]]]:
    def baseline(n_channels: int, n_times: int, max_lag: int) -> Callable[[], float]:
        return lambda: baseline_peaks(noise(n_channels, n_times), max_lag)

    shapes = [(1000, 500, 100), (1000, 1200, 5), (64, 100_000, 100)]
    infer = partial(netconf.infer, n_jobs=THREADS, rng=0)
    usual = [(100, 500, 100), (76, 4000, 40), (64, 100_000, 100), (1000, 500, 100)]
    tests = {s: partial(infer, noise(*s[:2]), max_lag=s[2]) for s in usual}
    return {
        **{
            "default test: {:,} x {:,}, {} lags".format(*s): (tests[s], baseline(*s)) for s in usual
        },
        "bootstrap: 97 x 500, 500 pairs x 10,000": (
            partial(infer, noise(97, 500), method="bootstrap"),
            lambda: baseline_bootstrap(noise(97, 500)),
        ),
        **{"peaks: {:,} x {:,}, {} lags".format(*s): (peaks(*s), baseline(*s)) for s in shapes},
    }


def time_at(work: Callable[..., object], level: str, threads: int) -> float:
    with mock.patch.dict(os.environ, NETCONF_SIMD=level):
        return best_time(partial(work, n_jobs=threads), 1)


def ratios() -> None:
    levels = [level for level in _core.simd_levels() if level != "portable"] or ["portable"]
    print(f"| job | baseline | {' | '.join(levels)} | two threads over one |")
    for name, (work, measure_baseline) in jobs().items():
        # Taking turns gives every variant the same share of a busy machine's quiet moments.
        variants = [*((level, THREADS) for level in levels), (levels[0], 1)]
        rounds = range(3 if "bootstrap" in name else 12)
        *times, alone = np.array([[time_at(work, *v) for v in variants] for _ in rounds]).min(
            axis=0
        )
        baseline = measure_baseline()
        cells = " | ".join(f"{seconds:.3g} s, {baseline / seconds:.1f}x" for seconds in times)
        print(f"| {name} | {baseline:.3g} s | {cells} | {alone / times[0]:.2f} |", flush=True)


def growth() -> None:
    for name, run in (("peaks", netconf.max_cross_correlation), ("robust", netconf.infer)):
        for shapes in TENFOLD:
            small, large = (best_time(partial(run, noise(*s), n_jobs=THREADS), 3) for s in shapes)
            times = f"{small:.3g} s to {large:.3g} s, {large / small:.1f}x"
            print(f"{name}, {shapes[0]} to {shapes[1]}: {times}", flush=True)


def questions() -> None:
    data = netconf.simulate.pink_network(
        n_channels=76, n_times=4000, exponent=1, delay=5, rng=0
    ).data
    holed = with_holes(data, np.random.default_rng(0), 10, shared=False, share=0.05)
    asked: dict[str, dict[str, Any]] = {
        "total": {},
        "a band": {"band": (15, 40)},
        "delayed": {"coupling": "delayed"},
        "direct": {"coupling": "direct"},
        "directed": {"coupling": "directed"},
        "total, 5% masked": {"data": holed, "missing": "mask"},
    }
    for name, options in asked.items():
        options = {"data": data, "sfreq": 400, "max_lag": 40, "n_jobs": THREADS, **options}
        print(f"76 x 4,000, {name}: {best_time(partial(netconf.infer, **options), 20):.3g} s")


def in_new_process(code: str) -> tuple[float, float]:
    """Seconds, and the peak memory in GB. Linux only."""
    report = "print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", f"import netconf, numpy\n{code}\n{report}"]
    )
    return time.perf_counter() - start, int(output) * 1024 / 1e9


def memory() -> None:
    data = "numpy.random.default_rng(0).standard_normal"
    every_array = "net.adjacency, net.correlation, net.lag, net.pvalues, net.qvalues"
    grid = f"net = netconf.infer({data}((10000, 1200)), max_lag=5)"
    bootstrap = f"netconf.infer({data}((97, 500)), method='bootstrap', n_resamples="
    cases = {
        "10,000 x 1,200, 5 lags": grid,
        "the same, and its five matrices": f"{grid}; {every_array}",
        **{f"bootstrap, {n:,} resamples": f"{bootstrap}{n})" for n in (1000, 100_000)},
    }
    for name, code in cases.items():
        print("{}: {:.1f} s, peak {:.2f} GB".format(name, *in_new_process(code)), flush=True)


def tenfold_memory() -> None:
    """Of each usual size, with ten times the pairs or ten times the samples."""
    print("| channels x samples | total | and its intervals | direct |")
    for *shape, max_lag in ((3163, 500, 100), (100, 5000, 100), (76, 40_000, 40), (64, 10**6, 100)):
        infer = f"netconf.infer(numpy.random.default_rng(0).standard_normal({shape})"
        ends = f", max_lag={max_lag})", f", max_lag={max_lag}).strength_interval()"
        cells = (in_new_process(infer + end) for end in (*ends, ", coupling='direct', max_lag=10)"))
        row = " | ".join("{:.1f} s, {:.2f} GB".format(*cell) for cell in cells)
        print("| {:,} x {:,} | {} |".format(*shape, row), flush=True)


def start() -> None:
    commands = {"import netconf": ["-c", "import netconf"], "--help": ["-m", "netconf", "--help"]}
    for name, arguments in commands.items():
        run = partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True)
        print(f"{name}: {best_time(run):.2f} s")


def write_edf(path: Path, minutes: int) -> None:
    """One simulated minute of 100 channels at 500 Hz, over and over."""
    data = netconf.simulate.pink_network(n_channels=100, n_times=30_000, exponent=1, rng=0).data
    minute = edfio.Edf(
        [edfio.EdfSignal(x, 500, label=f"C{k}") for k, x in enumerate(data)]
    ).to_bytes()
    header, records = bytearray(minute[: 101 * 256]), minute[101 * 256 :]
    header[236:244] = b"%-8d" % (60 * minutes)
    with path.open("wb") as file:
        file.writelines([header, *[records] * minutes])


def windows(hours: float = 1) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source, store = Path(folder, "long.edf"), Path(folder, "run.zarr")
        write_edf(source, round(60 * hours))
        options = {"window": "1s", "out": str(store), "n_jobs": THREADS}
        seconds, peak = in_new_process(f"netconf.infer_windows({str(source)!r}, **{options})")
        stored = sum(file.stat().st_size for file in store.rglob("*")) / 1e6
    rate = f"{3600 * hours / seconds:.0f}x real time"
    print(f"{hours:g} h of windows: {rate}, peak {peak:.2f} GB, {stored:.0f} MB stored")


if __name__ == "__main__":
    parts: dict[str, Work] = {
        work.__name__: work
        for work in (ratios, questions, growth, memory, tenfold_memory, windows, start)
    }
    usual = list(parts)
    parts["ten-hours"] = partial(windows, 10)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "part", nargs="*", help=f"of {', '.join(parts)}; by default all but the last"
    )
    for part in parser.parse_args().part or usual:
        parts[part]()
