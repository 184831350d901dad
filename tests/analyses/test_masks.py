import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal, stats

import netconf
from twins import upper
from uncoupled import SIMULATED, power_law, with_holes


def red(rng, *shape):
    return signal.lfilter([1], [1, -0.5], rng.standard_normal(shape))


def assert_few_edges(networks):
    networks = list(networks)
    assert np.nanmean([upper(network.pvalues) < 0.05 for network in networks]) < 0.06
    most = stats.binom.ppf(0.995, len(networks), 0.05)
    assert sum(network.n_edges > 0 for network in networks) <= most


@pytest.mark.parametrize("name", ["1/f²", "mains", "low-passed"])
@pytest.mark.parametrize(("shared", "length"), [(True, 1), (True, 10), (True, 70), (False, 5)])
def test_holes_make_no_edges(rng, name, shared, length):
    draws = (with_holes(SIMULATED[name].draw(rng)[:12], rng, length, shared) for _ in range(25))
    assert_few_edges(netconf.infer(x, missing="mask", max_lag=20) for x in draws)


@pytest.mark.parametrize("coupling", ["total", "delayed", "direct"])
def test_an_edge_is_found_around_holes(rng, coupling):
    x = red(rng, 5, 2000)
    x[1] += 0.7 * np.roll(x[0], 3)
    x = with_holes(x, rng, 4, shared=False)
    found = netconf.infer(x, missing="mask", coupling=coupling, max_lag=10, q=0.005)
    assert (found.n_edges, found.lag[0, 1]) == (1, 3)
    pair = np.array([x[0, :-3], x[1, 3:]])
    both = np.corrcoef(pair[:, ~np.isnan(pair).any(axis=0)])[0, 1]
    assert found.correlation[0, 1] == pytest.approx(both, abs=0.005)
    assert f"Masked {np.isnan(x).sum():,} values, {np.isnan(x).mean():.0%}" in found.summary()


def test_masking_clean_data_changes_nothing(data):
    assert_array_equal(netconf.infer(data, missing="mask").pvalues, netconf.infer(data).pvalues)


def test_channels_with_too_little_alone_or_together_are_not_tested(data):
    data[0, 200:] = data[4, :320] = data[5, 20:] = np.nan
    found = netconf.infer(data, missing="mask")
    assert found.left_out == {"5": "fewer than 32 usable samples"}
    assert np.isnan(found.pvalues[0, 4])
    assert (found.n_tested, found.adjacency[0, 1]) == (9, True)


def test_what_is_marked_as_bad_has_no_say(rng):
    mne = pytest.importorskip("mne")
    x = red(rng, 4, 2000)
    spoilt = x.copy()
    spoilt[:, 500:900] += 50 * rng.standard_normal(400)

    def marked(samples):
        raw = mne.io.RawArray(samples, mne.create_info(4, 100, "eeg"), verbose=False)
        return raw.set_annotations(mne.Annotations(5, 4, "BAD_move"))

    first, second = (netconf.infer(marked(each), missing="mask") for each in (x, spoilt))
    assert_array_equal(first.pvalues, second.pvalues)
    with pytest.raises(ValueError, match=r"marked as bad .* missing='mask'"):
        netconf.infer(marked(x))


def test_refusals_name_the_mask_and_other_methods_refuse_it(data):
    data[:, 7] = np.nan
    for missing in ("raise", "drop"):
        with pytest.raises(ValueError, match="missing='mask'"):
            netconf.infer(data, missing=missing)
    with pytest.raises(ValueError, match="method='extremum' needs one unbroken stretch"):
        netconf.infer(data, missing="mask", method="extremum")
    with pytest.raises(ValueError, match="not offered with method='naive'"):
        netconf.infer_windows(data, window=100, missing="mask", method="naive")


def test_windows_and_shuffles_blame_the_missing_values(long_data):
    long_data[:, ::50] = np.nan
    with pytest.warns(UserWarning, match="6 for missing values. With missing='mask'"):
        netconf.infer_windows(long_data, window=1000)
    with pytest.raises(ValueError, match="only those with no missing value"):
        netconf.shuffle_control(long_data, window=1000)


def test_a_masked_window_is_the_network_of_its_samples(long_data):
    long_data[2, 100:130] = long_data[:, 1000:1900] = np.nan
    with pytest.warns(UserWarning, match="Not tested: 1 of 6"):
        series = netconf.infer_windows(long_data, window=1000, missing="mask")
    assert series.tested.tolist() == [True, False, True, True, True, True]
    alone = netconf.infer(long_data[:, :1000], missing="mask")
    assert_array_equal(series[0].pvalues, alone.pvalues)


@pytest.mark.parametrize("length", [1, 3, 20])
@pytest.mark.parametrize("fill", ["zero", "zero, then centred", "code", "held"])
def test_samples_lost_in_all_channels_are_found_and_left_out(rng, length, fill):
    x, lost = red(rng, 10, 300) + 100, np.zeros(300, bool)
    for start in (30, 110, 200):
        lost[start : start + length] = True
        x[:, start : start + length] = {"code": -999, "held": x[:, [start - 1]]}.get(fill, 0)
    if fill == "zero, then centred":
        x = stats.zscore(x, axis=1)
    with pytest.warns(UserWarning, match="(stands still|stand-in value) .* left out"):
        found = netconf.infer(x, max_lag=0)
    assert found.n_edges == 0
    masked = netconf.infer(np.where(lost, np.nan, x), max_lag=0, missing="mask")
    assert np.corrcoef(upper(found.pvalues), upper(masked.pvalues))[0, 1] > 0.98


def test_rain_counts_and_repeats_are_not_taken_for_lost_samples(rng):
    wet = rng.random(500) < 0.3
    rain = rng.gamma(0.7, size=(8, 500)) * wet * (rng.random((8, 500)) < 0.6)
    coarse, twice = np.round(3 * red(rng, 3, 5000)), np.tile(red(rng, 4, 200), 2)
    for x in (rain, rng.poisson(0.01, (6, 3000)), coarse, twice):
        assert "Every channel" not in netconf.infer(x).summary()


@pytest.mark.parametrize("spread", [1.5, 3, 100])
def test_runs_put_end_to_end_with_their_own_means_make_no_edges(rng, spread):
    draws = (red(rng, 20, 400) + rng.normal(0, spread, (20, 4)).repeat(100, 1) for _ in range(30))
    networks = [netconf.infer(x, max_lag=0) for x in draws]
    assert_few_edges(networks)
    assert sum("100 samples, 200 samples and 300" in each.summary() for each in networks) > 20


def test_a_join_is_found_though_every_channel_has_a_hole_near_it(rng):
    x = red(rng, 8, 400) + rng.normal(0, 10, (8, 2)).repeat(200, 1)
    x[range(8), range(205, 213)] = np.nan
    assert "new levels together at 200 samples" in netconf.infer(x, missing="mask").summary()


def test_an_unbroken_series_has_no_joins(rng):
    draws = [power_law(rng, 2) + power_law(rng, 2)[0] for _ in range(10)]
    draws += [case.draw(rng) for case in SIMULATED.values()]
    assert not any("end to end" in netconf.infer(x, max_lag=0).summary() for x in draws)


@pytest.mark.parametrize("slow", [False, True])
def test_regressing_out_confounds_makes_no_edges(rng, slow):
    draw = SIMULATED["short band-passed fMRI"].draw

    def network():
        confounds = draw(rng)[:24].T if slow else rng.standard_normal((200, 24))
        return netconf.infer(netconf.read(draw(rng), confounds=confounds), max_lag=0)

    assert_few_edges(network() for _ in range(20))


def test_a_filter_does_not_spread_zeroed_samples(rng):
    def network():
        x = red(rng, 12, 2000) + 3000
        for start in range(150, 2000, 400):
            x[:, start : start + 3] = 0
        with pytest.warns(UserWarning, match="stand-in value"):
            return netconf.infer(netconf.read(x, sfreq=250, lowpass=40), max_lag=20)

    assert_few_edges(network() for _ in range(15))
