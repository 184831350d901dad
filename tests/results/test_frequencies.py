"""Spectra of edges, and several bands in one call."""

import pickle

import numpy as np
import pytest
from scipy import signal, stats

import netconf
from uncoupled import as_epochs, within


@pytest.fixture
def chain(rng):
    """At 200 Hz, a drives b by 2 samples and b drives c, from 40 to 60 Hz alone."""
    x = rng.standard_normal((4, 12_000))
    x[1] += np.roll(within(x[0], 0.2, 0.3), 2)
    x[2] += within(x[1], 0.2, 0.3)
    return netconf.read(x, sfreq=200, names=list("abcd"))


def inside(found):
    return (found.frequencies > 42) & (found.frequencies < 58)


@pytest.mark.parametrize("segment", [None, 101, "0.5s"])
def test_coherence_and_phase_are_scipys(chain, segment):
    found = netconf.infer(chain, max_lag=5).spectrum("a", "b", segment=segment)
    welch = {"fs": 200, "nperseg": round(200 / found.frequencies[1])}
    frequencies, expected = signal.coherence(*chain.data[:2], **welch)
    np.testing.assert_allclose(found.frequencies, frequencies)
    np.testing.assert_allclose(found.coherence, expected, atol=1e-9)
    cross = signal.csd(*chain.data[1::-1], **welch)[1]
    np.testing.assert_allclose(found.phase[1:-1], np.angle(cross)[1:-1], atol=1e-7)
    delays = np.unwrap(found.phase[inside(found)]) / (
        2 * np.pi * found.frequencies[inside(found)] / 200
    )
    assert np.median(delays) == pytest.approx(2, abs=0.1)


@pytest.mark.filterwarnings("ignore")
def test_epochs_give_what_mne_connectivity_does(chain):
    connectivity = pytest.importorskip("mne_connectivity")
    epochs = as_epochs(chain.data, 200)
    found = netconf.infer(epochs, sfreq=200, max_lag=5, evoked="keep").spectrum(0, 1, segment=200)
    theirs = connectivity.spectral_connectivity_epochs(
        epochs, method="coh", mode="fourier", sfreq=200, indices=([0], [1]), verbose=False
    )
    ours = np.interp(theirs.freqs, found.frequencies, found.coherence)
    np.testing.assert_allclose(ours, theirs.get_data()[0] ** 2, atol=0.01)


@pytest.mark.parametrize(("coupling", "truth"), [("total", 0.5), ("direct", 0.25)])
def test_the_band_covers_and_chance_is_passed_by_chance(rng, coupling, truth):
    x = rng.standard_normal((8, 16_000))
    x[1] += x[0]
    x[2] += np.sqrt(2) * x[1]  # which tells of it, and lowers the partial coherence
    net = netconf.infer(x, max_lag=0, coupling=coupling)
    found = net.spectrum(0, 1, segment=1024)
    assert 0.91 < np.mean((found.low <= truth) & (truth <= found.high)) < 0.985
    none = [net.spectrum(k, 7, segment=1024) for k in range(3, 7)]
    assert 0.03 < np.mean([one.coherence > one.chance for one in none]) < 0.07


def test_under_direct_a_chain_has_no_coherence_from_end_to_end(chain):
    total, direct = (netconf.infer(chain, max_lag=5, coupling=c) for c in ("total", "direct"))
    plain, partial = total.spectrum("a", "c"), direct.spectrum("a", "c")
    assert (
        partial.coherence[inside(partial)].mean()
        < 0.03
        < 0.25
        < plain.coherence[inside(plain)].mean()
    )
    link = direct.spectrum("a", "b")
    np.testing.assert_allclose(
        *(x.phase[inside(x)].mean() for x in (link, total.spectrum("a", "b"))), atol=2
    )


def test_the_summary_names_the_frequencies_and_keeps_them(chain, tmp_path):
    net = netconf.infer(chain, max_lag=5, q=0.001)
    assert "coherence is mostly at 41 to 59 Hz" in net.summary()
    net.save(tmp_path / "a.npz")
    for copy in (netconf.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(net))):
        assert copy.summary() == net.summary()
        with pytest.raises(ValueError, match=r"does not keep the recording.*give it as data"):
            copy.spectrum()
        np.testing.assert_allclose(copy.spectrum(data=chain).coherence, net.spectrum().coherence)


def test_a_window_takes_its_own_part_of_the_data(chain):
    found = netconf.infer_windows(chain, window=4000, max_lag=5)[1].spectrum("a", "b", data=chain)
    expected = signal.coherence(*chain.data[:2, 4000:8000], nperseg=256)[1]
    np.testing.assert_allclose(found.coherence, expected, atol=1e-9)


@pytest.mark.parametrize("has_folder", [True, False])
def test_a_large_recording_may_change_once_its_network_is_made(rng, monkeypatch, has_folder):
    expected = netconf.infer(x := rng.standard_normal((3, 2000)))
    monkeypatch.setattr("netconf._analyses.source._MOST_HELD", 0)
    if not has_folder:
        monkeypatch.setattr("tempfile.tempdir", "absent")
    net = netconf.infer(x)
    x[:] = 0
    np.testing.assert_array_equal(net.strength, expected.strength)
    np.testing.assert_array_equal(net.spectrum(0, 1).coherence, expected.spectrum(0, 1).coherence)


@pytest.mark.parametrize("pair", [("a",), ("a", "a"), ("a", "z")])
def test_a_bad_pair_is_named(chain, pair):
    with pytest.raises(ValueError, match=r"two different channels|'z' is not a channel"):
        netconf.infer(chain, max_lag=5).spectrum(*pair)


def test_bands_share_one_false_discovery_rate(chain, tmp_path):
    bands = netconf.infer(chain, band=["alpha", (40, 60), "70-90"], max_lag=5, q=0.01)
    assert {name: net.n_edges for name, net in bands.items()} == {
        "alpha": 0,
        "40-60": 3,
        "70-90": 0,
    }
    np.testing.assert_array_equal(
        bands["alpha"].pvalues, netconf.infer(chain, band="alpha", max_lag=5).pvalues
    )
    table = bands.to_dataframe(all_pairs=True)
    np.testing.assert_allclose(table.qvalue, stats.false_discovery_control(table.pvalue))
    assert bands.at(min_strength=0.65).n_edges < bands.at(min_strength=0.3).n_edges == 3
    bands.save(tmp_path / "a.npz")
    assert netconf.load(tmp_path / "a.npz").to_dataframe(all_pairs=True).equals(table)
    assert bands.summary().startswith("4 channels, 3 bands, 3 edges at q = 0.01")


def test_a_comparison_takes_bands_too(chain, rng):
    people = np.hsplit(chain.data, 12)
    bands = {"low": (5, 30), "middle": (40, 60)}
    found = netconf.compare(
        iter(people),
        list(rng.standard_normal((12, 4, 1000))),
        sfreq=200,
        band=bands,
        max_lag=5,
        q=0.01,
    )
    assert [(name, one.n_edges) for name, one in found.items()] == [("low", 0), ("middle", 3)]


def test_figures_draw(chain):
    plt = pytest.importorskip("matplotlib.pyplot")
    found = netconf.infer(chain, max_lag=5).spectrum("a", "b")
    np.testing.assert_array_equal(found.plot().lines[0].get_ydata(), found.coherence)
    assert len(netconf.infer(chain, band=["alpha", "beta", "gamma"], max_lag=5).plot()) == 3
    plt.close("all")


def test_a_burst_that_other_channels_explain_does_not_hide_partial_coherence(rng):
    x = rng.standard_normal((12, 16_000))
    x[1] += 0.6 * within(x[0], 0.2, 0.3)
    x[:, 5000:5100] += 100 * rng.uniform(0.5, 1.5, (12, 1)) * rng.standard_normal(100)
    net = netconf.infer(x, max_lag=0, coupling="direct")
    assert "mostly at 0.2" in net.spectrum(0, 1).summary()
    none = [net.spectrum(k, k + 1) for k in range(2, 11)]
    assert 0.02 < np.mean([one.coherence > one.chance for one in none]) < 0.12


def test_noise_is_given_no_range_of_frequencies(rng):
    net = netconf.infer(rng.standard_normal((8, 4000)), max_lag=0)
    said = [net.spectrum(i, j).summary() for i in range(8) for j in range(i)]
    assert np.mean(["no frequencies stand out" in text for text in said]) > 0.88


def test_one_band_or_window_in_a_list_is_cut_as_it_is_alone(chain):
    options = {"max_lag": 5, "min_strength": 0.1}
    alone, listed = (netconf.infer(chain, band=x, **options) for x in ("40-60", ["40-60"]))
    np.testing.assert_allclose(listed["40-60"].qvalues, alone.qvalues)
    series = netconf.infer_windows(chain, window=6000, **options)[1:]
    joint = series.at(across_windows=True)[0]
    np.testing.assert_allclose(joint.qvalues, series[0].qvalues)
    assert "q holds over all the windows" in joint.summary()


def test_a_band_that_is_cut_anew_leaves_the_joint_rate_and_says_so(chain, rng):
    other = netconf.read(rng.standard_normal((4, 12_000)), sfreq=200, names=list("abcd"))
    bands = netconf.compare(chain, other, band=["alpha", "40-60"], max_lag=5)
    assert "Settings: method='robust'" in bands.summary()
    assert "over all the bands" in bands["40-60"].at(q=0.01).summary()
    alone = bands["40-60"].at(min_difference=1.5)
    assert alone.n_edges == bands.at(min_difference=1.5).n_edges == 0 < bands.n_edges
    assert "over all the bands" not in alone.summary()
