"""What a file or its neighbours say of its samples, and files that only stand for others."""

import json

import mne
import numpy as np
import pytest
import xarray as xr
from scipy import io

import netconf
from edf_files import write_edf

NAMES = np.array(["Fz", "Cz", "Pz", "Oz"], object)
TIMES = np.arange(400) / 100


@pytest.fixture
def x(rng):
    return rng.standard_normal((4, 400))


@pytest.fixture
def mat(tmp_path):
    def read(**variables):
        io.savemat(tmp_path / "a.mat", variables)
        return netconf.read(tmp_path / "a.mat")

    return read


def trials(values, times):
    cells = np.empty((2, len(values)), object)
    for at, (trial, time) in enumerate(zip(values, times, strict=True)):
        cells[0, at], cells[1, at] = trial, time
    return {"label": NAMES, "trial": cells[0], "time": cells[1]}


def test_a_repetition_time_and_the_names_of_regions(mat, x):
    recording = mat(x=x, TR=2.0, roi_names=NAMES)
    assert (recording.sfreq, recording.names) == (0.5, tuple(NAMES))
    assert mat(x=x, TR=2.0, fs_hz=100).sfreq == mat(x=x, time_ms=1000 * TIMES).sfreq == 100


def test_rejected_channels_are_named(mat, x, tmp_path):
    mat(x=x, bad_channels=[], ChannelFlag=[1, 1, 1, 1])
    for marks in ({"bad_channels": [2]}, {"ChannelFlag": [1, -1, 1, 1]}):
        with pytest.warns(UserWarning, match="marks channels as bad"):
            mat(x=x, **marks)
    np.save(tmp_path / "F.npy", x)
    np.save(tmp_path / "iscell.npy", np.c_[[1, 0, 1, 1], np.ones(4)])
    with pytest.warns(UserWarning, match="no cells: '1'"):
        netconf.read(tmp_path / "F.npy")


def test_times_as_the_first_channel(x, tmp_path):
    np.save(tmp_path / "a.npy", np.c_[TIMES, x.T])
    recording = netconf.read(tmp_path / "a.npy")
    assert recording.sfreq == 100
    np.testing.assert_array_equal(recording.data, x)
    with pytest.warns(UserWarning, match="as times do"):
        netconf.read(np.vstack([TIMES, x]))


def test_every_trial_of_fieldtrip_is_checked(mat, x):
    with pytest.raises(ValueError, match="100 Hz and at 200 Hz"):
        mat(data=trials([x, -x], [TIMES, TIMES / 2]))
    assert mat(data=trials([x, -x], [TIMES, TIMES + (TIMES > 2)])).bad_spans == ((400, 800),)
    with pytest.warns(UserWarning, match="Copies"):
        mat(data=trials([x, x], [TIMES, TIMES]))
    with pytest.raises(ValueError, match="chan_freq, not a time series"):
        mat(data={"label": NAMES, "powspctrm": x**2, "dimord": "chan_freq"})


def test_copies_among_epochs(x):
    epochs = mne.EpochsArray([x, -x, x], mne.create_info(4, 100, "eeg"), verbose="error")
    with pytest.warns(UserWarning, match="Copies"):
        netconf.read(epochs)


def test_epochs_that_eeglab_rejected_by_a_threshold(mat, x):
    sizes = {"srate": 100, "nbchan": 4, "pnts": 100, "trials": 4, "chanlocs": []}
    struct = {"data": x.reshape(4, 100, 4), "reject": {"rejthresh": [0, 0, 1, 0]}, **sizes}
    assert mat(EEG=struct).bad_spans == ((200, 300),)


def test_an_age_by_its_long_name(x):
    time = ("time", 1000 * TIMES, {"units": "years", "long_name": "age before present"})
    with pytest.raises(ValueError, match="is an age"):
        netconf.read(xr.DataArray(x, {"time": time}, ("site", "time")))


def test_a_sidecar_gives_names_and_the_times_of_volumes(x, tmp_path):
    np.savetxt(path := tmp_path / "sub-1_physio.tsv.gz", x.T, delimiter="\t")
    sidecar = tmp_path / "sub-1_physio.json"
    settings = {"Columns": ["a", "b", "trigger", "c"], "VolumeTiming": list(200 * TIMES)}
    sidecar.write_text(json.dumps(settings))
    assert (netconf.read(path).names, netconf.read(path).sfreq) == (("a", "b", "c"), 0.5)
    sidecar.write_text(json.dumps({"VolumeTiming": list(TIMES**2)}))
    with pytest.warns(UserWarning, match="not evenly spaced"):
        assert netconf.read(path).sfreq is None


def test_no_break_or_bad_channel_of_a_sidecar_is_lost(data, tmp_path):
    path = write_edf(tmp_path / "sub-1_eeg.edf", data)
    events = tmp_path / "sub-1_events.tsv"
    events.write_text("onset\tsample\tlabel\nn/a\t50\tboundary\n")
    assert netconf.read(path).gaps == (50,)
    events.write_text("onset\ttrial_type\n50000\tboundary\n")
    with pytest.warns(UserWarning, match="at no time"):
        netconf.read(path)
    events.unlink()
    rows = ["name\tstatus", "A1\tbad", *(f"A{k}\tgood" for k in range(1, 7))]
    (tmp_path / "sub-1_channels.tsv").write_text("\n".join(rows))
    assert "A1" in netconf.read(path).left_out


def test_markers_that_were_cut_short(x, tmp_path):
    raw = mne.io.RawArray(1e-5 * x, mne.create_info(4, 100, "eeg"), verbose="error")
    raw.export(tmp_path / "a.vhdr", verbose="error")
    (tmp_path / "a.vmrk").write_bytes((tmp_path / "a.vmrk").read_bytes()[:-20])
    with pytest.warns(UserWarning, match="ends early"):
        netconf.read(tmp_path / "a.vhdr")


@pytest.mark.parametrize("name", ["a.edf", "a.csv", "a.nwb"])
def test_what_a_failed_download_leaves(tmp_path, name):
    (path := tmp_path / name).symlink_to("nowhere")
    with pytest.raises(FileNotFoundError, match="datalad get"):
        netconf.read(path)
    path.unlink()
    for text, cause in (("<!DOCTYPE html>", "web page"), ("version https://git-lfs", "Git LFS")):
        path.write_text(text)
        with pytest.raises(ValueError, match=cause):
            netconf.read(path)


@pytest.mark.parametrize("option", ["variable", "time_axis", "encoding", "missing_codes"])
def test_an_option_of_the_wrong_type_gets_a_short_error(x, option):
    with pytest.raises(ValueError, match=f"^{option}=<a long list> must be"):
        netconf.read(x, **{option: ["word"] * 500})


def test_what_is_no_recording_gets_a_short_error():
    with pytest.raises(FileNotFoundError, match=r"^.{1,400}$"):
        netconf.read("1,2\n" * 5000)
    with pytest.raises(ValueError, match="infer_group"):
        netconf.read(["a.csv", "b.csv"])
