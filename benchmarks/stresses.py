"""Simulations that each strain one part of the method. `constants.py` and the tests run them.

A stress draws one data set and gives some figures: `errors`, the p-values of absent edges under
0.005 over their due; `found`, the share of true edges; or what its name says.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal, stats

import direct
import intervals
import netconf
import processed
import studies
import uncoupled
from netconf._method.prepare.bandwidth import bandwidth_of
from uncoupled import Data

Stress = Callable[[Generator], dict[str, float]]
Draw = Callable[[Generator], Data]
_SMALL = 0.005


def _figures(result: Any, truth: Data) -> dict[str, float]:
    absent = result.pvalues[~truth & ~np.isnan(result.pvalues)]
    found = {"found": float(result.adjacency[truth].mean())} if truth.any() else {}
    return {"errors": float(np.mean(absent < _SMALL) / _SMALL), **found}


def _scene(draw: Callable[[Generator], tuple[Data, Data]], **options: Any) -> Stress:
    def stress(rng: Generator) -> dict[str, float]:
        data, truth = draw(rng)
        return _figures(netconf.infer(data, n_jobs=1, missing="mask", **options), truth)

    return stress


def _pairs(draw: Draw, treat: processed.Step = lambda x, _: x, **options: Any) -> Stress:
    """Half of the channels are coupled in pairs before they are treated."""

    def planted(rng: Generator) -> tuple[Data, Data]:
        data = stats.zscore(draw(rng), axis=1)
        half, delay = len(data) // 4 * 2, min(options.get("max_lag", 5), uncoupled.DELAY)
        some, among = uncoupled.plant(data[:half], delay)
        truth = np.pad(among, (0, len(data) - half))
        return treat(np.vstack([some, data[half:, delay:]]), rng), truth

    return _scene(planted, **options)


def _uncoupled(draw: Draw, **options: Any) -> Stress:
    return _scene(lambda rng: (x := draw(rng), np.zeros((x.shape[-2],) * 2, bool)), **options)


def _pink(n_times: int, n_channels: int = 16, exponent: float = 1) -> Draw:
    return lambda rng: uncoupled.power_law(rng, exponent, n_times)[:n_channels]


def _epochs(length: int) -> processed.Step:
    return lambda x, _: uncoupled.as_epochs(x, length)


def _holes(length: int, shared: bool, share: float = 0.3) -> processed.Step:
    return lambda x, rng: uncoupled.with_holes(x, rng, length, shared, share)


def _drifting_mains(rng: Generator, n_times: int = 2000) -> Data:
    phases = (0.06 + 3e-6 * rng.standard_normal(n_times).cumsum()).cumsum() + rng.random((16, 1))
    return _pink(n_times, 16, 2)(rng) + sum(np.sin(2 * np.pi * k * phases) / k for k in (1, 3))


def _weak_season(rng: Generator) -> Data:
    waves = (np.sin(2 * np.pi * k * np.arange(120) / 12 + k) for k in (1, 2, 3))
    return _pink(120, 30)(rng) + 0.3 * sum(waves)


def _mixed(span: float) -> Draw:
    return lambda rng: uncoupled.skewed(uncoupled.leaked(_pink(1000)(rng), rng), span)


_CASES = uncoupled.SIMULATED
_DELAYED: dict[str, Any] = {"coupling": "delayed", "max_lag": 20}
ONE_RECORDING: dict[str, Stress] = {
    **{name: _pairs(case.draw, max_lag=case.max_lag) for name, case in _CASES.items()},
    **{
        f"{name}, in epochs": _pairs(_CASES[name].draw, _epochs(24), max_lag=6)
        for name in ("one rhythm", "mains", "low-passed", "1/f²")
    },
    "a weak season": _pairs(_weak_season, max_lag=0),
    "mains with holes": _pairs(_drifting_mains, _holes(3, True), max_lag=20),
    "filtered mains with holes": _pairs(
        lambda rng: processed.STEPS["low-passed"](_drifting_mains(rng), rng),
        _holes(10, True, 0.2),
        max_lag=20,
    ),
    "a burst of rhythm": _pairs(processed.rhythm_burst, max_lag=20),
    "a burst of rhythm, delayed": _pairs(processed.rhythm_burst, **_DELAYED),
    "discharges": _uncoupled(processed.discharges, max_lag=20),
    "shared bursts, delayed": _pairs(uncoupled.shared_bursts, **_DELAYED),
    "mixed and offset, delayed": _uncoupled(_mixed(1), **_DELAYED),
    "a reference, delayed": _pairs(_pink(1000), direct.with_reference, **_DELAYED),
}


def _cascade(row: direct.Row, **more: Any) -> Stress:
    options = {"coupling": "direct", "max_lag": 10, "sfreq": direct.SFREQ, **dict(row.options)}
    options.pop("missing", None)
    return _scene(partial(direct.cascade, row), **options | more)


def _short_and_wide(rng: Generator) -> dict[str, float]:
    network = netconf.infer(direct.pink(rng, (60, 80)), coupling="directed", max_lag=2, n_jobs=1)
    return {"networks with an edge": float(network.n_edges > 0)}


_DIRECT: dict[str, Any] = {"coupling": "direct", "max_lag": 10}
_DIRECTED: dict[str, Any] = {"coupling": "directed", "max_lag": 5}
_STEPS = processed.STEPS
CONDITIONAL: dict[str, Stress] = {
    **{
        name: _cascade(direct.ROWS[name])
        for name in (
            "mixed slopes, at lag 0",
            "rhythms",
            "a shared reference",
            "a shared reference, at lag 0",
            "the average reference",
            "30% masked",
        )
    },
    "lags from the data": _cascade(direct.Row(), max_lag=None),
    "60 channels of 80 samples": _cascade(direct.Row(shape=(60, 80), delays=(0, 2)), max_lag=3),
    "60 uncoupled channels of 80 samples": _short_and_wide,
    "a partial average": _scene(
        lambda rng: (
            (own := direct.cascade(direct.Row(shape=(24, 1000)), rng))[0][:22] - own[0].mean(0),
            own[1][:22, :22],
        ),
        **_DIRECT,
    ),
    "VAR(3)": _scene(partial(direct.autoregression, n_times=500), **_DIRECTED),
    "a burst of rhythm": _uncoupled(lambda rng: processed.rhythm_burst(rng)[:16], **_DIRECT),
    "discharges": _uncoupled(lambda rng: processed.discharges(rng)[:16], **_DIRECT),
    "drifting mains": _pairs(_drifting_mains, **_DIRECT),
    "direct, mains in epochs": _pairs(_drifting_mains, _epochs(50), **_DIRECT),
    "spiky": _pairs(lambda rng: uncoupled.spiky(rng)[:16], **_DIRECT),
    "trends": _pairs(_pink(800), _STEPS["trends"], **_DIRECT),
    "short and band-passed": _pairs(
        _pink(200), _STEPS["band-passed"], coupling="direct", max_lag=0
    ),
}


def _strength(treat: processed.Step, coupling: str, n: int = 12, n_times: int = 3000) -> Stress:
    def stress(rng: Generator) -> dict[str, float]:
        data = treat(intervals.paired(rng, 0.6, n_times)[:n], rng)
        net = netconf.infer(data, coupling=coupling, max_lag=5, missing="mask", n_jobs=1)
        return {"strength of 0.6": float(np.diag(net.strength, 1)[::2].mean())}

    return stress


def _near_copy(rng: Generator) -> dict[str, float]:
    """The driver's near copy has a faint effect of its own, which only a long recording sees."""
    driver, own, noise = rng.standard_normal((3, 40_000))
    data = [driver, driver + 0.2 * own, np.roll(0.6 * driver + 0.03 * own, 3) + 0.8 * noise]
    return {"strength of 0.6": float(netconf.infer(data, n_jobs=1, **_DIRECT).strength[0, 2])}


def _wandering(rng: Generator) -> dict[str, float]:
    """It forgets over about one of the jackknife's blocks."""
    memory = np.exp(-1 / 200)
    slow = signal.lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.standard_normal((6, 5000)))
    data = intervals.paired(rng, np.clip(0.4 + 0.15 * slow[:, 1000:], -0.9, 0.9), 4000)
    low, high = netconf.infer(data, max_lag=5, n_jobs=1).strength_interval()[:, *intervals.PAIRS]
    return {"cover": float(np.mean((low < 0.4) & (high > 0.4)))}


def _figure(name: str, figure: Callable[[Generator], float]) -> Stress:
    return lambda rng: {name: figure(rng)}


STRENGTHS: dict[str, Stress] = {
    "two channels": _strength(lambda x, _: x, "total", 2, 20_000),
    "direct, scattered holes": _strength(_holes(1, True, 0.15), "direct", 6),
    "direct, holes of 8": _strength(_holes(8, False, 0.2), "direct", 6),
    "direct, low-passed": _strength(_STEPS["low-passed"], "direct", 6),
    "direct, a near copy": _near_copy,
    "a slowly wandering strength": _wandering,
}


def _study(design: str) -> Stress:
    options = {"sfreq": studies.SFREQ, "max_lag": 10, "n_jobs": 1}
    return lambda rng: _figures(studies.DESIGNS[design](rng, True, options), studies.PLANTED)


def _few_and_unequal(rng: Generator) -> dict[str, float]:
    first, second = ([_pink(n, 24)(rng) for _ in range(k)] for k, n in ((4, 100), (8, 400)))
    return _figures(netconf.compare(first, second, max_lag=3, n_jobs=1), np.zeros((24, 24), bool))


STUDIES: dict[str, Stress] = {
    "16 people against 10": _study("16 people against 10"),
    "trials with a glitch": _study("20 trials against 20"),
    "few and unequal": _few_and_unequal,
    "a lag that varies": _figure("found", intervals.FIGURES["found, a group whose lag varies"]),
    "another spectrum": _figure("false", intervals.FIGURES["false differences, another spectrum"]),
}


def _factor(step: processed.Step, n_times: int = 400) -> Stress:
    def stress(rng: Generator) -> dict[str, float]:
        held = bandwidth_of(netconf.read(step(_pink(n_times, 4, rng.uniform(0, 2))(rng), rng)))
        return {"upsampled": float(held.is_upsampled), "cutoff": held.high}

    return stress


def _runs(x: Data, rng: Generator) -> Data:
    return x + 10 ** rng.uniform(0, 3) * rng.standard_normal((len(x), 75)).repeat(16, axis=1)


BANDWIDTH: dict[str, Stress] = {
    **{name: _factor(step) for name, step in _STEPS.items()},
    "upsampled and rounded": _factor(lambda x, rng: _STEPS["upsampled by 5/2"](x, rng).round(2)),
    "raw and steep": _factor(lambda x, _: x.cumsum(axis=1)),
    "joined runs": _factor(_runs, 1200),
    "a seasonal variance": _factor(lambda x, _: x * (1 + 0.8 * np.sin(np.arange(3000) / 2)), 3000),
    "filtered and scrubbed": _factor(
        lambda x, rng: _STEPS["low-passed"](x, rng)[:, rng.random(400) > 0.15]
    ),
}


def _swelling(treat: processed.Step) -> Stress:
    def draw(rng: Generator) -> tuple[Data, Data]:
        swells = stats.zscore(ndimage.gaussian_filter1d(rng.standard_normal((6, 3000)), 12), 1)
        rhythms = signal.lfilter([1], [1, -1.6, 0.9], rng.standard_normal((12, 3000)))
        truth = np.kron(np.eye(6), [[0, 1], [1, 0]]).astype(bool)
        return treat(rhythms * np.exp(0.3 * swells).repeat(2, axis=0), rng), truth

    return _scene(draw, coupling="envelope", band=(15, 40), sfreq=250)


ENVELOPES: dict[str, Stress] = {
    "swelling rhythms": _swelling(lambda x, _: x),
    "shared holes": _swelling(_holes(10, True, 0.1)),
}
GROUPS = {
    "one recording": ONE_RECORDING,
    "conditional": CONDITIONAL,
    "strengths": STRENGTHS,
    "studies": STUDIES,
    "bandwidth": BANDWIDTH,
    "envelopes": ENVELOPES,
}
