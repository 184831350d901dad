import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf


@pytest.fixture
def ax():
    figure, ax = plt.subplots()
    yield ax
    figure.canvas.draw()
    plt.close(figure)


@pytest.mark.parametrize("kind", ["network", "pvalues", "correlation", "lag"])
@pytest.mark.parametrize(("n_channels", "shared"), [(9, 0), (100, 3)])
def test_empty_and_full_networks(rng, ax, kind, n_channels, shared):
    x = rng.standard_normal((n_channels, 200)) + shared * rng.standard_normal(200)
    net = netconf.infer(x, q=0.001, names=[f"$A{k}$^_" for k in range(n_channels)])
    assert net.n_edges == (4950 if shared else 0)
    assert net.plot(kind, ax=ax) is ax


def test_each_edge_joins_its_two_nodes(data, ax, rng):
    places = rng.random((6, 2))
    netconf.infer(data).plot(positions=places, ax=ax)
    ends = sorted(path[[0, -1]].tolist() for path in ax.collections[-1].get_segments())
    assert_allclose(ends, sorted([places[:2].tolist(), places[2:4].tolist()]))


def test_a_montage_puts_the_nose_up(data, ax):
    net = netconf.infer(data, names=["Fpz.", "OZ", "T7", "T8", "Cz", "EEG Pz"])
    net.plot(positions=mne.channels.make_standard_montage("biosemi64"), ax=ax)
    x, y = ax.collections[0].get_offsets().T
    assert (y.argmax(), y.argmin(), x.argmin(), x.argmax()) == (0, 1, 2, 3)
    with pytest.raises(ValueError, match="no place for"):
        net.plot(positions={"Cz": (0, 0)}, ax=ax)


def test_the_fdr_line(data, ax):
    netconf.infer(data).plot("pvalues", ax=ax)
    assert_allclose(ax.lines[-1].get_ydata(), 0.05 * np.arange(1, 16) / 15)


def test_a_curve_marks_its_peak(data, ax):
    netconf.cross_correlation(data, 0, 1, sfreq=1000).plot(ax=ax)
    assert_allclose(ax.lines[-1].get_xdata(), [3])


def test_edges_over_time_and_a_template(long_data, ax):
    series = netconf.infer_windows(long_data, window=300)
    edges, false = series.plot(ax=ax).lines
    assert_array_equal(edges.get_ydata(), series.n_edges)
    assert_array_equal(false.get_ydata(), series.expected_false_edges)
    template = series.template()
    assert len(template.plot(ax=ax).collections[-1].get_segments()) == len(template.to_dataframe())


def test_the_shuffle_control(long_data, ax):
    control = netconf.shuffle_control(long_data, window=200, n_networks=10, rng=0)
    assert_allclose(control.plot(ax=ax).lines[-1].get_ydata(), np.sort(control.pvalues, axis=None))
