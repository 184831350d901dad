"""What a coupling says of each window reaches the user once."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import netconf
from netconf._method.coupling import total

REMARKS = {
    1: {"notes": ("'a' and 'b' are alike, to 0.99",)},
    2: {"notes": ("'a', 'b' and 'c' are alike, to 0.9",), "cautions": ("Too few samples",)},
}


@pytest.fixture
def remarking(monkeypatch):
    """The first sample of a window chooses what is said of it."""
    test = total.Total.test

    def with_remarks(self, signals, engine):
        return replace(test(self, signals, engine), **REMARKS.get(signals.data[0, 0], {}))

    monkeypatch.setattr(total.Total, "test", with_remarks)


def test_notes_are_summed_up_and_kept(remarking, long_data, tmp_path):
    long_data[0, [0, 500, 1000, 5500]] = 1, 1, 1, 2
    with pytest.warns(UserWarning, match=r"^Too few samples \(in 1 of 12\)$") as caught:
        netconf.infer_windows(long_data, window=500, chunk_size=5, out=tmp_path / "a.zarr")
    assert len(caught) == 1
    series = netconf.load(tmp_path / "a.zarr")
    assert series.summary().count("alike") == 1
    assert "are alike, to 0.99 (in 3 of 12, and the like in 1 more)" in series.summary()
    assert "are alike, to 0.99\n" in series[:3].summary() + "\n"
    assert "alike" not in series[3:11].summary() + series[3].summary()
    assert "'c' are alike, to 0.9\nToo few samples" in series[11].summary()


def test_the_command_says_a_caution_once(remarking, long_data, cli):
    long_data[0, 0] = 2
    np.save("a.npy", long_data)
    _, printed, errors = cli("windows", "a.npy", "--window", 500)
    assert ("alike" in printed, "Too few" in printed, errors.count("Too few")) == (True, False, 1)


def test_masked_windows_are_stored_and_not_mixed_with_others(long_data, tmp_path):
    long_data[0, 700:720] = np.nan
    run = {"window": 500, "out": tmp_path / "a.zarr"}
    stored = netconf.infer_windows(long_data, missing="mask", **run)
    assert stored[1].n_tested == 15
    in_memory = netconf.infer_windows(long_data, missing="mask", window=500, chunk_size=1)
    xr.testing.assert_identical(stored.to_xarray(), in_memory.to_xarray())
    with pytest.raises(ValueError, match="not with missing='skip'"):
        netconf.infer_windows(long_data, **run)
