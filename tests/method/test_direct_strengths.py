"""The strengths of the direct and directed couplings, under holes, trials and filters."""

import numpy as np
import pytest
from scipy import signal

import netconf

RHO = 0.6
both = pytest.mark.parametrize("coupling", ["direct", "directed"])


def pairs(rng, n_times, lag=2):
    """Each odd channel follows the even one before it."""
    x = signal.lfilter([1], [1, -0.7], rng.standard_normal((6, n_times + 50)))
    x[1::2] = np.sqrt(1 - RHO**2) * x[1::2] + RHO * np.roll(x[::2], lag, axis=1)
    return x[:, 50:]


def censored(rng, x, share, n_masks=1):
    return np.where(rng.random((n_masks, x.shape[1])) < share, np.nan, x)


def mean_strength(network, offset=1):
    return np.diag(network.strength, offset)[::2].mean()


@both
@pytest.mark.parametrize("n_masks", [1, 6], ids=["shared", "own"])
def test_scattered_holes_leave_the_strength(coupling, n_masks):
    rng, options = np.random.default_rng(0), {"coupling": coupling, "max_lag": 5}
    group = [censored(rng, pairs(rng, 1500), 0.15, n_masks) for _ in range(6)]
    each = [mean_strength(netconf.infer(x, missing="mask", **options)) for x in group]
    assert np.mean(each) == pytest.approx(RHO, abs=0.025)
    together = netconf.infer_group(group, missing="mask", **options)
    assert mean_strength(together) == pytest.approx(RHO, abs=0.03)


def test_scattered_holes_leave_the_strength_at_lag_0():
    rng = np.random.default_rng(0)
    x = censored(rng, pairs(rng, 6000, lag=0), 0.15)
    network = netconf.infer(x, coupling="direct", max_lag=0, missing="mask")
    assert mean_strength(network) == pytest.approx(RHO, abs=0.025)


@both
def test_censoring_one_group_changes_no_edge(coupling):
    rng = np.random.default_rng(0)
    whole = [pairs(rng, 400) for _ in range(15)]
    holed = [censored(rng, pairs(rng, 400), 0.2) for _ in range(15)]
    assert not netconf.compare(whole, holed, coupling=coupling, max_lag=5, missing="mask").n_edges


def test_very_many_short_holes_warn():
    rng = np.random.default_rng(0)
    x = censored(rng, pairs(rng, 1500), 0.35)
    with pytest.warns(UserWarning, match="only rough"):
        mean_strength(netconf.infer(x, coupling="direct", max_lag=5, missing="mask"))


@both
def test_short_trials_leave_the_strength(coupling):
    rng = np.random.default_rng(0)
    trials = np.array([pairs(rng, 64, lag=4) for _ in range(120)])
    network = netconf.infer(trials, coupling=coupling, max_lag=5)
    assert mean_strength(network) == pytest.approx(RHO, abs=0.02)


@pytest.mark.parametrize("lag", [2, 10])
def test_a_low_pass_filter_leaves_an_arrow_and_makes_none(lag):
    rng, options = np.random.default_rng(0), {"coupling": "directed", "max_lag": 15}
    low_pass = signal.butter(4, 0.2, output="sos")
    group = [signal.sosfiltfilt(low_pass, pairs(rng, 4000, lag)) for _ in range(6)]
    for network in netconf.infer(group[0], **options), netconf.infer_group(group, **options):
        assert mean_strength(network) == pytest.approx(RHO, abs=0.05)
        assert abs(mean_strength(network, -1)) < 0.08


def test_errors_allow_for_a_lag_that_a_rhythm_leaves_in_doubt():
    rng, strengths, widths = np.random.default_rng(0), [], []
    for _ in range(30):
        x = rng.standard_normal((2, 2200))
        x[0] = signal.lfilter([1], [1, -1.9, 0.96], x[0])
        x[1] += 0.5 * np.roll(x[0], 4) / x[0].std()
        network = netconf.infer(x[:, 200:], coupling="direct", max_lag=10)
        strengths.append(abs(network.strength[0, 1]))
        widths.append(np.ptp(network.strength_interval()[:, 0, 1]))
    assert np.mean(widths) > 3.92 * np.std(strengths)


@pytest.mark.parametrize("coupling", ["total", "delayed", "direct", "directed"])
def test_two_long_channels_have_an_unbiased_strength(coupling):
    network = netconf.infer(pairs(np.random.default_rng(0), 400_000)[:2], coupling=coupling)
    assert network.strength[0, 1] == pytest.approx(RHO, abs=0.004)


def test_mixing_at_lag_0_does_not_widen_an_arrows_interval():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((3, 8000)) + 2 * rng.standard_normal(8000)
    x[1] += 0.3 * np.roll(x[0], 3)
    low, high = netconf.infer(x, coupling="directed", max_lag=5).strength_interval()[:, 0, 1]
    assert 0 < high - low < 0.08
