import numpy as np
import pytest
from numpy.testing import assert_array_equal

import netconf
from uncoupled import power_law


@pytest.fixture
def coupled(rng):
    """Strongly coupled 1/f² noise, whose coupling a shuffle must destroy."""
    return power_law(rng, 2, 8000)[:16] + 3 * power_law(rng, 2, 8000)[0]


def test_it_tells_a_kept_promise_from_a_broken_one(coupled):
    kept = netconf.shuffle_control(coupled, window=300, rng=0)
    assert (kept.verdict, kept.n_channels, kept.pvalues.shape) == ("kept", 16, (100, 120))
    assert kept.interval[0] <= kept.false_discovery_rate <= kept.interval[1]
    assert "robust keeps its promise" in str(kept)
    broken = netconf.shuffle_control(coupled, window=300, method="extremum", scale="pair", rng=0)
    assert broken.verdict == "broken"
    assert netconf.shuffle_control(coupled, window=300, n_networks=5, rng=0).verdict == "unclear"


def test_no_two_channels_share_a_time(rng):
    copies = np.tile(rng.standard_normal(1000), (12, 1))
    control = netconf.shuffle_control(copies, window=200, rng=0)
    assert control.n_channels == 5
    assert control.pvalues.min() > 1e-5
    assert "fewer than the recording's 12" in str(control)


def test_flat_and_missing_stretches_are_avoided(coupled):
    coupled[0], coupled[1, :4000], coupled[2, ::700] = 0, 1, np.nan
    control = netconf.shuffle_control(coupled, window=200, n_networks=10, rng=0)
    assert control.n_channels == 15
    assert np.isfinite(control.pvalues).all()


def test_all_methods_see_the_same_shuffles(coupled):
    options = {"window": 100, "n_networks": 4, "rng": 1, "q": 0.1}
    table = netconf.shuffle_control(coupled[:5], method="all", **options)
    assert_array_equal(
        table["robust"].pvalues, netconf.shuffle_control(coupled[:5], **options).pvalues
    )
    assert len(table) == 7
    assert all(method in table.summary() for method in table)
    assert table["threshold"].verdict == "no promise"


def test_too_short_a_recording_is_refused(data):
    with pytest.raises(ValueError, match="shorter window"):
        netconf.shuffle_control(data, window=300)


def test_a_low_pass_filter_does_not_couple_neighbouring_windows(rng):
    shared_reference = rng.standard_normal(20_000) + 0.1 * rng.standard_normal((20, 20_000))
    recording = netconf.read(shared_reference, sfreq=1000, lowpass=55)
    control = netconf.shuffle_control(recording, window=250, max_lag=125, rng=0)
    assert control.verdict == "kept"
