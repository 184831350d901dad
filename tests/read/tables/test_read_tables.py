import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf

VALUES = (np.random.default_rng(0).standard_normal((30, 3)) * 40).round(2)
NAMES = ("Fp1", "Öst", "C3")
BODY = [",".join(map(str, row)) for row in VALUES]
CLEAN = "\n".join([",".join(NAMES), *BODY]) + "\n"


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
    "a logger's header": "TOA5,site,CR1000,123\n"
    + CLEAN.replace("C3\n", "C3\nDeg C,%,m/s\nAvg,Avg,Tot\n"),
    "units in comments": "#" + CLEAN.replace("C3\n", "C3\n#degT,m/s,m\n"),
    "flags": with_column("flag", "7W0" * 10),
    "tabs and spaces in text": with_column("state", ["run 1"] * 30).replace(",", "\t"),
    "separators in text": with_column("place,flags", ['"Town 1, NY",",,7,0700"'] * 30),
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


@pytest.mark.parametrize("variant", SAME)
def test_the_same_table_in_blocks(read, in_blocks, variant):
    recording = read(SAME[variant])
    assert recording.names == NAMES
    assert_array_equal(recording.data, VALUES.T)


@pytest.mark.parametrize(("suffix", "pack"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_packed_table(read, suffix, pack):
    packed = pack.compress(CLEAN.encode("cp1252"))
    assert_array_equal(read(packed, f"a.csv.{suffix}").data, VALUES.T)
    with pytest.raises(ValueError, match="truncated"):
        read(packed[:-20], f"a.csv.{suffix}")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1.5,oops,2.5", "row 27, column 'Öst'.*'oops'"),
        ("1.5,2.5", "row 27 .* 2 cells"),
        ("1.5,2.5,3.5,4.5", "row 27 .* 4 cells"),
        ('1.5,"2,5",3.5', "row 27.*give decimal"),
        ("1.5,2.5\0\0007,3.5", "row 27, column 'Öst'"),
        ("1.5,1_0,3.5", "row 27, column 'Öst'"),
        (",".join(NAMES), "row 27, column 'Fp1'"),
        ("Second run", "row 27 .* 1 cells"),
    ],
)
def test_a_fault_beyond_the_sample_is_caught(read, in_blocks, row, message):
    with pytest.raises(ValueError, match=message):
        read(CLEAN.replace(BODY[25], row))


def test_a_column_may_start_beyond_the_sample(read, in_blocks):
    with pytest.warns(UserWarning, match="Empty cells"):
        late = read(with_column("late", [""] * 25 + [1, 5, 2, 4, 3]))
    assert late.data[0, 25:].tolist() == [1, 5, 2, 4, 3]
    assert read(with_column("remark", [""] * 25 + ["blink"] * 5)).left_out == {"remark": "text"}
    with pytest.raises(ValueError, match=r"row 2, column 'late'.*'off'"):
        read(with_column("late", ["off"] * 25 + [1, 5, 2, 4, 3]))


def test_an_open_quotation_mark_swallows_no_rows(read, in_blocks):
    rows = [f"{row},ok" for row in BODY]
    rows[20], rows[22] = rows[20].replace("ok", '"ok'), rows[22] + '"'
    with pytest.raises(ValueError, match=r"row 22 .* quotation mark"):
        read("\n".join(["a,b,c,state", *rows]))


@pytest.mark.parametrize("units", ["ms,uV,uV,uV", "[ms],[mV],[uV],[K]", "ms,mV,V,hPa", "ms,,,"])
def test_a_row_of_units_gives_the_unit_of_time(read, units):
    recording = read(with_column("Time", 4 * np.arange(30)).replace("C3\n", f"C3\n{units}\n"))
    assert (recording.names, recording.sfreq) == (NAMES, 250)


@pytest.mark.parametrize(
    ("name", "layout", "step", "first"),
    [
        ("date", "%Y-%m-%d", "D", "1968-02-01"),
        ("date", "%d.%m.%Y", "MS", "1968-02-01"),
        ("date", "%m/%d/%Y", "MS", "1968-02-01"),
        ("date", "%m/%d/%y", "YS", "1969-01-01"),
        ("date", "%b-%y", "MS", "1968-02-01"),
        ("date", "%d %B %Y", "D", "1968-02-01"),
        ("date", "%m/%d/%Y %I:%M %p", "h", "1968-02-01"),
        ("date", "%Y-%m-%dT%H:%M:%SZ", "h", "1968-02-01"),
        ("date,time", "%d/%m/%Y,%H:%M", "h", "1968-02-01"),
        ("date,hour", "%Y-%m-%d,%H", "h", "1968-02-01"),
        ("year,month", "%Y,%b", "MS", "1968-02-01"),
        ("year", "%Y", "YS", "1969-01-01"),
        ("date", "%Y-%m-%d %H:%M:%S", "s", None),
    ],
)
def test_the_first_date(read, name, layout, step, first):
    dates = pd.date_range("1968-02-01", periods=30, freq=step)
    recording = read(with_column(name, dates.strftime(layout)))
    assert recording.sfreq == pytest.approx(1 / dates.diff().mean().total_seconds(), rel=0.01)
    assert recording._about.first_date == (first and f"{first}T00:00:00")


@pytest.mark.parametrize(("step", "seconds"), [("h", 3600), ("D", 86400)])
def test_a_change_of_the_clocks(read, step, seconds):
    dates = pd.date_range("2021-03-27 12:00", periods=30, freq=step, tz="Europe/Oslo")
    assert read(with_column("date", dates)).sfreq == pytest.approx(1 / seconds)
    assert netconf.read(pd.DataFrame(VALUES, dates)).sfreq == pytest.approx(1 / seconds)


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
        ("timestamp", 1_600_000_000_000 + 4 * np.arange(30), 250),
        ("time", (1950 + np.arange(30) / 12).round(3), 12 / 365.25 / 86400),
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
        recording = read(with_column("time", np.arange(30) ** 1.5 / 10))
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


def test_two_sheets_of_numbers_are_a_question(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame(VALUES, columns=NAMES).assign(state="rest").to_excel(book, sheet_name="data")
        pd.DataFrame(VALUES[:9], columns=list("xyz")).to_excel(book, sheet_name="electrodes")
    with pytest.raises(ValueError, match=r"'data'.*'electrodes'.*choose one"):
        netconf.read(path)
    recording = netconf.read(path, variable="data")
    assert recording.names == NAMES
    assert "Read from the sheet 'data'" in recording.summary()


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
        ("block", np.arange(30) // 10),
        ("Status", np.arange(30) % 7 // 6),
    ],
)
def test_counters_labels_and_triggers_are_no_channels(read, name, cells):
    assert read(with_column(name, cells)).names == NAMES


@pytest.mark.parametrize("name", ["epoch", "Trial", "subject_id"])
def test_stacked_units_with_no_times_are_named(read, name):
    cells = np.repeat(["a", "b", "c"] if "_" in name else [1, 2, 3], 10)
    with pytest.warns(UserWarning, match=f"'{name}' parts the rows into 3"):
        assert read(with_column(name, cells)).names == NAMES


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("L,L,R\nx,y,x", ("L x", "L y", "R x")),
        ("L,,R\nx,y,x", ("L x", "L y", "R x")),
        ("me,me,me\nL,L,R\nx,y,x\nmm,mm,mm", ("L x", "L y", "R x")),
        ("L,L,L\n1,2,3", ("1", "2", "3")),
        ("L,L,R\n1,2,1", ("L 1", "L 2", "R 1")),
        ("#1,#2,#3", ("#1", "#2", "#3")),
    ],
)
def test_names_in_several_rows(read, header, names):
    recording = read("\n".join([header, *BODY]))
    assert recording.names == names
    assert_array_equal(recording.data, VALUES.T)


@pytest.mark.parametrize("index", [pd.date_range("2020", periods=30), np.arange(30) / 4])
def test_pandas_levels_read_the_same_from_any_file(tmp_path, index):
    columns = pd.MultiIndex.from_tuples(["Lx", "Ly", "Rx"], names=["side", "axis"])
    frame = pd.DataFrame(VALUES, pd.Index(index, name="time"), columns)
    frame.to_csv(tmp_path / "a.csv")
    frame.to_excel(tmp_path / "a.xlsx")
    for recording in map(netconf.read, [frame, *tmp_path.iterdir()]):
        assert recording.names == ("L x", "L y", "R x")
        assert recording.sfreq == pytest.approx(1 / 86400 if index.dtype.kind == "M" else 4)
        assert_array_equal(recording.data, VALUES.T)


@pytest.mark.parametrize("lost", [2, 3, 4])
def test_a_last_number_cut_short_is_warned_of(read, lost):
    content = pd.DataFrame(VALUES, columns=NAMES).to_csv(index=False, float_format="%.2f")
    assert read(content[:-1]).n_times == 30
    with pytest.warns(UserWarning, match="may be truncated"):
        read(content[:-lost])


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
