import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import signal

import netconf
from netconf.simulate import neural_network, pink_network, var_network


def test_pink_noise_has_its_slope_and_coupling():
    truth = pink_network(edges=[(2, 0)], n_channels=3, n_times=50_000, delay=4, rng=0)
    frequencies, power = signal.welch(truth.data[1], nperseg=1024)
    slope = np.polyfit(np.log(frequencies[2:-1]), np.log(power[2:-1]), 1)[0]
    assert slope == pytest.approx(-0.33, abs=0.03)
    peaks = netconf.max_cross_correlation(truth.data)
    assert peaks.lag[2, 0] == 4
    assert peaks.correlation[2, 0] == pytest.approx(0.4 / np.hypot(1, 0.4), abs=0.02)


def test_least_squares_recovers_the_autoregression_and_its_feedback():
    x = var_network(edges=[(0, 1), (1, 2), (2, 1)], n_channels=3, n_times=40_000, rng=0).data
    slopes = np.linalg.lstsq(np.vstack([x[:, 1:-1], x[:, :-2]]).T, x[:, 2:].T)[0]
    delayed = [[0, 0.3, 0], [0, 0, 0.3], [0, -0.3, 0]]
    np.testing.assert_allclose(slopes, np.vstack([0.5 * np.eye(3), delayed]), atol=0.02)


def test_the_default_autoregression_is_a_tree_with_some_edges_back():
    truth = var_network(n_channels=17, rng=0)
    assert (len(truth.edges), truth.adjacency.sum() // 2) == (20, 16)
    assert truth.related.sum() == 17 * 16


def test_feedback_that_grows_is_refused():
    with pytest.raises(ValueError, match="grow without end"):
        var_network(edges=[(0, 1), (1, 2), (2, 0)], n_channels=3, gain=0.6)


def test_defaults_are_the_papers_sizes_and_seeded():
    truth = pink_network(rng=3)
    assert (truth.data.shape, truth.adjacency.sum()) == ((9, 500), 18)
    assert_array_equal(pink_network(rng=3).data, truth.data)


def test_related_means_a_path_or_a_common_ancestor():
    related = pink_network(edges=[(0, 1), (1, 2), (0, 3), (4, 3)], n_channels=5).related
    assert np.argwhere(np.triu(~related, 1)).tolist() == [[0, 4], [1, 4], [2, 4]]


def test_the_neural_model_is_recovered():
    truth = neural_network(rng=0)
    assert (truth.data.shape, truth.sfreq, len(truth.edges)) == ((20, 1000), 200, 22)
    assert truth.data.var() == pytest.approx(1.55, abs=0.1)
    found = netconf.infer(truth.data, q=0.1).adjacency
    assert found[truth.adjacency].mean() > 0.5
    assert found[~truth.related].mean() < 0.03


@pytest.mark.parametrize("edges", [[(0, 0)], [(0, 9)], [(-1, 2)], [1, 2], [(0.5, 1)]])
def test_a_bad_topology_is_refused(edges):
    with pytest.raises(ValueError, match="edges="):
        pink_network(edges=edges)
