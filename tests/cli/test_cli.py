import inspect
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import netconf
from edf_files import write_edf
from netconf._cli.parser import build_parser
from netconf._method.significance import METHODS, option_names


@pytest.fixture
def edf(long_data, tmp_path):
    return write_edf(tmp_path / "a.edf", long_data, labels=[*"abcde", "ECG"])


def test_every_keyword_has_a_flag():
    functions = (netconf.read, netconf.infer, netconf.infer_windows, netconf.shuffle_control)
    keywords = {name for function in functions for name in inspect.signature(function).parameters}
    keywords |= {name for method in METHODS for name in option_names(method)}
    assert keywords - build_parser()[1] == {"path", "data", "options", "executor"}
    assert set(inspect.signature(netconf.read).parameters) - {"path"} <= build_parser()[1]


def test_demo(cli):
    code, out, _ = cli("demo")
    assert code == 0
    assert "9 true edges in pink noise: found 9," in out


def test_info(cli, edf):
    out = cli("info", edf, "--exclude", "a,b")[1]
    for line in (
        "3 channels x 6,000 samples (60 s, 100 Hz)",
        "(excluded): a and b",
        "unless picked): ECG",
    ):
        assert line in out


def test_infer_is_the_python_call(cli, edf):
    flags = "--start 2s --duration 500 --lowpass 30 --reference a:b,c:d,a:e --max-lag 100ms -q 0.1"
    outputs = "-o a.npz -o a.csv -o a.graphml --plot a.svg --plot-kind lag"
    code, out, _ = cli("infer", edf, *flags.split(), *outputs.split())
    pairs = [("a", "b"), ("c", "d"), ("a", "e")]
    recording = netconf.read(edf, start="2s", duration=500, lowpass=30, reference=pairs)
    expected = netconf.infer(recording, max_lag=10, q=0.1)
    assert (code, out.splitlines()[0]) == (0, expected.summary().splitlines()[0])
    assert_array_equal(netconf.load("a.npz").pvalues, expected.pvalues)
    assert len(pd.read_csv("a.csv")) == expected.n_edges
    assert "<svg" in Path("a.svg").read_text()
    assert cli("report", "a.npz", "-o", "a.html")[0] == 0


def test_windows_and_check(cli, edf):
    arguments = ["windows", edf, "--window", "2s", "--step", "1s", "-o", "a.zarr"]
    assert "59 windows" in cli(*arguments, "--plot", "a.png", "--plot-kind", "template")[1]
    assert cli(*arguments)[0] == 0
    assert "--overwrite" in cli(*arguments, "--q", "0.2")[2]
    assert (
        "keeps its promise" in cli("check", edf, "--window", "2s", "--rng", 0, "--plot", "b.png")[1]
    )


def test_a_warning_is_said_once(cli, edf):
    _, out, err = cli("infer", edf, "--method", "naive")
    assert "wrong" not in out
    assert err.startswith("netconf: warning: The p-values of --method naive are wrong")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("infer nothing.edf", "does not exist"),
        ("infer a.edf --max-lag 0.5", "--max-lag 0.5 has no unit"),
        ("infer a.edf --q 5", "--q 5.0 must be"),
        ("infer a.edf --q high", "invalid float"),
        ("infer a.edf --n-pairs 5", "belongs to 'bootstrap'"),
        ("infer a.edf -o a.txt", "end its name in"),
        ("infer a.edf -o no/a.csv", "folder does not exist"),
        ("infer a.edf -o old.csv", "use --overwrite"),
        ("infer old.csv -o ./old.csv --overwrite", "is the input"),
        ("infer a.edf --colour", "unrecognized"),
        ("windows a.edf", "window is needed"),
        ("report a.edf -o a.html", "cannot be read as a result"),
    ],
)
def test_a_mistake_is_one_line(cli, edf, arguments, message):
    Path("old.csv").write_text("precious")
    code, out, err = cli(*arguments.split())
    assert (code > 0, out, err.count("\n")) == (True, "", 1)
    assert message in err
    assert Path("old.csv").read_text() == "precious"
