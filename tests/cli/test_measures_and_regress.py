from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import netconf

FIXTURES = Path(__file__).parents[1] / "fixtures"
MODEL = ["--table", "study/participants.tsv", "--effect", "group", "--max-lag", 0]


@pytest.fixture
def recording(long_data, tmp_path):
    np.savez(tmp_path / "a.npz", data=long_data)
    return "a.npz"


@pytest.fixture
def study(rng, tmp_path):
    """In patients, the first three of six regions share a signal."""
    (folder := tmp_path / "study").mkdir()
    table = pd.DataFrame({"participant_id": [f"sub-{k:02}" for k in range(16)]})
    table["group"], table["age"] = ["control", "patient"] * 8, rng.uniform(20, 60, 16)
    x = rng.standard_normal((16, 300, 6))
    x[1::2, :, :3] += rng.standard_normal((8, 300, 1))
    for name, own in zip(table.participant_id, x, strict=True):
        path = folder / f"{name}_timeseries.tsv"
        pd.DataFrame(own, columns=list("ABCDEF")).to_csv(path, sep="\t", index=False)
    table[::-1].to_csv(folder / "participants.tsv", sep="\t", index=False)
    return list(x.mT), table


def test_measures_of_a_recording_and_of_its_result_are_the_python_call(cli, recording, long_data):
    expected = netconf.infer(long_data, max_lag=9).measures(density=0.3, confidence=0.9, rng=4)
    flags = ["--density", 0.3, "--confidence", 0.9, "--rng", 4]
    assert cli("infer", recording, "--max-lag", 9, "-o", "net.npz")[0] == 0
    for name, source in {"a": [recording, "--max-lag", 9], "b": ["net.npz"]}.items():
        code, out, _ = cli(
            "measures", *source, *flags, "-o", f"{name}.csv", "--plot", f"{name}.png"
        )
        assert (code, expected.summary() in out) == (0, True)
        table = pd.read_csv(f"{name}.csv")[["value", "low", "high"]]
        assert_allclose(table, expected.to_dataframe()[["value", "low", "high"]])
        assert Path(f"{name}.png").exists()


def test_measures_over_time(cli, recording):
    assert cli("windows", recording, "--window", 1000, "-o", "a.zarr")[0] == 0
    plot = ["--plot", "a.svg", "--plot-kind", "weighted-degree", "--top", 2]
    assert cli("measures", "a.zarr", "-o", "a.csv", *plot)[0] == 0
    assert cli("measures", recording, "--window", 1000, "-o", "b.csv")[0] == 0
    assert Path("a.csv").read_text() == Path("b.csv").read_text()
    assert pd.read_csv("a.csv").time.unique().tolist() == list(range(0, 6000, 1000))


def test_the_flags_of_a_cut(cli, recording, long_data):
    out = cli("infer", recording, "--min-strength", 0.25)[1]
    assert out.startswith(netconf.infer(long_data, min_strength=0.25).summary().splitlines()[0])
    halves = ["--duration", 3000, "--second-start", 3000]
    assert "by more than 0.05" in cli("compare", recording, *halves, "--min-difference", 0.05)[1]
    outputs = ["-o", "a.csv", "-o", "a.zarr"]
    assert cli("windows", recording, "--window", 100, "--across-windows", *outputs)[0] == 0
    series = netconf.infer_windows(long_data, window=100)
    assert_array_equal(pd.read_csv("a.csv").n_edges, series.at(across_windows=True).n_edges)
    assert_array_equal(netconf.load("a.zarr").n_edges, series.n_edges)
    assert series.n_edges.sum() != series.at(across_windows=True).n_edges.sum()
    assert cli("report", "a.zarr", "--across-windows", "-o", "a.html")[0] == 0
    assert "across all windows" in Path("a.html").read_text("utf-8")


def test_several_bands(cli, recording, long_data):
    bands = ["--sfreq", 100, "--band", "alpha", "--band", "15-25", "--band", "30-45"]
    code, out, _ = cli("infer", recording, *bands, "-o", "b.npz", "-o", "b.csv", "--plot", "b.png")
    expected = netconf.infer(long_data, sfreq=100, band=["alpha", (15, 25), (30, 45)])
    assert (code, out.splitlines()[:4]) == (0, expected.summary().splitlines()[:4])
    assert len(pd.read_csv("b.csv")) == expected.n_edges
    assert "choose one with --band" in cli("report", "b.npz", "-o", "b.html")[2]
    assert cli("report", "b.npz", "--band", "15-25", "-o", "b.html")[0] == 0
    lines = cli("measures", "b.npz", "--band", "alpha")[1].splitlines()
    assert lines[1:6] == expected["alpha"].measures().summary().splitlines()[:5]


def test_regress_is_the_python_call(cli, study):
    extras = "--covariates age --subnetworks --measures m.csv -o a.npz -o a.html --plot a.png"
    code, out, err = cli("regress", "study", *MODEL, *extras.split())
    expected = netconf.regress(*study, effect="group", covariates="age", max_lag=0)
    assert (code, err) == (0, "")
    assert_allclose(netconf.load("a.npz").effect, expected.effect, atol=1e-5)
    assert f"3 edges, family-wise p = {expected.subnetworks()[0].pvalue:.2g}: A, B and C" in out
    assert_allclose(pd.read_csv("m.csv").value, expected.measures().to_dataframe().value, atol=1e-5)
    assert "run regress again" in cli("measures", "a.npz")[2]


def test_a_scheduler_gives_the_same_studies(cli, study):
    commands = [
        ["regress", "study/sub-*.tsv", *MODEL],
        ["group", "study/sub-*.tsv", "--max-lag", 0],
        ["compare", "study/sub-?[02468]_*", "study/sub-?[13579]_*", "--max-lag", 0],
    ]
    with LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        for command in commands:
            before = cluster.scheduler.transition_counter
            there = cli(*command, "--scheduler", cluster.scheduler_address)
            assert there[:2] == (0, cli(*command)[1])
            assert cluster.scheduler.transition_counter > before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("infer a.npz --band alpha --band beta -o a.html", "cannot hold several bands"),
        ("windows a.npz --band alpha --band beta", "windows takes one --band"),
        ("measures nothing.npz", "does not exist"),
        ("measures a.npz --density 0.1 --min-strength 0.2", "two ways"),
        ("measures a.npz --density 10", "--density 10.0 must be"),
        ("measures a.npz --top 3", "--top has no use without --plot"),
        ("measures a.npz --plot a.png --plot-kind hub", "weighted_degree"),
        ("measures a.npz --plot a.png --events", "without --window"),
        ("measures a.npz -o a.html", "end its name in"),
        (f"measures {FIXTURES}/network-2.npz", "stored by an earlier netconf"),
        (f"measures {FIXTURES}/network-2.npz --max-lag 3", "--max-lag has no use with a saved"),
        (f"report {FIXTURES}/network-2.npz --across-windows -o a.html", "no use with one network"),
        ("infer a.npz --guard time-reversal", "--guard time-reversal has no use"),
        ("regress study --effect group", "required: --table"),
        ("regress study --table study/participants.tsv --effect sex", "no column 'sex'"),
        ("regress study --table no.tsv --effect age", "no.tsv"),
        ("regress study --table t.csv --effect age --measures t.csv --overwrite", "is the input"),
        ("regress study --table t.csv --effect age --measures a.csv -o a.csv", "both name"),
    ],
)
def test_a_mistake_is_one_line(cli, recording, study, arguments, message):
    study[1].to_csv("t.csv")
    code, out, err = cli(*arguments.split())
    assert (code > 0, out, err.count("\n")) == (True, "", 1)
    assert message in err
