"""A difference is exported, stored, drawn and reported, from Python and by the commands."""

import pickle
from pathlib import Path

import matplotlib.pyplot as plt
import networkx
import numpy as np
import pandas
import pytest

import netconf

ARRAYS = ("adjacency", "difference", "first", "second", "lag", "pvalues", "qvalues")


@pytest.fixture
def found(person, named):
    first, second = ([named(person(leading=gain)) for _ in range(8)] for gain in (0.7, 0))
    return netconf.compare(first, second, max_lag=5, q=0.01)


def test_it_comes_back_whole(found, tmp_path):
    found.save(tmp_path / "d.npz")
    for again in netconf.load(tmp_path / "d.npz"), pickle.loads(pickle.dumps(found)):
        assert isinstance(again, netconf.Difference)
        assert again.summary() == found.summary()
        for name in ARRAYS:
            np.testing.assert_array_equal(getattr(again, name), getattr(found, name))


def test_version_1_opens():
    stored = netconf.load(Path(__file__).parents[2] / "fixtures" / "difference-1.npz")
    assert (stored.names, stored.n_edges, stored.lag[0, 1]) == (("a", "b", "c"), 1, 3)
    assert stored.difference[0, 1] == pytest.approx(-0.5, abs=0.1)
    assert "8 recordings against 8 recordings, paired" in stored.summary()


def test_the_exports_have_both_strengths(found, tmp_path):
    expected = {name: getattr(found, name)[0, 1] for name in ("difference", "first", "second")}
    found.save(tmp_path / "d.csv")
    found.save(tmp_path / "d.graphml")
    rows = [
        found.to_dataframe().iloc[0],
        found.to_dataframe(all_pairs=True).iloc[0],
        pandas.read_csv(tmp_path / "d.csv").iloc[0],
        found.to_networkx().edges["a", "b"],
        networkx.read_graphml(tmp_path / "d.graphml").edges["a", "b"],
        found.to_xarray().sel(source="a", target="b"),
    ]
    for row in rows:
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected)


def test_it_says_which_way_the_edges_went(found):
    assert repr(found).startswith("<Difference (robust): 5 channels, 1 changed edge at q = 0.01")
    assert "In the second: 0 stronger, 1 weaker" in found.summary()
    assert found.at(q=1e-30).n_edges == 0


@pytest.mark.parametrize("kind", ["network", "pvalues", "difference", "lag"])
def test_it_is_drawn(found, kind):
    assert found.plot(kind).has_data()
    plt.close("all")


def test_the_report_describes_the_test_that_was_made(found, tmp_path):
    found.save(tmp_path / "d.html")
    text = (tmp_path / "d.html").read_text("utf-8")
    assert "t test, with the recording as the unit" in text
    assert "chance excursions" not in text


def test_the_commands_give_what_python_does(cli, person):
    files = {side: [f"{side}{k}.npy" for k in range(6)] for side in "ab"}
    for side, gain in ("a", 0.7), ("b", 0):
        for file in files[side]:
            np.save(file, person(leading=gain))
    options = ("--exclude", "4", "--max-lag", 5, "-o", "out.npz", "--overwrite")
    first, second = ([netconf.read(file, exclude="4") for file in files[side]] for side in "ab")
    compared = netconf.compare(first, second, paired=True, max_lag=5)
    runs = [
        (("group", *files["a"]), netconf.infer_group(first, max_lag=5)),
        (("compare", "--first", *files["a"], "--second", *files["b"], "--paired"), compared),
        (("compare", "a*.npy", "b*.npy", "--paired"), compared),
    ]
    for arguments, expected in runs:
        code, printed, errors = cli(*arguments, *options)
        assert (code, errors) == (0, "")
        assert printed.splitlines()[:2] == expected.summary().splitlines()[:2]
        np.testing.assert_array_equal(netconf.load("out.npz").pvalues, expected.pvalues)
    assert cli("report", "out.npz", "-o", "out.html")[0] == 0


def test_the_command_compares_two_spans_of_one_file(cli, person):
    np.save("x.npy", np.hstack([person(2000), person(3000, leading=0)]))
    code, printed, _ = cli(
        "compare", "x.npy", "--duration", 2000, "--second-start", 2500, "-q", 0.001
    )
    assert code == 0
    assert "1 changed edge" in printed
    assert "In the second ('x.npy'): Prepared with --start 2500 --duration 2000" in printed


def test_the_commands_name_the_file_at_fault(cli, person):
    np.save("x.npy", person())
    faults = {
        ("group", "x.npy", "x.npy", "gone.npy"): "gone.npy",
        ("group", "x.npy"): "('x.npy') is one recording",
        ("compare", "x.npy"): "compare takes two files",
        ("compare", "x.npy", "x.npy", "--paired"): "--paired needs two lists",
    }
    for arguments, message in faults.items():
        code, _, errors = cli(*arguments)
        assert code == 1
        assert message in errors
