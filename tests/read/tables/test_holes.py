import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import netconf

KINDS = {
    "index": lambda rng, shape: rng.standard_normal(shape).round(2),
    "temperature": lambda rng, shape: rng.normal(10, 8, shape).round(1),
    "rain": lambda rng, shape: rng.gamma(0.7, 90, shape).round(1),
    "flow": lambda rng, shape: rng.gamma(1.5, 6000, shape).round(),
    "counts": lambda rng, shape: rng.poisson(4, shape).astype(float),
    "microvolts": lambda rng, shape: rng.normal(0, 60, shape).round(),
    "heavy tails": lambda rng, shape: rng.standard_t(3, shape).round(2),
    "percent": lambda rng, shape: rng.normal(97, 2, shape).round().clip(0, 99),
    "clipped": lambda rng, shape: rng.normal(0, 15000, shape).round().clip(-32768, 32767),
}


@pytest.mark.parametrize(
    ("kind", "codes"),
    [
        *(("index", [code]) for code in (-9, -9.9, -9.99, 9.99, 99.99, -99.9, 1e20, -1e30)),
        *(("temperature", [code]) for code in (-99, 99, 999.9, -999.25, -6999, 32767, 9.96921e36)),
        *(("rain", [code]) for code in (-9, -99, -99.9, 9999)),
        ("rain", [-9999, -8888, -7777]),
        ("flow", [-99, -999]),
        ("counts", [99]),
    ],
)
def test_codes_are_missing_values(rng, kind, codes):
    values = KINDS[kind](rng, (600, 4))
    holes = rng.random(values.shape) < 0.05
    with pytest.warns(UserWarning, match="Taken as missing"):
        recording = netconf.read(
            pd.DataFrame(np.where(holes, rng.choice(codes, holes.shape), values))
        )
    assert_array_equal(recording.data.T, np.where(holes, np.nan, values))


@pytest.mark.parametrize("kind", KINDS)
def test_measurements_are_no_codes(rng, kind):
    values = KINDS[kind](rng, (600, 100))
    assert_array_equal(netconf.read(pd.DataFrame(values)).data.T, values)


def test_a_code_inside_the_range_shows_by_its_rows(rng):
    values = rng.normal(0, 60, (600, 4)).round(1)
    values[[5, 90, 91, 300]] = -99
    with pytest.warns(UserWarning, match="-99 in sample 5"):
        recording = netconf.read(pd.DataFrame(values))
    assert np.flatnonzero(np.isnan(recording.data).all(axis=0)).tolist() == [5, 90, 91, 300]


@pytest.mark.parametrize(("kind", "code"), [("rain", -1), ("temperature", -273.15)])
def test_an_unusual_code_is_warned_of_and_kept(rng, kind, code):
    values = KINDS[kind](rng, (600, 4))
    values[::50] = code
    with pytest.warns(UserWarning, match=f"give missing_codes={code}"):
        assert_array_equal(netconf.read(pd.DataFrame(values)).data.T, values)
    with pytest.warns(UserWarning, match="Taken as missing"):
        assert np.isnan(netconf.read(pd.DataFrame(values), missing_codes=code).data[:, ::50]).all()


@pytest.mark.parametrize("index", [None, "counter", "time", "date"])
@pytest.mark.parametrize(("separator", "hole"), [(",", ""), ("\t", ""), ("\t", "n/a"), (" ", "NA")])
def test_censored_rows_keep_their_place(read, in_blocks, data, separator, hole, index):
    frame = pd.DataFrame(data.T[:60].round(3), columns=list("abcdef"))
    times = {
        "counter": range(60),
        "time": np.arange(60) / 2,
        "date": pd.date_range("2020", periods=60),
    }
    if index:
        frame.insert(0, index, times[index])
    frame.iloc[[0, 20, 21, 45, 59]] = np.nan
    with pytest.warns(UserWarning, match="Empty cells: row 2, column 'a'"):
        recording = read(frame.to_csv(sep=separator, na_rep=hole, index=False))
    assert_array_equal(recording.data.T, frame[list("abcdef")])
    assert recording.sfreq == {"time": 2, "date": 1 / 86400}.get(index)


def test_empty_rows_that_only_frame_or_space_the_samples(read, data):
    lines = pd.DataFrame(data.T[:60], columns=list("abcdef")).to_csv(index=False).splitlines()
    framed = read("\n".join([lines[0], ",,,,,", *lines[1:], ",,,,,", ",,,,,"]))
    assert (framed.n_times, "Ignored 3 rows of empty cells" in framed.summary()) == (60, True)
    assert "Ignored 1 line" in read("\n".join([*lines[:9], "", *lines[9:]])).summary()
    lines = pd.DataFrame(data.T[:60], pd.date_range("2020", periods=60)).to_csv().splitlines()
    assert read("\n".join([*lines[:32], ",,,,,,", *lines[32:]])).n_times == 60
