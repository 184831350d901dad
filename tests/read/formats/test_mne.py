import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf
from edf_files import write_edf

mne.set_log_level("error")
NAMES = ["Fz", "Cz", "Pz", "C3", "C4", "Oz"]


@pytest.fixture
def raw(long_data):
    return mne.io.RawArray(long_data[:, :2000] * 1e-5, mne.create_info(NAMES, 100, "eeg"), 700)


def test_only_its_name_brings_back_a_bad_channel(raw):
    raw.info["bads"] = ["C3"]
    by_pattern = netconf.read(raw, pick="C*")
    assert (by_pattern.names, by_pattern.left_out["C3"]) == (("Cz", "C4"), "marked as bad")
    assert "Kept as picked (marked as bad): C3" in netconf.read(raw, pick=["C*", "c3"]).summary()


@pytest.mark.parametrize("preload", [True, False])
def test_later_changes_to_a_raw_do_not_show(raw, tmp_path, preload):
    raw.save(path := tmp_path / "a_raw.fif", fmt="double")
    changing = mne.io.read_raw(path, preload=preload)
    recording = netconf.read(changing, pick=["Fz", "Cz"])
    changing.load_data().apply_function(lambda x: np.abs(x)).drop_channels("Fz").crop(5)
    assert_array_equal(recording.data, raw.get_data()[:2])


def test_pending_projections_are_named(raw):
    raw.set_eeg_reference(projection=True)
    with pytest.warns(UserWarning, match="'Average EEG reference'.*apply_proj"):
        assert "Projections" in netconf.read(raw).summary()
    assert "Projections" not in netconf.read(raw.apply_proj()).summary()


def test_channels_that_mne_upsamples(long_data, tmp_path):
    values = [*long_data[:2], long_data[2, ::4]]
    raw = mne.io.read_raw(write_edf(tmp_path / "a.edf", values, [200, 200, 50]))
    raw.drop_channels("A1")
    with pytest.warns(UserWarning, match="upsampled 'A3', which"):
        recording = netconf.read(raw, start=333, duration=100)
    assert_array_equal(recording.data, raw.get_data()[:, 333:433])
    assert netconf.read(raw, exclude="A3").names == ("A2",)


def test_an_epoch_that_spans_a_break_is_not_tested(raw):
    texts = ["boundary", "boundary", "boundary", "bad", "tone"]
    raw.set_annotations(mne.Annotations([2, 5, 9.995, 13.9, 17], [0, 3, 0, 0.3, 0], texts))
    epochs = mne.make_fixed_length_epochs(raw, 2, reject_by_annotation=False)
    assert netconf.read(epochs).bad_spans == ((400, 600), (1200, 1400), (1400, 1600))
    assert netconf.read(raw).gaps == (200, 500, 1000)


def test_events_and_marks_on_single_channels(raw):
    raw.set_annotations(mne.Annotations([1, 3], [1, 0], ["bad", "tone"], ch_names=[["Oz"], []]))
    assert netconf.read(raw).bad_spans == ((100, 200),)
    recording = netconf.read(raw, exclude="Oz", start="2s")
    assert (recording.bad_spans, recording.events) == ((), ((3, "tone"),))


def test_a_montage_gives_coordinates(raw):
    assert netconf.read(raw)._about.coordinates == {}
    places = {name: [index / 100, 0.02, 0.09] for index, name in enumerate(NAMES[:5])}
    raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"), on_missing="ignore")
    assert "there is none for Oz" in netconf.read(raw).summary()
    about = netconf.read(raw, exclude="Oz")._about
    assert_allclose([about.coordinates[axis] for axis in "xyz"], np.array([*places.values()]).T)
    assert about.is_electrical


def test_names_say_nothing_about_damage_or_contents(raw, tmp_path):
    (folder := tmp_path / "incomplete").mkdir()
    raw.save(folder / "truncated.fif")
    assert netconf.read(folder / "truncated.fif").n_times == 2000
    mne.make_fixed_length_epochs(raw, 2).save(folder / "trials.fif")
    assert "In 10 epochs" in netconf.read(folder / "trials.fif").summary()


def write_brainvision(folder, data, markers, layout="DataOrientation=MULTIPLEXED"):
    (data if "VECTORIZED" in layout else data.T).astype("<f4").tofile(folder / "a.eeg")
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=a.eeg\n"
    lines = "".join(f"Mk{at}={marker}\n" for at, marker in enumerate(markers, 1))
    (folder / "a.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n{lines}"
    )
    (folder / "a.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile=a.vmrk\n"
        f"DataFormat=BINARY\n{layout}\nNumberOfChannels=6\nSamplingInterval=5000\n"
        "[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{at}={name},,1,uV\n" for at, name in enumerate(NAMES, 1))
    )
    return folder / "a.vhdr"


@pytest.mark.parametrize("first", [[], ["New Segment,,1,1,0,20200101100000000000"]])
def test_brainvisions_markers(data, tmp_path, first):
    markers = [*first, "New Segment,,101,1,0,20200101100500000000", "DC Correction,,202,1,0"]
    markers += ["Bad Interval,,301,10,0", "Comment,BAD_blink,351,5,0", "Stimulus,S  1,361,1,0"]
    recording = netconf.read(write_brainvision(tmp_path, data, markers))
    assert (recording.gaps, recording.bad_spans) == ((100, 201), ((300, 310), (350, 355)))


def test_a_vectorized_file_of_the_wrong_length(data, tmp_path):
    layout = "DataOrientation=VECTORIZED\nDataPoints=400"
    path = write_brainvision(tmp_path, data, [], layout)
    assert_allclose(netconf.read(path).data, data * 1e-6, rtol=1e-6)
    data.astype("<f4").ravel()[:-60].tofile(tmp_path / "a.eeg")
    with pytest.raises(ValueError, match="claims 400 samples, but it holds 390"):
        netconf.read(path)


def test_epochs_that_overlap_are_noted(raw):
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=1, preload=True)
    assert "18 of the trials overlap" in netconf.read(epochs).summary()
    assert "overlap" not in netconf.read(epochs[::2]).summary()
    assert "overlap" not in netconf.read(mne.EpochsArray(epochs.get_data(), raw.info)).summary()
