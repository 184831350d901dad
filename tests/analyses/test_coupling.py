import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf
import twins


def assert_matches_direct_sums(x, max_lag):
    found = netconf.max_cross_correlation(x, max_lag=max_lag, names=list(map(str, range(len(x)))))
    curves = twins.curves(x, max_lag)
    at_lag = np.take_along_axis(curves, found.lag[..., None] + max_lag, axis=-1)[..., 0]
    assert_allclose(found.correlation, at_lag, rtol=0, atol=1e-5)
    assert_allclose(np.abs(found.correlation), np.abs(curves).max(axis=-1), rtol=0, atol=1e-5)
    assert_array_equal(found.lag, -found.lag.T)


def test_every_small_length_and_lag(simd, rng):
    for n in range(2, 42):
        for max_lag in range(n):
            assert_matches_direct_sums(rng.standard_normal((3, n)), max_lag)


@pytest.mark.parametrize(
    ("n_channels", "n_times", "max_lag"),
    [(17, 499, 100), (70, 1201, 5), (33, 257, 0), (5, 50_021, 40), (2, 1009, 700), (520, 60, 3)],
)
def test_larger_shapes(simd, rng, n_channels, n_times, max_lag):
    assert_matches_direct_sums(rng.standard_normal((n_channels, n_times)).cumsum(axis=1), max_lag)


@pytest.mark.parametrize("delay", [1, 127, 128, 300, 40_000])
def test_a_positive_lag_means_that_the_row_leads(rng, delay):
    n = 3 * delay + 200
    x = rng.standard_normal(n + delay)
    found = netconf.max_cross_correlation([x[delay:], -x[:n]], max_lag=delay + 5)
    assert (found.lag[0, 1], found.lag[1, 0]) == (delay, -delay)
    assert found.correlation[0, 1] < -0.6


def test_no_lag_is_pearsons_r(data):
    found = netconf.max_cross_correlation(data, max_lag=0)
    assert_allclose(found.correlation, np.corrcoef(data), atol=1e-6)


def test_reordering_channels_permutes_the_result(rng):
    x, order = rng.standard_normal((40, 300)), rng.permutation(40)
    before, after = netconf.max_cross_correlation(x), netconf.max_cross_correlation(x[order])
    assert_allclose(after.correlation, before.correlation[np.ix_(order, order)], atol=1e-6)
    assert_array_equal(after.lag, before.lag[np.ix_(order, order)])


def test_the_papers_divisor_passes_one_for_a_delayed_copy(rng):
    x = rng.standard_normal(540)
    pair = np.array([x[40:], x[:-40]])
    found = netconf.max_cross_correlation(pair, normalization="paper").correlation[0, 1]
    assert found == pytest.approx(twins.curves(pair, 40)[0, 1, -1] * 500 / 420, abs=1e-5)
    assert found > 1
    assert netconf.infer(pair, method="extremum", normalization="paper").n_edges == 1


def test_the_whole_curve(data):
    curve = netconf.cross_correlation(data, "b", 0, max_lag="20ms", sfreq=500, names=list("abcdef"))
    assert_allclose(curve.correlation, twins.curves(data, 10)[1, 0], atol=1e-12)
    assert_array_equal(curve.lag, np.arange(-10, 11))
    assert "lag -3" in str(curve)
    assert netconf.cross_correlation(data, 2, 2).correlation.max() == pytest.approx(1)
    with pytest.raises(ValueError, match="second='z' is not a channel"):
        netconf.cross_correlation(data, 0, "z")
