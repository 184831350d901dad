import mne
import networkx
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import netconf
from edf_files import open_gap, write_edf

STEPS = {
    "lowpass": 30,
    "highpass": 1,
    "notch": 25,
    "reference": "average",
    "detrend": True,
    "season": 70,
}


@pytest.mark.filterwarnings("ignore:The p-values of method='naive'")
@pytest.mark.parametrize("method", ["robust", "extremum", "naive", "threshold", "bootstrap"])
def test_each_window_is_what_infer_gives(long_data, method):
    options = {"n_resamples": 100} if method == "bootstrap" else {}
    series = netconf.infer_windows(
        long_data, window="3s", step="5s", sfreq=100, method=method, **options
    )
    assert_array_equal(series.times, np.arange(0, 56, 5))
    for start, found in zip(range(0, 5600, 500), series, strict=True):
        expected = netconf.infer(long_data[:, start : start + 300], **found.settings)
        for name in ("pvalues", "correlation", "lag", "adjacency"):
            assert_array_equal(getattr(found, name), getattr(expected, name))
    assert len({network.seed for network in series}) == (12 if method == "bootstrap" else 1)


def test_chunks_and_threads_change_nothing_even_when_prepared(long_data, tmp_path):
    recording = netconf.read(write_edf(tmp_path / "a.edf", long_data), start=123, **STEPS)
    runs = [
        netconf.infer_windows(recording, window=200, step=150, chunk_size=size, n_jobs=threads)
        for size, threads in ((1, 1), (7, 2), (100, 3))
    ]
    assert runs[0].to_xarray().identical(runs[1].to_xarray())
    assert runs[0].to_xarray().identical(runs[2].to_xarray())
    alone = netconf.read(recording, start=123 + 27 * 150, duration=200)
    assert_array_equal(runs[1][27].pvalues, netconf.infer(alone).pvalues)


def test_measures_agree_with_networkx(long_data):
    series = netconf.infer_windows(long_data, window=150, q=0.2)
    graphs = [network.to_networkx() for network in series]
    assert len(set(series.largest_component)) > 2
    assert series.n_edges.tolist() == [graph.number_of_edges() for graph in graphs]
    assert series.density.tolist() == [networkx.density(graph) for graph in graphs]
    assert series.degree.tolist() == [[degree for _, degree in graph.degree] for graph in graphs]
    components = [max(map(len, networkx.connected_components(graph))) for graph in graphs]
    assert series.largest_component.tolist() == components
    assert_array_equal(series.expected_false_edges, 0.2 * series.n_edges)
    assert "within each window" in str(series)


def test_slices(long_data):
    series = netconf.infer_windows(long_data, window=200)
    part = series[4:20:3]
    assert (len(part), part.step) == (6, 600)
    assert_array_equal(part.to_dataframe().n_edges, series.n_edges[4:20:3])
    assert_array_equal(part[-1].pvalues, series[19].pvalues)
    assert len(series[40:].to_xarray().time) == 0
    with pytest.raises(IndexError):
        part[6]


def test_epochs(long_data):
    epochs = np.array(np.hsplit(long_data, 20))
    as_mne = mne.EpochsArray(epochs, mne.create_info(6, 100, "eeg"), verbose="error")
    for source in (epochs, as_mne):
        series = netconf.infer_windows(source, chunk_size=3)
        assert (len(series), series.to_xarray().sizes["epoch"]) == (20, 20)
        assert_array_equal(series[7].pvalues, netconf.infer(epochs[7]).pvalues)
    with pytest.raises(ValueError, match="each epoch is one window"):
        netconf.infer_windows(epochs, window=100)


def test_gaps_and_bad_spans_are_untested(long_data, tmp_path):
    path = write_edf(tmp_path / "a.edf", long_data, annotations=[(5.5, 0.2, "BAD chewing")])
    with pytest.warns(UserWarning, match="3 for a gap and 1 for a bad span") as caught:
        series = netconf.infer_windows(open_gap(path, after=21, seconds=4), window="2s")
    assert len(caught) == 1
    assert series.times[~series.tested].tolist() == [4, 20, 22, 24]
    assert np.isnan([series.n_edges[10], series.density[10], *series.degree[10]]).all()
    assert "not tested" in repr(series[10])
    assert_array_equal(
        series[13].pvalues, netconf.infer(netconf.read(path, start="26s", duration="2s")).pvalues
    )


def test_missing_and_flat_stretches(long_data):
    long_data[0, 250], long_data[3, 1000:1400], long_data[:, 5950:] = np.nan, 7, 0
    recording = netconf.read(long_data, sfreq=100, lowpass=30)
    with pytest.warns(UserWarning, match=r"missing values.*standing still.*'3' \(2\)") as caught:
        series = netconf.infer_windows(recording, window=200)
    assert len(caught) == 1
    assert series.status[[0, 1, 5, 29]].tolist() == ["tested", "missing", "tested", "flat"]
    assert [network.n_tested for network in series[4:8]] == [15, 10, 10, 15]
    assert np.isnan(series.degree[5]).tolist() == [False, False, False, True, False, False]
    with pytest.warns(UserWarning, match=r"'0' \(1\)"):
        assert netconf.infer_windows(recording, window=200, missing="drop")[1].n_tested == 10


@pytest.mark.parametrize(
    ("file", "untested"), [("S003R01.edf", [60]), ("Subject00_2.edf", [60, 61])]
)
def test_the_padded_ends_of_real_files(recordings, file, untested):
    with pytest.warns(UserWarning, match="standing still"):
        series = netconf.infer_windows(
            netconf.read(recordings / "eeg" / file, start="57s"), window="1s"
        )
    assert series.times[~series.tested].tolist() == untested


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "window is needed"),
        ({"window": 7000}, "longer than the recording"),
        ({"window": 30}, "at least 64"),
        ({"window": 100, "step": 0}, "step=0"),
        ({"window": 100, "out": "a.npz"}, r"\.zarr"),
        ({"window": 100, "executor": "dask"}, "executor='dask'"),
    ],
)
def test_bad_arguments(long_data, options, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer_windows(long_data, **options)


def test_a_short_window_is_not_blamed_on_transposition(rng):
    with pytest.raises(ValueError, match=r"64 samples per window, not 20$"):
        netconf.infer_windows(rng.standard_normal((30, 500)), window=20)


def test_an_epoch_with_a_bad_span_is_not_tested(long_data):
    raw = mne.io.RawArray(long_data, mne.create_info(6, 100, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([24], [1], ["BAD_move"]))
    epochs = mne.make_fixed_length_epochs(raw, 10, reject_by_annotation=False, verbose="error")
    with pytest.warns(UserWarning, match="bad span"):
        assert netconf.infer_windows(epochs).tested.tolist() == [
            True,
            True,
            False,
            True,
            True,
            True,
        ]
