import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import netconf
from twins import upper
from uncoupled import as_epochs, power_law


def share_under(networks, level=0.05):
    return np.mean([upper(network.pvalues) < level for network in networks])


def test_power_grows_with_the_number_of_epochs(rng):
    x = power_law(rng, 1, 6400)[:4]
    x[1] += 0.15 * np.roll(x[0], 3)
    few, many = (netconf.infer(as_epochs(x, 64)[:count], sfreq=64) for count in (10, 100))
    assert many.pvalues[0, 1] < 1e-8 < few.pvalues[0, 1]
    assert (many.lag[0, 1], many.settings["max_lag"]) == (3, 16)
    assert "From 100 epochs of 1 s in an array, pooled" in many.summary()


@pytest.mark.parametrize("coupling", ["total", "delayed", "direct"])
def test_no_lag_spans_a_join(rng, coupling):
    epochs = rng.standard_normal((200, 3, 64))
    epochs[1:, 1, :8] += 3 * epochs[:-1, 0, -8:]
    assert netconf.infer(np.hstack(epochs), coupling=coupling, max_lag=16).lag[0, 1] == 8
    assert netconf.infer(epochs, coupling=coupling, q=0.005).n_edges == 0


@pytest.mark.parametrize("n_epochs", [2, 3, 20])
def test_the_response_is_no_coupling_unless_it_is_kept(rng, n_epochs):
    response = 3 * rng.standard_normal(200)
    draws = [as_epochs(power_law(rng, 1, 200 * n_epochs)[:12], 200) + response for _ in range(20)]
    assert 0.001 < share_under(map(netconf.infer, draws)) < 0.06
    assert netconf.infer(draws[0], evoked="keep").n_edges == 66


def test_one_glitch_does_not_reach_the_other_epochs(rng):
    draws = rng.standard_normal((20, 20, 12, 128))
    draws[:, 3, :, 50] += 1e3
    assert share_under(netconf.infer(x, max_lag=10) for x in draws) < 0.07


def test_one_epochs_hole_does_not_reach_the_other_epochs(rng):
    draws = np.array([as_epochs(power_law(rng, 3, 1800)[:10], 150) for _ in range(10)])
    draws = np.where(rng.random((10, 12, 1, 150)) < 0.03, np.nan, draws)
    assert share_under(netconf.infer(x, missing="mask") for x in draws) < 0.06


def test_mains_does_not_add_up_over_epochs(rng):
    def network():
        phases = 2 * np.pi * (np.arange(2560) * 0.0601 + rng.random((12, 1)))
        mains = sum(np.sin(k * phases) / k for k in range(1, 8))
        return netconf.infer(as_epochs(power_law(rng, 1.5, 2560)[:12] + mains, 128), max_lag=10)

    assert share_under(network() for _ in range(20)) < 0.06


def test_samples_that_two_epochs_share_count_once(rng):
    def network():
        epochs = sliding_window_view(power_law(rng, 1, 1408)[:12], 128, axis=1)[:, ::32]
        return netconf.infer(
            stats.zscore(epochs, axis=None).swapaxes(0, 1) + rng.random((41, 1, 1))
        )

    networks = [network() for _ in range(15)]
    assert share_under(networks) < 0.06
    assert "Epochs overlap by 3,840 samples" in networks[0].summary()


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((30, 3, 64), {"max_lag": 40}, "use at most 32"),
        ((30, 3, 7), {}, "at least 8 samples per epoch"),
        ((30, 3, 64), {"evoked": "mean"}, "'subtract' or 'keep'"),
        ((30, 3, 64), {"method": "extremum"}, "30 epochs, and method='extremum' needs one"),
    ],
)
def test_what_cannot_be_pooled_is_refused(rng, shape, options, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer(rng.standard_normal(shape), **options)
