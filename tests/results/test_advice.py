import numpy as np
import pytest

import netconf


@pytest.fixture
def driven(rng):
    return rng.standard_normal((8, 600)) + rng.standard_normal(600)


def test_a_dense_total_network_points_to_the_direct_coupling(driven, data):
    advice = "100% of the pairs are edges, since chains and common drivers"
    assert advice in netconf.infer(driven).summary()
    assert advice in netconf.infer_windows(driven, window=300).summary()
    for sparse in (netconf.infer(data), netconf.infer(driven, coupling="direct")):
        assert "of the pairs are edges" not in sparse.summary()


def test_only_electrical_recordings_are_told_of_volume_conduction(driven):
    mne = pytest.importorskip("mne")
    raw = mne.io.RawArray(driven, mne.create_info(8, 100, "eeg"), verbose=False)
    assert "volume conduction" not in netconf.infer(driven).summary()
    assert "coupling='delayed' keeps only" in netconf.infer(raw).summary()


def test_leads_and_the_directed_graph_follow_the_lag(data):
    network = netconf.infer(data[::-1], q=0.001)
    assert np.argwhere(network.leads).tolist() == [[5, 4]]
    graph = network.to_networkx(directed=True)
    assert sorted(graph.edges(data="lag")) == [("2", "3", 0), ("3", "2", 0), ("5", "4", 3)]
    assert network.partial_correlation is None
