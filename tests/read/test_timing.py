"""Timestamps are made from known sample numbers, which reading must recover."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal
from scipy import io

import netconf
from netconf._read.timing import timing_of

STAMPS = {
    "exact": lambda n, rng: n / 250,
    "since 1970": lambda n, rng: 1.7e9 + n / 250,
    "single precision": lambda n, rng: (n / 250).astype("f4").astype(float),
    "slight jitter": lambda n, rng: (n + rng.normal(0, 0.04, len(n))) / 250,
    "heavy jitter": lambda n, rng: (n + rng.normal(0, 0.3, len(n))) / 250,
    "a polling loop": lambda n, rng: (n + rng.normal(0, 0.05, len(n)).cumsum()) / 250,
    "rounded to 3 ms": lambda n, rng: (n / 250 / 0.003).round() * 0.003,
    "rounded to 10 ms": lambda n, rng: (n / 250).round(2),
    "in packets": lambda n, rng: (
        (n // 8 * 8 + np.sort(rng.random((len(n) // 8, 8))).ravel() / 9) / 250
    ),
    "sometimes late": lambda n, rng: (n + (n % 500 == 77) * 0.9) / 250,
}


@pytest.mark.parametrize("absent", [0, 24, 4000])
@pytest.mark.parametrize("stamps", STAMPS)
def test_the_rate_and_a_pause_are_found_however_times_are_stamped(rng, stamps, absent):
    numbers = np.r_[0:1200, 1200 + absent : 3000 + absent]
    timing = timing_of(STAMPS[stamps](numbers, rng))
    assert timing.step == pytest.approx(1 / 250, rel=3e-3)
    assert np.flatnonzero(timing.advances != 1).tolist() == [1199] * bool(absent)
    assert timing.clocks[-1] == pytest.approx(numbers[-1], abs=1 + 0.01 * absent)


@pytest.mark.parametrize("share", [0.001, 0.05, 0.3])
@pytest.mark.parametrize("stamps", ["exact", "since 1970", "slight jitter"])
def test_scattered_absences(rng, stamps, share):
    numbers = np.flatnonzero(rng.random(5000) > share)
    timing = timing_of(STAMPS[stamps](numbers, rng))
    assert timing.step == pytest.approx(1 / 250, rel=1e-3)
    assert_array_equal(timing.clocks, numbers - numbers[0])


@pytest.mark.parametrize("sfreq", [300, 512, 700, 960, 1024, 2048])
def test_rounding_to_milliseconds_is_no_absence(sfreq):
    timing = timing_of((np.arange(9000) / sfreq).round(3))
    assert (1 / timing.step, timing.clocks[-1]) == (pytest.approx(sfreq), 8999)


@pytest.mark.parametrize("jitter", [0.1, 0.25])
def test_jitter_alone_makes_no_hole(rng, jitter):
    for errors in rng.normal(0, jitter, (50, 1000)):
        timing = timing_of(np.arange(1000) + errors)
        assert (timing.step, timing.clocks[-1]) == (pytest.approx(1, rel=1e-3), 999)


@pytest.mark.parametrize("second", [100, 250, 500, 750, 900, 2000])
@pytest.mark.parametrize("first", [300, 1500, 2700])
def test_a_change_of_rate_gives_none(first, second):
    times = np.r_[np.arange(first) / 1000, first / 1000 + np.arange(3000 - first) / second]
    assert timing_of(times).step is None


@pytest.mark.parametrize("n_times", [40, 300, 5000])
def test_irregular_times_give_no_rate(rng, n_times):
    for steps in (*rng.exponential(1, (20, n_times)), *rng.uniform(0.1, 2, (20, n_times))):
        assert timing_of(steps.cumsum()).step is None


def in_form(form, values, times, folder):
    frame = pd.DataFrame(values.T, pd.Index(times, name="time"), list("abcdef"))
    if form == "text":
        frame.to_csv(folder / "a.csv")
        return folder / "a.csv"
    if form == "matlab":
        io.savemat(folder / "a.mat", {"x": values, "t": (times - times.min()).total_seconds()})
        return folder / "a.mat"
    if form == "long":
        return frame.rename_axis(columns="station").stack().rename("x").reset_index()
    return frame if form == "frame" else xr.DataArray(values, {"x": list("abcdef"), "time": times})


@pytest.mark.parametrize("form", ["text", "frame", "long", "field", "matlab"])
def test_no_lag_crosses_absent_rows(data, tmp_path, form):
    kept, hours = np.r_[0:50, 53:150, 300:400], pd.date_range("2021", periods=400, freq="h")
    with pytest.warns(UserWarning, match="skips 153 absent samples, first after sample 49"):
        recording = netconf.read(in_form(form, data[:, kept], hours[kept], tmp_path))
    data[:, 50:53] = np.nan
    np.testing.assert_allclose(recording.data, data[:, np.r_[0:150, 300:400]], rtol=1e-12)
    assert (recording.sfreq, recording.gaps) == (pytest.approx(1 / 3600), (150,))
    np.testing.assert_allclose(
        netconf.read(recording, start="350h").data, data[:, 350:], rtol=1e-12
    )
    assert netconf.infer(recording, missing="mask", max_lag="8h").lag[0, 1] == 3


@pytest.mark.parametrize("form", ["text", "frame", "field", "matlab"])
@pytest.mark.parametrize("sfreq", [None, 2])
def test_the_newest_first_is_refused_even_with_a_hole(data, tmp_path, form, sfreq):
    days = pd.date_range("2021", periods=405).delete(range(7, 12))[::-1]
    with pytest.raises(ValueError, match="runs backwards"):
        netconf.read(in_form(form, data, days, tmp_path), sfreq=sfreq)


@pytest.mark.parametrize("zone", ["Europe/Lisbon", "America/Denver", "Australia/Adelaide"])
@pytest.mark.parametrize(("step", "seconds"), [("10min", 600), ("h", 3600)])
def test_summer_time_with_no_zone_is_no_hole(rng, zone, step, seconds):
    local = pd.date_range("2021-03", "2021-12", freq=step, tz=zone).tz_localize(None)
    recording = netconf.read(pd.DataFrame(rng.standard_normal((len(local), 2)), local))
    assert (recording.n_times, recording.gaps) == (len(local), ())
    assert recording.sfreq == pytest.approx(1 / seconds)


@pytest.mark.parametrize("name", ["Age (yr BP)", "age_calBP", "yearBP", "yr b2k", "ka", "age_Ma"])
@pytest.mark.parametrize("place", [0, 6])
def test_an_age_counts_backwards(data, name, place):
    frame = pd.DataFrame(data.T, columns=list("abcdef"))
    frame.insert(place, name, 9000 - 20 * np.arange(400))
    recording, years = netconf.read(frame), {"ka": 1e3, "age_Ma": 1e6}.get(name, 1)
    assert_array_equal(recording.data, data)
    assert 1 / recording.sfreq == pytest.approx(20 * years * 365.25 * 86400)
    with pytest.raises(ValueError, match=r"is an age.*oldest first"):
        netconf.read(frame[::-1].reset_index(drop=True))


@pytest.mark.parametrize("name", ["Age", "age (years)", "depth_cm"])
def test_what_may_be_an_age_is_warned_of(data, name):
    with pytest.warns(UserWarning, match="if it counts back from the present"):
        netconf.read(pd.DataFrame(data.T).assign(**{name: 20 * np.arange(400)}))


@pytest.mark.parametrize("name", ["time", "t"])
def test_trials_whose_times_start_again_are_epochs(data, name):
    frame = pd.DataFrame(data.T).assign(**{name: np.arange(400) % 80 / 100 - 0.2})
    with pytest.warns(UserWarning, match="5 epochs"):
        found = netconf.infer(frame, max_lag=5)
    expected = netconf.infer(np.stack(np.hsplit(data, 5)), max_lag=5)
    assert_array_equal(found.pvalues, expected.pvalues)


@pytest.mark.parametrize(
    ("order", "gaps"), [(np.r_[0:99, 98:400], (99,)), (np.r_[0:200, 150:400], (200,))]
)
def test_repeated_rows_are_a_break(data, order, gaps):
    frame = pd.DataFrame(data.T, pd.date_range("2021", periods=400))
    with pytest.warns(UserWarning, match="repeats or goes back"):
        assert netconf.read(frame.iloc[order]).gaps == gaps


def test_trading_days_and_a_lone_hour_follow_one_another(data):
    frame = pd.DataFrame(data.T)
    for table in (
        frame.set_index(pd.bdate_range("2021", periods=400)),
        frame.assign(hour=np.arange(400) % 24),
    ):
        with pytest.warns(UserWarning, match="a lag counts rows"):
            recording = netconf.read(table)
        assert (recording.n_times, recording.gaps, recording.sfreq) == (400, (), None)


def test_confounds_may_lack_the_same_rows(data, tmp_path):
    kept = np.r_[0:50, 53:400]
    pd.DataFrame(data[:3, kept].T, pd.Index(kept * 2, name="time")).to_csv(tmp_path / "a.csv")
    with pytest.warns(UserWarning, match="3 absent|missing"):
        cleaned = netconf.read(tmp_path / "a.csv", confounds=data[0, kept])
    assert np.abs(cleaned.data[0, kept]).max() < 1e-9


def test_a_matrix_that_starts_with_its_times_has_their_gaps(data, tmp_path):
    np.savez(tmp_path / "a.npz", x=np.vstack([np.r_[0:150, 350:600] / 250, data]))
    with pytest.warns(UserWarning, match="skips 200 absent"):
        recording = netconf.read(tmp_path / "a.npz")
    assert (recording.sfreq, recording.gaps) == (250, (150,))
    assert_array_equal(recording.data, data)


def test_elapsed_times_in_a_workbook(data, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", *"abcdef"])
    for at, row in enumerate(data.T.tolist()):
        book.active.append([datetime.timedelta(minutes=45 * at), *row])
    book.save(tmp_path / "a.xlsx")
    assert 1 / netconf.read(tmp_path / "a.xlsx").sfreq == pytest.approx(2700)
