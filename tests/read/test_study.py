import json

import numpy as np
import pandas as pd
import pytest

import netconf
from netconf._read.study import complete_column, find_recordings, match_rows, read_table

SERIES = "space-MNI_seg-Gordon_stat-mean_timeseries.tsv"


@pytest.fixture
def touch(tmp_path):
    def make(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text("0")
        return [tmp_path / name for name in names]

    return make


@pytest.fixture
def scan(tmp_path, rng):
    def make(name, columns=("a", "b", "c"), **sidecar):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        frame = pd.DataFrame(rng.standard_normal((80, len(columns))), columns=list(columns))
        frame.to_csv(path, sep="\t", index=False)
        if sidecar:
            path.with_suffix(".json").write_text(json.dumps(sidecar))
        return path

    return make


@pytest.mark.parametrize(
    "text",
    [
        "participant_id\tage\tdrug\nsub-01\t21.5\tNone\nsub-02\tn/a\tn/a\n",
        "\ufeffOur people\r\n\r\nparticipant_id;age;drug\r\nsub-01;21,5;None\r\nsub-02;;\r\n;;\r\n",
        'participant_id, age, drug,\n"sub-01", 21.5, None,\nsub-02, NA, NA,\n',
    ],
)
def test_a_table_of_people_however_it_was_saved(tmp_path, text):
    (tmp_path / "people.csv").write_bytes(text.encode())
    table = read_table(tmp_path / "people.csv")
    assert list(table) == ["participant_id", "age", "drug"]
    np.testing.assert_array_equal(table["age"], [21.5, np.nan])
    assert table["drug"].tolist() == ["None", None]


def test_frames_and_workbooks_keep_labels_and_numbers_apart(tmp_path):
    frame = pd.DataFrame(
        {"site": pd.Categorical([1, 2]), "age": pd.array([7, None], "Int64"), "ill": [True, False]},
        index=pd.Index(["007", "010"], name="id"),
    )
    table = read_table(frame)
    assert (table["site"].tolist(), table["ill"].tolist()) == (["1", "2"], [1, 0])
    frame.to_excel(tmp_path / "people.xlsx")
    for read in (table, read_table(tmp_path / "people.xlsx")):
        assert read["id"].tolist() == ["007", "010"]
        np.testing.assert_array_equal(read["age"], [7, np.nan])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([*range(9), None], "'x' is missing for p9"),
        ([*map(str, range(9)), "89+"], r"holds numbers, but '89\+' for p9"),
        (["ill", "well"] * 4 + ["Ill", "well"], "both 'ill' and 'Ill'"),
    ],
)
def test_a_faulty_covariate_is_named(values, message):
    with pytest.raises(ValueError, match=message):
        complete_column(read_table({"x": values}), "x", [f"p{k}" for k in range(10)])


def test_a_folder_gives_the_series_and_nothing_else(tmp_path, touch):
    stems = ["sub-01/func/sub-01_task-rest_", "sub-02/ses-b/func/sub-02_ses-b_task-rest_run-1_"]
    wanted = touch(*(stem + SERIES for stem in stems))
    beside = ["motion.tsv", "desc-confounds_timeseries.tsv", "seg-Gordon_relmat.tsv", "bold.nii.gz"]
    touch("participants.tsv", *(stem + name for stem in stems for name in beside))
    assert find_recordings(tmp_path) == find_recordings(f"{tmp_path}/**/*series.tsv") == wanted

    touch(stems[0] + SERIES.replace("Gordon", "Glasser"))
    with pytest.raises(ValueError, match=r"several kinds.*Gordon.*2 files.*Glasser") as error:
        find_recordings(tmp_path)
    assert find_recordings(str(error.value).split("as in ")[1].strip("'")) == wanted


@pytest.mark.parametrize(
    ("files", "column", "ids"),
    [
        ("sub-{:02}_run-2_timeseries.tsv", "participant_id", "sub-{:02}"),
        ("sub-{:02}_run-2_timeseries.tsv", "Subject", "{}"),
        ("Yale_{:07}_rois_cc200.1D", "SUB_ID", "{}"),
        ("s{}/rest1.csv", "code", "S{}"),
        ("s{}.npy", "file", "data/s{}.npy"),
    ],
)
def test_rows_follow_identifiers_not_order(tmp_path, touch, files, column, ids):
    numbers = [200, 1, 2, 10, 11]
    paths = dict(zip(touch(*map(files.format, numbers)), numbers, strict=True))
    table = {column: list(map(ids.format, numbers)), "score": numbers}
    cohort = match_rows(tmp_path, table)
    assert cohort.table["score"].tolist() == [paths[path] for path in cohort.recordings]
    assert len(set(cohort.people)) == 5


def test_repeated_scans_share_a_row_or_have_their_own(touch):
    files = touch(*(f"sub-{a}_ses-{b}_timeseries.tsv" for a in "AB" for b in ("01", "02")))
    cohort = match_rows(files, {"participant_id": ["sub-B", "sub-A"], "age": [2, 1]})
    assert cohort.table["age"].tolist() == [1, 1, 2, 2]
    assert cohort.people.tolist() == ["sub-A", "sub-A", "sub-B", "sub-B"]
    long = {"participant_id": list("BABA"), "session": [2, 2, 1, 1], "dose": [4, 2, 3, 1]}
    assert match_rows(files, long).table["dose"].tolist() == [1, 2, 3, 4]
    del long["session"]
    with pytest.raises(ValueError, match=r"sub-A_ses-01.* fits 2 rows"):
        match_rows(files, long)


def test_whatever_is_unmatched_is_named(tmp_path, touch):
    files = touch("sub-1_timeseries.tsv", "sub-2_timeseries.tsv")
    with pytest.warns(UserWarning, match="lack of a recording: '3'"):
        assert match_rows(files, {"id": [3, 2, 1]}).table["id"].tolist() == [1, 2]
    for ids in ([1, 20], [7, 8]):
        with pytest.raises(ValueError, match=r"no row for .*'sub-2_timeseries.tsv'"):
            match_rows(files, {"id": ids})
    with pytest.raises(ValueError, match="no column of the table identifies"):
        match_rows(tmp_path, {"age": [1, 2]})
    with pytest.warns(UserWarning, match="by their order"):
        match_rows(files, {"age": [1, 2]})
    with pytest.raises(ValueError, match="fit the same row"):
        match_rows([*files, *touch("sub-01_timeseries.tsv")], {"id": [1, 2]})
    with pytest.raises(ValueError, match="the same scan"):
        match_rows([*files, *touch("sub-1_run-1_timeseries.tsv")], {"id": [1, 2]})


def test_arrays_go_by_position_and_a_mapping_by_its_keys(data):
    table = {"id": ["b", "a"], "x": [2, 1]}
    assert match_rows([data, data], table).table["x"].tolist() == [2, 1]
    assert match_rows({"a": data, "b": data}, table).table["x"].tolist() == [1, 2]
    with pytest.raises(ValueError, match="3 recordings, but the table has 2 rows"):
        match_rows([data] * 3, table)


def test_the_rate_comes_from_the_nearest_sidecar(tmp_path, scan):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-rest_bold.json").write_text('{"RepetitionTime": 2}')
    assert netconf.read(scan(f"sub-1/func/sub-1_task-rest_{SERIES}")).sfreq == 0.5
    assert netconf.read(scan(f"sub-1/func/sub-1_task-film_{SERIES}")).sfreq is None
    own = scan(f"sub-2/func/sub-2_task-rest_{SERIES}", RepetitionTime=0.8)
    assert netconf.read(own).sfreq == 1.25
    with pytest.warns(UserWarning, match="overruled"):
        assert netconf.read(own, tr=4).sfreq == 0.25
    in_ms = scan("bold.tsv", RepetitionTime=2000)
    with pytest.raises(ValueError, match=r"'bold.json', RepetitionTime=2000 must"):
        netconf.read(in_ms)
    assert netconf.read(in_ms, tr=2).sfreq == 0.5


@pytest.mark.parametrize("folder", ["", "fmriprep/sub-*/"])
def test_each_scan_finds_its_own_confounds(tmp_path, scan, folder):
    pattern = f"{tmp_path}/{folder}" * bool(folder) + "*confounds_timeseries.tsv"
    columns = {"1_run-1": ["rot_x", "motion_outlier00"], "1_run-2": ["rot_x"], "11": ["rot_x"]}
    files = {
        scan(f"sub-{who}_{SERIES}"): scan(
            folder.replace("*", who.partition("_")[0]) + f"sub-{who}_desc-confounds_timeseries.tsv",
            [*names, "dvars"],
        )
        for who, names in columns.items()
    }
    for series, confounds in files.items():
        found = netconf.read(
            series, confounds=pattern, confound_columns=["rot*", "motion_outlier*"]
        )
        x, y = (np.loadtxt(path, skiprows=1) for path in (confounds, series))
        x[:, -1] = 1
        expected = y - x @ np.linalg.lstsq(x, y)[0]
        np.testing.assert_allclose(found.data.T - found.data.mean(axis=1), expected, atol=1e-9)
    with pytest.warns(UserWarning, match=r"'tarns\*' matches no column"):
        netconf.read(series, confounds=pattern, confound_columns=["rot*", "tarns*"])
    with pytest.raises(ValueError, match="no file for the scan in 'sub-3_"):
        netconf.read(scan(f"sub-3_{SERIES}"), confounds=pattern)


def test_no_row_is_matched_by_luck(touch):
    with pytest.raises(ValueError, match=r"no row for 's7_run2\.tsv'"):
        match_rows(touch("s1_run1.tsv", "s7_run2.tsv", "s3_run3.tsv"), {"id": [1, 2, 3]})
    with pytest.warns(UserWarning, match="one person's"):
        match_rows(touch("control_1.tsv", "patient_1.tsv", "control_2.tsv"), {"id": [1, 2]})


@pytest.mark.parametrize("ids", [("NDAR_INV1", "NDAR_INV2"), (str(10**17 + 1), str(10**17 + 2))])
def test_identifiers_under_merged_cells(touch, tmp_path, ids):
    (tmp_path / "p.csv").write_text("Who,,What\nid,site,age\n{1},x,2\n{0},x,1\n".format(*ids))
    files = touch(*(f"sub-{x.replace('_', '')}_timeseries.tsv" for x in ids))
    assert match_rows(files, tmp_path / "p.csv").table["age"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("series", "own", "other"),
    [
        ("bob_ts.tsv", "bob_confounds.tsv", "ann_confounds.tsv"),
        ("sub-1_rec-a_ts.tsv", "sub-1_rec-a_confounds.tsv", "sub-1_rec-b_confounds.tsv"),
        ("x/sub-1/ts.tsv", "f/sub-1/confounds.tsv", "f/sub-2/confounds.tsv"),
    ],
)
def test_nobody_gets_anothers_confounds_unawares(scan, tmp_path, series, own, other):
    path, _, wrong = scan(series), scan(own, ["own"]), scan(other, ["other"])
    pattern = str(tmp_path / "f/*/confounds.tsv") if "/" in own else "*confounds.tsv"
    assert "Regressed out: own" in netconf.read(path, confounds=pattern).summary()
    (tmp_path / own).unlink()
    with pytest.warns(UserWarning, match="was used for|check that"):
        netconf.read(path, confounds=wrong if "sub" in series else pattern)


def test_confounds_that_run_backwards(scan, rng):
    confounds = pd.DataFrame({"time": np.arange(80.0)[::-1], "motion": rng.random(80)})
    with pytest.raises(ValueError, match="runs backwards"):
        netconf.read(scan("a.tsv"), confounds=confounds)
