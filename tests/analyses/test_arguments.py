import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netconf

METHODS = [
    {},
    {"method": "extremum"},
    {"method": "extremum", "scale": "pair"},
    {"method": "bootstrap", "n_resamples": 500, "rng": 0},
    {"method": "bootstrap", "null": "pairwise", "n_resamples": 1000, "rng": 0},
]


@pytest.mark.parametrize("dtype", ["i2", ">i4", "u1", "f2", "f4", ">f8", np.longdouble])
def test_any_real_dtype_order_or_stride(data, dtype):
    x = (data * 15 + 120).round()
    expected = netconf.infer(x).pvalues
    x = x.astype(dtype)
    unaligned = np.frombuffer(b"." + x.tobytes(), x.dtype, offset=1).reshape(x.shape)
    for variant in (x, np.asfortranarray(x), np.repeat(x, 2, axis=1)[:, ::2], unaligned):
        assert_array_equal(netconf.infer(variant).pvalues, expected)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize(("scale", "offset"), [(1e-15, 0), (1, 1e7), (1e-200, 0), (1e200, 0)])
def test_units_and_offsets_change_nothing(data, options, scale, offset):
    expected, found = (
        netconf.infer(data, **options),
        netconf.infer(data * scale + offset, **options),
    )
    assert_array_equal(found.adjacency, expected.adjacency)
    assert_allclose(found.pvalues, expected.pvalues, rtol=1e-3)


@pytest.mark.parametrize("options", METHODS)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_duplicate_is_an_edge(data, options, sign):
    data[5] = sign * data[4]
    found = netconf.infer(data, **options)
    assert found.adjacency[4, 5]
    assert found.pvalues[4, 5] > 0
    assert 1 - 1e-6 < sign * found.correlation[4, 5] <= 1


@pytest.mark.parametrize("options", METHODS)
def test_a_flat_channel_is_named_and_changes_nothing_else(data, options):
    with pytest.warns(UserWarning, match="Flat.*'2'") as caught:
        found = netconf.infer(np.insert(data, 2, 0.1, axis=0), **options)
    assert caught[0].filename == __file__
    assert np.isnan([found.pvalues[2], found.correlation[2]]).all()
    others = np.ix_(*[[0, 1, 3, 4, 5, 6]] * 2)
    assert_array_equal(found.qvalues[others], netconf.infer(data, **options).qvalues)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_missing_values(data, value):
    data[4, 17] = value
    with pytest.raises(ValueError, match=r"channel 'e' .* sample 17.*missing='drop'"):
        netconf.infer(data, names=list("abcdef"))
    found = netconf.infer(data, names=list("abcdef"), missing="drop")
    assert (found.names, found.left_out) == (tuple("abcdf"), {"e": "missing values"})


def test_masked_values_are_missing(data):
    with pytest.raises(ValueError, match="missing value"):
        netconf.infer(np.ma.masked_greater(data, 3))


def test_padding_is_warned_of_but_rare_events_are_not(data, rng):
    data[:, 350:] = 0
    with pytest.warns(UserWarning, match="stands still for 50 samples from 350"):
        netconf.infer(data)
    assert netconf.infer(rng.poisson(0.02, (3, 2000))).n_tested == 3


def test_a_transposed_array_is_warned_of_but_fmri_is_not(rng):
    for transposed in (
        rng.standard_normal((500, 70)),
        rng.standard_normal((300, 200)).cumsum(axis=0),
    ):
        with pytest.warns(UserWarning, match=r"data\.T"):
            netconf.max_cross_correlation(transposed)
    assert netconf.infer(rng.standard_normal((300, 160)), max_lag=1).n_tested == 300 * 299 / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"q": 0}, "q=0 must be"),
        ({"q": 1}, "below 1"),
        ({"q": float("nan")}, "q=nan"),
        ({"fdr": "holm"}, "fdr='holm'.*'bh'"),
        ({"method": "granger"}, "method='granger'.*'robust'"),
        ({"max_lag": 400}, "max_lag=400 is too long"),
        ({"max_lag": 201}, "use at most 200"),
        ({"max_lag": -1}, "at least 0"),
        ({"max_lag": True}, "whole number"),
        ({"max_lag": 0.2}, "'0.2s' for seconds.*for samples"),
        ({"max_lag": "20ms"}, "give sfreq"),
        ({"max_lag": "20 parsecs", "sfreq": 1}, "not a duration"),
        ({"max_lag": 0, "method": "extremum"}, "max_lag=0"),
        ({"min_lag": 101}, "rule out every pair"),
        ({"scale": "pair"}, "belongs to 'extremum'"),
        ({"lowpass": 40}, "netconf.read"),
        ({"method": "threshold", "q": 0.1}, "no use"),
        ({"method": "threshold", "threshold": 2}, "threshold=2"),
        ({"method": "bootstrap", "n_resamples": 0}, "n_resamples=0"),
        ({"method": "bootstrap", "null": "pairwise", "n_pairs": 5}, "n_pairs=5 has no use"),
        ({"method": "bootstrap", "rng": -1}, "rng=-1"),
        ({"n_jobs": 0}, "n_jobs=0"),
        ({"sfreq": -5}, "sfreq=-5"),
        ({"names": ["a"]}, "1 entries for 6"),
        ({"missing": "fill"}, "missing='fill'"),
    ],
)
def test_a_bad_option_is_named(data, options, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer(data, **options)


@pytest.mark.filterwarnings("ignore:The array has")
@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.ones(100), "shape"),
        (np.ones((1, 100)), "at least 2 channels"),
        (np.ones((3, 0)), "shape"),
        (np.eye(3, 63), "at least 64 samples"),
        (np.ones((3, 100)), "fewer than 2 channels vary"),
        (np.ones((3, 100), complex), "real numbers"),
        (np.ones((2, 2, 3, 100)), "shape"),
        ([[1, 2], [3]], "differ in length"),
        ([np.eye(2, 80), np.eye(2, 90)], "pad trials with NaN"),
        (None, "real numbers"),
        (np.broadcast_to(np.float32(1), (2_000_000, 100)), "GB of memory"),
    ],
)
def test_unusable_data_is_refused(array, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer(array)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("options", METHODS)
def test_degenerate_signals_give_real_pvalues(options):
    time = np.arange(240)
    x = [
        time,
        time**2,
        time % 2,
        time > 100,
        time == 0,
        time == 239,
        np.sin(time),
        np.sin(time * np.pi / 4),
    ]
    pvalues = netconf.infer(np.array(x, float), **options).pvalues[np.triu_indices(8, 1)]
    assert ((pvalues > 0) & (pvalues <= 1)).all()
