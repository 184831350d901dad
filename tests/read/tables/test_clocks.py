"""Times as loggers, statistical offices and proxy archives write them."""

import numpy as np
import pandas as pd
import pytest

import netconf

N = 400
STEPS = np.arange(N)
HOURS = pd.date_range("2021-03-20", periods=N, freq="h")
DAYS = pd.date_range("1999-06-01", periods=N)
MONTHS = pd.date_range("1950", periods=N, freq="MS")
HOUR, DAY, MONTH = 3600, 86400, 365.25 * 86400 / 12
WRITTEN = {
    "quarters": (3 * MONTH, {"date": pd.period_range("1900", periods=N, freq="Q").astype(str)}),
    "year and quarter": (3 * MONTH, {"year": 1900 + STEPS // 4, "quarter": STEPS % 4 + 1}),
    "1950M01": (MONTH, {"TIME": MONTHS.strftime("%YM%m")}),
    "1950.01": (MONTH, {"date": MONTHS.strftime("%Y.%m")}),
    "weeks": (7 * DAY, {"week": pd.date_range("2001", periods=N, freq="W").strftime("%G-W%V")}),
    **{x: (DAY, {"date": DAYS.strftime(x)}) for x in ("%Y%j", "%y%m%d", "%d%m%Y", "%m%d%Y")},
    **{x: (HOUR, {"time": HOURS.strftime(x)}) for x in ("%Y%m%d%H%M", "%Y%m%d%H%M%S")},
    "UTC": (HOUR, {"time": HOURS.strftime("%Y-%m-%d %H:%M:%S UTC")}),
    "CEST": (HOUR, {"time": HOURS.tz_localize("UTC").tz_convert("CET").strftime("%F %H:%M %Z")}),
    "hours 1 to 24": (HOUR, {"date": HOURS.date, "hour": HOURS.hour + 1}),
    "24:00": (HOUR, {"date": HOURS.date, "time": [f"{x + 1:02}:00" for x in HOURS.hour]}),
    "elapsed days": (HOUR, {"time": pd.to_timedelta(STEPS - 30, "h").astype(str)}),
    "signed": (
        1,
        {
            "time": [
                f"{'-' * (k < 0)}0:{abs(k) // 60:02}:{abs(k) % 60:02}" for k in range(-50, N - 50)
            ]
        },
    ),
    "stopwatch": (0.5, {"time": [f"{(59 + k // 120) % 60:02}:{k % 120 / 2:04.1f}" for k in STEPS]}),
    "Excel's days": (HOUR, {"time": 44197 + STEPS / 24}),
    "MATLAB's days": (DAY, {"datenum": 737000 + STEPS}),
    "microseconds": (0.01, {"timestamp": 16 * 10**14 + STEPS * 10**4}),
    "nanoseconds": (0.01, {"timestamp": 16 * 10**17 + STEPS * 10**7}),
    "camel case": (0.004, {"timeMs": 4 * STEPS}),
    "years CE": (12 * MONTH, {"Year (CE)": 1600 + STEPS}),
}


@pytest.fixture
def table(rng):
    return lambda columns: pd.DataFrame({**columns, "a": rng.random(N), "b": rng.random(N)})


@pytest.mark.parametrize("kind", WRITTEN)
def test_the_rate_and_the_direction_of_time(read, table, kind):
    step, columns = WRITTEN[kind]
    recording = read(table(columns).to_csv(index=False))
    assert (recording.names, recording.n_times, recording.gaps) == (("a", "b"), N, ())
    assert 1 / recording.sfreq == pytest.approx(step, rel=1e-3)
    if kind != "24:00":
        with pytest.raises(ValueError, match="runs backwards"):
            read(table(columns)[::-1].to_csv(index=False))


def test_matlab_counts_days_from_the_year_0(read, table):
    assert "Dated 2000-01-01" in read(table({"date": 730486 + STEPS}).to_csv(index=False)).summary()


@pytest.mark.parametrize("name", ["Years B.P.", "Mya", "ageKa"])
def test_an_age_decides_beside_a_depth(table, name):
    with pytest.raises(ValueError, match="is an age"):
        netconf.read(table({"depth": STEPS / 2, name: 20.0 * STEPS}))


@pytest.mark.filterwarnings("ignore:.*gives no rate")
@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ice_age": 20.0 * STEPS}, "every lead is reversed"),
        ({"age": STEPS**1.5}, "every lead is reversed"),
        ({"stamp": 1.6e9 - 60 * STEPS}, "every lead is reversed"),
        ({"frame": STEPS[::-1]}, "every lead is reversed"),
        ({"frame": STEPS % 100}, "goes back"),
        ({"time": HOURS[STEPS // 2]}, "coarser than the rows"),
        ({"date": [f"week {k}" for k in STEPS]}, "not read as a time"),
        ({"Freq (Hz)": STEPS / 2}, "spectra"),
        ({"subject_id": STEPS // 100}, "parts the rows into 4"),
        ({"participant_id": [f"sub-{k}" for k in STEPS]}, "may be people"),
        ({"time": HOURS, "sensor": ["x", "y"] * 200}, "share no times"),
        ({"i": [f"R{k // 20}" for k in STEPS], "j": [f"R{k % 20}" for k in STEPS]}, "of edges"),
    ],
)
def test_rows_that_may_not_be_one_run_of_samples(table, columns, message):
    with pytest.warns(UserWarning, match=message):
        assert netconf.read(table(columns)).names == ("a", "b")


def test_frames_that_were_stacked(table):
    parts = [table({})[:128], table({})[:128]]
    with pytest.warns(UserWarning, match="goes back"):
        netconf.read(pd.concat(parts))
    with pytest.warns(UserWarning, match="parts the rows into 2"):
        netconf.read(pd.concat(parts, keys=[0, 1]))


def test_numbered_columns_may_be_samples(rng):
    with pytest.warns(UserWarning, match="time_axis=1"):
        netconf.read(pd.DataFrame(rng.random((8, 100))).add_prefix("V"))


def test_a_long_table_with_rounding_errors_and_a_node_named_na(read, rng, in_blocks):
    times = {"NA": STEPS * 0.1, "EU": STEPS / 10}
    parts = (pd.DataFrame({"time": t, "region": k, "v": rng.random(N)}) for k, t in times.items())
    recording = read(pd.concat(parts).to_csv(index=False))
    assert (recording.names, recording.n_times, recording.sfreq) == (("NA", "EU"), N, 10)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_cut_through_the_last_number(read, table, encoding):
    text = table({}).to_csv(index=False).rstrip()
    read(text.encode(encoding))
    with pytest.warns(UserWarning, match="truncated"):
        read(text[:-9].encode(encoding))


def test_a_falling_measurement_beside_times_is_a_channel(table):
    assert "charge" in netconf.read(table({"time": HOURS, "charge": 90 - STEPS / 9})).names
