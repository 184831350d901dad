"""The coupling of envelopes."""

import numpy as np
import pytest
from scipy import ndimage, signal, stats

import netconf
from uncoupled import as_epochs, leaked, with_holes, within

QUESTION = {"coupling": "envelope", "band": (15, 40), "sfreq": 250}


def swelling(rng, n_channels, n_times=5000, together=0):
    slow = ndimage.gaussian_filter1d(rng.standard_normal((n_channels, n_times)), 15)
    slow[:together] = slow[0]
    return rng.standard_normal(slow.shape) * np.exp(0.5 * stats.zscore(slow, axis=1))


def share_with_edges(draw, n=40, **options):
    return np.mean([netconf.infer(draw(), **QUESTION | options).n_edges > 0 for _ in range(n)])


def test_rhythms_that_swell_together_are_an_edge_of_the_envelope_alone(rng):
    x = swelling(rng, 6, 20_000, together=2)
    net = netconf.infer(x, **QUESTION, q=0.01)
    assert np.argwhere(np.triu(net.adjacency)).tolist() == [[0, 1]]
    assert not netconf.infer(x, sfreq=250, band=(15, 40), q=0.01).adjacency[0, 1]
    powers = np.abs(signal.hilbert(within(x[:2], 15 / 250, 40 / 250))) ** 2
    amplitudes = np.cbrt(powers[:, ::5].reshape(2, -1, 2).mean(axis=2))  # 25 to a second
    assert net.strength[0, 1] == pytest.approx(np.corrcoef(amplitudes)[0, 1], abs=0.05)
    assert net.measures()["degree"].value.tolist() == [1, 1, 0, 0, 0, 0]


def test_a_delay_between_envelopes_is_found_in_samples(rng):
    x = swelling(rng, 3, 20_000, together=2)
    x[1] = np.roll(x[1], 100)
    assert netconf.infer(x, **QUESTION, max_lag=200).lag[0, 1] == pytest.approx(100, abs=10)


def referenced(x):
    return x - x.mean(axis=0)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: leaked(rng.standard_normal((10, 3000)), rng),
        lambda rng: referenced(swelling(rng, 5, 20_000)),
        lambda rng: rng.standard_normal((12, 6)) @ rng.standard_normal((6, 3000)),
        lambda rng: swelling(rng, 120, 500),
        lambda rng: leaked(rng.standard_normal((120, 500)), rng),
        lambda rng: as_epochs(swelling(rng, 8), 250),
        lambda rng: rng.standard_normal((8, 3000)).cumsum(axis=1).cumsum(axis=1),
    ],
    ids=["leaking", "referenced", "low rank", "wide", "wide and leaking", "epochs", "steep"],
)
def test_leakage_and_want_of_rank_make_no_edges(rng, draw):
    assert share_with_edges(lambda: draw(rng)) <= 0.15


@pytest.mark.parametrize("length", [2, 100])
def test_shared_holes_make_no_edges(rng, length):
    def draw():
        return with_holes(
            swelling(rng, 8), rng, length, shared=True, share=0.1 if length > 2 else 0.03
        )

    assert share_with_edges(draw, missing="mask") <= 0.15


def test_an_edge_survives_a_common_reference(rng):
    net = netconf.infer(referenced(swelling(rng, 20, 20_000, together=2)), **QUESTION)
    assert net.adjacency[0, 1]
    assert "short of rank" in net.summary()


def test_a_group_finds_the_pair_and_no_other(rng):
    people = [swelling(rng, 2, 1500, together=2) for _ in range(60)]
    people = [np.vstack([x, leaked(rng.standard_normal((5, 1500)), rng)]) for x in people]
    net = netconf.infer_group(people, **QUESTION, q=0.01)
    assert np.argwhere(np.triu(net.adjacency)).tolist() == [[0, 1]]


def test_a_group_allows_for_a_common_reference_and_warns_of_it(rng):
    people = [referenced(rng.standard_normal((6, 3000))) for _ in range(30)]
    with pytest.warns(UserWarning, match="short of rank"):
        assert netconf.infer_group(people, **QUESTION, q=0.01).n_edges == 0


def test_it_needs_a_band_with_enough_samples(rng):
    with pytest.raises(ValueError, match="needs a band"):
        netconf.infer(swelling(rng, 3), coupling="envelope")
    with pytest.raises(ValueError, match="envelope has only 20 independent samples"):
        netconf.infer(swelling(rng, 3, 200), **QUESTION)
