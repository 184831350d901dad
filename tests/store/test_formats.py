"""The later versions of the stored formats: what they held when written, and what they add."""

import shutil
import zlib
from pathlib import Path

import networkx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal

import netconf

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_format_2_networks_still_open():
    net = netconf.load(FIXTURES / "network-2.npz")
    assert (net.settings["coupling"], net.n_edges, net.lag[0, 1]) == ("direct", 2, 2)
    assert_allclose(net.partial_correlation[1, 2], 0.788743, atol=1e-6)
    assert "1950-01 to 2009-12" in net.summary()


def test_format_2_series_still_open():
    series = netconf.load(FIXTURES / "series-2.zarr")
    assert series.status.tolist() == ["tested", "missing", "tested"]
    assert series.to_dataframe().date.tolist() == ["1950-01", "1970-01", "1990-01"]
    assert_allclose(series[2].partial_correlation[0, 1], 0.677934, atol=1e-6)
    assert np.isnan(series[1].partial_correlation).all()


def test_the_formats_with_strengths_still_open():
    net, difference, effect, bands, series = (
        netconf.load(FIXTURES / name)
        for name in (
            "network-3.npz",
            "difference-2.npz",
            "effect-1.npz",
            "bands-1.npz",
            "series-3.zarr",
        )
    )
    assert (net.settings["min_strength"], net.n_edges, difference.n_edges, effect.n_edges) == (
        0.3,
        1,
        1,
        1,
    )
    assert_allclose(net.strength_interval()[:, 0, 1], [0.58535, 0.65451], atol=1e-5)
    assert_allclose(difference.difference_interval()[:, 0, 1], [-0.33087, -0.26594], atol=1e-5)
    assert_allclose(difference.measures()["efficiency"].value, -0.09947, atol=1e-5)
    assert_allclose(effect.effect_interval()[:, 0, 1], [0.06837, 0.10683], atol=1e-5)
    assert_allclose(
        [bands[name].strength[0, 1] for name in ("alpha", "beta")], [0.66687, 0.66573], atol=1e-5
    )
    assert_allclose(
        [window.strength[0, 1] for window in series], [0.62676, 0.64658, 0.61812], atol=1e-5
    )
    assert "across all windows" in series.summary()


def test_the_checksums_are_as_specified():
    store = FIXTURES / "series-2.zarr"
    group = zarr.open_group(store, mode="r")
    for name, found in zip(group["checksum"].attrs["arrays"], group["checksum"][0], strict=True):
        file = f"{name}/0" + ".0" * (group[name].ndim - 1)
        covered = f"{group.attrs['run']}/{file}".encode() + (store / file).read_bytes()
        assert found == zlib.crc32(covered)


def test_a_newer_store_is_refused(tmp_path):
    attributes = shutil.copytree(FIXTURES / "series-2.zarr", tmp_path / "a.zarr") / ".zattrs"
    attributes.write_text(attributes.read_text().replace('_version": 2', '_version": 4'))
    with pytest.raises(ValueError, match="format version 4"):
        netconf.load(attributes.parent)


def test_partial_correlations_reach_every_file(long_data, tmp_path):
    question = {"coupling": "direct", "max_lag": 10}
    net = netconf.infer(long_data[:, 2000:4000], **question)
    expected = net.partial_correlation[np.triu(net.adjacency)]
    for suffix in ("npz", "csv", "graphml"):
        net.save(tmp_path / f"a.{suffix}")
    assert_array_equal(
        netconf.load(tmp_path / "a.npz").partial_correlation, net.partial_correlation
    )
    assert_allclose(pd.read_csv(tmp_path / "a.csv").partial_correlation, expected, rtol=1e-6)
    edges = networkx.read_graphml(tmp_path / "a.graphml").edges(data="partial_correlation")
    assert_allclose([value for *_, value in edges], expected)

    netconf.infer_windows(long_data, window=2000, **question).save(tmp_path / "a.zarr")
    series = netconf.load(tmp_path / "a.zarr")
    assert_array_equal(series[1].partial_correlation, net.partial_correlation)
    for dataset in (series.to_xarray(), xr.open_zarr(tmp_path / "a.zarr")):
        pairs = net.partial_correlation[np.triu_indices(6, 1)]
        assert_array_equal(dataset.partial_correlation[1], pairs)
    assert "partial_correlation" not in netconf.infer_windows(long_data, window=2000).to_xarray()


def test_a_band_reaches_graphml(long_data, tmp_path):
    netconf.infer(long_data[:, :2000], sfreq=100, band="alpha").save(tmp_path / "a.graphml")
    assert networkx.read_graphml(tmp_path / "a.graphml").graph["band"] == "8-13"


@pytest.mark.parametrize("name", ["network-2.npz", "series-2.zarr", "network-3.npz"])
def test_a_result_says_what_it_lacks(name):
    assert ("has no strengths" in netconf.load(FIXTURES / name).summary()) == ("2" in name)
