import struct

import mne
import numpy as np
import pymatreader
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import io, sparse

import netconf
from netconf._read.formats import matlab


@pytest.fixture
def save(tmp_path):
    def write(name="a.mat", **variables):
        io.savemat(tmp_path / name, variables, appendmat=False)
        return tmp_path / name

    return write


def structs(fields, rows):
    return np.array(rows, [(field, object) for field in fields.split()])


def cell(items):
    cells = np.empty(len(items), object)
    for at, item in enumerate(items):
        cells[at] = item
    return cells


@pytest.fixture
def eeg(data):
    kinds = {"Fz": "EEG", "Cz": "", "Pz": "cap", "Oz": "EEG", "X1": "EOG", "ECG": ""}
    places = [(x, kind, 10.0 * at, 20.0, 80.0) for at, (x, kind) in enumerate(kinds.items())]
    events = [("boundary", 100.5, 9.0), (-99, 201.5, np.nan), ("tone", 301, []), ("x", [], [])]
    sizes = {"srate": 100.0, "nbchan": 6.0, "pnts": 400.0, "trials": 1.0}
    return sizes | {
        "data": data,
        "chanlocs": structs("labels type X Y Z", places),
        "event": structs("type latency duration", events),
    }


@pytest.mark.parametrize("form", ["a.set", "a.mat", "flat.set", "flat.mat", "variable"])
def test_an_eeglab_dataset(eeg, data, save, form):
    if form == "variable":
        recording = netconf.read(save(EEG=eeg), variable="EEG.data")
    else:
        recording = netconf.read(save(form, **(eeg if "flat" in form else {"EEG": eeg})))
    assert (recording.names, recording.gaps) == (("Fz", "Cz", "Pz", "Oz"), (100, 201))
    assert recording.events[-1] == (3, "tone")
    assert_allclose(recording.data, data[:4] * (1e-6 if form.endswith("set") else 1))
    assert_allclose(recording._about.coordinates["x"], [-0.02] * 4)
    assert_allclose(recording._about.coordinates["y"], [0, 0.01, 0.02, 0.03])


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_samples_in_an_fdt_file_are_as_mne_reads_them(eeg, data, save, tmp_path):
    data.T.astype("<f4").tofile(samples := tmp_path / "a.fdt")
    path = save("a.set", EEG=eeg | {"data": "renamed.fdt", "event": eeg["event"][:1]})
    expected = mne.io.read_raw_eeglab(path, verbose="error").get_data()
    assert_allclose(netconf.read(path, start=50).data, expected[:4, 50:], rtol=1e-6)
    assert netconf.read(path).gaps == (100,)
    samples.write_bytes(samples.read_bytes()[:-24])
    with pytest.raises(ValueError, match="9,576 bytes, not 9,600"):
        netconf.read(path)


def test_eeglabs_epochs_with_a_break_or_a_rejection(eeg, data, save):
    eeg |= {"data": np.stack(np.hsplit(data, 4), axis=2), "pnts": 100, "trials": 4}
    recording = netconf.read(save(EEG=eeg | {"reject": {"rejmanual": [1, 0, 0, 0]}}))
    assert_array_equal(recording.data, data[:4])
    assert recording.bad_spans == ((0, 100), (200, 300))


@pytest.fixture
def trials(data):
    return {"label": cell(list("abcdef")), "fsample": 100, "trial": cell(np.hsplit(data, [100]))}


@pytest.mark.parametrize(
    ("fields", "starts"),
    [
        ({"sampleinfo": [[201, 300], [6001, 6300]]}, [2, 60, 61, 62]),
        ({"time": cell([np.arange(100) / 100, 9 + np.arange(300) / 100])}, [0, 9, 10, 11]),
        ({"sampleinfo": [[1, 200], [6001, 6600]]}, [0, 1, 2, 3]),
        ({"sampleinfo": [[1, 100], [51, 350]]}, [0, 1, 2, 3]),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_where_fieldtrips_trials_lie(trials, save, fields, starts):
    series = netconf.infer_windows(save(data=trials | fields), window="1s")
    assert series.times[series.tested].tolist() == starts


def test_fieldtrips_times_are_checked(trials, data, save):
    times = np.r_[0:150, 350:600] / 100
    trials |= {"trial": cell([data]), "time": cell([times])}
    assert netconf.read(save(data=trials)).gaps == (150,)
    with pytest.raises(ValueError, match="fsample of 500 Hz, but its times give 100 Hz"):
        netconf.read(save(data=trials | {"fsample": 500}))


def test_fieldtrips_header_and_sensors(trials, rng, save):
    kinds = cell(["megmag", "megplanar", "megplanar", "refmag", "eog", "trigger"])
    units = cell(["T", "T/m", "T/m", "T", "V", "V"])
    places = rng.standard_normal((3, 3))
    trials["hdr"] = {"label": trials["label"], "chantype": kinds, "chanunit": units}
    trials["grad"] = {"label": cell(list("cba")), "chanpos": places, "unit": "cm"}
    recording = netconf.read(save(data=trials))
    assert recording.names == tuple("abc")
    assert_allclose(recording._about.coordinates["z"], places[::-1, 2] / 100)
    with pytest.raises(ValueError, match="would mix"):
        netconf.read(recording, reference="average")


def test_fieldtrips_order_of_axes(trials, data, save):
    stored = np.stack(np.hsplit(data, 4), axis=1)
    path = save(data=trials | {"trial": stored, "dimord": "chan_rpt_time"})
    assert_array_equal(netconf.read(path).data, data)


@pytest.mark.parametrize(
    ("others", "sfreq"),
    [
        ({"stim": {"rate": 2}}, None),
        ({"audio": {"fs": 44100}, "hdr": {"Fs": 250}}, 250),
        ({"rate": 250}, 250),
        ({"ops": {"fs": 30.0, "nplanes": 1}}, 30),
        ({"P": {"Fs": 250}, "other": {"fs": 9, "x": np.ones(2000)}}, 250),
    ],
)
def test_only_a_rate_that_belongs_to_the_matrix_counts(data, save, others, sfreq):
    path = save(data=data, **others)
    assert netconf.read(path).sfreq == sfreq
    assert netconf.read(path, sfreq=500).sfreq == 500
    assert sfreq or "'stim.rate' may be the rate of something else" in netconf.read(path).summary()


def test_regions_that_are_no_cells_are_named(data, save):
    with pytest.warns(UserWarning, match="no cells: '1' and '4'"):
        netconf.read(save(F=data, iscell=np.c_[[1, 0, 1, 1, 0, 1], np.full(6, 0.5)]))


def test_labels_of_something_else_are_no_names(data, save):
    path = save(
        data=data, labels=cell(["wake", "sleep"] * 200), stim={"names": cell(list("abcdef"))}
    )
    assert netconf.read(path).names == tuple("012345")


def test_positions_beside_a_recording(rng, save):
    values, position = rng.standard_normal((500, 12)), rng.random((12, 2))
    recording = netconf.read(save(data=values, position=position))
    assert_array_equal(recording.data, values.T)
    assert recording._about.coordinates == dict(zip("xy", position.T.tolist(), strict=True))
    with pytest.raises(ValueError, match="choose one with variable"):
        netconf.read(save(data=values, position=rng.random((500, 2))))


@pytest.mark.parametrize("dtype", [float, bool])
def test_a_sparse_variable_takes_no_memory(data, save, dtype):
    path = save(data=data, mesh=sparse.eye(300_000, dtype=dtype, format="csc"))
    assert_array_equal(netconf.read(path).data, data)


def test_structs_as_pymatreader_gives_them(eeg, save, monkeypatch):
    """It reads v7.3 files, which SciPy cannot write, into the same form as it does older ones."""
    expected = netconf.read(path := save(EEG=eeg))
    monkeypatch.setattr(matlab, "_load", lambda path, _: pymatreader.read_mat(path))
    recording = netconf.read(path)
    assert (recording._about, recording.gaps) == (expected._about, expected.gaps)
    assert_array_equal(recording.data, expected.data)


def test_a_struct_that_only_borrows_eeglabs_words(data, save):
    recording = netconf.read(save(data=data.T, srate=100, chanlocs=data[:, :3]))
    assert_array_equal(recording.data, data)


def test_a_code_in_a_matrix_is_told_from_clipping(data, save):
    stored = np.clip(data * 15000, -32768, 32767).astype("i2")
    assert_array_equal(netconf.read(save(x=stored)).data, stored)
    data[2, 9] = -9999
    with pytest.warns(UserWarning, match="far from the other values: -9999"):
        netconf.read(path := save(x=data))
    assert np.argwhere(np.isnan(netconf.read(path, missing_codes=[-9999]).data)).tolist() == [
        [2, 9]
    ]


def test_an_object_beside_the_recording(data, save):
    """MATLAB saves a datetime, a string or a table as an opaque element, which has no shape."""

    def element(kind, content):
        return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)

    path = save(data=data)
    texts = b"".join(element(1, text) for text in (b"when", b"MCOS", b"datetime"))
    inner = save("inner.mat", x=np.ones((6, 1), "u4")).read_bytes()[128:]
    opaque = element(14, element(6, struct.pack("<II", 17, 0)) + texts + inner)
    path.write_bytes(path.read_bytes() + opaque)
    assert_array_equal(netconf.read(path).data, data)
