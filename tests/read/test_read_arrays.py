import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy import io

import netconf


def test_time_is_the_longer_axis_of_a_bare_matrix(data, tmp_path):
    for stored in (data, data.T, np.asfortranarray(data.T).astype(">f8")):
        np.save(path := tmp_path / "a.npy", stored)
        assert_array_equal(netconf.read(path).data, data)
    assert "longer axis" in netconf.infer(path).summary()
    assert netconf.read(path, time_axis=1).data.shape == (400, 6)
    assert_array_equal(netconf.read(path, pick=["4", "1"]).data, data[[1, 4]])


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_the_matrix_its_rate_and_its_names_are_found(data, tmp_path, suffix):
    path, extras = (
        tmp_path / f"a{suffix}",
        {"Fs": 250, "labels": list("abcdef"), "t": np.arange(400)},
    )

    def save(**variables):
        io.savemat(path, variables) if suffix == ".mat" else np.savez(path, **variables)

    save(eeg=data.T, **extras)
    recording = netconf.read(path)
    assert (recording.sfreq, recording.names) == (250, tuple("abcdef"))
    assert_array_equal(recording.data, data)
    save(eeg=data, other=2 * data)
    with pytest.raises(ValueError, match=r"'eeg' \(6 x 400\) and 'other'.*variable"):
        netconf.read(path)
    assert_array_equal(netconf.read(path, variable="other").data, 2 * data)


def test_fieldtrip_trials_are_epochs(data, tmp_path):
    trials = np.empty(2, object)
    trials[:] = np.hsplit(data, 2)
    labels = np.array([*"abcde", "STIM"], object)
    io.savemat(
        path := tmp_path / "a.mat", {"ft": {"trial": trials, "label": labels, "fsample": 50}}
    )
    series = netconf.infer_windows(path)
    assert (len(series), series.names, series.sfreq) == (2, tuple("abcde"), 50)
    assert_array_equal(series[1].pvalues, netconf.infer(data[:5, 200:]).pvalues)


def test_real_matlab_files(recordings):
    path = recordings / "ecog/sz3_ict_clean.mat"
    assert_array_equal(netconf.read(path).data, io.loadmat(path)["ict_eeg_raw"].T)
    recording = netconf.read(path := recordings / "formats/fieldtrip_KIT_raw_v73.mat")
    with h5py.File(path) as file:
        assert_array_equal(recording.data[:100], file[file["data/trial"][0, 0]][:].T[:100])
    assert (recording.sfreq, recording.names[0]) == (1000, "AG001")
    assert "TRIG193" in recording.left_out


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}, {}]))
    np.savez(tmp_path / "a.npz", x=np.array([{}, {}]))
    for path in tmp_path.iterdir():
        with pytest.raises(ValueError, match="pickled"):
            netconf.read(path)


def test_absurd_sizes_are_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"shape": (10**6, 10**9), "descr": "<f8", "fortran_order": False}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(ValueError, match="header claims"):
        netconf.read(tmp_path / "a.npy")
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file.create_dataset("x", (10**6, 10**7), "f8", chunks=(10, 10))
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    with pytest.raises(ValueError, match="GB of memory"):
        netconf.read(tmp_path / "a.mat")


@pytest.mark.parametrize(
    ("index", "sfreq"),
    [
        (pd.RangeIndex(400), None),
        (pd.date_range("2020", periods=400, freq="4ms", tz="UTC"), 250),
        (pd.timedelta_range(0, periods=400, freq="2s"), 0.5),
        (pd.date_range("2020-03-20", periods=400, freq="h", tz="Europe/Berlin"), 1 / 3600),
        (pd.date_range("2020-03-20", periods=400, freq="D", tz="Europe/Berlin"), 1 / 86400),
        (pd.date_range("2020", periods=400).astype(str), 1 / 86400),
        (pd.period_range("1990-01", periods=400, freq="M"), 12 / 365.25 / 86400),
        (pd.Index(np.arange(400) / 128, name="time"), 128),
    ],
)
def test_a_dataframe_has_a_channel_a_column(data, index, sfreq):
    recording = netconf.read(pd.DataFrame(data.T, index, list("abcdea")).assign(group="x"))
    assert (recording.names, recording.left_out) == ((*"abcde", "a (2)"), {"group": "text"})
    assert recording.sfreq == pytest.approx(sfreq)
    assert_array_equal(recording.data, data)


@pytest.fixture
def field(data):
    values = data.T.reshape(400, 2, 3).copy()
    values[:, 1, 1] = np.nan
    coords = {
        "time": pd.date_range("1950", periods=400, freq="MS"),
        "lat": [-5.0, 5],
        "lon": [0.0, 10, 20],
    }
    return xr.DataArray(values, coords, name="sst")


@pytest.mark.parametrize("form", ["object", "transposed", "NETCDF4", "NETCDF3_CLASSIC"])
def test_a_field_becomes_nodes_with_coordinates(data, field, tmp_path, form):
    source = field.transpose("lat", "time", "lon") if form == "transposed" else field
    if form.startswith("NETCDF"):
        field.to_netcdf(source := tmp_path / "a.nc", format=form)
    assert_array_equal(netconf.read(source).data, data[[0, 1, 2, 3, 5]])
    net = netconf.infer(source, max_lag="6mo")
    assert (net.names[-1], net.settings["max_lag"]) == ("lat=5 lon=20", 6)
    assert net.coordinates == {"lat": [-5, -5, -5, 5, 5], "lon": [0, 10, 20, 0, 20]}
    if form.startswith("NETCDF"):
        source.write_bytes(source.read_bytes()[:-3000])
        with pytest.raises(ValueError, match="truncated"):
            netconf.read(source)


def test_what_xarray_leaves_open_is_asked(data, field):
    with pytest.raises(ValueError, match="choose one with variable"):
        netconf.read(xr.Dataset({"a": field, "b": field}))
    with pytest.raises(ValueError, match="time_axis"):
        netconf.read(xr.DataArray(data))
    assert_array_equal(netconf.read(xr.DataArray(data.T), time_axis="dim_0").data, data)


@pytest.mark.parametrize("index", [np.arange(400), pd.date_range("2020", periods=400).astype(str)])
def test_rows_missing_from_an_index_are_warned_of(data, index):
    frame = pd.DataFrame(data.T, index)
    with pytest.warns(UserWarning, match="'the index' (skips|is not evenly)"):
        netconf.read(frame.drop(frame.index[100:300]))


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_a_year_follows_the_calendar(rng, calendar, days):
    time = xr.date_range("1900", periods=10 * days, calendar=calendar, use_cftime=True)
    cycle = np.tile(rng.standard_normal((2, days)), 10)
    field = xr.DataArray(cycle, {"station": [1, 2], "time": time})
    assert np.abs(netconf.read(field, season="1y").data).max() < 1e-12


def test_three_axes_in_any_order(rng, tmp_path):
    epochs = rng.standard_normal((5, 3, 80))
    eeglab, path = epochs.transpose(1, 2, 0), tmp_path / "a.mat"
    io.savemat(path, {"data": eeglab})
    with pytest.raises(ValueError, match="3 x 80 x 5; give time_axis"):
        netconf.read(path)
    assert_array_equal(netconf.read(path, time_axis=1).data, np.hstack(epochs))
    io.savemat(path, {"EEG": {"data": eeglab, "pnts": 80}})
    assert_array_equal(netconf.read(path).data, np.hstack(epochs))
    for time_axis, stored in enumerate([epochs.T, eeglab, epochs]):
        np.save(path := tmp_path / f"{time_axis}.npy", stored)
        assert_array_equal(netconf.read(path, time_axis=time_axis).data, np.hstack(epochs))


def test_a_matrix_may_start_with_its_times(data, tmp_path):
    io.savemat(tmp_path / "a.mat", {"x": np.c_[np.arange(400) / 250, data.T]})
    assert_array_equal(netconf.read(tmp_path / "a.mat").data, data)
