"""The directed coupling, against planted arrows and the textbook Granger test."""

import numpy as np
import pytest
from scipy import signal, stats

import netconf
from netconf.simulate import var_network

# A chain, feedback, and two drivers of one channel.
ARROWS = {(0, 1), (1, 2), (2, 3), (3, 2), (4, 5), (1, 5)}


def planted(rng, n_times=2000, **options):
    return var_network(edges=sorted(ARROWS), n_channels=6, n_times=n_times, rng=rng, **options).data


def directed(x, **options):
    return netconf.infer(x, **{"coupling": "directed", "max_lag": 6, "q": 0.01} | options)


def arrows(network):
    return set(zip(*np.nonzero(network.adjacency), strict=True))


def said(network):
    return " ".join(str(network.summary()).split())


def textbook(x, source, target, order):
    """The F test of one channel's past in the full autoregression."""
    past = np.stack([x[:, order - lag : -lag] for lag in range(1, order + 1)], axis=1)
    full, restricted = (
        np.linalg.lstsq(own.reshape(-1, past.shape[2]).T, x[target, order:])[1][0]
        for own in (past, np.delete(past, source, axis=0))
    )
    df = past.shape[2] - len(x) * order
    return stats.f.sf((restricted / full - 1) * df / order, order, df)


def test_chains_and_feedback_give_only_their_own_arrows(rng):
    network = directed(planted(rng))
    assert arrows(network) == ARROWS
    assert {network.lag[pair] for pair in ARROWS} == {2}
    assert network.strength[2, 3] > 0.2 > -0.2 > network.strength[3, 2]


def test_correlation_is_the_plain_one_at_each_arrows_lag(rng):
    x = stats.zscore(planted(rng), axis=1)
    network = directed(x)
    for i, j in zip(*np.nonzero(~np.eye(6, dtype=bool)), strict=True):
        lag = network.lag[i, j]
        assert network.correlation[i, j] == pytest.approx(x[i, :-lag] @ x[j, lag:] / 2000, abs=1e-5)


def test_coupling_spread_over_lags_is_about_as_sure_as_by_the_textbook(rng):
    x = rng.standard_normal((8, 4000))
    x[1::2] += signal.lfilter([0, 0.06, -0.06, 0.06, 0.06], 1, x[::2])
    network = directed(x)
    ratios = [
        np.log(network.pvalues[i, i + 1]) / np.log(textbook(x, i, i + 1, 4)) for i in (0, 2, 4, 6)
    ]
    assert 0.85 < np.mean(ratios) < 1.1


def test_uncoupled_channels_get_small_pvalues_no_more_often_than_chance(rng):
    x = signal.lfilter([1], [1, -0.9], rng.standard_t(3, (10, 20, 500)))
    pvalues = np.ravel([directed(own).pvalues[~np.eye(20, dtype=bool)] for own in x])
    assert 0.005 < np.mean(pvalues < 0.05) < 0.05
    assert np.mean(pvalues < 0.005) < 0.005


def with_mains(x, rng):
    phases = 2 * np.pi * (0.12 * np.arange(x.shape[1]) + rng.random((len(x), 1)))
    return x + np.sin(phases + 0.01 * rng.standard_normal(x.shape[1]).cumsum())


def with_onset(x, rng):
    return x * np.where(np.arange(x.shape[1]) > 0.8 * x.shape[1], 6, 1)


@pytest.mark.parametrize("change", [with_mains, with_onset])
def test_what_fools_the_textbook_test_makes_no_arrows(rng, change):
    noise = signal.lfilter([1], [1, -0.5], rng.standard_normal((30, 10, 1500)))
    draws = [change(x, rng) for x in noise]
    assert np.mean([textbook(x, 0, 1, 3) < 0.05 for x in draws]) > 0.2
    assert sum(directed(x, q=0.05).n_edges > 0 for x in draws) <= 4


def test_a_strong_driver_does_not_join_its_followers_across_short_trials(rng):
    x = rng.standard_normal((3, 12_000))
    x[1:] = 0.4 * x[1:] + [np.roll(x[0], 2), np.roll(x[0], 4)]
    assert arrows(directed(rng.permutation(np.hsplit(x, 200)))) == {(0, 1), (0, 2)}


def test_holes_are_allowed_for(rng):
    x = planted(rng, 6000)
    x[np.repeat(rng.random((6, 300)) < 0.2, 20, axis=1)] = np.nan
    assert arrows(directed(x, missing="mask")) == ARROWS


def test_a_band_keeps_the_arrows_that_it_carries(rng):
    x = rng.standard_normal((4, 6000))
    x[1] += signal.lfilter(np.r_[0, signal.firwin(9, 0.15)], 1, 2 * x[0])
    x[3] += 0.5 * np.roll(x[2], 2)
    assert arrows(directed(x, sfreq=200, band=(2, 15), max_lag=10)) == {(0, 1), (2, 3)}
    assert arrows(directed(x, sfreq=200, band=(60, 95), max_lag=10)) == {(2, 3)}


def test_mixing_is_named_and_time_reversal_guards_against_it(rng):
    sources = [
        signal.lfilter([1], [1, -pole], rng.standard_normal(4000)) for pole in (0.9, 0, -0.5)
    ]
    pair = var_network(edges=[(0, 1)], n_channels=2, n_times=4000, rng=rng).data
    x = np.vstack([pair, (np.eye(3) + 0.7) @ sources])
    fooled, guarded = directed(x), directed(x, guard="time-reversal")
    assert len(arrows(fooled)) > 2
    assert "guard='time-reversal'" in said(fooled)
    assert arrows(guarded) == {(0, 1)}
    assert "mixed" not in said(directed(planted(rng)))


@pytest.mark.parametrize("coupling", ["direct", "directed"])
@pytest.mark.parametrize("delay", [1, 25])
def test_lags_are_chosen_from_the_data_and_named(rng, coupling, delay):
    x = var_network(edges=[(0, 1)], n_channels=3, n_times=2000, delay=delay, rng=rng).data
    network = netconf.infer(x, coupling=coupling, q=0.01)
    assert (network.n_edges, network.lag[0, 1]) == (1, delay)
    assert f"Lags of up to {delay + 3} samples were chosen" in said(network)
    assert "were chosen" not in said(netconf.infer(x, coupling=coupling, max_lag=30))


def test_copies_share_their_arrows_and_do_not_predict_each_other(rng):
    x = planted(rng)
    assert arrows(directed(np.vstack([x, -x[1]]))) == ARROWS | {(0, 6), (6, 2), (6, 5)}


def test_windows_groups_and_threads_ask_the_same_question(rng):
    x, question = planted(rng, 6000), {"coupling": "directed", "max_lag": 4, "q": 0.01}
    assert arrows(netconf.infer_windows(x, window=2000, **question)[2]) == ARROWS
    assert arrows(netconf.infer_group(np.hsplit(x, 12), **question)) == ARROWS
    np.testing.assert_array_equal(directed(x, n_jobs=1).pvalues, directed(x, n_jobs=3).pvalues)
