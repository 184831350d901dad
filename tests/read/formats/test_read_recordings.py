import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf
from edf_files import open_gap, write_edf

mne.set_log_level("error")


def assert_as_mne_reads(path):
    recording = netconf.read(path)
    options = {"include": list(recording.names)} if path.suffix.lower() == ".edf" else {}
    raw = mne.io.read_raw(path, **options)
    assert recording.sfreq == pytest.approx(raw.info["sfreq"])
    expected = raw.get_data(list(recording.names))
    assert_allclose(recording.data, expected, rtol=1e-9, atol=1e-9 * np.abs(expected).max())
    return recording


@pytest.mark.parametrize(
    ("file", "n_channels", "left_out"),
    [
        ("ecog/sample_ecog.edf", 76, {"EKGL", "EKGR"}),
        ("eeg/S003R01.edf", 64, set()),
        ("eeg/Subject00_2.edf", 20, {"ECG ECG"}),
        ("formats/MB0400FU.EDF", 25, set()),
        ("formats/test_reduced.edf", 125, {"Status", "A1", "Ergo-Right"}),
        ("formats/test_utf8_annotations.edf", 10, {"ECG"}),
        ("formats/test_bdf_stim_channel.bdf", 3, {"Status"}),
        ("formats/test_NO.vhdr", 63, {"EMGleft", "EMGright"}),
    ],
)
def test_real_files(recordings, file, n_channels, left_out):
    recording = assert_as_mne_reads(recordings / file)
    assert len(recording.names) == n_channels
    assert left_out <= recording.left_out.keys()


@pytest.mark.parametrize(
    ("file", "message"),
    [("SC4001EC-Hypnogram.edf", "only annotations"), ("test_NO.eeg", "test_NO.vhdr")],
)
def test_real_files_with_no_signals(recordings, file, message):
    with pytest.raises(ValueError, match=message):
        netconf.read(recordings / "formats" / file)


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_any_stretch_of_edf_and_bdf(data, tmp_path, suffix):
    path = write_edf(tmp_path / f"a{suffix}", data, bdf=suffix == ".bdf")
    whole = assert_as_mne_reads(path).data
    assert_array_equal(netconf.read(path, start=137, duration=200).data, whole[:, 137:337])


def test_which_channels_are_signals(data, tmp_path):
    labels = ["ECoG1", "EKG2", "Trigger", "Geo", "Geo", "slow"]
    path = write_edf(tmp_path / "a.edf", [*data[:5], data[5, ::2]], [100] * 5 + [50], labels)
    recording = netconf.read(path)
    assert recording.names == ("ECoG1", "Geo", "Geo (2)")
    assert recording.left_out["slow"] == "at 50 Hz, not 100"
    assert netconf.read(path, pick="*").names == ("ECoG1", "EKG2", "Geo", "Geo (2)")
    assert netconf.read(path, pick="slow").sfreq == 50
    with pytest.raises(ValueError, match="trigger"):
        netconf.read(path, pick="Trigger")
    with pytest.raises(ValueError, match="contradicts"):
        netconf.read(path, sfreq=256)


def test_no_network_spans_a_gap(long_data, tmp_path):
    path = open_gap(write_edf(tmp_path / "a.edf", long_data), after=20, seconds=5)
    recording = netconf.read(path)
    assert recording.gaps == (2000,)
    with pytest.raises(ValueError, match=r"gap at 20 s.*start=2500, duration=4000"):
        netconf.infer(path)
    assert_array_equal(
        netconf.read(path, start="26s", duration="1s").data, recording.data[:, 2100:2200]
    )
    with pytest.raises(ValueError, match="lies in a gap"):
        netconf.read(path, start="21s", duration="1s")
    with pytest.warns(UserWarning, match="only 2 s of it"):
        netconf.read(path, start="21s", duration="6s")


def test_patient_fields_reach_no_result(long_data, tmp_path):
    path = write_edf(tmp_path / "a.edf", long_data, annotations=[(1, None, "Secret note")])
    net = netconf.infer(path)
    net.save(tmp_path / "a.html")
    net.save(tmp_path / "a.npz")
    netconf.infer_windows(path, window="10s", out=tmp_path / "a.zarr")
    with np.load(tmp_path / "a.npz") as archive:
        stored = [str(archive["metadata"]), (tmp_path / "a.html").read_text("utf-8")]
    stored.append((tmp_path / "a.zarr" / ".zmetadata").read_text())
    assert not any("Secret" in text or str(tmp_path) in text for text in stored)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda raw: raw[:-100], "truncated"),
        (lambda raw: raw[:300], "does not fit"),
        (lambda raw: b"", "is empty"),
        (lambda raw: b"time,a,b\n" * 99, "wrong extension"),
        (lambda raw: raw[:236] + b"99999999" + raw[244:], "claims 99,999,999 records"),
        (lambda raw: raw[:252] + b"9999" + raw[256:], "claims 9999 signals"),
    ],
)
def test_a_damaged_edf_gets_one_line(data, tmp_path, damage, message):
    path = write_edf(tmp_path / "a.edf", data)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(ValueError, match=message) as error:
        netconf.read(path)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    "suffix", [".bdf", ".mat", ".npy", ".npz", ".nc", ".xlsx", ".fif", ".vhdr", ".csv", ".xyz"]
)
def test_random_bytes_are_refused_under_any_extension(rng, tmp_path, suffix):
    (path := tmp_path / f"a{suffix}").write_bytes(rng.bytes(3000))
    with pytest.raises(ValueError, match=f"'a{suffix}'"):
        netconf.read(path)


@pytest.fixture
def raw(long_data):
    info = mne.create_info(list("abcdef"), 100, ["eeg"] * 4 + ["stim", "eog"])
    return mne.io.RawArray(long_data * 1e-5, info, first_samp=700)


def test_a_raw_objects_marks_are_respected(raw):
    raw.info["bads"] = ["b"]
    raw.set_annotations(
        mne.Annotations([10, 30, 40], [2, 0, 1], ["BAD_blink", "EDGE boundary", "tone"])
    )
    recording = netconf.read(raw)
    assert (recording.names, recording.sfreq) == (("a", "c", "d"), 100)
    assert (recording.bad_spans, recording.gaps) == (((1000, 1200),), (3000,))
    assert np.isnan(raw.get_data(reject_by_annotation="NaN")[0, 1000:1200]).all()
    with pytest.raises(ValueError, match="marked as bad for 2 s from 10 s"):
        netconf.infer(netconf.read(raw, duration="20s"))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["a_raw.fif", "a.vhdr", "a.set"])
def test_mne_formats_and_their_truncation(raw, tmp_path, name):
    path, raw = tmp_path / name, raw.pick("eeg")
    raw.save(path) if name.endswith("fif") else raw.export(path)
    assert_allclose(netconf.read(path).data, raw.get_data(), rtol=1e-5)
    samples = max(tmp_path.iterdir(), key=lambda file: file.stat().st_size)
    samples.write_bytes(samples.read_bytes()[:50_001])
    with pytest.raises(ValueError, match="truncated"):
        netconf.read(path)
