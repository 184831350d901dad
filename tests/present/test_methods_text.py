import json
import re

import pandas as pd
import pytest

import netconf


@pytest.fixture
def methods(tmp_path):
    def of(result):
        result.save(path := tmp_path / "a.html", overwrite=True)
        data = json.loads(
            re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1]
        )
        assert data["citation"].split("(2009). ")[1].startswith("Network inference with confidence")
        parts = data["methods"]
        cut = parts["strengths"][data["strength"]], parts["levels"][data["level"]]
        return " ".join([parts["analysis"], *cut])

    return of


@pytest.mark.parametrize(
    ("options", "present", "absent"),
    [
        ({}, "robust test", "confined"),
        ({"coupling": "direct"}, "partially correlated", "robust test"),
        ({"coupling": "delayed"}, "volume conduction", "robust test"),
        ({"band": "beta"}, "from 13 to 30 Hz (beta)", "partial"),
        ({"min_lag": 2, "fdr": "by"}, "under 20 ms", "Hochberg"),
        ({"method": "threshold", "threshold": 0.5}, "exceeded 0.5", "false discovery"),
    ],
)
def test_each_question(methods, data, options, present, absent):
    text = methods(netconf.infer(data, sfreq=100, **options))
    assert (present in text, absent in text) == (True, False)


def test_each_analysis(methods, rng):
    first, second = rng.standard_normal((2, 8, 4, 300))
    assert "inferred from 8 recordings" in methods(netconf.infer_group(list(first)))
    assert "paired t test" in methods(netconf.compare(list(first), list(second), paired=True))
    assert "pooled" in methods(netconf.infer(first))
    assert "masked" in methods(netconf.infer_windows(first, missing="mask"))
    assert "within each epoch" in methods(netconf.infer_windows(first))


def test_dates_and_confounds(methods, data, rng):
    frame = pd.DataFrame(data.T, pd.date_range("1950", periods=400, freq="MS"))
    recording = netconf.read(frame, start="1960-01", confounds=rng.standard_normal((400, 2)))
    text = methods(netconf.infer(recording, max_lag=8))
    assert all(fact in text for fact in ("1960-01 to 1983-04", "2 confounds", "up to 8 months"))
