import re

import mne
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

import netconf


def trials(person, count=14, n_times=128, **gains):
    return np.array([person(n_times, **gains) for _ in range(count)])


@pytest.mark.parametrize("arrange", [list, np.array, np.hstack], ids=["people", "trials", "blocks"])
def test_only_the_pair_that_changed_is_found(person, edges, arrange):
    first, second = trials(person, 20), trials(person, 20, leading=0)
    found = netconf.compare(arrange(first), arrange(second), max_lag=10)
    assert edges(found) == {"01"}
    assert found.lag[0, 1] == 3
    assert (found.first[0, 1], found.second[0, 1]) == pytest.approx((0.55, 0), abs=0.08)
    np.testing.assert_array_equal(found.difference, found.second - found.first)
    back = netconf.compare(arrange(second), arrange(first), max_lag=10)
    np.testing.assert_allclose(back.pvalues, found.pvalues)
    np.testing.assert_array_equal(back.difference, -found.difference)


def test_mnes_epochs_are_trials(person, edges):
    info = mne.create_info(list("abcde"), 100, "eeg")
    first, second = (
        mne.EpochsArray(trials(person, leading=gain), info, verbose=False) for gain in (0.7, 0)
    )
    found = netconf.compare(first, second, max_lag="100ms")
    assert edges(found) == {"ab"}
    assert "14 trials of 1.28 s" in found.summary()


def test_a_change_of_sign_or_of_lag_is_a_difference(person, edges):
    second = trials(person, opposing=-0.7)
    second[:, 1] = np.roll(second[:, 1], 4, axis=1)
    assert edges(netconf.compare(trials(person), second, max_lag=10)) == {"01", "23"}


def test_another_spectrum_loudness_and_length_is_no_difference(person):
    first = trials(person, 150, 400)
    second = 50 * signal.lfilter([1], [1, -1.6, 0.8], trials(person, 150, 200))[..., 72:]
    assert netconf.compare(first, second, max_lag=10, q=0.01).n_edges == 0


def test_weak_mains_in_one_condition_is_no_difference(person, rng):
    turns = 2 * np.pi * 50 * (np.arange(128) / 500 + rng.random((150, 1, 1)))
    second = trials(person, 150) + sum(0.3 * np.sin(k * turns) for k in (1, 2, 3))
    found = netconf.compare(trials(person, 150), second, max_lag=10, sfreq=500, q=0.01)
    assert found.n_edges == 0
    assert re.search(r"Steady lines were taken out at (50|49.9)", found.summary())


def test_another_response_is_a_difference_only_if_kept(person, rng):
    first, second = trials(person), trials(person) + 2 * rng.standard_normal(128)
    assert netconf.compare(first, second, q=0.01).n_edges == 0
    assert netconf.compare(first, second, evoked="keep").n_edges == 10


def test_trials_that_overlap_count_for_less(person):
    def sliding():
        return sliding_window_view(person(1600), 128, axis=1)[:, ::16].swapaxes(0, 1)

    found = netconf.compare(sliding(), sliding(), max_lag=10, q=0.01)
    assert found.n_edges == 0
    assert "each sample's use in 7.44 of them" in found.summary()


def test_one_glitch_does_not_reach_the_other_trials(person):
    first, second = trials(person), trials(person)
    second[0, :, 60] += 300
    assert netconf.compare(first, second, q=0.01).n_edges == 0


def test_pairing_finds_a_change_that_people_differ_by_far_more_than(person, edges):
    gains = np.linspace(-1, 1, 14)
    first, second = ([person(2000, gain + change) for gain in gains] for change in (0, 0.25))
    assert edges(netconf.compare(first, second, max_lag=5)) == set()
    assert edges(netconf.compare(first, second, max_lag=5, paired=True)) == {"01"}


def test_a_channel_absent_from_one_of_a_pair_is_left_out_of_both(person, named):
    first, second = ([named(person(leading=gain)) for _ in range(6)] for gain in (0.7, 0))
    second[0] = named(person(), "edcb")
    found = netconf.compare(first, second, paired=True)
    rest = netconf.compare(first[1:], second[1:], paired=True)
    assert (found.pvalues[0, 1], found.first[0, 1]) == (rest.pvalues[0, 1], rest.first[0, 1])


@pytest.mark.parametrize("paired", [False, True])
def test_nothing_differs_from_itself(person, paired):
    same = trials(person)
    assert np.nanmin(netconf.compare(same, same, paired=paired).pvalues) == 1


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ({"coupling": "direct"}, {"01", "23"}),
        ({"coupling": "delayed"}, {"01"}),
        ({"band": (10, 20)}, {"01", "23"}),
    ],
)
def test_every_question_can_be_asked_of_short_trials(person, edges, question, expected):
    first, second = trials(person, 40, 100), trials(person, 40, 100, leading=0, opposing=0)
    assert edges(netconf.compare(first, second, max_lag=10, sfreq=100, **question)) == expected


def test_blocks_are_long_enough_for_the_lags_and_the_band(person):
    def scope(**options):
        return netconf.compare(person(3200), person(6500), sfreq=100, **options).summary()

    assert "16 blocks of 2 s in an array against 32 blocks of 2.03 s" in scope()
    assert "8 blocks of 4 s" in scope(max_lag="1s")
    assert "13 blocks of 2.46 s" in scope(band="alpha")
    assert "With 4 blocks, only" in scope(block="8s")


def test_rest_is_cut_into_blocks_as_long_as_the_trials(person):
    summary = netconf.compare(person(1280), trials(person)).summary()
    assert "10 blocks of 128 samples in an array against 14 trials of 128 samples" in summary


def test_coupling_that_drifts_is_warned_of(rng):
    drifting, steady = rng.standard_normal((2, 3, 8000))
    drifting[1] += np.linspace(0, 2, 8000) * drifting[0]
    with pytest.warns(UserWarning, match="blocks of the second are alike"):
        netconf.compare(steady, drifting, max_lag=5)


def test_masked_trials_and_blocks_are_used_as_far_as_they_are_clean(person, edges):
    first, second = trials(person, 20), trials(person, 20, leading=0)
    first[3], first[5:, 0, 50:70] = np.nan, np.nan
    with pytest.raises(ValueError, match=r"^trial 4 of the first: .*mask"):
        netconf.compare(first, second)
    for arrange in np.array, np.hstack:
        found = netconf.compare(arrange(first), arrange(second), missing="mask", max_lag=10)
        assert edges(found) == {"01"}


@pytest.mark.parametrize("shared", [True, False])
def test_more_censoring_in_one_group_is_no_difference(person, rng, shared):
    first, second = (signal.lfilter([1], [1, -1.6, 0.8], trials(person, 40, 300)) for _ in range(2))
    second = np.where(rng.random((40, 1 if shared else 5, 300)) < 0.2, np.nan, second)
    found = netconf.compare(list(first), list(second), missing="mask", max_lag=10, q=0.01)
    assert found.n_edges == 0
    assert "10% of all; at most" in found.summary()


def test_trials_too_short_to_whiten_alone_are_pooled(person, edges, rng):
    first, second = trials(person, 61, 25), trials(person, 61, 25, leading=0)
    found = netconf.compare(first, second + 3 * rng.standard_normal(25), paired=True)
    assert edges(found) == {"01"}
    assert "20 trial sets of 75 samples in an array, from 61 trials of 25" in found.summary()
    with pytest.raises(ValueError, match=r"the second has 8 trials.*so short needs at least 9"):
        netconf.compare(first, second[:8])


def test_errors_name_the_condition_at_fault(person, named):
    some, long = trials(person, 4), person(2000)
    people, others = ([named(x, names) for x in some] for names in ("abc", "xyz"))
    faults = {
        "^the second has 2 trials, but": (some, some[:2], {}),
        "at least 3 of the second, but was given only recording 1 of the": (people, people[:1], {}),
        "^the second lasts 150 samples, which is too short for 3 blocks": (long, person(150), {}),
        "^the second has 50 Hz, but the first has 100 Hz": (named(long), named(long, sfreq=50), {}),
        "^the second has no channels in common": (named(long), named(long, "xyz"), {}),
        "common to both.*1 of the first has 'a'.*1 of the second has 'x'": (people, others, {}),
        "^the second is one recording, but the other is a list": (people, long, {}),
        "first has 4 trials.*second 3 trials": (some, some[:3], {"paired": True}),
        "have no partners": (long, long, {"paired": True}),
        "^paired='no' must be": (some, some, {"paired": "no"}),
        "^block=100 has no use with trials": (some, some, {"block": 100}),
    }
    for message, (first, second, options) in faults.items():
        with pytest.raises(ValueError, match=message):
            netconf.compare(first, second, **options)
