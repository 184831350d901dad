import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import netconf
import twins
from netconf._method.significance import bootstrap, extremum
from twins import upper
from uncoupled import SIMULATED


def test_gumbel_constants_are_the_printed_ones():
    assert extremum.gumbel_constants(201) == pytest.approx((3.2568, 2.6121), abs=5e-5)


def test_tiny_pvalues_are_not_zero():
    expected = 2 * np.exp(-3.2568 * (30 - 2.6121))
    assert extremum.gumbel_tail(np.array([30.0]), 201)[0] == pytest.approx(
        expected, rel=0.01, abs=0
    )


@pytest.mark.parametrize("scale", ["pooled", "pair"])
def test_extremum_follows_equations_3_and_4(simd, data, scale):
    fisher = np.arctanh(upper(twins.curves(data, 100)))
    deviations = fisher.std(axis=1, ddof=1)
    z = np.abs(fisher).max(axis=1) / (deviations.mean() if scale == "pooled" else deviations)
    a, b = extremum.gumbel_constants(201)
    expected = stats.gumbel_r.sf(z, loc=b + np.log(2) / a, scale=1 / a)
    found = netconf.infer(data, method="extremum", scale=scale)
    assert_allclose(upper(found.pvalues), expected, rtol=1e-4)


def test_naive_follows_equation_2_and_warns(data):
    with pytest.warns(UserWarning, match="are wrong"):
        found = netconf.infer(data, method="naive")
    auto = np.einsum("iil->il", twins.curves(data, 399))
    z = np.abs(found.correlation) / np.sqrt(auto @ auto.T / (400 - np.abs(found.lag)))
    assert_allclose(upper(found.pvalues), 2 * stats.norm.sf(upper(z)), rtol=1e-6)


def test_threshold_claims_nothing(data):
    found = netconf.infer(data, method="threshold", threshold=0.5)
    assert np.argwhere(np.triu(found.adjacency)).tolist() == [[0, 1], [2, 3]]
    assert np.isnan([found.expected_false_edges, found.q, *found.pvalues.ravel()]).all()
    assert netconf.infer(data, method="threshold", threshold=0.5, min_lag=1).n_edges == 1
    with pytest.raises(ValueError, match="no p-values"):
        found.at(q=0.1)


@pytest.mark.parametrize(("n_times", "max_lag"), [(120, 20), (101, 20), (1500, 2)])
def test_merged_bootstrap_matches_its_twin(simd, rng, n_times, max_lag):
    x = netconf.simulate.pink_network(edges=[], n_times=n_times, exponent=1.5, rng=rng).data
    found = netconf.infer(x, method="bootstrap", max_lag=max_lag, n_resamples=2000, rng=1)
    null = twins.merged_null(x, max_lag, 500, rng)
    expected = (null >= np.abs(upper(found.correlation))[:, None]).mean(axis=1)
    assert_allclose(upper(found.pvalues), expected, atol=0.02)


@pytest.mark.parametrize("n_resamples", [100, 101, 137])
def test_the_bootstrap_draws_exactly_what_was_asked(simd, data, n_resamples):
    found = netconf.infer(data, method="bootstrap", n_resamples=n_resamples, n_pairs=7, rng=0)
    assert found.pvalues[0, 1] == 1 / (1 + 7 * n_resamples)
    # Channels that are never active together reach no draw, so their count is every draw made.
    apart = np.vstack([data[:2], np.tile([1, -1, 0, 0], 100), np.tile([0, 0, 1, -1], 100)])
    found = netconf.infer(apart, method="bootstrap", n_resamples=n_resamples, max_lag=0, rng=0)
    assert found.pvalues[2, 3] == 1


@pytest.mark.parametrize("null", ["merged", "pairwise"])
def test_a_seed_repeats_the_result_on_any_threads(data, null):
    def pvalues(**options):
        return netconf.infer(
            data, method="bootstrap", null=null, n_resamples=500, **options
        ).pvalues

    expected = pvalues(rng=5, n_jobs=1)
    assert_array_equal(pvalues(rng=5, n_jobs=3), expected)
    assert_array_equal(pvalues(rng=np.random.default_rng(5)), expected)
    assert not np.array_equal(pvalues(rng=6), expected, equal_nan=True)


def test_the_recorded_settings_repeat_any_run(data, rng):
    rng.random()
    for source in (None, rng):
        first = netconf.infer(data, method="bootstrap", n_resamples=100, rng=source)
        assert_array_equal(netconf.infer(data, **first.settings).pvalues, first.pvalues)


def test_a_coarse_floor_is_warned_of(data):
    with pytest.warns(UserWarning, match="raise n_resamples"):
        netconf.infer(data, method="bootstrap", n_resamples=10, n_pairs=2)


def test_chosen_pairs_are_distinct_and_equally_likely(rng):
    for n in range(2, 12):
        pairs = np.sort(bootstrap.choose_pairs(n, 1000, rng), axis=1).tolist()
        assert sorted(pairs) == np.transpose(np.triu_indices(n, 1)).tolist()
    drawn = np.vstack([np.sort(bootstrap.choose_pairs(6, 4, rng), axis=1) for _ in range(1500)])
    assert stats.chisquare(np.unique(drawn, axis=0, return_counts=True)[1]).pvalue > 0.001


def test_pairwise_stops_early_only_on_null_pairs(simd, data):
    found = netconf.infer(data, method="bootstrap", null="pairwise", n_resamples=999, rng=0)
    assert found.pvalues[0, 1] == found.pvalues[2, 3] == 1 / 1000
    draws = bootstrap.ENOUGH / upper(found.pvalues)[upper(found.pvalues) > 0.05]
    assert len(draws) > 10
    assert_allclose(draws, draws.round())


@pytest.mark.filterwarnings("ignore:The bootstrap's smallest")
@pytest.mark.parametrize("name", ["white", "1/f", "1/f²", "one rhythm"])
def test_pairwise_is_valid_on_stationary_noise(rng, name):
    options = {"method": "bootstrap", "null": "pairwise", "n_resamples": 199, "rng": rng}
    networks = [netconf.infer(SIMULATED[name].draw(rng), **options) for _ in range(15)]
    assert 0.005 < np.mean([upper(network.pvalues) <= 0.05 for network in networks]) < 0.06


def test_empty_bands_do_not_break_the_whitening(rng):
    x = np.fft.irfft(np.fft.rfft(rng.standard_normal((5, 400)))[:, :30], 400)
    x[1] += 2 * x[0]
    found = netconf.infer(x, method="bootstrap", n_resamples=300, rng=0)
    assert found.adjacency[0, 1]
    assert np.median(upper(found.pvalues)) > 0.05
