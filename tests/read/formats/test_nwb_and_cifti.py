import pickle
from datetime import UTC, datetime

import h5py
import nibabel
import numpy as np
import pynwb
import pytest
from nibabel import cifti2
from numpy.testing import assert_allclose, assert_array_equal
from pynwb.ecephys import LFP, ElectricalSeries

import netconf


def write_nwb(path, data, lfp=False, quality=("bad", True, False), **options):
    """Seven electrodes, of which the series has the last six in reverse."""
    session = pynwb.NWBFile("Secret", "id", datetime(2020, 1, 1, tzinfo=UTC))
    group = session.create_electrode_group("grid", "", "cortex", session.create_device("amp"))
    session.add_electrode_column("label", "name")
    session.add_electrode_column(quality[0], "noisy")
    for at in range(7):
        place = {"x": float(at), "y": 2.0, "z": 3.0, quality[0]: quality[1 if at == 1 else 2]}
        session.add_electrode(group=group, location="cortex", label=f"G{at}", **place)
    session.add_invalid_time_interval(11.0, 11.5)

    def series(values):
        region = session.create_electrode_table_region([6, 5, 4, 3, 2, 1], "used")
        return ElectricalSeries(name="signal", data=values.T, electrodes=region, **options)

    session.add_acquisition(series(data))
    if lfp:
        session.create_processing_module("ecephys", "").add(container := LFP())
        container.add_electrical_series(series(2 * data))
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(session)
    return path


def test_an_electrical_series(rng, tmp_path):
    stored, gains = rng.integers(-999, 999, (6, 400), "i2"), np.arange(1.0, 7)
    scales = {"conversion": 1e-6, "offset": 0.5, "channel_conversion": gains}
    path = write_nwb(tmp_path / "a.nwb", stored, rate=100.0, starting_time=10.0, **scales)
    recording = pickle.loads(pickle.dumps(netconf.read(path)))
    assert (recording.names, recording.sfreq) == (("G6", "G5", "G4", "G3", "G2"), 100)
    assert (recording.left_out, recording.bad_spans) == ({"G1": "marked as bad"}, ((100, 150),))
    assert recording._about.coordinates == {"x": [3] * 5, "y": [-6, -5, -4, -3, -2], "z": [-2] * 5}
    assert recording._about.is_electrical
    with pynwb.NWBHDF5IO(path) as io:
        expected = io.read().acquisition["signal"].get_data_in_units().T
    assert_allclose(netconf.read(recording, start=70).data, expected[:5, 70:], rtol=1e-12)


def test_timestamps_show_pauses_and_several_series_need_a_choice(data, tmp_path):
    path = write_nwb(tmp_path / "a.nwb", data, lfp=True, timestamps=np.r_[0:150, 350:600] / 250)
    with pytest.raises(ValueError, match=r"'ecephys/LFP/signal' \(400 x 6\) and 'signal'"):
        netconf.read(path)
    recording = netconf.read(path, variable="ecephys/LFP/signal")
    assert (recording.sfreq, recording.gaps) == (250, (150,))
    assert_array_equal(netconf.read(recording, start="2s").data, 2 * data[:5, 300:])


@pytest.mark.parametrize(
    "quality",
    [
        ("valid_data", False, True),
        ("is_bad", "True", "False"),
        ("quality", "noise", "good"),
        ("include", False, True),
        ("channel_labels", "out", "good"),
    ],
)
def test_any_column_of_quality_marks_an_electrode(data, tmp_path, quality):
    path = write_nwb(tmp_path / "a.nwb", data, quality=quality, rate=100.0)
    assert netconf.read(path).left_out == {"G1": "marked as bad"}


def test_invalid_times_fall_on_the_samples_so_stamped(rng, tmp_path):
    data, times = rng.standard_normal((6, 4000)), np.r_[0:1000, 1500:4500] / 200
    drifting = times + 0.02 * np.sin(times / 3)
    recording = netconf.read(write_nwb(tmp_path / "a.nwb", data, timestamps=drifting))
    np.testing.assert_allclose(recording.bad_spans, [drifting.searchsorted([11, 11.5])], atol=1)
    slowing = np.r_[times[:1000], 5 + np.arange(3000) / 150]
    with pytest.raises(ValueError, match="changes its rate near sample"):
        netconf.read(write_nwb(tmp_path / "b.nwb", data, timestamps=slowing))


def test_other_hdf5_is_refused(tmp_path):
    h5py.File(path := tmp_path / "a.nwb", "w").close()
    with pytest.raises(ValueError, match="HDF5, but not NWB"):
        netconf.read(path)


def write_cifti(path, values, step=0.72, unit="SECOND"):
    cortex = cifti2.BrainModelAxis.from_surface(np.arange(6), 6, "CortexLeft")
    parcels = cifti2.ParcelsAxis.from_brain_models(
        [(f"L_{i}", cortex[i : i + 1]) for i in range(6)]
    )
    space = cortex if ".dtseries" in path.name else parcels
    cifti2.Cifti2Image(values.T, (cifti2.SeriesAxis(0, step, 400, unit), space)).to_filename(path)
    return path


def test_a_parcellated_series(data, tmp_path):
    recording = netconf.read(path := write_cifti(tmp_path / "a.ptseries.nii", data))
    assert (recording.names[5], recording.sfreq) == ("L_5", pytest.approx(1 / 0.72))
    assert_array_equal(recording.data, data)
    assert "0.72 s, was overruled" in netconf.read(path, sfreq=0.5).summary()
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="truncated"):
        netconf.read(path)


def test_cifti_is_known_by_its_header_and_its_step_is_checked(data, tmp_path):
    path = write_cifti(tmp_path / "parcels.nii", data, step=720)
    with pytest.warns(UserWarning, match="720 s, may be in milliseconds"):
        assert netconf.read(path).sfreq is None
    assert_array_equal(netconf.read(path, tr=0.72).data, data)


def test_other_images_are_refused_with_a_way_forward(data, tmp_path):
    nibabel.Nifti1Image(data.reshape(1, 2, 3, 400), np.eye(4)).to_filename(tmp_path / "a.nii.gz")
    refusals = {
        tmp_path / "a.nii.gz": "nilearn",
        write_cifti(tmp_path / "a.dtseries.nii", data): "-cifti-parcellate",
        write_cifti(tmp_path / "a.ptseries.nii", data, unit="HERTZ"): "in hertz, not in time",
    }
    for path, message in refusals.items():
        with pytest.raises(ValueError, match=message):
            netconf.read(path)
