import numpy as np
import pytest
from scipy import stats

import netconf
from twins import upper
from uncoupled import power_law, within

RATE = 250


@pytest.fixture
def two_rhythms(rng):
    """0 leads 1 in the alpha band alone, and 2 leads 3 in the beta band."""
    x = power_law(rng, 1, 5000)[:6]
    x[1] += np.roll(within(x[0], 8 / RATE, 13 / RATE), 4)
    x[3] += np.roll(within(x[2], 17 / RATE, 30 / RATE), 4)
    return x


@pytest.mark.parametrize("coupling", ["total", "delayed", "direct"])
@pytest.mark.parametrize(("band", "edge"), [("alpha", [0, 1]), ((17, 30), [2, 3]), ("40-80", None)])
def test_each_band_has_its_own_edges(two_rhythms, coupling, band, edge):
    found = netconf.infer(two_rhythms, sfreq=RATE, band=band, coupling=coupling, max_lag=8, q=0.005)
    assert np.argwhere(np.triu(found.adjacency)).tolist() == ([edge] if edge else [])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("delay", [4, -4])
def test_the_delayed_coupling_tells_the_lead_within_a_band(rng, sign, delay):
    for _ in range(5):
        x = rng.standard_normal((3, 9600))
        x[1] += sign * 0.7 * np.roll(x[0], delay)
        found = netconf.infer(x, sfreq=160, band="alpha", coupling="delayed", max_lag=16)
        assert found.leads[0, 1] == (delay > 0) != found.leads[1, 0]


def test_the_correlation_is_that_of_the_band(two_rhythms):
    found = netconf.infer(two_rhythms, sfreq=RATE, band="alpha", max_lag=8)
    x, y = stats.zscore(within(two_rhythms[:2], 8 / RATE, 13 / RATE), axis=1)
    assert found.lag[0, 1] == 4
    assert found.correlation[0, 1] == pytest.approx(np.mean(x[:-4] * y[4:]), abs=0.02)
    assert "8 to 13 Hz (alpha)" in found.summary()
    assert found.settings["band"] == (8, 13)


@pytest.mark.parametrize("n_times", [600, 3000])
def test_it_keeps_its_promise_down_to_the_shortest_length(rng, n_times):
    draws = (power_law(rng, 1.5, n_times) for _ in range(20))
    pvalues = np.array([upper(netconf.infer(x, sfreq=RATE, band="alpha").pvalues) for x in draws])
    assert 0.005 < np.mean(pvalues < 0.05) < 0.06
    assert np.mean(pvalues < 0.001) < 0.002


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((3, 599), {"band": "alpha"}, r"too narrow .* at least 2.4 s \(600 samples\)"),
        ((30, 3, 99), {"band": "alpha"}, r"too narrow for epochs .* \(100 samples\)"),
        ((3, 999), {"band": (100, 130)}, "passes 125 Hz"),
        ((3, 999), {"band": (13, 8)}, "a low and a higher frequency"),
        ((3, 999), {"band": "mu"}, "'alpha'"),
        ((3, 999), {"band": "alpha", "sfreq": None}, "needs a sampling rate"),
        ((3, 999), {"band": "alpha", "method": "bootstrap"}, "not offered"),
    ],
)
def test_a_band_that_cannot_be_tested_is_refused(rng, shape, options, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer(rng.standard_normal(shape), **{"sfreq": RATE, **options})
