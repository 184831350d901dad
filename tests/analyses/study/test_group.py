import tracemalloc

import numpy as np
import pytest
import xarray

import netconf


def test_shared_edges_are_found_with_their_lags_and_signs(person, edges):
    net = netconf.infer_group([person(200 + 30 * k) for k in range(10)], max_lag=10)
    assert edges(net) == {"01", "23"}
    assert (net.lag[0, 1], net.lag[2, 3]) == (3, 0)
    assert net.correlation[[0, 2], [1, 3]] == pytest.approx([0.57, -0.57], abs=0.06)
    assert "From 10 recordings" in net.summary()


def test_one_odd_person_makes_no_edge(person):
    people = [person(leading=0, opposing=0) for _ in range(7)] + [person(30_000, 5, 5)]
    assert netconf.infer_group(people, max_lag=10).pvalues[[0, 2], [1, 3]].min() > 0.05


def test_the_order_of_channels_does_not_matter(person, named, rng):
    people = [person() for _ in range(5)]
    orders = ["abcde", *("".join(rng.permutation(list("abcde"))) for _ in range(4))]
    plain, mixed = (
        netconf.infer_group(map(named, people)),
        netconf.infer_group(map(named, people, orders)),
    )
    np.testing.assert_array_equal(plain.pvalues, mixed.pvalues)
    np.testing.assert_array_equal(plain.lag, mixed.lag)


def test_a_pair_is_tested_in_those_who_have_it(person, named):
    people = [named(person(), names) for names in ["abcde"] * 2 + ["dbac"] * 4 + ["cdb"] * 2]
    net = netconf.infer_group(people)
    assert net.names == tuple("abcd")
    assert net.left_out == {"e": "in fewer than 3 recordings"}
    assert "In recording 7 and recording 8: Absent: a" in net.summary()
    assert net.pvalues[0, 1] == pytest.approx(netconf.infer_group(people[:6]).pvalues[0, 1])


def test_a_flat_channel_costs_only_its_own_pairs_and_is_warned_of(person):
    people = [person() for _ in range(6)]
    people[3][0] = 1
    with pytest.warns(UserWarning, match="In recording 4: Flat, so not tested: '0'"):
        net = netconf.infer_group(people)
    without = netconf.infer_group(people[:3] + people[4:])
    assert net.pvalues[0, 1] == pytest.approx(without.pvalues[0, 1])
    assert net.pvalues[2, 3] < without.pvalues[2, 3]


def test_unnamed_channels_that_differ_in_number_are_warned_of(person):
    with pytest.warns(UserWarning, match="In recording 4: 4 unnamed channels were matched to 5"):
        netconf.infer_group([person(), person(), person(), person()[1:]])


def test_places_follow_the_names(person):
    def stations(order):
        places = {"station": list("abcde"), "lat": ("station", np.arange(5.0))}
        places["lon"] = places["lat"]
        return xarray.DataArray(person(), places, ("station", "time")).isel(station=order)

    net = netconf.infer_group([stations([4, 3, 2])] + [stations(slice(None)) for _ in range(3)])
    assert dict(zip(net.names, net.coordinates["lat"], strict=True)) == {
        n: k for k, n in enumerate("abcde")
    }


@pytest.mark.parametrize(
    ("question", "expected"),
    [
        ({"coupling": "direct"}, {"01", "23"}),
        ({"coupling": "delayed"}, {"01"}),
        ({"band": (10, 30)}, {"01", "23"}),
        ({"min_lag": 1}, {"01"}),
    ],
)
def test_every_question_can_be_asked(person, edges, question, expected):
    net = netconf.infer_group([person() for _ in range(12)], max_lag=10, sfreq=100, **question)
    assert edges(net) == expected
    assert net.lag[0, 1] == 3


def test_weak_links_in_a_row_are_not_direct_however_many_people_there_are(rng):
    people = rng.standard_normal((400, 3, 200))
    for channel in 1, 2:
        people[:, channel] += 0.2 * people[:, channel - 1]
    total, direct = (
        netconf.infer_group(list(people), coupling=name, max_lag=0, sfreq=1)
        for name in ("total", "direct")
    )
    assert (total.n_edges, direct.n_edges, direct.adjacency[0, 2]) == (3, 2, False)
    assert direct.partial_correlation[1, 2] == pytest.approx(0.19, abs=0.03)


def test_the_delayed_coupling_says_which_channel_leads(person):
    people = [person()[::-1] for _ in range(8)]
    net = netconf.infer_group(people, coupling="delayed", max_lag=10)
    assert (net.lag[4, 3], net.leads[4, 3], net.leads[3, 4]) == (3, True, False)
    assert net.correlation[3, 4] > 0


def test_channels_sampled_in_turn_are_not_delayed_in_trials(rng):
    sources = np.fft.rfft(rng.standard_normal((8, 128 * 100)))
    skews = np.exp(2j * np.pi * np.outer(np.arange(8) / 8, np.fft.rfftfreq(128 * 100)))
    trials = np.hsplit(np.fft.irfft((sources + sources.sum(axis=0) / 6) * skews), 100)
    assert netconf.infer_group(np.array(trials), coupling="delayed", q=0.01).n_edges == 0
    with pytest.warns(UserWarning, match="too short to fit the skew"):
        netconf.infer_group(trials, coupling="delayed")


def test_missing_values_are_refused_dropped_or_masked(person, edges):
    people = [person() for _ in range(10)]
    for x in people[2:]:
        x[0, 100:130] = np.nan
    with pytest.raises(ValueError, match=r"^recording 3: channel '0' has a missing value.*mask"):
        netconf.infer_group(people)
    assert np.isnan(netconf.infer_group(people, missing="drop").pvalues[0, 1])
    assert edges(netconf.infer_group(people, missing="mask")) == {"01", "23"}


def test_each_persons_epochs_are_pooled_less_their_response(person, edges, rng):
    response = 2 * rng.standard_normal(100)
    people = [np.array([person(100) for _ in range(8)]) + response for _ in range(8)]
    assert edges(netconf.infer_group(people)) == {"01", "23"}
    assert len(edges(netconf.infer_group(people, evoked="keep"))) == 10


def test_memory_does_not_grow_with_the_number_of_files(person, tmp_path):
    files = [tmp_path / f"{k}.npz" for k in range(16)]
    for file in files:
        np.savez(file, data=person(20_000))

    def peak(files):
        tracemalloc.start()
        netconf.infer_group(files, max_lag=5)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(files[:3])  # imports take memory too
    assert peak(files) < 1.2 * peak(files[:4])
    with pytest.raises(ValueError, match="is the input"):
        netconf.infer_group(files[:3]).save(files[2], overwrite=True)


def test_errors_name_the_recording_at_fault(person, named, tmp_path):
    np.save(short := tmp_path / "short.npy", person(40))
    good = [named(person()) for _ in range(3)]
    faults = {
        r"^recording 1 has 200 Hz, but recording 2 has 100 Hz": [named(person(), sfreq=200), *good],
        r"^recording 4 has no sampling rate.*give sfreq": [*good, named(person(), sfreq=None)],
        r"^recording 2 has no channels in common.*'w'.*'a'": [
            good[0],
            named(person(), "wxyz"),
            *good[1:],
        ],
        r"^recording 3 \('.*short.npy'\): .*at least 64 samples": [person(), person(), short],
        r"^recording 4 repeats recording 2": [*good, good[1]],
        r"^recording 3: the array has shape \(3,\)": [*good[:2], np.arange(3)],
        r"at least 3, but was given only recording 1 and recording 2": good[:2],
        r"at least 3, but was given none": [],
        r"short.npy'\) is one recording": short,
    }
    for message, recordings in faults.items():
        with pytest.raises(ValueError, match=message):
            netconf.infer_group(recordings)


@pytest.mark.parametrize(
    "option",
    [
        {"method": "naive"},
        {"normalization": "paper"},
        {"q": 2},
        {"missing": "skip"},
        {"evoked": "x"},
    ],
)
def test_a_bad_option_is_blamed_on_no_recording(person, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))}="):
        netconf.infer_group([person() for _ in range(3)], **option)
