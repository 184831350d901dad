"""The direct coupling, against planted networks and textbook partial correlations."""

import numpy as np
import pytest
from scipy import signal, stats

import netconf
from netconf._base.engine import start_engine
from netconf._method.coupling import make_coupling
from netconf._method.signals import Signals

# A chain, a fork from its head, and two drivers of one channel.
EDGES = {(0, 1): 3, (1, 2): 4, (0, 3): 2, (4, 6): 1, (5, 6): 5}


def coloured(rng, n_channels, n_times=1500):
    return signal.lfilter([1], [1, -0.6], rng.standard_normal((n_channels, n_times)))


def planted(rng, edges=EDGES, n_channels=7, n_times=1500):
    x = coloured(rng, n_channels, n_times + 50)
    for (driver, follower), lag in edges.items():
        x[follower] += 0.7 * np.roll(x[driver], lag)
    return x[:, 50:]


def direct(x, **options):
    return netconf.infer(x, **{"coupling": "direct", "max_lag": 10, "q": 0.01} | options)


def found(network):
    pairs = zip(*np.nonzero(np.triu(network.adjacency)), strict=True)
    return {(i, j): network.lag[i, j] for i, j in pairs}


def said(network):
    return " ".join(str(network.summary()).split())


@pytest.mark.parametrize("edges", [EDGES, dict.fromkeys(EDGES, 0)], ids=["delayed", "instant"])
def test_chains_forks_and_colliders_give_only_their_own_edges(rng, simd, edges):
    x = planted(rng, edges)
    assert netconf.infer(x, max_lag=10).adjacency[0, 2]
    assert found(direct(x)) == edges


def test_partial_correlations_are_those_of_the_inverse_covariance(rng):
    x = rng.standard_normal((3, 5000))
    x[1] += 0.5 * x[0]
    x[2] -= 0.5 * x[1] - 0.6 * x[0]
    precision = np.linalg.inv(np.cov(x))
    expected = -precision[1, 2] / np.sqrt(precision[1, 1] * precision[2, 2])
    network = direct(x)
    assert network.partial_correlation[0, 2] == pytest.approx(np.corrcoef(x)[0, 2], abs=0.02)
    assert np.corrcoef(x)[1, 2] > expected + 0.1
    x[2] -= 1.2 * x[0]
    precision = np.linalg.inv(np.cov(x))
    expected = -precision[1, 2] / np.sqrt(precision[1, 1] * precision[2, 2])
    assert np.corrcoef(x)[1, 2] < expected - 0.1
    assert direct(x).partial_correlation[1, 2] == pytest.approx(expected, abs=0.02)


def test_correlation_is_the_plain_one_at_the_lag(rng):
    x = stats.zscore(planted(rng), axis=1)
    network = direct(x)
    for i, j in zip(*np.triu_indices(len(x), 1), strict=True):
        plain = signal.correlate(x[j], x[i])[x.shape[1] - 1 + network.lag[i, j]] / x.shape[1]
        assert network.correlation[i, j] == pytest.approx(plain, abs=1e-5)


@pytest.mark.parametrize("max_lag", [0, 10])
def test_uncoupled_channels_get_small_pvalues_no_more_often_than_chance(rng, max_lag):
    networks = (direct(coloured(rng, 20, 400), max_lag=max_lag) for _ in range(15))
    pvalues = np.concatenate([own.pvalues[np.triu_indices(20, 1)] for own in networks])
    assert 0.01 < np.mean(pvalues < 0.05) < 0.06
    assert np.mean(pvalues < 0.005) < 0.008


@pytest.mark.parametrize("kind", ["shared", "average"])
def test_a_reference_of_sixteen_channels_joins_nothing(rng, kind):
    x = planted(rng, n_channels=16)
    network = direct(x - (x.mean(axis=0) if kind == "average" else 2 * coloured(rng, 1)))
    assert found(network) == EDGES
    assert "estimated and allowed for" in said(network)


@pytest.mark.parametrize("lag", [0, 3])
def test_a_recorded_driver_of_all_is_not_taken_for_a_reference(rng, lag):
    star = {(0, follower): lag for follower in range(1, 12)}
    assert found(direct(planted(rng, star, n_channels=12))) == star


def test_copies_share_their_edges_and_are_named(rng):
    x = planted(rng)
    network = direct(np.vstack([x, 5 - 2 * x[1]]), names=list("abcdefgh"))
    assert found(network) == EDGES | {(0, 7): 3, (1, 7): 0, (2, 7): -4}
    assert network.partial_correlation[0, 7] == -network.partial_correlation[0, 1]
    assert "'b' and 'h' are copies of one signal" in said(network)


def test_two_copies_alone_are_one_edge(rng):
    assert found(direct(coloured(rng, 1).repeat(2, axis=0))) == {(0, 1): 0}


def test_a_delayed_copy_is_an_edge_and_hides_no_other(rng):
    x = planted(rng)
    x[2] = np.roll(x[1], 4)
    assert found(direct(x)) == EDGES


def test_removed_components_join_nothing(rng):
    x, directions = planted(rng, n_channels=40), np.linalg.qr(rng.standard_normal((40, 3)))[0]
    network = direct(x - directions @ directions.T @ x)
    assert found(network) == EDGES
    assert "3 dimensions short of full rank" in said(network)


def test_a_bipolar_loop_joins_only_what_shares_an_electrode_and_is_named(rng):
    x = coloured(rng, 8)
    network = direct(np.vstack([x[:6] - np.roll(x[:6], 1, axis=0), x[6:]]), names=list("abcdefgh"))
    assert set(found(network)) == {(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 5)}
    assert "'e' and 'f' are 1 dimension short" in said(network)


def test_more_channels_than_samples(rng):
    chains = {(i, i + 1): 1 for i in range(199) if i % 4 < 3}
    edges = set(found(direct(planted(rng, chains, 200, 150), max_lag=2, q=0.05)))
    assert len(edges & set(chains)) > 0.9 * len(chains)
    assert len(edges - set(chains)) < 0.08 * len(edges)


@pytest.mark.parametrize("in_epochs", [False, True])
def test_mains_joins_nothing(rng, in_epochs):
    phases = 2 * np.pi * (0.0601 * np.arange(1500) + rng.random((7, 1)))
    x = planted(rng) + sum(5 * np.sin(k * phases) / k for k in (1, 3, 5, 7))
    assert found(direct(rng.permutation(np.hsplit(x, 12)) if in_epochs else x)) == EDGES


@pytest.mark.parametrize("size", [1, 20])
def test_holes_in_the_middle_of_a_chain_do_not_join_its_ends(rng, size):
    x = planted(rng, n_times=3000)
    x[np.repeat(rng.random((7, 3000 // size)) < 0.3, size, axis=1)] = np.nan
    assert found(direct(x, missing="mask")) == EDGES


def test_no_lag_spans_a_join_between_epochs(rng):
    epochs = rng.standard_normal((100, 3, 24))
    epochs[1:, 1, :8] += 3 * epochs[:-1, 0, -8:]
    assert not found(direct(epochs, max_lag=8))


def test_a_band_has_its_own_edges_and_correlation(rng):
    x = rng.standard_normal((4, 4000))
    low = signal.sosfiltfilt(signal.butter(8, (5, 25), "bandpass", fs=200, output="sos"), x[0])
    x[1] += np.roll(low, 3)
    x[2] += np.roll(x[1], 2)
    inside = direct(x, sfreq=200, band=(8, 22))
    assert found(inside) == {(0, 1): 3, (1, 2): 2}
    assert inside.correlation[0, 1] == pytest.approx(0.5**0.5, abs=0.05)
    assert found(direct(x, sfreq=200, band=(40, 80))) == {(1, 2): 2}


def test_traces_of_confounds_join_nothing(rng):
    smooth = signal.sosfiltfilt(signal.butter(4, 0.3, output="sos"), coloured(rng, 12, 400))
    recording = netconf.read(smooth, confounds=rng.standard_normal((4, 400)))
    assert direct(recording, max_lag=2).n_edges == 0


def test_curves_peak_at_direct_edges_and_centre_on_zero_elsewhere(rng):
    def curves(x):
        signals = Signals(x, x.mean(1), x.std(1), np.full(21, x.shape[1], float), x[:0])
        return make_coupling("direct").curves(signals, start_engine(1))

    edges = EDGES | {(4, 6): 0, (5, 6): 0}
    mean = np.mean([curves(np.ascontiguousarray(planted(rng, edges))) for _ in range(10)], axis=0)
    for pair, curve in zip(zip(*np.triu_indices(7, 1), strict=True), mean, strict=True):
        if pair in edges:
            assert (curve.argmax() - 10, curve.max() > 0.4) == (edges[pair], True)
        else:
            assert np.abs(curve).max() < 0.035


def test_threads_and_units_change_nothing(rng):
    x = planted(rng, n_channels=20) + coloured(rng, 1)
    np.testing.assert_array_equal(direct(x, n_jobs=1).pvalues, direct(x, n_jobs=3).pvalues)
    assert found(direct(1e-30 * x)) == found(direct(x)) == EDGES


def test_the_work_reports_progress_and_stops_when_asked(rng):
    def stop(done, total):
        assert done <= total
        raise KeyboardInterrupt

    x = coloured(rng, 300, 2000)
    signals = Signals(x, x.mean(1), x.std(1), np.full(201, 2000.0), x[:0])
    with pytest.raises(KeyboardInterrupt):
        make_coupling("direct").test(signals, start_engine(1, stop))


def test_windows_stores_and_shuffles_ask_the_same_question(rng, tmp_path):
    x, question = planted(rng, n_times=4000), {"coupling": "direct", "max_lag": 10, "q": 0.01}
    netconf.infer_windows(x, window=1000, out=tmp_path / "series.zarr", **question)
    last = netconf.load(tmp_path / "series.zarr")[3]
    assert found(last) == EDGES
    np.testing.assert_allclose(last.pvalues, direct(x[:, 3000:]).pvalues, rtol=1e-5, atol=1e-30)
    control = netconf.shuffle_control(x, window=500, n_networks=20, rng=0, **question)
    assert control.false_discovery_rate <= 0.1


@pytest.mark.parametrize("gain", [0.1, 0.25, 1])
def test_a_reference_of_any_strength_joins_little(rng, gain):
    chain = {(i, i + 1): 0 for i in range(0, 48, 2)}
    x = planted(rng, chain, 48, 4000) * np.exp(0.5 * rng.standard_normal((48, 1)))
    edges = set(found(direct(x + gain * coloured(rng, 1, 4000), max_lag=3)))
    assert edges >= set(chain)
    assert len(edges) <= len(chain) + 2


def test_short_band_passed_series_keep_their_edges(rng):
    spectra, frequencies = np.fft.rfft(rng.standard_normal((12, 400))), np.fft.rfftfreq(400)
    x = np.fft.irfft(spectra * (frequencies < 0.2))
    x[1::2] += x[::2]
    edges = found(direct(x, max_lag=None))
    assert edges.items() <= {(i, i + 1): 0 for i in range(0, 12, 2)}.items()
    assert len(edges) >= 5


def rhythms_in_a_burst(rng):
    poles = np.poly(0.99 * np.exp([0.25j, -0.25j]))
    rhythms = stats.zscore(signal.lfilter([1], poles, rng.standard_normal((16, 1000)))[:, 700:], 1)
    return coloured(rng, 16) + np.pad(4 * rhythms * signal.windows.tukey(300), ((0, 0), (600, 600)))


def trains_of_discharges(rng):
    onsets = (70 * (rng.random((16, 1)) + rng.normal(1, 0.03, (16, 22)).cumsum(axis=1)))[..., None]
    return coloured(rng, 16) + 10 * np.exp(-(((np.arange(1500) - onsets) / 4) ** 2)).sum(axis=1)


@pytest.mark.parametrize("draw", [rhythms_in_a_burst, trains_of_discharges])
def test_what_falls_into_step_by_chance_seldom_makes_an_edge(rng, draw):
    assert sum(direct(draw(rng), q=0.05).n_edges > 0 for _ in range(40)) <= 5
