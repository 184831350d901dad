import pickle
import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf
from edf_files import write_edf, write_raw_edf
from netconf._read.formats.edf import samples


@pytest.fixture
def signals(rng):
    return dict(zip("ABC", rng.integers(-30000, 30000, (3, 400)), strict=True))


def microvolts(signals):
    return np.array(list(signals.values())) * 1e-6


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_any_stretch_equals_edfios(data, rng, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(samples, "_BATCH_BYTES", 5000)
    path = write_edf(tmp_path / f"a{suffix}", np.tile(data, 3), bdf=suffix == ".bdf")
    read = edfio.read_bdf if suffix == ".bdf" else edfio.read_edf
    expected = np.array([signal.data for signal in read(path).signals])[[1, 4]] * 1e-6
    recording = pickle.loads(pickle.dumps(netconf.read(path, pick=["A2", "A5"])))
    for start, stop in [(0, 1200), (1199, 1200), *np.sort(rng.choice(1200, (20, 2), False))]:
        part = netconf.read(recording, start=start, duration=stop - start)
        assert_allclose(part.data, expected[:, start:stop], rtol=1e-14)


@pytest.mark.parametrize(
    "fields",
    [
        {"pad": b"\0"},
        {"least": "-32768,0", "most": "32767,0", "seconds": "1,0", "length": "100,0"},
        {"count": "4.0", "n": " 3"},
        {"unit": b"\xb5V"},
        {"unit": "\u00b5V"},
        {"unit": "\u03bcV"},
        {"unit": b"\x83\xcaV"},
        {"unit": "microV"},
        {"unit": "mV", "least": -32.768, "most": 32.767},
    ],
)
def test_a_loose_header(signals, tmp_path, fields):
    recording = netconf.read(write_raw_edf(tmp_path / "a.edf", signals, **fields))
    assert (recording.names, recording.sfreq) == (("A", "B", "C"), 100)
    assert_allclose(recording.data, microvolts(signals), atol=1e-12)


@pytest.mark.parametrize("count", [-1, 0])
def test_a_recorder_that_died(signals, tmp_path, count):
    path = write_raw_edf(tmp_path / "a.edf", signals, count=count)
    path.write_bytes(path.read_bytes()[:-100])
    recording = netconf.read(path)
    assert_allclose(recording.data, microvolts(signals)[:, :300])
    assert "The last 500 bytes" in recording.summary()


def test_a_count_that_is_out_of_date(signals, tmp_path):
    with pytest.warns(UserWarning, match="counts 2 records.*the 4 in the file"):
        assert netconf.read(write_raw_edf(tmp_path / "a.edf", signals, count=2)).n_times == 400


@pytest.mark.parametrize("most", [-32768, "nan", "inf", ""])
def test_a_signal_with_no_range_is_left_out(signals, tmp_path, most):
    path = write_raw_edf(tmp_path / "a.edf", signals, most={"B": most})
    assert netconf.read(path, pick="*").left_out == {"B": "its header has no valid range"}


@pytest.mark.parametrize(
    ("variant", "starts", "gaps"),
    [
        ("EDF+D", [0.5, 1.5, 2.6, 3.6], (200,)),
        ("EDF+C", [0, 1, 60, 61], (200,)),
        ("EDF+C", [0, 1.01, 2, 3], ()),
        ("EDF+C", [0, 0, 0, 0], ()),
    ],
)
def test_gaps_come_from_the_records_times(signals, tmp_path, variant, starts, gaps):
    notes = [b"+%g\x14\x14\0" % start for start in starts]
    notes[0] += b"+%g\x150.5\x14bad move\x14Onset\x14\0" % (starts[0] + 1)
    path = write_raw_edf(tmp_path / "a.edf", signals, notes=notes, variant=variant)
    recording = netconf.read(path)
    assert (recording.gaps, recording.bad_spans) == (gaps, ((100, 150),))
    assert recording.events == ((1, "Onset"), (1, "bad move"))
    assert_allclose(recording.data, microvolts(signals))


def test_biosemis_status(signals, tmp_path):
    status = np.full(400, 2**20 + 7)
    status[:100] |= 2**16
    status[250:300] |= 2**16
    status[320:330] -= 2**20
    path = write_raw_edf(tmp_path / "a.bdf", signals | {"Status": status}, bdf=True)
    recording = netconf.read(path)
    assert (recording.gaps, recording.bad_spans) == ((250,), ((320, 330),))
    assert netconf.read(mne.io.read_raw_bdf(path, verbose="error")).gaps == (250,)


def test_a_scaled_status_marks_nothing(data, rng, tmp_path):
    codes = rng.integers(0, 9, 400).astype(float)
    path = write_edf(tmp_path / "a.bdf", [*data[:2], codes], 100, ["A", "B", "Status"], bdf=True)
    recording = netconf.read(path)
    assert (recording.gaps, recording.bad_spans) == ((), ())


def test_labels_that_are_no_brain_signal(rng, tmp_path):
    brain = ["EEG Fpz-Cz", "Temp1", "TEMP 2", "LOC1", "ACC2", "CO2", "MEG 1", "Ch1"]
    others = ["Resp oro-nasal", "Temp rectal", "SaO2 finger", "SpO2", "Light", "Sound", "ERG"]
    others += ["MCG", "LOC-A2", "EEG Chin", "Airflow", "THOR RES", "Abdo", "Pleth", "GSR1"]
    noise = {label: rng.integers(-99, 99, 40) for label in brain + others}
    recording = netconf.read(write_raw_edf(tmp_path / "a.edf", noise))
    assert (recording.names, list(recording.left_out)) == (tuple(brain), others)
    assert recording._about.is_electrical
    path = write_raw_edf(tmp_path / "b.edf", {x: noise[x] for x in others[:2]}, unit="%")
    assert netconf.read(path).names == tuple(others[:2])
    assert not netconf.read(path)._about.is_electrical


@pytest.mark.parametrize(
    ("brain", "other_rate"),
    [(["EEG 1", "EEG 2"], 400), (["C3-A2", "C4-A1"], 64), (["LA1", "LA2"], 32)],
)
def test_other_sensors_do_not_outvote_the_brain(rng, tmp_path, brain, other_rate):
    rates = dict.fromkeys(brain, 200) | dict.fromkeys(["X1", "X2", "X3"], other_rate)
    noise = {label: rng.integers(-99, 99, 4 * rate) for label, rate in rates.items()}
    recording = netconf.read(write_raw_edf(tmp_path / "a.edf", noise))
    assert (recording.names, recording.sfreq) == (tuple(brain), 200)


def test_units_are_never_mixed(signals, tmp_path):
    path = write_raw_edf(tmp_path / "a.edf", signals, unit={"C": "degC"})
    with pytest.warns(UserWarning, match=r"C \(degc\).*exclude='C'"):
        renamed = netconf.read(netconf.read(path), names=["x1", "x2", "x3"])
    for reference in ("average", "bipolar"):
        with pytest.raises(ValueError, match="would mix channels of 'degc' and 'volts'"):
            netconf.read(renamed, reference=reference)
    pair = netconf.read(renamed, reference=[("x1", "x2")])
    assert_array_equal(pair.data[0], renamed.data[0] - renamed.data[1])


TOKENS = [
    b"-1",
    b"0",
    b"1e308",
    b"1e-308",
    b"nan",
    b"99999999",
    b"",
    b"\0",
    b"0.001",
    b"\xff",
    b"2",
]
TOKENS += [
    b"EDF+D",
    b"EDF Annotations",
    b"+9999999999999999999\x14bad\x14",
    b"-5\x159\x14boundary\x14",
]


def mutated(original, rng):
    raw = bytearray(original)
    for _ in range(rng.integers(1, 4)):
        at = int(rng.integers(len(raw)))
        match rng.integers(6):
            case 0:
                raw[at] = rng.integers(256)
            case 1:
                del raw[at + 1 : at + 1 + rng.integers(1, 400)]
            case kind:  # a whole field
                at = rng.choice([184, 192, 236, 244, 252]) if kind == 2 else at // 8 * 8
                token = TOKENS[rng.integers(len(TOKENS))].ljust(8)
                raw[at : at + len(token)] = token
    return bytes(raw)


def fuzz(folder, rng, n_runs):
    """How many damaged files were read. Anything but a ValueError escapes."""
    noise = {"A": np.arange(32), "B": np.arange(32)[::-1], "Status": np.arange(16) << 14}
    notes = [b"+%d\x14\x14\0+1\x151\x14bad\x14\0" % start for start in (0, 1, 5, 6)]
    originals = [
        write_raw_edf(folder / "a.edf", noise, **fields).read_bytes()
        for fields in ({}, {"notes": notes, "variant": "EDF+D"}, {"bdf": True, "notes": notes})
    ]
    n_read = 0
    for run in range(n_runs):
        (path := folder / "a.edf").write_bytes(mutated(originals[run % 3], rng))
        try:
            recording = netconf.read(path)
        except ValueError:
            continue
        assert np.isfinite(recording.data).all()
        assert recording.data.size <= path.stat().st_size
        assert recording.summary()
        n_read += 1
    return n_read


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_bytes_give_a_recording_or_a_value_error(tmp_path, rng):
    fuzz(tmp_path, rng, 3)  # the imports take memory too
    tracemalloc.start()
    try:
        assert 50 < fuzz(tmp_path, rng, 300) < 280
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
