import json

import pytest

import netconf
from edf_files import write_edf

CHANNELS = "name\ttype\tstatus\nA1\tSEEG\tgood\nA2\tECOG\tn/a\nA3\tSEEG\tbad\n"
CHANNELS += "A4\tMISC\tgood\nA5\tTRIG\tgood\nA6\tEEG\tgood\n"


@pytest.fixture
def path(data, tmp_path):
    (folder := tmp_path / "sub-01" / "ieeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    return write_edf(folder / "sub-01_task-rest_run-1_ieeg.edf", data)


@pytest.mark.parametrize(
    "stored",
    [
        CHANNELS.encode(),
        CHANNELS.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        CHANNELS.upper().encode("utf-16"),
        CHANNELS.replace("\t", " ;").encode(),
    ],
)
def test_types_and_bad_channels(path, stored):
    path.with_name("sub-01_task-rest_run-1_channels.tsv").write_bytes(stored)
    recording = netconf.read(path)
    assert (recording.names, recording.left_out["A3"]) == (("A1", "A2", "A6"), "marked as bad")
    assert "run-1_channels.tsv" in recording.summary()


def test_the_nearest_sidecar_that_applies_wins(path, tmp_path):
    path.with_name("sub-01_task-rest_run-10_channels.tsv").write_text(CHANNELS)
    assert len(netconf.read(path).names) == 6
    (tmp_path / "task-rest_channels.tsv").write_text(CHANNELS)
    assert len(netconf.read(path).names) == 3
    path.with_name("sub-01_channels.tsv").write_text(CHANNELS.replace("bad", "good"))
    assert len(netconf.read(path).names) == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("name", "label", "no column 'name'"),
        ("bad", "noisy", "calls 'A3' 'noisy'"),
        ("SEEG\tbad", "bad", "2 in the row of 'A3'"),
    ],
)
def test_a_sidecar_in_doubt_is_refused(path, old, new, message):
    path.with_name("sub-01_channels.tsv").write_text(CHANNELS.replace(old, new))
    with pytest.raises(ValueError, match=message):
        netconf.read(path)


def test_a_sidecar_that_does_not_match_is_warned_of(path):
    path.with_name("sub-01_channels.tsv").write_text(CHANNELS.replace("A3", "B3"))
    with pytest.warns(UserWarning, match="does not list 'A3'"):
        netconf.read(path)


@pytest.mark.parametrize(("z", "axes"), [("30", "xyz"), ("n/a", "xy")])
def test_electrodes_give_coordinates(path, z, axes):
    rows = "".join(f"A{at}\t{at}\t20\t{z}\n" for at in range(8, 0, -1))
    path.with_name("sub-01_space-ACPC_electrodes.tsv").write_text(f"name\tx\ty\tz\n{rows}")
    units = json.dumps({"iEEGCoordinateUnits": "mm"})
    path.with_name("sub-01_space-ACPC_coordsystem.json").write_text(units)
    coordinates = netconf.read(path, pick="A[12]")._about.coordinates
    expected = {"x": [0.001, 0.002], "y": [0.02] * 2, "z": [0.03] * 2}
    assert coordinates == {axis: expected[axis] for axis in axes}


def test_events_and_breaks(path):
    settings = path.with_suffix(".json")
    settings.write_text(json.dumps({"RecordingType": "epoched", "EpochLength": 1}))
    assert netconf.read(path).gaps == (100, 200, 300)
    settings.write_text(json.dumps({"RecordingType": "discontinuous"}))
    with pytest.warns(UserWarning, match="nothing says where it breaks"):
        netconf.read(path)
    rows = "onset\tduration\ttrial_type\n1\t0.5\tBAD_move\n2\tn/a\tboundary\nn/a\t0\tlost\n"
    path.with_name("sub-01_task-rest_events.tsv").write_text(rows)
    recording = netconf.read(path)
    assert (recording.gaps, recording.bad_spans) == ((200,), ((100, 150),))
    assert recording.events == ((1, "BAD_move"), (2, "boundary"))


@pytest.mark.parametrize("suffix", ["electrodes.tsv", "events.tsv", "ieeg.json"])
def test_a_faulty_sidecar_of_less_weight_does_not_block_the_recording(path, suffix):
    path.with_name(f"sub-01_{suffix}").write_text("name\tx\tonset\nA1\tleft\tsoon\n")
    with pytest.warns(UserWarning, match=f"ignored: 'sub-01_{suffix}'"):
        assert suffix in netconf.read(path).summary()
