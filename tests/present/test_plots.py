from dataclasses import replace

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import netconf
from netconf._method.edges import EdgeTable
from netconf._results.difference import Comparison, Difference


@pytest.fixture
def ax():
    figure, ax = plt.subplots()
    yield ax
    figure.canvas.draw()
    plt.close(figure)


def lines(ax):
    return ax.collections[-1]


def words(ax):
    key = ax.get_legend().get_texts() if ax.get_legend() else []
    return " ".join(text.get_text() for text in (*ax.texts, *key)).replace("\n", " ")


def is_warm(colors):
    return (colors[:, 0] > colors[:, 2]).tolist()


@pytest.mark.parametrize("kind", ["network", "matrix", "pvalues", "correlation", "lag"])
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


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [1, 0, 2, 3, 4, 5]])
def test_an_arrow_points_from_the_leader_and_positive_is_warm(data, ax, order):
    places = np.array([[0, 0], [1, 0], [0, 1], [1, 1], [0, 2], [1, 2]])
    netconf.infer(data[order]).plot(positions=places[order], ax=ax)
    _, heads, edges = ax.collections
    assert_allclose(heads.get_offsets(), [[0.5, 0]], atol=1e-9)
    assert_allclose(heads.get_paths()[0].vertices[0], [0.55, 0], atol=1e-9)
    assert is_warm(edges.get_colors()) == [path[0, 1] == 0 for path in edges.get_segments()]
    assert all(word in words(ax) for word in ("positive", "negative", "leads", "|r| = 0.2"))


def test_the_key_gives_the_widths(data, ax):
    net = netconf.infer(data)
    key = net.plot(limit=1, ax=ax).get_legend()
    marks = [float(text.get_text().split()[-1]) for text in key.get_texts()[3:]]
    fit = np.polyfit(marks, [line.get_linewidth() for line in key.legend_handles[3:]], 1)
    sizes = np.sort(np.abs(net.to_dataframe().strength))
    assert_allclose(lines(ax).get_linewidths(), np.polyval(fit, sizes), rtol=1e-5)


def test_colour_by_lag_has_its_unit(data, ax):
    netconf.infer(data, sfreq=100).plot(color="lag", ax=ax)
    assert ax.child_axes[0].get_ylabel() == "lag (ms)"
    assert ax.child_axes[0].get_yticks().tolist() == [10, 20, 30]
    assert "no lag" in words(ax)


def test_a_dense_network_shows_its_strongest_and_says_so(rng, ax):
    net = netconf.infer(rng.standard_normal((40, 300)) + 2 * rng.standard_normal(300))
    places = rng.random((40, 2))
    net.plot(positions=places, ax=ax)
    assert "The 100 strongest of 780 edges" in words(ax)
    top = net.to_dataframe().nlargest(100, "strength")[["source", "target"]].astype(int)
    drawn = [path[[0, -1]].sum(axis=0) for path in lines(ax).get_segments()]
    assert_allclose(np.sort(drawn, axis=0), np.sort(places[top].sum(axis=1), axis=0))
    assert len(lines(net.plot(max_edges=780, ax=ax)).get_segments()) == 780


def test_clusters_come_together_and_a_matrix_marks_its_edges(rng, ax):
    x = rng.standard_normal((9, 500)) + np.tile(rng.standard_normal((3, 500)), (3, 1))
    net = netconf.infer(x, q=1e-4)
    net.plot("matrix", ax=ax)
    order = np.array([int(text.get_text()) for text in ax.get_yticklabels()])
    assert np.count_nonzero(np.diff(order % 3)) == 2
    assert_allclose(
        np.triu(ax.images[0].get_array(), 1), np.triu(net.strength[np.ix_(order, order)], 1)
    )
    marked = np.argwhere(np.triu(net.adjacency[np.ix_(order, order)]))
    assert_array_equal(ax.collections[0].get_offsets()[:, ::-1], marked)


@pytest.mark.parametrize("first", [-180, 0])
def test_an_edge_crosses_the_frame_the_short_way(rng, ax, first):
    x = rng.standard_normal((200, 6, 12))
    x[:, 2, 0] += 2 * x[:, 2, -1]
    coords = {"lat": np.linspace(-50, 50, 6), "lon": first + np.arange(15, 360, 30)}
    netconf.infer(xr.DataArray(x, coords, ("time", "lat", "lon")), q=1e-6).plot(ax=ax)
    ends = [path[[0, -1], 0] - first for path in lines(ax).get_segments()]
    assert_allclose(ends, [[15, -15], [375, 345]])
    assert "Natural Earth" in words(ax)
    assert ax.patches


def test_a_dense_field_shows_its_distant_links(rng, ax):
    x = rng.standard_normal((300, 10, 20))
    x[:, :, :3] += 3 * rng.standard_normal((300, 1, 1))
    x[:, 5, 19] -= x[:, 5, 0] / 2
    coords = {"lat": np.arange(10.0), "lon": 8.0 * np.arange(20)}
    x[:, :, 3:6] += 3 * rng.standard_normal((300, 1, 1))
    netconf.infer(xr.DataArray(x, coords, ("time", "lat", "lon")), q=1e-6, max_lag=0).plot(ax=ax)
    assert "between regions over 4,000 km apart" in words(ax)
    assert {path[:, 0].max() for path in lines(ax).get_segments()} == {152}
    assert not any(is_warm(lines(ax).get_colors()))


def test_a_difference_is_warm_where_the_coupling_grew(data, ax):
    provenance = replace(netconf.infer(data[:3])._provenance, analysis="difference")
    first, second = np.float32([[0.1, -0.6, 0], [-0.4, 0, 0]])
    values = EdgeTable.of(second - first, [2, 0, 0], [1e-9, 1e-9, 1], first=first, second=second)
    difference = Difference(Comparison(values, provenance))
    assert is_warm(lines(difference.plot(ax=ax)).get_colors()) == [True, False]
    assert "stronger in the second" in words(ax)
    assert "leads" not in words(ax)
    assert np.ptp(difference.plot("difference", ax=ax).images[0].get_array()) == pytest.approx(1.1)


def test_a_dated_course_with_a_hole_and_events(long_data, ax):
    frame = pd.DataFrame(long_data.T[:600], pd.date_range("1950", periods=600, freq="MS"))
    frame.iloc[130, 0] = np.nan
    with pytest.warns(UserWarning, match="missing"):
        series = netconf.infer_windows(frame, window="10y")
    series.plot(events=[("1982-12", "El Niño"), ("1900", "too early")], ax=ax)
    middles = ax.lines[0].get_xdata().astype("M8[D]").astype(str).tolist()
    assert middles == [f"{year}-01-01" for year in range(1955, 2000, 10)]
    shaded = ax.collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == (-3653, 0)  # days from 1970
    (text,) = ax.texts
    assert (text.get_text(), text.xy[0]) == ("El Niño", np.datetime64("1982-12-01").astype(int))
    assert "missing values" in words(ax)


def test_events_are_shown_only_if_asked(long_data, cli, tmp_path):
    raw = mne.io.RawArray(long_data * 1e-6, mne.create_info(6, 100, "eeg"), verbose=False)
    raw.set_annotations(mne.Annotations([25], [0], ["Mr Doe stirs"]))
    raw.save(tmp_path / "a_raw.fif", verbose=False)
    for flags in ([], ["--events"]):
        outputs = ["-o", "a.html", "--plot", "a.svg", "--overwrite", "--start", "10s"]
        assert cli("windows", "a_raw.fif", "--window", "5s", *outputs, *flags)[0] == 0
        for name in ("a.html", "a.svg"):
            assert ("Mr Doe" in (tmp_path / name).read_text("utf-8")) == bool(flags)
    assert plt.gca().texts[0].xy[0] == 25
    plt.close("all")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--positions 2x3", "--positions has no use without --plot"),
        ("--color lag --plot a.png --plot-kind lag", "--color has no use"),
        ("--positions 8x8 --plot a.png", "only 6 channels"),
        ("--positions absent.csv --plot a.png", "absent.csv"),
    ],
)
def test_a_bad_style_is_refused_before_the_work(data, cli, tmp_path, flags, message):
    np.save(tmp_path / "a.npy", data)
    code, _, errors = cli("infer", "a.npy", "-o", "a.csv", *flags.split())
    assert (code, message in errors, (tmp_path / "a.csv").exists()) == (1, True, False)


def test_a_keyword_that_a_figure_does_not_take(data, ax):
    with pytest.raises(ValueError, match="positions has no use with kind='lag'"):
        netconf.infer(data).plot("lag", positions="circle", ax=ax)


def test_one_bridged_pair_does_not_make_the_rest_faint(rng, ax):
    x = rng.standard_normal((60, 3000))
    x[1::2] += np.r_[50, np.full(29, 0.2)][:, None] * x[::2]
    netconf.infer(x, q=1e-4).plot(ax=ax)
    assert "0.4 or more" in words(ax)
    assert np.median(lines(ax).get_linewidths()) > 0.45 * max(lines(ax).get_linewidths())


def test_channels_that_changed_alike_go_together(data, ax):
    provenance = replace(netconf.infer(data)._provenance, analysis="difference")
    second = np.float32(np.add(*np.triu_indices(6, 1)) % 2 / 2)
    values = EdgeTable.of(
        second, np.zeros(15), np.where(second, 1e-9, 1), first=0 * second, second=second
    )
    Difference(Comparison(values, provenance)).plot("difference", ax=ax)
    order = np.array([int(text.get_text()) for text in ax.get_yticklabels()])
    assert np.count_nonzero(np.diff(order % 2)) == 1
