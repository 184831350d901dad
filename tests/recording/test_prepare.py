import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import netconf

SFREQ = 500


def prepared(data, **steps):
    return netconf.read(data, sfreq=SFREQ, **steps).data


@pytest.mark.parametrize(
    ("steps", "passed", "stopped"),
    [
        ({"lowpass": 55}, [1, 30, 55], [66, 120, 240]),
        ({"lowpass": 2}, [0.5, 2], [2.5, 50]),
        ({"highpass": 1}, [1, 10, 240], [0, 0.4]),
        ({"highpass": 8, "lowpass": 12}, [8, 10, 12], [0, 4, 15, 60]),
        ({"notch": 50}, [0, 10, 47.5, 52.5, 175], [49.7, 50, 100, 200, 250]),
    ],
)
def test_filters_pass_their_band_without_a_shift(steps, passed, stopped):
    waves = np.cos(2 * np.pi * np.outer(passed + stopped, np.arange(20_000) / SFREQ) + 1)
    expected = waves * np.isin(passed + stopped, passed)[:, None]
    assert_allclose(prepared(waves, **steps)[:, 5000:-5000], expected[:, 5000:-5000], atol=0.03)


def test_the_lowpass_is_two_way_least_squares(long_data):
    taps = signal.firls(151, [0, 55, 66, 250], [1, 1, 0, 0], fs=SFREQ)
    expected = signal.filtfilt(taps / taps.sum(), 1, long_data)
    assert_allclose(prepared(long_data, lowpass=55), expected, atol=1e-10)


def test_filtering_comes_before_cropping(long_data):
    steps = {"lowpass": 40, "highpass": 5, "reference": "average"}
    cropped = prepared(long_data, start="8s", duration="1s", **steps)
    assert_array_equal(cropped, prepared(long_data, **steps)[:, 4000:4500])


def test_a_filter_reaches_across_no_bad_span_and_spreads_no_nan(long_data):
    long_data[:, 3000:3100], long_data[2, 500] = 1e9, np.nan
    raw = mne.io.RawArray(long_data, mne.create_info(6, SFREQ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([6], [0.2], ["bad"]))
    filtered = prepared(raw, lowpass=40, reference="average")
    assert np.argwhere(np.isnan(filtered)).tolist() == [[2, 500]]
    assert np.nanmax(np.abs(np.delete(filtered, np.s_[3000:3100], axis=1))) < 10


def test_a_flat_channel_stays_untested_after_preparation(long_data):
    long_data[1] = 5
    with pytest.warns(UserWarning, match="Flat.*'1'"):
        net = netconf.infer(netconf.read(long_data, sfreq=SFREQ, lowpass=40, reference="average"))
    assert net.n_tested == 10


def test_references(data):
    assert_allclose(prepared(data, reference="average"), data - data.mean(axis=0), atol=1e-14)
    names = ["A1", "A2", "A3", "B9", "B10", "Cz"]
    bipolar = netconf.read(data, names=names, reference="bipolar")
    assert (bipolar.names, list(bipolar.left_out)) == (("A1-A2", "A2-A3", "B9-B10"), ["Cz"])
    assert_array_equal(bipolar.data, data[[0, 1, 3]] - data[[1, 2, 4]])
    assert_array_equal(prepared(data, names=names, reference=[("cz", "A1")]), [data[5] - data[0]])


def test_detrending_fits_the_kept_stretch_and_each_epoch(data):
    x = data.cumsum(axis=1) + 1e4
    assert_allclose(prepared(x, detrend=True, start=50), signal.detrend(x[:, 50:]), atol=1e-8)
    epochs = np.array(np.hsplit(x, 4))
    assert_allclose(prepared(epochs, detrend=True), np.hstack(signal.detrend(epochs)), atol=1e-8)


def test_seasons(data):
    years = data[:, :396].reshape(6, 33, 12)
    expected = (years - years.mean(axis=1, keepdims=True)).reshape(6, -1)
    assert_allclose(prepared(data[:, :396], season=12), expected, atol=1e-12)
    daily = np.sin(2 * np.pi * np.arange(14_610) / 365.25) * [[1], [2]]
    assert np.abs(netconf.read(daily, sfreq=1 / 86400, season="1y").data).max() < 0.02


def test_picking_and_the_record_of_it(data):
    names = ["EEG Fp1-Ref", "Fp2.", "LA1", "LA2", "LA10", "x*"]
    recording = netconf.read(
        data, names=names, pick=["fp1", "Fp2", "LA*"], exclude="LA1", detrend=True
    )
    assert recording.names == ("EEG Fp1-Ref", "Fp2.", "LA2", "LA10")
    net = netconf.infer(recording)
    assert net.left_out == {"LA1": "excluded", "x*": "not picked"}
    assert net.preparation == [{"pick": ["fp1", "Fp2", "LA*"], "exclude": ["LA1"], "detrend": True}]


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"lowpass": 250}, "below 250"),
        ({"highpass": 40, "lowpass": 10}, "must be below"),
        ({"highpass": 0.1}, "needs at least 33 s"),
        ({"start": "1s"}, "outside the recording"),
        ({"start": 300, "duration": 101}, "outside the recording"),
        ({"pick": "Oz"}, "matches no channel"),
        ({"reference": "laplacian"}, "unknown"),
        ({"season": 300}, "fit twice"),
        ({"encoding": "cp1252"}, "no use with an array"),
    ],
)
def test_impossible_steps_are_refused(data, steps, message):
    with pytest.raises(ValueError, match=message):
        prepared(data, **steps)


def test_an_average_does_not_mix_kinds_of_sensor(data):
    raw = mne.io.RawArray(data, mne.create_info(6, 100, ["eeg"] * 3 + ["mag"] * 3), verbose="error")
    with pytest.raises(ValueError, match="mix channels of 'mag' and 'volts'"):
        netconf.read(raw, reference="average")
    assert_allclose(netconf.read(raw, pick="[012]", reference="average").data.sum(0), 0, atol=1e-12)


def test_bipolar_pairs_on_a_scalp_are_warned_of(data):
    with pytest.warns(UserWarning, match="scalp"):
        netconf.read(data, names=["Fp1", "Fp2", "Fz", "Cz", "C3", "C4"], reference="bipolar")
