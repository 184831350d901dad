import re
import shlex

import pytest

from edf_files import write_edf
from netconf._cli.messages import in_flags
from netconf._cli.parser import build_parser

FLAGS = build_parser()[1]


@pytest.fixture
def edf(long_data, tmp_path):
    return write_edf(tmp_path / "a.edf", long_data, labels=[*"abcde", "q=1"])


@pytest.mark.parametrize(
    ("python", "command"),
    [
        ("use missing='mask' or coupling='direct'.", "use --missing mask or --coupling direct."),
        ("band=(8.0, 13.0) is too narrow", "--band 8.0-13.0 is too narrow"),
        ("with pick=['A*', 'B 1'], detrend=True", "with --pick 'A*,B 1' --detrend"),
        ("reference=[['a', 'b'], ['c', 'd']] fails", "--reference a:b,c:d fails"),
        ("give header=True or header=False", "give --header or --no-header"),
        ("q=1e-06, max_lag=-1; raise n_resamples", "--q 1e-06 --max-lag -1; raise --n-resamples"),
        ("min_lag=1 (--min-lag 1) keeps them", "--min-lag 1 keeps them"),
        ("leave it out with start and duration", "leave it out with --start and --duration"),
        ("try notch or season, or a longer window", "try --notch or --season, or a longer window"),
        ("start and duration have no use", "--start and --duration have no use"),
        ("it's short; sfreq overrides the file's", "it's short; --sfreq overrides the file's"),
        ("infer_windows (the command 'netconf windows') does", "'netconf windows' does"),
        ("too few; so pass data.T if it is turned; or not", "too few; or not"),
    ],
)
def test_keywords_become_flags(python, command):
    assert in_flags(python, FLAGS) == command


@pytest.mark.parametrize(
    "text",
    [
        "channel 'max_lag' of 'my q=1 run.csv' and \"it's n_jobs\" has no start",
        "From 2 s of max_lag.edf, q=0.1.csv and runs/n_jobs/a.edf",
        "8 channels, 4 edges at q = 0.05; each window is tested with missing values",
        "Channels: band=1, band=2",
        "see 'netconf infer --max-lag 3'",
    ],
)
def test_names_files_and_plain_words_are_left_alone(text):
    assert in_flags(text, FLAGS) == text


def test_a_summarys_settings_can_be_pasted(cli, edf):
    flags = "--pick a,b,c,q* --reference a:b,b:c --start 2s --detrend --max-lag 50ms --fdr by"
    first = cli("infer", edf, *flags.split())[1]
    pasted = " ".join(re.findall(r"^(?:Settings:|Prepared with) (.*)", first, re.M))
    assert "=" not in pasted
    assert cli("infer", edf, *shlex.split(pasted))[1] == first


def test_a_duration_without_a_unit_is_explained(cli, edf):
    errors = cli("infer", edf, "--duration", 2)[2]
    assert "data.T" not in errors
    assert errors.endswith("--duration 2s is in seconds\n")


@pytest.mark.parametrize(
    ("arguments", "ending"),
    [
        ("infer a.edf --maxlag 3", "did you mean --max-lag?"),
        ("infer --max_lag=3 a.edf", "did you mean --max-lag?"),
        ("infer a.edf --output a.csv", "did you mean --out?"),
        ("infer a.edf --seed 1", "did you mean --rng?"),
        ("infer a.edf --over", "did you mean --overwrite?"),
        ("windows a.edf -window 1s", "did you mean --window?"),
        ("window a.edf", "did you mean windows?"),
        ("infer a.edf --zebra", "see 'netconf infer --help'"),
    ],
)
def test_a_mistyped_flag_gets_a_suggestion(cli, arguments, ending):
    code, _, errors = cli(*arguments.split())
    assert (code, errors.count("\n")) == (2, 1)
    assert errors.endswith(f"{ending}\n")
