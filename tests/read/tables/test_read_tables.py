import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf

VALUES = (np.random.default_rng(0).standard_normal((30, 3)) * 40).round(2)
NAMES = ("Fp1", "Öst", "C3")
BODY = [",".join(map(str, row)) for row in VALUES]
CLEAN = "\n".join([",".join(NAMES), *BODY]) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return netconf.read(tmp_path / name, **options)

    return read


def with_column(name, cells):
    rows = [f"{cell},{row}" for cell, row in zip(cells, BODY, strict=True)]
    return "\n".join([f"{name},{','.join(NAMES)}", *rows])


SAME = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   ").replace("\n", " \n  "),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "afni": "# made by 3dROIstats\n# " + CLEAN.replace(",", " "),
    "title": "Session 4, left hand\n\n" + CLEAN,
    "padded title": "Results 2024,,\n,,\n" + CLEAN,
    "units": CLEAN.replace("C3\n", "C3\nuV,uV,uV\n"),
    "dashes for units": CLEAN.replace("C3\n", "C3\n-,-,-\n"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing columns": CLEAN.replace("\n", ",,\n"),
    "footer": CLEAN + "Exported by the recorder\n",
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in CLEAN.splitlines()),
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "pandas index": with_column("", range(30)),
    "r row names": with_column("", [f'"{n}"' for n in range(1, 31)])[1:],
    "labels": with_column("state", ["rest"] * 30),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_same_table_however_it_was_saved(read, variant):
    recording = read(SAME[variant])
    assert (recording.names, recording.sfreq) == (NAMES, None)
    assert_array_equal(recording.data, VALUES.T)


def test_no_header_and_numeric_headers(read):
    body = "\n".join(BODY)
    for content, options in [
        (body, {}),
        ("0,1,2\n" + body, {}),
        ("7,31,5\n" + body, {"header": True}),
    ]:
        assert_array_equal(read(content, "a.1D", **options).data, VALUES.T)
    with pytest.raises(ValueError, match=r"row 1 .* names or samples"):
        read("7,31,5\n" + body)
    assert read("7,31,5\n" + body, header=False).n_times == 31


@pytest.mark.parametrize(
    ("name", "cells", "sfreq"),
    [
        ("time", np.arange(30) / 250, 250),
        ("Time (ms)", 4 * np.arange(30), 250),
        ("t", (np.arange(30) / 256).round(4), 256),
        ("sample", range(100, 130), None),
        ("year", range(1990, 2020), 1 / 365.25 / 86400),
        ("date", pd.date_range("2020-01-20", periods=30).strftime("%d/%m/%Y"), 1 / 86400),
        (
            "when",
            pd.date_range("2020", periods=30, freq="ME").strftime("%Y-%m-%d"),
            12 / 365.25 / 86400,
        ),
        ("clock", pd.date_range("2020-01-01 23:59:50", periods=30, freq="s").strftime("%X"), 1),
    ],
)
def test_a_clock_gives_the_rate_and_is_no_channel(read, name, cells, sfreq):
    recording = read(with_column(name, cells))
    assert (recording.names, list(recording.left_out)) == (NAMES, [name])
    assert recording.sfreq == pytest.approx(sfreq)


def test_year_and_month_columns(read):
    recording = read(
        with_column("year,month", [f"{2000 + n // 12},{n % 12 + 1}" for n in range(30)])
    )
    assert recording.names == NAMES
    assert "every month" in recording.summary()


def test_a_repeated_date_column_is_no_channel(read):
    dates = [f"{2000 + n // 12},{n % 12 + 1}" for n in range(30)]
    recording = read(with_column("year,month,year,month", [f"{d},{d}" for d in dates]))
    assert recording.names == NAMES
    assert "every month" in recording.summary()


def test_an_uneven_clock_is_warned_of(read):
    with pytest.warns(UserWarning, match="not evenly spaced"):
        recording = read(with_column("time", np.r_[0:15, 20:35] / 10))
    assert (recording.names, recording.sfreq) == (NAMES, None)


def test_a_temperature_is_not_a_time(read):
    assert read(CLEAN.replace("Fp1", "T")).names[0] == "T"


@pytest.mark.parametrize("cell", ["", "NA", "-999", "-9999.0"])
def test_holes_are_reported_with_row_and_column(read, cell):
    content = CLEAN.replace(BODY[4], f"1.5,{cell},2.5")
    with pytest.warns(UserWarning, match="row 6, column 'Öst'"):
        recording = read(content)
    with pytest.raises(ValueError, match=r"'Öst'.*row 6"):
        netconf.max_cross_correlation(recording)
    assert read(content, exclude="Öst").names == ("Fp1", "C3")


def test_a_code_can_be_declared_a_number(read):
    assert read(CLEAN.replace(BODY[4], "1.5,-999,2.5"), missing_codes=[]).data[1, 4] == -999


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(BODY[4], "1.5,oops,2.5"), "row 6, column 'Öst'.*'oops'"),
        (CLEAN.replace(BODY[0], "#DIV/0!,1.5,2.5"), "row 2, column 'Fp1'"),
        (CLEAN.replace(BODY[0], "(1.5),(2.5),2.5"), "row 2, column 'Fp1'"),
        (CLEAN.replace(BODY[4], "1.5,2.5,3.5,4.5"), "row 6 .* 4 cells"),
        (CLEAN + "1.5,2", "row 32 .* truncated"),
        ("a,b,c\n", "no columns of numbers"),
        ("a,b\n" + '"1,234",5\n"2,345",7\n' * 9, "two ways"),
    ],
)
def test_what_cannot_be_read_is_pointed_at(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_workbook(tmp_path):
    table = pd.DataFrame(VALUES, pd.date_range("2020", periods=30, name="date"), NAMES)
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"notes": ["see the next sheet"]}).to_excel(book, sheet_name="about")
        table.to_excel(book, sheet_name="data", startrow=2, startcol=1)
    recording = netconf.read(path)
    assert (recording.names, recording.sfreq) == (NAMES, 1 / 86400)
    assert_array_equal(recording.data, VALUES.T)


@pytest.mark.parametrize("file", ["fmri_timeseries.csv", "indices_1900_2017.csv"])
def test_real_tables(recordings, file):
    path = recordings / "tables" / file
    expected = pd.read_csv(path).select_dtypes("number")
    assert netconf.read(path).names == tuple(expected)
    assert_allclose(netconf.read(path).data, expected.T, rtol=1e-14)


@pytest.mark.parametrize(
    ("names", "layout", "step", "seconds"),
    [
        ("YY,MM,DD", "%y,%m,%d", "D", 86400),
        ("YEAR,MO,DY,HR", "%Y,%m,%d,%H", "12h", 43200),
        ("YEAR,DOY", "%Y,%j", "D", 86400),
        ("MESS_DATUM", "%Y%m%d", "D", 86400),
        ("stamp", "%Y%m%d%H", "6h", 21600),
        ("YYYYMM", "%Y%m", "MS", 365.25 * 86400 / 12),
        (None, "%Y,%m", "MS", 365.25 * 86400 / 12),
        (None, "%Y,%m,%d", "D", 86400),
    ],
)
def test_dates_as_numbers(read, names, layout, step, seconds):
    content = with_column(
        names, pd.date_range("1999-12-25", periods=30, freq=step).strftime(layout)
    )
    recording = read(content if names else content.partition("\n")[2])
    assert_array_equal(recording.data, VALUES.T)
    assert recording.sfreq == pytest.approx(1 / seconds)


@pytest.mark.parametrize("name", ["mm", "HR", "Mo"])
def test_a_short_name_alone_is_no_date(read, name):
    assert read(with_column(name, np.arange(30) ** 2 % 11 + 1)).names[0] == name


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("Sample Index", np.arange(30) % 16),
        ("epoch", np.arange(30) // 10),
        ("Status", np.arange(30) % 7 // 6),
    ],
)
def test_counters_labels_and_triggers_are_no_channels(read, name, cells):
    assert read(with_column(name, cells)).names == NAMES


@pytest.mark.parametrize("name", ["Time (\u00b5s)", "Time (\u03bcs)", "time_us"])
def test_microseconds(read, name):
    assert read(with_column(name, np.arange(30) * 4000)).sfreq == 250


@pytest.mark.parametrize("layout", ["%Y-%m-%d", "%Y%m%d"])
def test_the_newest_row_first_is_refused(read, layout):
    with pytest.raises(ValueError, match="runs backwards"):
        read(with_column("date", pd.date_range("2020", periods=30)[::-1].strftime(layout)))


def test_codes_on_the_command_line(read, cli):
    with pytest.warns(UserWarning, match="-32768 in row 6"):
        read(CLEAN.replace(BODY[4], "1.5,-32768,2.5"))
    assert "1.5 in row 6" in cli("info", "a.csv", "--missing-codes", "-32768,1.5")[2]
