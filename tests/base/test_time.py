import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import netconf
from netconf._base.dates import Dates
from netconf._base.durations import SECONDS, describe, describe_lag, describe_rate

MONTHLY, DAILY = 1 / SECONDS["mo"], 1 / SECONDS["d"]


def dated(x, sfreq, first_date, calendar="standard"):
    recording = netconf.read(x, sfreq=sfreq)
    about = replace(recording._about, first_date=first_date, calendar=calendar)
    return replace(recording, _about=about)


@pytest.fixture
def monthly(rng):
    x = rng.standard_normal((3, 480))
    x[1, 8:] += 2 * x[0, :-8]
    return dated(x, MONTHLY, "1950-01-16T12:00:00")


@pytest.mark.parametrize(
    ("samples", "sfreq", "words"),
    [
        (8, MONTHLY, "8 months"),
        (-1, MONTHLY, "-1 month"),
        (2, MONTHLY / 3, "6 months"),
        (1, MONTHLY / 12, "1 year"),
        (2, DAILY / 7, "14 days"),
        (1200, DAILY, "1,200 days"),
        (3, DAILY * 4, "18 hours"),
        (3, 1 / 0.72, "2.16 s"),
        (1, 1, "1 s"),
        (10, 500, "20 ms"),
        (1, 1000, "1 ms"),
        (0, 256, "0 ms"),
        (750, 500, "1.5 s"),
        (1, None, "1 sample"),
    ],
)
def test_a_lag_in_words(samples, sfreq, words):
    assert describe_lag(samples, sfreq) == words


def test_monthly_lengths_are_never_in_days():
    assert [describe(n, MONTHLY) for n in (8, 100, 120)] == ["8 months", "100 months", "10 y"]
    assert describe_rate(MONTHLY / 12) == "one sample every year"


@pytest.mark.parametrize("calendar", ["standard", "noleap", "all_leap", "360_day", "julian"])
@pytest.mark.parametrize(
    ("freq", "sfreq", "layout"),
    [
        ("YS", MONTHLY / 12, "%Y"),
        ("MS", MONTHLY, "%Y-%m"),
        ("D", DAILY, "%Y-%m-%d"),
        ("6h", 4 * DAILY, "%Y-%m-%dT%H:%M"),
        ("10s", 0.1, "%Y-%m-%dT%H:%M:%S"),
    ],
)
def test_dates_agree_with_xarray_both_ways(calendar, freq, sfreq, layout):
    expected = xr.date_range("1900", periods=500, freq=freq, calendar=calendar, use_cftime=True)
    dates = Dates("1900-01-01", sfreq, calendar)
    texts = dates.texts(range(500))
    assert_array_equal(texts, expected.strftime(layout))
    assert [dates.sample("start", text) for text in texts] == list(range(500))
    assert (np.diff(dates.for_axis(range(500))) > np.timedelta64(0)).all()


def test_an_axis_has_the_real_dates():
    expected = pd.date_range("1999-11-01", periods=30, freq="MS")
    assert_array_equal(Dates("1999-11", MONTHLY).for_axis(range(30)), expected)


def test_a_recording_is_cropped_by_date(monthly):
    cropped = netconf.read(monthly, start="1970-03", duration="10 years")
    assert_array_equal(cropped.data, monthly.data[:, 242:362])
    assert "1970-03 to 1980-02" in cropped.summary()
    assert "1970-03 to 1980-02" in netconf.infer(cropped).summary()
    noon = dated(monthly.data, DAILY, "2000-02-01T12:00")
    assert_array_equal(netconf.read(noon, start="2000-03").data, noon.data[:, 29:])


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("1949-12", "runs from 1950-01 to 1989-12"),
        ("1970-13", "not a date in the standard calendar"),
        (1970, "for that year, write start='1970-01'"),
    ],
)
def test_a_wrong_date_is_refused(monthly, start, message):
    with pytest.raises(ValueError, match=message):
        netconf.read(monthly, start=start)


def test_a_date_needs_dated_data_and_a_year_is_no_date(data, rng):
    with pytest.raises(ValueError, match="has no evenly spaced dates"):
        netconf.read(data, sfreq=100, start="1970-01")
    with pytest.warns(UserWarning, match="counts samples"):
        netconf.read(dated(rng.standard_normal((2, 4000)), DAILY, "2000"), start=2005)


def test_results_have_dates_and_lags_in_words(monthly, tmp_path):
    net = netconf.infer(monthly, max_lag="2y")
    assert "a lag of 8 months; up to 24 months" in net.summary()
    assert net.to_dataframe().lag_text.tolist() == ["8 months"]
    series = netconf.infer_windows(monthly, window="10y", step="5y", out=tmp_path / "a.zarr")
    series[1:3].save(tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert table.date.tolist() == ["1955-01", "1960-01"]
    assert table.last_date.tolist() == ["1964-12", "1969-12"]
    assert "1955-01 to 1969-12" in series[1:3].summary()
    assert "1960-01 to 1969-12" in netconf.load(tmp_path / "a.zarr")[2].summary()
    assert series.to_xarray().date[2] == xr.open_zarr(tmp_path / "a.zarr").date[2] == "1960-01"
    assert series.template(start="1960-01", block=1).n_windows == 5


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_every_duration_follows_a_models_calendar(rng, tmp_path, calendar, days):
    recording = dated(rng.standard_normal((2, 30 * days)), DAILY, "0001-01-01", calendar)
    recording = netconf.read(pickle.loads(pickle.dumps(recording)), start="4y", duration="24y")
    assert recording.n_times == 24 * days
    assert "(24 y, " in recording.summary()
    netconf.infer_windows(recording, window="8y", step="4y", max_lag="4y", out=tmp_path / "a.zarr")
    series = netconf.load(tmp_path / "a.zarr")
    assert (series.window, series.step) == (8 * days, 4 * days)
    assert series.settings["max_lag"] == 4 * days
    assert series.to_dataframe().date.tolist()[:2] == ["0005-01-01", "0009-01-01"]
    assert series.template(duration="16y", block=1).n_windows == 3
