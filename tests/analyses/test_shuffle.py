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
    assert (kept.verdict, kept.n_channels) == ("kept", 16)
    assert kept.pvalues.shape == (kept.n_networks, 120)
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


def test_missing_values_are_treated_as_infer_treats_them(coupled):
    options = {"window": 300, "n_networks": 40, "rng": 0}
    coupled[2, 50] = np.nan
    assert netconf.shuffle_control(coupled, missing="drop", **options).n_channels == 15
    with pytest.raises(ValueError, match="channel '2' has a missing value"):
        netconf.shuffle_control(coupled, missing="raise", **options)
    coupled[:, ::23] = np.nan
    with pytest.raises(ValueError, match="or missing='mask'"):
        netconf.shuffle_control(coupled, **options)
    masked = netconf.shuffle_control(coupled, missing="mask", **options)
    assert masked.n_channels == 16
    assert 0.01 < np.mean(masked.pvalues < 0.05) < 0.07


def test_the_command_takes_censored_confounds(coupled, cli, rng):
    motion = rng.standard_normal((coupled.shape[1], 3))
    motion[5::40] = np.nan
    np.save("bold.npy", coupled)
    np.save("motion.npy", motion)
    command = "check bold.npy --window 300 --n-networks 5 --confounds motion.npy --missing mask"
    code, out, _ = cli(*command.split())
    assert (code, "16 channels" in out) == (0, True)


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


def with_edges(n_with_an_edge, n_networks, *rest):
    n_edges = (np.arange(n_networks) < n_with_an_edge).astype(int)
    pvalues = np.tile(np.linspace(0.001, 1, 120), (n_networks, 1))
    return netconf.ShuffleControl("robust", 0.05, n_edges, pvalues, 16, 0, (), *rest)


def test_the_verdict_follows_the_exact_interval():
    verdicts = [with_edges(count, 100).verdict for count in range(14)]
    assert verdicts == 5 * ["kept"] + 6 * ["unclear"] + 3 * ["broken"]
    for count in range(0, 50, 3):
        control = with_edges(count, 400)
        low, high = control.interval
        assert control.verdict == ("broken" if low > 0.05 else "kept" if high <= 0.1 else "unclear")
    assert "raise n_networks" in str(with_edges(9, 100))


def test_many_draws_from_few_windows_prove_nothing():
    assert [with_edges(count, 800).verdict for count in (32, 80)] == ["kept", "broken"]
    assert [with_edges(count, 800, 30).verdict for count in (32, 80)] == ["unclear", "unclear"]
    assert "windows are too few" in str(with_edges(32, 800, 30))


def test_networks_are_drawn_until_it_is_sure_unless_their_number_is_given(rng):
    x = rng.standard_normal((8, 20_000))
    options = {"window": 100, "max_lag": 0, "rng": 3}
    given, free = (netconf.shuffle_control(x, **options, **n) for n in ({"n_networks": 100}, {}))
    assert (given.n_networks, free.n_networks > 100, free.verdict) == (100, True, "kept")
    assert_array_equal(free.pvalues[:100], given.pvalues)


@pytest.mark.parametrize("shape", [(2, 20_000), (30, 400), (30, 1000)])
def test_tiny_networks_never_keep_a_promise(rng, shape):
    control = netconf.shuffle_control(rng.standard_normal(shape), window=200, rng=0)
    assert control.verdict == "unclear"
    assert "too small to tell" in str(control)


@pytest.mark.parametrize(
    "question", [{"coupling": "direct"}, {"coupling": "delayed"}, {"band": (8, 30)}]
)
def test_the_question_is_asked_of_the_shuffles(coupled, question):
    options = {"window": 400, "sfreq": 100, "n_networks": 20, "rng": 0}
    plain, asked = (netconf.shuffle_control(coupled[:8], **options, **q) for q in ({}, question))
    assert not np.allclose(plain.pvalues, asked.pvalues)
    assert np.mean(asked.pvalues < 0.05) < 0.08
    assert f"Tested with {next(iter(question))}=" in str(asked)
    with pytest.raises(ValueError, match="not offered with method"):
        netconf.shuffle_control(coupled, method="all", **options, **question)
