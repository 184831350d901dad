import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal, stats

import netconf
import robust_twin
import twins
from twins import upper
from uncoupled import DELAY, SIMULATED, Case, plant, power_law, recorded


@pytest.mark.parametrize(("n_times", "max_lag"), [(64, 0), (101, 25), (500, 100), (1237, 4)])
def test_it_matches_its_twin(simd, rng, n_times, max_lag):
    x = netconf.simulate.pink_network(n_channels=18, n_times=n_times, exponent=1, rng=rng).data
    x[2] += 2 * np.sin(0.9 * np.arange(n_times))
    x[3] = rng.standard_t(2, n_times)
    found = netconf.infer(x, max_lag=max_lag)
    pvalues, lags = robust_twin.robust(x, max_lag)
    assert_allclose(upper(found.pvalues), pvalues, rtol=1e-3)
    assert np.mean(upper(found.lag) == lags) > 0.6  # the twin does not climb to a peak's top
    at_lag = np.take_along_axis(twins.curves(x, max_lag), found.lag[..., None] + max_lag, axis=-1)
    assert_allclose(found.correlation, at_lag[..., 0], atol=1e-5)


@pytest.mark.parametrize("band", [None, (0.1, 0.25)])
@pytest.mark.parametrize("shared", [False, True])
def test_it_matches_its_twin_around_long_holes(simd, rng, band, shared):
    x = netconf.simulate.pink_network(n_channels=9, n_times=1500, exponent=1.5, rng=rng).data
    for row, start in zip(x[1:], rng.integers(1200, size=8), strict=True):
        row[start : start + 250] = np.nan
    x[:, 400:500] *= np.nan if shared else 1
    x[:, 1000:1100] *= np.nan if shared else 1
    x[np.array([ndimage.binary_closing(row, np.ones(70)) for row in np.isnan(x)])] = np.nan
    found = netconf.infer(x, sfreq=1, band=band, max_lag=12, missing="mask")
    assert_allclose(upper(found.pvalues), robust_twin.robust(x, 12, band)[0], rtol=2e-3)


def test_a_long_series_shows_slow_coupling_at_its_delay(rng):
    x = rng.standard_normal((3, 90_000))
    slow = signal.sosfilt(signal.butter(4, 0.004, output="sos"), rng.standard_normal(90_050))
    x[:2] += 0.1 * stats.zscore([slow[50:], slow[:-50]], axis=1)
    found = netconf.infer(x, max_lag=200)
    assert upper(found.adjacency).tolist() == [True, False, False]
    assert abs(found.lag[0, 1] - 50) < 12


def assert_calibrated(case, rng):
    networks = [netconf.infer(case.draw(rng), max_lag=case.max_lag) for _ in range(60)]
    pvalues = np.array([upper(network.pvalues) for network in networks])
    assert 0.01 < np.mean(pvalues < 0.05) < 0.06
    assert np.mean(pvalues < 0.001) < 0.002
    assert sum(network.n_edges > 0 for network in networks) <= stats.binom.ppf(0.995, 60, 0.05)


@pytest.mark.parametrize("name", SIMULATED)
def test_it_keeps_its_promise(rng, name):
    assert_calibrated(SIMULATED[name], rng)


@pytest.mark.parametrize(
    ("file", "n_times"), [("ecog/sample_ecog.edf", 700), ("eeg/S003R02.edf", 320)]
)
def test_it_keeps_its_promise_on_real_channels(recordings, rng, file, n_times):
    assert_calibrated(recorded(recordings / file, n_times), rng)


@pytest.mark.parametrize("name", ["white", "1/f", "one rhythm", "spiky", "shared bursts", "mains"])
def test_it_finds_planted_edges_at_their_delay(rng, name):
    x, truth = plant(SIMULATED[name].draw(rng), 100)
    found = netconf.infer(x)
    assert found.adjacency[truth].mean() >= 0.8
    assert (found.lag[np.triu(truth & found.adjacency)] == DELAY).all()


@pytest.mark.parametrize(("source_pole", "target_pole"), [(0.95, 0), (0, 0.95), (0.9, -0.8)])
def test_different_spectra_do_not_shift_the_delay(rng, source_pole, target_pole):
    source, own = (
        stats.zscore(signal.lfilter([1], [1, -pole], rng.standard_normal(2007)))
        for pole in (source_pole, target_pole)
    )
    found = netconf.infer([source[7:], own[7:] + 0.7 * source[:-7]])
    assert (found.n_edges, found.lag[0, 1]) == (1, 7)


def test_a_few_coinciding_spikes_are_no_edge():
    x = np.zeros((2, 500))
    x[0, 100] = x[1, 130] = 1
    assert netconf.infer(x).pvalues[0, 1] > 0.05


def test_sparse_counts_with_twenty_coincidences_are_an_edge(rng):
    def found():
        x = 1.0 * (rng.random((10, 3000)) < 17 / 3000)
        x[:2, rng.choice(3000, 20)] = 1
        return netconf.infer(x).adjacency[0, 1]

    assert np.mean([found() for _ in range(20)]) >= 0.8


def test_short_lags_have_more_of_the_error_rate(rng):
    x = rng.standard_normal((2, 4000))
    near, far = (
        netconf.infer([x[0], np.roll(x[1] + 0.1 * x[0], lag)]).pvalues[0, 1] for lag in (0, 90)
    )
    assert 10 * near < far < 1e-3


@pytest.mark.parametrize("size", [0.3, 1, 5])
def test_mains_that_all_channels_follow_in_step_makes_no_edges_in_short_windows(rng, size):
    def draw(rng):
        mains = np.sin(2 * np.pi * (60 / 500 * np.arange(100) + rng.random()))
        return power_law(rng, 1, 100) + size * rng.uniform(0.5, 1.5, (30, 1)) * mains

    assert_calibrated(Case(draw, 0), rng)


def test_a_pair_does_not_depend_on_the_other_channels_or_the_threads(rng):
    x = rng.standard_normal((40, 300))
    whole = netconf.infer(x, n_jobs=1)
    assert_array_equal(netconf.infer(x, n_jobs=5).pvalues, whole.pvalues)
    assert_allclose(netconf.infer(x[[31, 4]]).pvalues[0, 1], whole.pvalues[4, 31], rtol=1e-3)


def test_min_lag_rules_out_instant_coupling(data):
    data[4] += data[5]
    found = netconf.infer(data, min_lag=1)
    assert (found.pvalues[2, 3], found.n_edges, found.n_tested) == (1, 1, 15)
    assert netconf.infer(data, min_lag=3).adjacency[0, 1]
    assert not netconf.infer(data, min_lag=4).adjacency[0, 1]
