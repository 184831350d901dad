import csv
import json
import pickle
from pathlib import Path

import networkx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf

NAMES = ["=1+1", "<b>&", "-x", 'a,"b"', "é\x01", "@home"]
ARRAYS = ("adjacency", "correlation", "lag", "pvalues", "qvalues")
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def net(data):
    return netconf.infer(data, names=NAMES, sfreq=200)


def test_it_describes_itself(net):
    headline = "6 channels, 2 edges at q = 0.05; about 0.1 expected to be false"
    assert str(net).splitlines()[0] == headline
    assert headline in repr(net)
    assert net.expected_false_edges == 0.1
    assert np.isnan(np.diag(net.pvalues)).all()


def test_it_cannot_be_changed(net):
    for name in ARRAYS:
        with pytest.raises(ValueError, match="read-only"):
            getattr(net, name)[0, 1] = 0
        with pytest.raises(AttributeError):
            setattr(net, name, None)
    net.settings["q"] = 0.9
    assert net.q == 0.05
    assert not pickle.loads(pickle.dumps(net)).lag.flags.writeable


@pytest.mark.parametrize("fdr", ["bh", "by", "bonferroni"])
def test_at_is_the_same_as_starting_again(data, net, fdr):
    cut, fresh = net.at(q=0.9, fdr=fdr), netconf.infer(data, q=0.9, fdr=fdr)
    assert_array_equal(cut.adjacency, fresh.adjacency)
    assert_array_equal(cut.adjacency, cut.qvalues <= 0.9)


def test_conversions(net):
    table = net.to_dataframe()
    assert table[["source", "target", "lag"]].values.tolist() == [[*NAMES[:2], 3], [*NAMES[2:4], 0]]
    assert table.qvalue.tolist() == [net.qvalues[0, 1], net.qvalues[2, 3]]
    assert net.to_dataframe(all_pairs=True).edge.tolist().count(False) == 13
    graph = net.to_networkx()
    assert list(graph) == NAMES
    assert graph.edges[NAMES[1], NAMES[0]]["leader"] == NAMES[0]
    assert net.to_xarray().lag.sel(source=NAMES[1], target=NAMES[0]) == -3


def test_names_stay_text_in_exports(net, tmp_path):
    net.save(tmp_path / "a.csv")
    with (tmp_path / "a.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [(row["source"], row["target"]) for row in rows] == [("'=1+1", "<b>&"), ("'-x", 'a,"b"')]
    assert float(rows[1]["correlation"]) == pytest.approx(net.correlation[2, 3])
    net.save(tmp_path / "a.graphml")
    graph = networkx.read_graphml(tmp_path / "a.graphml")
    assert len(graph) == 6
    assert graph.edges["=1+1", "<b>&"]["lag_seconds"] == 0.015
    assert "&lt;b&gt;" in netconf.cross_correlation(np.eye(6), 0, 1, names=NAMES)._repr_html_()


@pytest.mark.parametrize(
    "options", [{}, {"method": "threshold"}, {"method": "bootstrap", "n_resamples": np.int64(99)}]
)
def test_save_and_load(data, tmp_path, options):
    recording = netconf.read(data, names=NAMES, sfreq=200, exclude="@home", start="100ms")
    net = netconf.infer(recording, **options)
    net.save(tmp_path / "a.npz")
    loaded = netconf.load(tmp_path / "a.npz")
    for name in ARRAYS:
        assert_array_equal(getattr(loaded, name), getattr(net, name))
    assert (loaded.summary(), loaded.settings, loaded.names) == (
        net.summary(),
        net.settings,
        net.names,
    )


def test_saving_loses_nothing(net, data, tmp_path, monkeypatch):
    path = tmp_path / "a.npz"
    path.write_text("precious")
    with pytest.raises(FileExistsError, match="overwrite=True"):
        net.save(path)

    def full_disk(file, **_):
        file.write(b"half")
        raise OSError("No space left on device")

    monkeypatch.setattr(np, "savez_compressed", full_disk)
    with pytest.raises(OSError, match="No space"):
        net.save(path, overwrite=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]
    np.savetxt(source := tmp_path / "in.csv", data.T, delimiter=",")
    with pytest.raises(ValueError, match="is the input"):
        netconf.infer(source).save(source, overwrite=True)


def test_foreign_damaged_and_newer_files_are_refused(net, tmp_path):
    net.save(path := tmp_path / "a.npz")
    with np.load(path) as archive:
        arrays = dict(archive)
    newer = json.dumps(json.loads(str(arrays["metadata"])) | {"format_version": 99})
    for changes, message in [
        ({"metadata": newer}, "upgrade netconf"),
        ({"metadata": "{}"}, "not a result"),
        ({"lag": np.zeros(3)}, "do not match"),
        ({"lag": np.array([print])}, "allow_pickle"),
    ]:
        np.savez(path, **arrays | changes)
        with pytest.raises(ValueError, match=message):
            netconf.load(path)


def test_format_1_networks_still_open():
    net = netconf.load(FIXTURES / "network-1.npz")
    assert (net.names, net.sfreq, net.left_out) == (("a", "b", "c"), 100, {"d": "excluded"})
    assert (net.method, net.seed, net.n_edges, net.lag[0, 1]) == ("bootstrap", 7, 1, 2)
    assert_allclose(net.pvalues[0, 1], 1 / 301)
    assert net.preparation == [{"exclude": ["d"]}]


def test_format_1_series_still_open():
    series = netconf.load(FIXTURES / "series-1.zarr")
    assert series.status.tolist() == ["tested", "missing", "tested"]
    assert_array_equal(series.n_edges, [1, np.nan, 1])
    assert_array_equal(series.times, [0, 2, 4])
    assert (series.names, series[2].lag[0, 1], series.complete) == (("a", "b", "c"), 2, True)
