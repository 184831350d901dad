import edfio
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf


def residuals(data, confounds):
    """Each channel by least squares on the samples that it has."""
    design, result = np.c_[np.ones(data.shape[1]), confounds.T], np.full(data.shape, np.nan)
    for row, out in zip(data, result, strict=True):
        has = np.isfinite(row) & np.isfinite(design).all(axis=1)
        out[has] = row[has] - design[has] @ np.linalg.lstsq(design[has], row[has])[0]
    return result


@pytest.fixture
def nuisance(rng):
    return rng.standard_normal((3, 400)) + np.c_[[1e4, 0, -50]]


@pytest.fixture
def mixed(data, nuisance, rng):
    return data + rng.uniform(1, 2, (6, 3)) @ nuisance


def test_an_array_either_way_round(mixed, nuisance):
    for given in (nuisance, nuisance.T, nuisance.T.tolist(), pd.DataFrame(nuisance.T)):
        recording = netconf.read(mixed, confounds=given)
        assert_allclose(recording.data, residuals(mixed, nuisance), atol=1e-7)
        assert recording._about.n_confounds == 3
    one = netconf.read(mixed, confounds=nuisance[1])
    assert_allclose(one.data, residuals(mixed, nuisance[1:2]), atol=1e-7)


def test_the_edges_that_a_confound_makes_go(mixed, nuisance):
    assert netconf.infer(mixed, max_lag=5).n_edges == 15
    net = netconf.infer(netconf.read(mixed, confounds=nuisance), max_lag=5, q=0.01)
    assert np.argwhere(np.triu(net.adjacency)).tolist() == [[0, 1], [2, 3]]
    assert net.preparation == [{"confounds": "an array"}]


@pytest.mark.parametrize("options", [{}, {"pick": "[a-f]"}, {"exclude": "WM"}])
def test_columns_of_the_same_table(mixed, nuisance, options):
    frame = pd.DataFrame(np.r_[nuisance, mixed].T, columns=["WM", "csf1", "csf2", *"abcdef"])
    recording = netconf.read(frame, confounds=["WM", "csf*"], reference="average", **options)
    assert recording.left_out == dict.fromkeys(["WM", "csf1", "csf2"], "confound")
    assert_allclose(recording.data, residuals(mixed - mixed.mean(axis=0), nuisance), atol=1e-7)


def test_an_fmriprep_file(mixed, nuisance, cli):
    table = pd.DataFrame(nuisance.T, columns=["csf", "trans_x", "trans_y"])
    table["trans_x_derivative1"] = table.trans_x.diff()
    table["motion_outlier00"] = np.arange(400) == 390
    table["cosine00"] = np.cos(np.pi * np.arange(400) / 400)
    table.astype(float).to_csv("c.tsv", sep="\t", na_rep="n/a", index=False)
    filled = table.bfill().to_numpy(float).T
    assert_allclose(
        netconf.read(mixed, confounds="c.tsv").data, residuals(mixed, filled), atol=1e-7
    )
    chosen = netconf.read(mixed, confounds="c.tsv", confound_columns="trans_*")
    assert_allclose(chosen.data, residuals(mixed, filled[1:4]), atol=1e-7)
    np.save("x.npy", mixed)
    flags = ("--confounds", "c.tsv", "--confound-columns", "csf,cos*", "--tr", 2)
    printed = cli("info", "x.npy", *flags)[1]
    assert "Regressed out: csf and cosine00" in printed
    assert "every 2 s" in printed


@pytest.mark.parametrize("count", [1, 2])
def test_a_file_of_differences_starts_with_an_empty_row(mixed, nuisance, tmp_path, count):
    table = pd.DataFrame(nuisance[:count].T).add_prefix("change").diff()
    table.to_csv(tmp_path / "c.csv", index=False)
    recording = netconf.read(mixed, confounds=tmp_path / "c.csv")
    assert_allclose(recording.data, residuals(mixed, table.bfill().to_numpy().T), atol=1e-7)


def test_an_eye_channel_of_a_recording(mixed, nuisance, tmp_path):
    rows = zip([*"abcdef", "EOG"], [*mixed, nuisance[1]], strict=True)
    signals = [edfio.EdfSignal(row, 100, label=name) for name, row in rows]
    edfio.Edf(signals).write(path := tmp_path / "a.edf")
    stored = np.array([signal.data for signal in edfio.read_edf(path).signals])
    recording = netconf.read(path, confounds="EOG")
    assert recording.left_out == {"EOG": "confound"}
    assert_allclose(recording.data, residuals(stored[:6], stored[6:]), atol=1e-7)


def test_missing_samples_take_no_part(mixed, nuisance, rng):
    mixed[rng.random(mixed.shape) < 0.1] = mixed[:, 50:60] = nuisance[1, 200] = np.nan
    with pytest.warns(UserWarning, match="1 of the samples, for lack of the confounds '1'"):
        recording = netconf.read(mixed, confounds=nuisance)
    assert_allclose(recording.data, residuals(mixed, nuisance), atol=1e-7)


def test_the_fit_is_to_what_is_kept(mixed, nuisance):
    recording = netconf.read(mixed, confounds=nuisance, start=100, duration=200, detrend=True)
    expected = residuals(mixed[:, 100:300], np.r_[nuisance[:, 100:300], [np.arange(200)]])
    assert_allclose(recording.data, expected, atol=1e-7)
    assert_array_equal(recording._samples.load(7, 20), recording.data[:, 7:20])


def test_confounds_are_filtered_as_the_data_is(data, mixed, nuisance):
    """Even where a censored volume hides a spike in them."""
    nuisance[:, 200] += 100
    data[:, 200] = mixed[:, 200] = np.nan
    options = {"sfreq": 1, "lowpass": 0.2, "highpass": 0.03, "confounds": nuisance}
    assert_allclose(
        netconf.read(mixed, **options).data, netconf.read(data, **options).data, atol=1e-7
    )


def test_the_regressors_follow_later_steps(mixed, nuisance):
    first = netconf.read(mixed, confounds=nuisance[:2])
    second = netconf.read(first, confounds=nuisance[1:], start=50)
    assert second._about.n_confounds == 3
    assert_allclose(second.data, residuals(mixed[:, 50:], nuisance[:, 50:]), atol=1e-7)
    regressors = second._confounds.load(0, 350)
    assert_allclose(residuals(regressors, nuisance[:, 50:]), 0, atol=1e-7)


def test_only_independent_confounds_count_and_a_copy_of_one_is_flat(mixed, nuisance):
    mixed[5] = 3 * nuisance[0] - nuisance[2]
    recording = netconf.read(mixed, confounds=np.r_[nuisance, 2 * nuisance, np.ones((1, 400))])
    assert recording._about.n_confounds == 3
    assert not recording.data[5].any()


def test_epochs(mixed, nuisance):
    epochs, confounds = (np.stack(np.hsplit(x, 4)) for x in (mixed, nuisance))
    recording = netconf.read(epochs, confounds=confounds)
    assert_allclose(recording.data, residuals(mixed, nuisance), atol=1e-7)


def test_other_confounds_make_another_recording(mixed, nuisance):
    a, b = (netconf.read(mixed, confounds=x)._fingerprint() for x in nuisance[:2])
    assert a != b


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confounds": np.ones((2, 399))}, "399 samples, but the recording has 400"),
        ({"confounds": "WM"}, "confounds='WM' matches no channel"),
        ({"confounds": "*"}, "leaves no channel"),
        ({"confounds": np.eye(400)[:395]}, "nothing would be left, with 395 confounds"),
        ({"confounds": {"a": 1}}, "give names, a file"),
        ({"confound_columns": "a"}, "needs a file"),
        ({"tr": 2, "sfreq": 0.5}, "both give the rate"),
        ({"tr": 2000}, "tr=2000 must be"),
    ],
)
def test_mistakes(mixed, options, message):
    with pytest.raises(ValueError, match=message):
        netconf.read(mixed, **options)


def test_the_real_table(recordings):
    path = recordings / "tables" / "fmri_timeseries.csv"
    values = pd.read_csv(path).to_numpy().T
    recording = netconf.read(path, confounds=["WM", "Vent", "Brain"], tr=1.89)
    assert_allclose(recording.data, residuals(values[3:], values[:3]), atol=1e-7)


def test_zeroed_volumes_are_not_fitted(mixed, nuisance):
    lost = np.isin(np.arange(400), [50, 51, 52, 200, 201, 202])
    cleaned = netconf.read(np.where(lost, 0, mixed), confounds=nuisance).data
    assert_allclose(cleaned[:, ~lost], residuals(mixed[:, ~lost], nuisance[:, ~lost]), atol=1e-7)
