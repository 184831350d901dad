import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf


@pytest.fixture(autouse=True)
def drawn():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def labels(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def bars(ax):
    """Each row's value, low and high."""
    lines, points = ax.collections
    return np.c_[points.get_offsets()[:, 0], [ends[:, 0] for ends in lines.get_segments()]]


def test_hubs_are_the_top_nodes_with_their_intervals(long_data):
    measures = netconf.infer(long_data).measures(min_strength=0.1)
    table = measures.to_dataframe().query("measure == 'weighted_degree'").nlargest(4, "value")
    ax = measures.plot(top=4)
    assert labels(ax) == table.node.tolist()
    assert_allclose(bars(ax), table[["value", "low", "high"]])
    assert labels(ax.child_axes[0])[0] == f"{measures.hubs(top=1)[int(table.node.iloc[0])]:.0%}"
    ax = measures.plot("network")
    expected = measures.to_dataframe().set_index("measure").loc[labels(ax)]
    assert_allclose(bars(ax), expected[["value", "low", "high"]])


def test_only_a_significant_change_is_filled(rng):
    first, second = rng.standard_normal((2, 5, 4000))
    first[1] += first[0]
    measures = netconf.compare(first, second, max_lag=0).measures()
    ax, change = measures.plot(), measures["weighted_degree"]
    assert_allclose(bars(ax)[0], [change.value[0], change.low[0], change.high[0]])
    is_filled = ax.collections[1].get_facecolors()[:, :3].min(axis=1) < 1
    assert np.array(labels(ax))[is_filled].tolist() == ["0", "1"]
    remark = labels(measures.plot("density").child_axes[0])[0]
    assert remark == f"0.1 → 0\np = {measures['density'].pvalue:.2g}"


def test_modules_are_blocks(rng):
    x = rng.standard_normal((9, 800)) + rng.standard_normal((2, 800))[[0, 1, 1] * 3]
    ax = netconf.infer(x).measures().plot("modules")
    is_small = np.array([int(text) % 3 == 0 for text in labels(ax)])
    assert is_small.tolist() == [False] * 6 + [True] * 3
    assert_allclose(ax.images[0].get_array(), np.equal.outer(is_small, is_small), atol=0.05)
    assert [(box.get_x(), box.get_width()) for box in ax.patches] == [(-0.5, 6), (5.5, 3)]


def test_a_measure_over_time_has_a_band_and_events(long_data):
    series = netconf.infer_windows(long_data, sfreq=100, window="10s", names=list("ABCDEF"))
    measures = series[1:].measures(min_strength=0.1)
    ax, found = measures.plot(events=[(25, "onset")]), measures["efficiency"]
    assert_allclose(ax.lines[0].get_xydata(), np.c_[[15, 25, 35, 45, 55], found.value])
    band = pd.DataFrame(ax.collections[0].get_paths()[0].vertices).groupby(0)[1]
    assert_allclose([band.min(), band.max()], [found.low, found.high])
    assert "onset" in [text.get_text() for text in ax.texts]
    lines = measures.plot("degree", nodes=["C", 0]).lines
    assert_array_equal([line.get_ydata() for line in lines], measures["degree"].value.T[[2, 0]])
    for style, message in (({"nodes": "Z"}, "not a channel"), ({"nodes": 0, "top": 1}, "two ways")):
        with pytest.raises(ValueError, match=message):
            measures.plot("degree", **style)


@pytest.mark.parametrize("name", [None, "network", "modules", "betweenness"])
def test_a_network_with_no_edges(rng, name):
    netconf.infer(rng.standard_normal((4, 2000)), q=1e-6).measures().plot(name)


@pytest.mark.parametrize(
    ("name", "style", "message"),
    [
        ("hubs", {}, "weighted_degree"),
        ("efficiency", {"top": 3}, "top has no use"),
        (None, {"top": 0}, "top=0"),
        (None, {"events": [(1, "a")]}, "events has no use"),
    ],
)
def test_mistakes(data, name, style, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer(data).measures().plot(name, **style)


def test_feedback_is_two_arrows(feedback):
    places = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 1]]
    _, heads, lines = feedback.plot(positions=np.array(places)).collections
    paths = {str(path[[0, -1]].round().astype(int).tolist()): path for path in lines.get_segments()}
    expected = [str([places[i], places[j]]) for i, j in ((0, 1), (1, 0), (3, 2))]
    assert (sorted(paths), len(heads.get_offsets())) == (sorted(expected), 3)
    there, back, alone = (paths[key][10, 1] for key in expected)
    assert (there < -0.03, back > 0.03, alone) == (True, True, pytest.approx(1))
    assert labels(feedback.measures().plot("weighted_in_degree", top=2)) == ["B", "C"]


def test_one_edge_shows_partial_residuals(cohort):
    recordings, table = cohort
    effect = netconf.regress(recordings, table, effect="age", covariates="site", max_lag=0)
    ax = effect.plot_edge("1", 0)
    age, shown = ax.collections[0].get_offsets().T
    z, at_y = np.arctanh([np.corrcoef(x)[0, 1] for x in recordings]), table.site == "y"
    site = np.linalg.lstsq(np.c_[at_y, table.age, np.ones(40)], z)[0][0]
    assert site > 0.2
    assert_array_equal(age, table.age)
    assert_allclose(shown, z - site * (at_y - 0.5), atol=0.04)  # whitening moves z a little
    slopes = np.polyfit(age, shown, 1)[0], np.polyfit(*ax.lines[0].get_data(), 1)[0]
    assert_allclose(slopes, effect.effect[0, 1], rtol=1e-4)
    for pair, message in (((0, 0), "two channels"), ((0, "Z"), "not a channel")):
        with pytest.raises(ValueError, match=message):
            effect.plot_edge(*pair)


def test_one_edge_by_level(cohort):
    effect = netconf.regress(*cohort, effect="site", covariates="age", max_lag=0)
    ax = effect.plot_edge(0, 1)
    assert [text.get_text() for text in ax.get_xticklabels()] == ["x", "y"]
    means = [ends[0, 1] for ends in ax.collections[0].get_segments()]
    assert_allclose(np.diff(means), effect.effect[0, 1], rtol=1e-4)


@pytest.mark.parametrize("size", [2, 8])
def test_an_effect_matrix_marks_an_atlas_networks(rng, size):
    networks = ("Vis", "Cont", "Default")
    names = [
        f"{side}_{name}_{k}" for side in ("LH", "RH") for name in networks for k in range(size)
    ]
    x, table = rng.standard_normal((10, 6 * size, 100)), pd.DataFrame({"age": range(10)})
    effect = netconf.regress(list(x), table, effect="age", names=names, max_lag=0, q=1e-9)
    ax = effect.plot("effect")
    order = [k for name in networks for k, parcel in enumerate(names) if name in parcel]
    assert_allclose(ax.images[0].get_array(), effect.effect[np.ix_(order, order)])
    borders = [ends[0, 1] for ends in ax.collections[0].get_segments()]
    assert borders == [2 * size - 0.5, 4 * size - 0.5]
    assert labels(ax) == ([names[k] for k in order] if size == 2 else list(networks))
    assert not effect.plot("effect", order="file").collections
