import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import netconf

DAYS = pd.date_range("2001-01-01", periods=40)
VALUES = np.random.default_rng(0).normal(20, 5, (3, 40)).round(2)
STATIONS = ("Oslo", "Bergen, Florida", "Marseille 13")
LONG = pd.concat(
    pd.DataFrame({"station": name, "lat": 60.5 - at, "lon": 5.0 * at, "date": DAYS, "tmax": row})
    for at, (name, row) in enumerate(zip(STATIONS, VALUES, strict=True))
)
ARRANGED = {
    "by station": LONG,
    "by date": LONG.sort_values("date", kind="stable"),
    "newest first": LONG.sort_values("date", ascending=False, kind="stable"),
    "day first": LONG.assign(date=LONG.date.dt.strftime("%d/%m/%Y")),
    "packed": LONG.assign(date=LONG.date.dt.strftime("%Y%m%d").astype(int)),
    "in parts": LONG.assign(year=2001, month=LONG.date.dt.month, day=LONG.date.dt.day).drop(
        columns="date"
    ),
    "with flags": LONG.assign(flag=list("abc") * 40, height=LONG.lon**2, country="NO"),
    "another word": LONG.rename(columns={"station": "gauge"}),
}


@pytest.mark.parametrize("form", ["text", "frame"])
@pytest.mark.parametrize("arrangement", ARRANGED)
def test_a_long_table_is_pivoted(read, arrangement, form):
    frame = ARRANGED[arrangement]
    recording = read(frame.to_csv(index=False)) if form == "text" else netconf.read(frame)
    assert (recording.names, recording.sfreq) == (STATIONS, 1 / 86400)
    assert_array_equal(recording.data, VALUES)
    assert recording._about.coordinates == {"lat": [60.5, 59.5, 58.5], "lon": [0, 5, 10]}
    assert recording._about.first_date.startswith("2001-01-01")


def test_what_names_the_nodes(read):
    numbered = LONG.assign(station=np.repeat(["01646500", "123456789", "A7"], 40))
    assert read(numbered.to_csv(index=False)).names == ("01646500", "123456789", "A7")
    grid = LONG.drop(columns="station").assign(
        lat=np.repeat([1, 1, 2], 40), lon=np.repeat([0, 5, 0], 40)
    )
    names = ("lat=1 lon=0", "lat=1 lon=5", "lat=2 lon=0")
    assert read(grid.to_csv(index=False)).names == names
    assert netconf.read(grid.set_index(["date", "lat", "lon"])).names == names
    assert netconf.read(grid.set_index(["date", "lat", "lon"]))._about.coordinates["lat"] == [
        1,
        1,
        2,
    ]
    assert netconf.read(LONG.set_index(["station", "date"])).names == STATIONS
    for key in ("wmo", "subject"):
        plain = LONG.assign(**{key: np.repeat([9, 4, 7], 40)})[[key, "date", "tmax"]]
        assert read(plain.to_csv(index=False)).names == ("9", "4", "7")
    both = pd.concat(LONG.assign(element=name) for name in ("TMAX", "TMIN"))
    assert netconf.read(both, pick="*TMIN").names[0] == "Oslo TMIN"


@pytest.mark.parametrize("time", ["time", "volume", "t", "timepoint"])
def test_a_long_table_of_regions(read, time):
    frame = pd.DataFrame(
        {"roi": np.tile([17, 53, 8], 40), time: np.arange(120) // 3, "bold": VALUES.T.ravel()}
    )
    recording = read(frame.to_csv(index=False), tr=2)
    assert (recording.names, recording.sfreq) == (("17", "53", "8"), 0.5)
    assert_array_equal(recording.data, VALUES)


def test_absent_rows_are_missing_values(read):
    holed = LONG[(LONG.date != DAYS[7]) & (np.arange(120) != 50)]
    with pytest.warns(UserWarning, match="skips 1 absent sample"):
        recording, expected = read(holed.to_csv(index=False)), VALUES.copy()
    expected[:, 7] = expected[1, 10] = np.nan
    assert_array_equal(recording.data, expected)
    assert (recording.sfreq, "1 value missing" in recording.summary()) == (1 / 86400, True)


def test_what_a_long_table_leaves_open_is_asked(read, tmp_path):
    two = LONG.assign(tmin=LONG.tmax - 9)
    with pytest.raises(ValueError, match=r"'tmax'.*'tmin'.*choose one with variable"):
        netconf.read(two)
    two.to_excel(tmp_path / "a.xlsx", index=False)
    assert_array_equal(netconf.read(tmp_path / "a.xlsx", variable="tmax").data, VALUES)
    with pytest.raises(ValueError, match="do not tell all its 121 rows apart"):
        netconf.read(pd.concat([LONG, LONG[:1]]))
    with pytest.warns(UserWarning, match="long table with no column of times"):
        netconf.read(LONG.drop(columns="date").reset_index(drop=True))


@pytest.mark.parametrize("odd", ["OSLO", "Oslo.", " oslo", "O\u0301slo"])
def test_two_spellings_are_one_node_unless_they_share_a_time(odd):
    typed = LONG.assign(station=np.where(np.isin(range(120), (3, 9)), odd, LONG.station))
    with pytest.warns(UserWarning, match="another spelling of 'Oslo'"):
        assert_array_equal(netconf.read(typed).data, VALUES)
    with pytest.warns(UserWarning, match="'Oslo' and .* stay apart"):
        assert_array_equal(netconf.read(LONG.replace(STATIONS[1], odd)).data, VALUES)


@pytest.mark.parametrize("form", ["({})", "{}-"])
@pytest.mark.parametrize("n_plain", [0, 115])
def test_an_accountants_negative_is_named(read, form, n_plain):
    cells = [*LONG.tmax[:n_plain], *[form.format(1.5)] * (120 - n_plain)]
    with pytest.raises(ValueError, match=r"'tmax'.*negative number.*write -1\.5"):
        read(LONG.assign(tmax=cells).to_csv(index=False))


def test_trials_and_a_coarse_clock_are_not_pivoted(data):
    frame = pd.DataFrame(data.T).assign(
        condition=np.repeat(["a", "b"], 200), time=np.arange(400) % 200
    )
    with pytest.warns(UserWarning, match="goes back at 1 place.*long table"):
        assert netconf.read(frame).gaps == (200,)
    assert netconf.read(frame, variable="3").names == ("a", "b")
    frame = frame.rename(columns={"condition": "state"}).assign(time=np.arange(400) // 16)
    with pytest.warns(UserWarning, match="coarser than the rows.*long table"):
        recording = netconf.read(frame)
    assert (recording.n_times, recording.sfreq) == (400, 16)


@pytest.mark.parametrize(
    ("rows", "header", "names", "sfreq"),
    [
        (None, None, ("0", "1", "2"), None),
        (STATIONS, None, STATIONS, None),
        ([17, 53, 1002], None, ("17", "53", "1002"), None),
        (STATIONS, [f"V{n}" for n in range(40)], STATIONS, None),
        (STATIONS, range(40), STATIONS, None),
        (None, range(40), ("0", "1", "2"), None),
        (STATIONS, DAYS.strftime("%Y-%m-%d"), STATIONS, 1 / 86400),
        (STATIONS, range(1980, 2020), STATIONS, 1 / 86400 / 365.25),
    ],
)
def test_one_channel_a_row(read, rows, header, names, sfreq):
    frame = pd.DataFrame(VALUES, rows, header)
    content = frame.to_csv(index=rows is not None or header is not None, header=header is not None)
    for recording in (read(content, time_axis=1), netconf.read(frame, time_axis=1)):
        assert (recording.names, recording.sfreq) == (names, pytest.approx(sfreq))
        assert_array_equal(recording.data, VALUES)
    is_plain = rows is STATIONS and not isinstance(header, list)
    with (pytest.raises if is_plain else pytest.warns)(
        ValueError if is_plain else UserWarning, match="time_axis=1 if each row"
    ):
        read(content)
    assert read(content, time_axis=0).n_times == 3


def test_a_row_may_be_very_long(read, rng):
    values = rng.standard_normal((2, 8000))
    content = "\n".join(",".join(map(str, row)) for row in values)
    assert_array_equal(read(content, time_axis=1).data, values)


def test_rows_of_stations_keep_their_coordinates(read):
    frame = pd.DataFrame(VALUES, STATIONS, DAYS).assign(
        Latitude=[1.5, 2, 3], Longitude=[4, 5, 6], height=9
    )
    recording = read(frame.to_csv(), time_axis=1, exclude="Oslo")
    assert_array_equal(recording.data, VALUES[1:])
    assert recording._about.coordinates == {"lat": [2, 3], "lon": [5, 6]}


def test_more_rows_than_columns_may_still_look_transposed(read, rng):
    walks = rng.standard_normal((90, 60)).cumsum(axis=1)
    with pytest.warns(UserWarning, match="time_axis=1"):
        read(pd.DataFrame(walks).to_csv(index=False, header=False))


@pytest.mark.parametrize(
    "rows", [["sum"], ["mean"], ["sum", "mean"], ["mean", "std", "min", "max"]]
)
@pytest.mark.parametrize("label", ["none", "blank", "word"])
@pytest.mark.parametrize("index", [np.arange(40) / 4, DAYS.strftime("%Y-%m-%d")])
def test_totals_are_no_samples(read, rows, label, index):
    frame = pd.DataFrame(VALUES.T, pd.Index(index, name="time"), list("abc"))
    totals = frame.agg(rows).round(3).set_axis(rows if label == "word" else [""] * len(rows))
    recording = read(pd.concat([frame, totals]).to_csv(index=label != "none"))
    assert_array_equal(recording.data, VALUES)
    assert "totals" in recording.summary()


def test_totals_in_a_frame_in_the_first_row_and_in_a_column():
    frame = pd.DataFrame(VALUES.T, columns=list("abc"))
    frame["Total"] = frame.sum(axis=1)
    first = pd.concat([frame.sum().to_frame().T, frame], ignore_index=True)
    frame.loc["All"] = frame.sum()
    for table in (frame, first):
        assert_array_equal(netconf.read(table).data, VALUES)


@pytest.mark.parametrize("n_channels", [2, 3, 8])
def test_ordinary_rows_are_not_taken_for_totals(rng, n_channels):
    for values in rng.standard_normal((60, 50, n_channels)):
        assert netconf.read(pd.DataFrame(values - values.mean(axis=0))).n_times == 50


def test_a_year_a_row_is_warned_of():
    months = pd.date_range("2000", periods=12, freq="MS").strftime("%b")
    frame = pd.DataFrame(VALUES.reshape(10, 12), pd.Index(range(1990, 2000), name="year"), months)
    with pytest.warns(UserWarning, match="columns are months"):
        netconf.read(frame)
