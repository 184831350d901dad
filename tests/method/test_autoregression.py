"""The model behind the direct and directed couplings, against its twin and against direct sums."""

import numpy as np
import pytest
from scipy import fft, signal, stats

import netconf
from direct_twin import Regression
from netconf._base.engine import start_engine
from netconf._method.coupling.conditional.covariances import lagged_covariances
from netconf._method.coupling.conditional.model import Autoregression
from netconf._method.coupling.conditional.spectra import Spectra
from netconf._method.signals import Signals


def signals_of(x, max_lag):
    divisors = np.full(2 * max_lag + 1, x.shape[1], float)
    return Signals(x, np.nanmean(x, 1), np.nanstd(x, 1), divisors, np.empty((0, x.shape[1])))


def chains(rng, n_channels, n_times=400):
    """Unlike spectra, delays from 0 to 3, and a collider at lag 0."""
    poles = rng.uniform(-0.3, 0.9, n_channels)
    x = np.array([signal.lfilter([1], [1, -pole], rng.standard_normal(n_times)) for pole in poles])
    x[2] += 0.8 * (x[0] + x[1])
    for follower in range(3, n_channels):
        x[follower] += 0.6 * np.roll(x[rng.integers(follower)], follower % 4)
    return x


@pytest.mark.parametrize(("length", "reach"), [(50, 0), (64, 30), (1000, 7), (333, 100)])
def test_lagged_covariances_are_circular_sums(rng, length, reach):
    x = rng.standard_normal((5, length))
    sums = np.stack([x @ np.roll(x, u - reach, axis=1).T for u in range(2 * reach + 1)], axis=1)
    expected = np.vstack([sums, np.einsum("iui->ui", sums)[None]]) / length
    np.testing.assert_allclose(lagged_covariances(x, reach, start_engine(2)), expected, atol=1e-10)


def test_colouring_the_errors_again_gives_the_channels_back(rng):
    x = stats.zscore(signal.lfilter([1], [1, -1.2, 0.7], rng.standard_normal((16, 3000))), axis=1)
    spectra = Spectra.of(signals_of(x, 5), None, 40, start_engine(1))
    found = fft.irfft(spectra.coloured)[:, :3000]
    assert np.mean((found - x) ** 2) < 0.02


@pytest.mark.parametrize("scene", ["instant", "past", "reference", "holes and slopes"])
def test_the_regressions_are_the_twins(rng, scene):
    x, instant = chains(rng, 12 if scene == "reference" else 6), scene != "past"
    slopes = np.zeros((len(x), len(x)))
    if scene == "reference":
        x += 2 * rng.standard_normal(400)
    if scene == "holes and slopes":
        x[3, 100:140], slopes = np.nan, rng.uniform(0, 0.1, slopes.shape)
    model = Autoregression.fit(
        signals_of(x, 4), slopes, start_engine(2), max_lag=4, instant=instant
    )
    series, times = fft.irfft(model.spectra.coloured), model.spectra.weights
    overlaps = signal.correlate(times, times)[399:404] / (times @ times)
    errors = overlaps**-2 - 1, 1 / np.isfinite(x).mean(axis=1) - 1
    assert any((12, 0) in terms for terms in model.terms) == (scene == "reference")
    for j, own in enumerate(slopes):
        twin = Regression(
            series, j, model.weights, 4, instant, model.spectra.n_effective, 26, own, *errors
        )
        assert sorted(model.terms[j]) == sorted(twin.terms)
        np.testing.assert_allclose(np.trim_zeros(model.filters[j]), twin.taps, atol=1e-7)
        residuals = twin.y - twin.slopes @ twin.columns(twin.terms)
        np.testing.assert_allclose(model.residuals[j], residuals, atol=1e-5)
        for i in set(range(len(x))) - {j}:
            found = np.r_[model.single[j, i], model.joint[j, i]]
            np.testing.assert_allclose(found, twin.weakest(i, 4), atol=1e-5)


AWKWARD = {
    "sinusoids": lambda rng: np.sin(0.3 * np.arange(300) + rng.random((4, 1))),
    "ramps": lambda rng: np.arange(200.0) ** np.c_[[1, 2, 3]],
    "lone spikes": lambda rng: np.eye(200)[[3, 50, 199]],
    "alternating": lambda rng: np.vstack([(-1.0) ** np.arange(128), rng.random((2, 128))]),
    "delayed copies": lambda rng: np.array([np.roll(x := rng.random(300), 2), x, np.roll(x, 5)]),
    "copies alone": lambda rng: rng.random((1, 100)).repeat(3, axis=0),
    "rank two": lambda rng: rng.standard_normal((14, 2)) @ rng.standard_normal((2, 200)),
    "the shortest": lambda rng: rng.standard_normal((80, 64)),
    "unlike units": lambda rng: (
        rng.standard_normal((13, 200)) * np.logspace(-100, 100, 13)[:, None]
    ),
    "no overlap": lambda rng: np.where(np.eye(2).repeat(100, 1), np.nan, rng.random((2, 200))),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("coupling", ["direct", "directed"])
@pytest.mark.parametrize("options", [{}, {"max_lag": 1}, {"max_lag": 30}, {"band": (0.1, 0.3)}])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_data_gives_pvalues_and_strengths(rng, name, options, coupling):
    x = AWKWARD[name](rng)
    network = netconf.infer(x, sfreq=1, coupling=coupling, missing="mask", **options)
    pvalues = network.pvalues[~np.isnan(network.pvalues)]
    assert np.all((pvalues >= 0) & (pvalues <= 1))
    assert not np.any(np.abs(network.strength) > 1 + 1e-6)
