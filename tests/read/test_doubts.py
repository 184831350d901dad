"""Arrays that are not channels by times, and some that only look so."""

import io

import networkx
import numpy as np
import pandas as pd
import pytest
from scipy import signal

import netconf

MATRICES = {
    "correlation": np.corrcoef,
    "rounded covariance": lambda x: np.cov(x).astype("f4"),
    "Fisher's z": lambda x: np.where(np.eye(len(x)), np.inf, np.corrcoef(x)),
    "a triangle": lambda x: np.tril(np.corrcoef(x)),
    "directed": lambda x: x[:, :40] * (1 - np.eye(40)),
    "one a person": lambda x: np.array([np.corrcoef(part) for part in np.hsplit(x, 4)]),
}


@pytest.mark.parametrize("kind", MATRICES)
def test_a_value_for_each_pair_is_refused(rng, tmp_path, kind):
    matrix = MATRICES[kind](rng.standard_normal((40, 200)))
    np.save(tmp_path / "a.npy", matrix.T)
    for source in (matrix, tmp_path / "a.npy"):
        with pytest.raises(ValueError, match=r"40 x 40 .*connectivity matrix"):
            netconf.read(source)


def test_square_samples_pass_unless_the_rows_bear_the_columns_names(rng):
    values, names = rng.standard_normal((40, 40)), [f"R{k}" for k in range(40)]
    for square in (values, values > 1.5):
        assert netconf.read(square).n_times == 40
    with pytest.raises(ValueError, match="names its rows as its columns"):
        netconf.read(pd.DataFrame(values, names, names))


def test_a_list_of_edges_is_named(data):
    edges = netconf.infer(data, q=0.9999).to_dataframe()
    with pytest.warns(UserWarning, match="list of edges"):
        netconf.read(edges[["source", "target", "correlation", "pvalue"]])


def test_copied_epochs_are_named(rng):
    with pytest.warns(UserWarning, match="Copies of other epochs.*: 2 epochs"):
        netconf.read(rng.standard_normal((5, 3, 80))[[0, 1, 2, 0, 3, 4, 1]])


@pytest.mark.parametrize("shape", [(300, 120), (100, 200), (6, 39, 168)])
def test_time_along_the_wrong_axis_is_named(rng, shape):
    smooth = signal.lfilter([1], [1, -0.7], rng.standard_normal(shape))
    with pytest.warns(UserWarning, match=r"channels, times\)"):
        netconf.read(smooth.swapaxes(-1, -2))
    assert len(netconf.read(smooth[..., :200, :]).names) == min(shape[-2], 200)


def test_a_file_with_more_regions_than_volumes_is_named(rng, tmp_path):
    np.save(tmp_path / "a.npy", signal.lfilter([1], [1, -0.7], rng.standard_normal((300, 120))))
    with pytest.warns(UserWarning, match="look the other way round"):
        netconf.read(tmp_path / "a.npy")


@pytest.mark.parametrize("keyword", ["sfreq", "max_lag", "missing", "age"])
def test_an_error_never_spells_out_an_array(data, keyword):
    with pytest.raises(ValueError, match=keyword) as error:
        netconf.infer(data, **{keyword: np.linspace(7.25, 40, 160)})
    assert "7.25" not in str(error.value)


def test_networkx_can_write_a_band(data):
    graph = netconf.infer(data, sfreq=100, band=(5, 30)).to_networkx()
    networkx.write_graphml(graph, file := io.BytesIO())
    assert networkx.parse_graphml(file.getvalue()).graph["band"] == "5-30"
