"""Data as pipelines leave it."""

import numpy as np
import pytest
from scipy import interpolate, signal, stats

import netconf
import processed
from netconf._method.coupling import COUPLINGS
from netconf._method.prepare.bandwidth import bandwidth_of
from uncoupled import low_passed, power_law, with_holes, within


@pytest.mark.parametrize("coupling", COUPLINGS)
def test_chains_of_steps_leave_independent_channels_without_edges(rng, coupling):
    names, n_chains, failed, refusals = list(processed.STEPS), 200, [], []
    for _ in range(n_chains):
        x, chain = (
            power_law(rng, rng.uniform(0, 2), 1400 if coupling == "envelope" else 900)[:8],
            [],
        )
        for name in rng.choice(names, rng.integers(1, 4), replace=False):
            if x.shape[1] < 2000 or not name.startswith(("upsampled", "held")):
                x = processed.STEPS[name](x, rng)
                chain.append(str(name))
        try:
            failed += [chain] * processed.has_edge(x, coupling)
        except ValueError as error:  # filled samples are masked, which breaks an envelope up
            refusals.append(f"{chain}: {error}")
    assert len(refusals) < n_chains / 4
    assert not [refusal for refusal in refusals if "envelope has only" not in refusal]
    assert len(failed) <= stats.binom.ppf(0.995, n_chains - len(refusals), 0.05), failed


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("upsampled by 4", 4),
        ("upsampled by 5/2", 2.5),
        ("upsampled by splines", 2.56),
        ("upsampled by lines", 4),
        ("upsampled monotonically", 3),
        ("held, with noise", 4),
        ("held unevenly", 3.3),
    ],
)
def test_upsampling_changes_neither_the_lag_in_time_nor_the_strength(rng, name, factor):
    x = power_law(rng, 1, 3000)[:6]
    x[1] += np.roll(x[0], 4)
    plain, fine = (netconf.infer(y, max_lag=30) for y in (x, processed.STEPS[name](x, rng)))
    assert fine.lag[0, 1] == pytest.approx(4 * factor, abs=0.6)
    assert fine.strength[0, 1] == pytest.approx(plain.strength[0, 1], abs=0.03)
    assert f"upsampled {factor:g} times" in fine.summary()


@pytest.mark.parametrize("factor", [1.5, 2, 3, 4, 5, 8])
def test_a_short_series_shows_its_factor_too(rng, factor):
    x = power_law(rng, 1, 200 if factor > 2 else 600)[:8]
    x = signal.resample_poly(x, int(2 * factor), 2, axis=1)
    assert bandwidth_of(netconf.read(x)).original == pytest.approx(0.5 / factor, rel=0.02)


@pytest.mark.parametrize("factor", [10, 30])
def test_the_factor_is_found_where_only_multiples_of_its_rate_show(rng, factor):
    for _ in range(5):
        x = signal.resample_poly(rng.standard_normal((8, 200)), factor, 1, axis=1)
        assert bandwidth_of(netconf.read(x)).original == pytest.approx(0.5 / factor, rel=0.02)


def test_a_steep_spectrum_is_not_upsampling(rng):
    walks = rng.standard_normal((200, 8, 3000)).cumsum(axis=2).cumsum(axis=2)
    assert not any(bandwidth_of(netconf.read(x)).is_upsampled for x in walks)


def test_channels_that_were_not_upsampled_with_the_rest_are_named(rng):
    x = signal.resample_poly(power_law(rng, 1, 500)[:16], 4, 1, axis=1)
    x[[3, 5]] = power_law(rng, 1, 2000)[:2]
    with pytest.warns(UserWarning, match="'3' and '5' seem not to have been upsampled"):
        netconf.infer(x, max_lag=10)


@pytest.mark.parametrize("exponent", [0, 2, 3])
def test_a_steady_train_of_spikes_is_not_upsampling(rng, exponent):
    x = stats.zscore(power_law(rng, exponent, 4000)[:8], axis=1)
    x[:, ::25] += 10
    assert not bandwidth_of(netconf.read(x)).is_upsampled


def test_neither_joined_runs_nor_a_seasonal_variance_is_upsampling(rng):
    x = stats.zscore(power_law(rng, 1.5, 3000)[:8], axis=1)
    runs = x + rng.normal(0, 50, (8, 30)).repeat(100, axis=1)
    for y in (runs, x * (1 + 0.8 * np.sin(2 * np.pi * np.arange(3000) / 12))):
        assert not bandwidth_of(netconf.read(y)).is_upsampled


@pytest.mark.parametrize("coupling", ["total", "delayed", "direct"])
def test_edges_are_found_where_most_of_the_spectrum_is_empty(rng, coupling):
    x = stats.zscore(power_law(rng, 1, 1500)[:12], axis=1)
    x[1::2] += 0.4 * np.roll(x[::2], 5, axis=1)
    net = netconf.infer(signal.resample(x, 12_000, axis=1), coupling=coupling, max_lag=96)
    assert np.diag(net.adjacency, 1)[::2].all()
    assert np.diag(net.lag, 1)[::2] == pytest.approx(40, abs=4)


@pytest.mark.parametrize("coupling", ["total", "direct"])
def test_volumes_deleted_after_filtering_make_no_edges(rng, coupling):
    def scrubbed():
        x = processed.STEPS["low-passed"](power_law(rng, 1, 300)[:10], rng)
        return x[:, rng.random(300) > 0.15]

    assert sum(processed.has_edge(scrubbed(), coupling) for _ in range(40)) <= 6


def test_raw_and_filtered_data_is_never_taken_for_upsampled(rng):
    for name in ("detrended", "low-passed", "low-passed by FIR", "band-passed by FFT", "smoothed"):
        for n_times in (120, 1000, 9000):
            x = power_law(rng, 2, n_times)[:8]
            for mixed in (x, x[0] + 0.05 * x):
                assert not bandwidth_of(
                    netconf.read(processed.STEPS[name](mixed, rng))
                ).is_upsampled


def test_a_cutoff_is_found_and_a_rhythm_or_a_slope_is_none(rng):
    x = power_law(rng, 1, 2000)[:8]
    assert bandwidth_of(netconf.read(within(x, 0.05, 0.2)))[:2] == pytest.approx(
        (0.05, 0.2), rel=0.1
    )
    rhythm = signal.lfilter([1], [1, -1.95, 0.98], rng.standard_normal((8, 2000)))
    for raw in (rhythm, x.cumsum(axis=1)):
        assert bandwidth_of(netconf.read(raw))[:2] == (0, 0.5)


@pytest.mark.parametrize("length", [3, 20])
def test_shared_holes_in_filtered_data_make_no_edges(rng, length):
    draws = (with_holes(low_passed(rng)[:12], rng, length, shared=True) for _ in range(40))
    assert sum(netconf.infer(x, missing="mask", max_lag=20).n_edges > 0 for x in draws) <= 5


@pytest.mark.parametrize("length", [1, 10, 30])
@pytest.mark.parametrize("is_filtered", [False, True])
def test_loud_mains_with_holes_makes_no_edges(rng, length, is_filtered):
    def draw():
        x = stats.zscore(power_law(rng, 2, 2000)[:12], axis=1)
        phases = 2 * np.pi * (0.06 * np.arange(2000) + rng.random((12, 1)))
        x += np.sin(phases) + np.sin(3 * phases) / 3
        x = processed.STEPS["low-passed"](x, rng) if is_filtered else x
        return with_holes(x, rng, length, shared=True, share=0.2)

    nets = [netconf.infer(draw(), missing="mask", max_lag=20) for _ in range(20)]
    assert sum(net.n_edges > 0 for net in nets) <= 4
    assert not any("upsampled" in net.summary() for net in nets)


def volumes(rng, n, top=0.2):
    """Band-passed regions that correlate by 0.5."""
    x = rng.standard_normal((n, 8, 600)) + rng.standard_normal((n, 1, 600))
    return within(x, 0.02, top)[..., :120]


@pytest.mark.parametrize("top", [0.1, 0.15, 0.2])
def test_a_groups_strength_does_not_depend_on_the_repetition_time(rng, top):
    net = netconf.infer_group(list(volumes(rng, 40, top)), max_lag=0)
    assert net.strength[np.triu_indices(8, 1)].mean() == pytest.approx(0.5, abs=0.04)
    assert "The data holds only" in net.summary()


def test_a_deleted_volume_or_another_repetition_time_is_no_difference(rng):
    first = list(volumes(rng, 60))
    deleted = [np.delete(x, rng.integers(5, 115), axis=1) for x in volumes(rng, 60)]
    for second in (deleted, list(volumes(rng, 60, 0.15))):
        assert netconf.compare(first, second, max_lag=2, q=0.01).n_edges == 0


@pytest.mark.parametrize("order", [1, 3])
def test_filled_volumes_are_counted_and_masked(rng, order):
    x, kept = power_law(rng, 1, 300)[:10], np.delete(np.arange(300), [40, 90, 91, 92, 200])
    filled = interpolate.make_interp_spline(kept, x[:, kept], order, axis=1)(np.arange(300))
    assert "5 samples had been interpolated" in netconf.infer(filled.round(6)).summary()
    assert "interpolated" not in netconf.infer(x).summary()


def test_what_cannot_be_allowed_for_is_warned_of(rng):
    band = signal.butter(2, [0.04, 0.32], "bandpass", output="sos")
    x, confounds = (signal.sosfiltfilt(band, rng.standard_normal((n, 200))) for n in (150, 36))
    netconf.infer(x, max_lag=0)
    with pytest.warns(UserWarning, match="span only .* degrees of freedom"):
        netconf.infer(x - x @ np.linalg.pinv(confounds) @ confounds, max_lag=0)
    with pytest.warns(UserWarning, match="degrees of freedom, and the confounds take 36"):
        netconf.infer(netconf.read(x[:20], confounds=confounds), max_lag=0)
    x = rng.standard_normal((6, 2000))
    x[:2] = x[:2, ::4].repeat(4, axis=1)
    with pytest.warns(UserWarning, match="'0' and '1' are held"):
        netconf.infer(x)


@pytest.mark.parametrize("coupling", ["total", "delayed"])
def test_rhythms_that_come_and_go_together_are_no_edges(rng, coupling):
    nets = (
        netconf.infer(processed.rhythm_burst(rng), coupling=coupling, max_lag=12) for _ in range(30)
    )
    assert np.mean([np.mean(net.pvalues < 0.002) for net in nets]) < 0.0035


@pytest.mark.parametrize("coupling", ["total", "delayed", "direct"])
def test_trains_of_discharges_are_no_edges(rng, coupling):
    trains = (processed.discharges(rng)[:16] for _ in range(150))
    assert sum(processed.has_edge(x, coupling) for x in trains) <= stats.binom.ppf(0.995, 150, 0.05)


def test_each_condition_loses_its_own_response(rng):
    mne = pytest.importorskip("mne")
    data, codes = rng.standard_normal((60, 6, 128)), np.tile([1, 2], 30)
    data[codes == 2] += 3 * rng.standard_normal(128) * np.hanning(128)
    events = np.c_[np.arange(60) * 400, 0 * codes, codes]
    epochs = mne.EpochsArray(data * 1e-6, mne.create_info(6, 250.0, "eeg"), events, verbose=False)
    assert netconf.infer(data, q=0.01).n_edges > 10
    assert netconf.infer(epochs, q=0.01).n_edges == netconf.infer_group(epochs, q=0.01).n_edges == 0
