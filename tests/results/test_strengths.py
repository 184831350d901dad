"""Strengths, their intervals and `min_strength`."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

import netconf
from uncoupled import as_epochs

FIXTURES = Path(__file__).parents[1] / "fixtures"
PAIRS = np.arange(0, 8, 2), np.arange(1, 8, 2)


def paired(rng, rho, n_times, lag=3):
    """Eight coloured channels, whose innovations correlate by `rho` in pairs."""
    x, rho = rng.standard_normal((8, n_times)), np.reshape(rho, (-1, 1))
    x[1::2] = np.sqrt(1 - rho**2) * x[1::2] + rho * np.roll(x[::2], lag, 1)
    return signal.lfilter([1], [1, -0.8], x)


def covers(result, truth, at=PAIRS):
    low, high = result.strength_interval()[:, *at]
    return (low <= truth) & (truth <= high)


ANALYSES = {
    "one recording": lambda x, **options: netconf.infer(x, **options),
    "pooled trials": lambda x, **options: netconf.infer(as_epochs(x, 400), **options),
    "trials as units": lambda x, **options: netconf.infer_group(as_epochs(x, 800), **options),
    "a group": lambda x, **options: netconf.infer_group(np.hsplit(x, 10), **options),
    "a window": lambda x, **options: netconf.infer_windows(x, window=6000, **options)[0],
}


@pytest.mark.parametrize("coupling", ["total", "direct", "delayed", "directed"])
@pytest.mark.parametrize("analyse", ANALYSES.values(), ids=ANALYSES)
def test_a_strength_is_the_innovations_correlation_in_every_analysis(rng, analyse, coupling):
    rho = [-0.6, 0.2, 0.4, 0.7]
    found = analyse(paired(rng, rho, 8000), coupling=coupling, max_lag=6)
    np.testing.assert_allclose(found.strength[PAIRS], rho, atol=0.06)


@pytest.mark.parametrize("rho", [0.08, 0.5])
@pytest.mark.parametrize("name", ["one recording", "pooled trials", "a group"])
def test_intervals_cover_weak_and_strong_edges(rng, name, rho):
    each = [ANALYSES[name](paired(rng, rho, 4000), max_lag=10) for _ in range(50)]
    # A weak pair may peak at another lag, where its correlation is 0.
    covered = [covers(net, rho * (net.lag[PAIRS] == 3)) for net in each]
    assert 0.91 <= np.mean(covered) <= 0.995


@pytest.mark.parametrize("method", ["robust", "threshold"])
def test_intervals_of_absent_edges_hold_0_though_the_lag_is_the_best_of_101(rng, method):
    net = netconf.infer(rng.standard_normal((40, 1000)), max_lag=50, method=method)
    assert covers(net, 0, np.triu_indices(40, 1)).mean() >= 0.94


def test_a_wider_confidence_gives_a_wider_interval(rng):
    net = netconf.infer(paired(rng, 0.5, 2000), max_lag=5)
    narrow, wide = (
        np.diff(net.strength_interval(level), axis=0)[0][PAIRS] for level in (0.5, 0.99)
    )
    np.testing.assert_allclose(wide / narrow, 2.86 / 0.688, rtol=0.1)  # Student's, for 19


@pytest.mark.parametrize("is_shared", [False, True])
def test_censoring_does_not_weaken_a_pair(rng, is_shared):
    x = paired(rng, 0.6, 20_000)
    x = np.where(rng.random((1 if is_shared else 8, 20_000)) < 0.2, np.nan, x)
    found = netconf.infer(x, max_lag=5, missing="mask").strength[PAIRS]
    np.testing.assert_allclose(found, 0.6, atol=0.03)


def test_edges_at_the_minimum_strength_are_false_no_more_often_than_q(rng):
    nets = [netconf.infer(paired(rng, 0.3, 1500), max_lag=5, min_strength=0.3) for _ in range(150)]
    assert np.mean([net.n_edges > 0 for net in nets]) <= 0.09


def test_a_network_at_a_minimum_strength_settles(rng):
    x = paired(rng, [0.05, 0.15, 0.45, 0.6], 64_000)
    short, long = (netconf.infer(x[:, :n], max_lag=5, q=0.01) for n in (2000, 64_000))
    assert short.n_edges < long.n_edges
    for net in (short, long):
        assert net.at(min_strength=0.3).adjacency[PAIRS].tolist() == [False, False, True, True]
    cut = netconf.infer(x, max_lag=5, q=0.01, min_strength=0.3)
    np.testing.assert_array_equal(cut.pvalues, long.at(min_strength=0.3).pvalues)
    np.testing.assert_array_equal(cut.at(min_strength=0).pvalues, long.pvalues)
    assert "2 edges stronger than 0.3 at q = 0.01" in cut.summary()


def test_a_short_recording_gets_a_message_and_no_interval(rng):
    net = netconf.infer(paired(rng, 0.9, 150), sfreq=100, band=(10, 20), max_lag=5)
    assert np.isfinite(net.strength).all()
    for ask in (net.strength_interval, lambda: net.at(min_strength=0.2)):
        with pytest.raises(ValueError, match="too short for a true error bar"):
            ask()
    with pytest.warns(UserWarning, match="no intervals"):
        assert np.isnan(net.measures()["efficiency"].low)


@pytest.mark.parametrize("value", [-0.1, 1, "high", np.nan])
def test_a_bad_minimum_is_named(data, value):
    with pytest.raises(ValueError, match="min_strength="):
        netconf.infer(data, min_strength=value)


def test_changing_the_array_afterwards_changes_no_strength(rng):
    x = paired(rng, 0.5, 2000)
    expected = netconf.infer(x, max_lag=5).strength
    net, series = netconf.infer(x, max_lag=5), netconf.infer_windows(x, window=500, max_lag=5)
    x[0, 700] += 1
    np.testing.assert_array_equal(net.strength, expected)
    assert np.isfinite(series[0].strength).all()
    with pytest.raises(ValueError, match="has changed since"):
        series[1].strength  # noqa: B018


def test_strengths_reach_files_and_pickles(rng, tmp_path):
    x = paired(rng, 0.5, 4000)
    net, series = netconf.infer(x, max_lag=5), netconf.infer_windows(x, window=1000, max_lag=5)
    net.save(tmp_path / "a.npz")
    series.save(tmp_path / "a.zarr")
    stored = netconf.infer_windows(x, window=1000, max_lag=5, out=tmp_path / "b.zarr")
    for copy, own in [
        (netconf.load(tmp_path / "a.npz"), net),
        (pickle.loads(pickle.dumps(net)), net),
        (netconf.load(tmp_path / "a.zarr")[2], series[2]),
        (pickle.loads(pickle.dumps(series))[2], series[2]),
        (stored[2], series[2]),
    ]:
        np.testing.assert_array_equal(copy.strength_interval(), own.strength_interval())
        assert copy.measures()["efficiency"].low == own.measures()["efficiency"].low
    assert len(pickle.dumps(net)) < x.nbytes / 20
    row = net.to_dataframe().iloc[0]
    assert (row.strength_low, row.strength_high) == tuple(net.strength_interval()[:, 0, 1])


@pytest.mark.parametrize(
    "name", ["network-1.npz", "network-2.npz", "series-2.zarr", "difference-1.npz"]
)
def test_earlier_results_say_what_they_lack(name):
    result = netconf.load(FIXTURES / name)
    lacking = "earlier netconf, or had too many pairs for the memory, and so is without strengths"
    for ask in (result.measures, lambda: result.at(min_strength=0.1)):
        with pytest.raises(ValueError, match=lacking):
            ask()


def test_a_series_can_hold_the_rate_over_all_windows(rng, tmp_path):
    from scipy import stats

    series = netconf.infer_windows(paired(rng, [0, 0, 0.1, 0.2], 30_000), window=500, max_lag=5)
    joint = series.at(across_windows=True)
    pvalues = series.to_xarray().pvalues.to_numpy()
    expected = stats.false_discovery_control(pvalues, axis=None).reshape(pvalues.shape) <= 0.05
    np.testing.assert_array_equal(joint.n_edges, expected.sum(axis=1))
    assert 0 < joint.n_edges.sum() != series.n_edges.sum()
    joint.save(tmp_path / "a.zarr")
    loaded = netconf.load(tmp_path / "a.zarr")
    assert [net.n_edges for net in loaded] == expected.sum(axis=1).tolist()
    assert "across all windows" in loaded.summary()
    np.testing.assert_array_equal(joint.at(across_windows=False).degree, series.degree)


def test_a_small_difference_counts_if_it_is_asked_for(rng):
    first, second = ([paired(rng, rho, 2000) for _ in range(40)] for rho in (0.6, 0.63))
    found = netconf.compare(first, second, max_lag=5)
    assert found.n_edges == 0
    assert found.at(min_difference=0).adjacency[PAIRS].all()
    assert not found.at(min_difference=0.05).adjacency.any()
    assert not found.at(min_difference=0, min_strength=0.7).adjacency.any()
    low, high = found.difference_interval(0.999)[:, *PAIRS]
    assert ((low > 0.01) & (low < 0.03) & (high > 0.03) & (high < 0.05)).all()
    asked = netconf.compare(first, second, max_lag=5, min_difference=0)
    np.testing.assert_array_equal(asked.pvalues, found.at(min_difference=0).pvalues)


def test_a_group_has_leaders_only_where_the_sign_was_tested(rng):
    people = [paired(rng, 0.5, 300) for _ in range(15)]
    for x in people:  # as much at -3 as at 3, for the first pair
        x[1] = np.roll(x[0], 3) + np.roll(x[0], -3) + rng.standard_normal(300)
    net = netconf.infer_group(people, max_lag=6, q=0.01)
    assert (net.adjacency[0, 1], abs(net.lag[0, 1])) == (True, 3)
    assert net.leads[PAIRS].tolist() == [False, True, True, True]
    assert not net.leads[1, 0]


@pytest.mark.parametrize("n_trials", range(2, 23))
def test_any_number_of_trials_has_intervals(rng, n_trials):
    low, high = netconf.infer(rng.standard_normal((n_trials, 3, 300))).strength_interval()[:, 0, 1]
    assert 0 < high - low < 0.5
