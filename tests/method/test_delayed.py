import numpy as np
import pytest
from scipy import stats

import netconf
from twins import upper
from uncoupled import SIMULATED, leaked, power_law, skewed


def delayed(data, **options):
    return netconf.infer(data, coupling="delayed", max_lag=20, **options)


@pytest.mark.parametrize("name", ["1/f²", "one rhythm", "spiky", "mains", "spike-waves, 5% jitter"])
@pytest.mark.parametrize("skew", [0, 1])
def test_instant_mixing_makes_no_edges(rng, name, skew):
    mixed = (skewed(leaked(SIMULATED[name].draw(rng)[:12], rng), skew) for _ in range(40))
    networks = list(map(delayed, mixed))
    assert 0.005 < np.mean([upper(network.pvalues) < 0.05 for network in networks]) < 0.06
    assert np.mean([upper(network.pvalues) < 0.001 for network in networks]) < 0.004
    assert sum(network.n_edges > 0 for network in networks) <= stats.binom.ppf(0.995, 40, 0.05)


@pytest.mark.parametrize("delay", [1, 5, -12])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_delayed_edge_shows_through_a_shared_reference(simd, rng, delay, sign):
    x = power_law(rng, 0.5, 4000)[:9]
    x[1] += sign * 0.6 * np.roll(x[0], delay)
    found = delayed(x[:8] - x[8], q=0.001)
    assert (found.n_edges, found.lag[0, 1]) == (1, delay)
    assert netconf.infer(x[:8] - x[8]).n_edges == 28


def test_its_normal_score_is_nearly_that_of_the_odd_part_and_no_more(rng):
    x = rng.standard_normal((2, 20_000))
    x[1] += 0.15 * np.roll(x[0], 10)
    x = stats.zscore(x, axis=1)
    odd = (x[0, :-10] @ x[1, 10:] - x[0, 10:] @ x[1, :-10]) / np.sqrt(2 * 20_000)
    found = netconf.infer(x, coupling="delayed", max_lag=10)
    assert 0.75 * odd < stats.norm.isf(found.pvalues[0, 1] / 2) < odd


def test_a_skew_is_allowed_for_and_named(rng):
    x = skewed(rng.standard_normal((16, 4000)) + rng.standard_normal(4000), 1)
    found = delayed(x, q=0.01)
    assert found.n_edges == 0
    assert "skewed by up to about 1 sample, in file order" in found.summary()
    assert "skewed" not in delayed(rng.standard_normal((16, 4000))).summary()
    assert "1 sample, the shortest lag allowed" in netconf.infer(x, min_lag=1).summary()


def test_copies_of_one_channel_have_no_delay(rng):
    x = power_law(rng, 1)[0]
    assert delayed([x, 3 * x + 1, -x]).n_edges == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [({"max_lag": 0}, "no delay to look at"), ({"method": "extremum"}, "not offered")],
)
def test_what_has_no_meaning_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        netconf.infer(data, coupling="delayed", **options)
