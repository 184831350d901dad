import numpy as np
import pytest
from numpy.testing import assert_allclose

import netconf


def switching(rng, n_windows, stay):
    """Eight pairs of channels, each coupled in 30% of windows, in spells that `stay` lengthens."""
    states = np.empty((n_windows, 8), bool)
    for window in range(n_windows):
        fresh = rng.random(8) < 0.3
        states[window] = (
            np.where(rng.random(8) < stay, states[window - 1], fresh) if window else fresh
        )
    epochs = rng.standard_normal((n_windows, 16, 64))
    epochs[:, 1::2] += 5 * states[..., None] * epochs[:, ::2]
    return epochs


def series_of(epochs, as_windows):
    options = {"method": "threshold", "max_lag": 0, "n_jobs": 1}
    if as_windows:
        return netconf.infer_windows(np.hstack(epochs), window=64, **options)
    return netconf.infer_windows(epochs, **options)


@pytest.mark.parametrize(("n_windows", "stay"), [(25, 0), (200, 0.6)])
def test_intervals_cover_the_long_run_values(rng, n_windows, stay):
    covered, widths = [], []
    for _ in range(60):
        template = series_of(switching(rng, n_windows, stay), as_windows=stay > 0).template(
            n_resamples=300
        )
        low, high = template.persistence_interval[:, range(0, 16, 2), range(1, 16, 2)]
        degree, density = template.degree_interval, template.density_interval
        covered.append(
            [
                np.mean((low <= 0.3) & (high >= 0.3)),
                np.mean((degree[0] <= 0.3) & (degree[1] >= 0.3)),
                density[0] <= 8 * 0.3 / 120 <= density[1],
            ]
        )
        widths.append(np.mean(high - low))
    print("coverage", np.mean(covered, axis=0))
    assert (np.mean(covered, axis=0) >= [0.92, 0.92, 0.88]).all()
    ideal = 2 * 1.96 * np.sqrt(0.21 / n_windows * (1 + stay) / (1 - stay))
    assert np.mean(widths) < 1.2 * ideal


def test_estimates_count_only_what_was_tested(long_data):
    long_data[0, 250], long_data[3, 1000:1400] = np.nan, 7
    with pytest.warns(UserWarning, match="Not tested"):
        series = netconf.infer_windows(long_data, window=200)
    template = series.template()
    edges = np.sum([network.adjacency for network in series], axis=0)
    tests = np.sum([np.isfinite(network.pvalues) for network in series], axis=0)
    assert_allclose(template.persistence, edges / np.where(tests, tests, np.nan))
    assert_allclose(template.degree, np.nanmean(series.degree, axis=0))
    assert template.density == pytest.approx(edges.sum() / tests.sum())
    assert (template.n_windows, len(template.to_dataframe())) == (29, np.count_nonzero(edges) / 2)


def test_an_edge_never_seen_still_has_an_interval(rng):
    template = series_of(switching(rng, 20, 0), as_windows=False).template()
    assert template.persistence[0, 2] == template.persistence_interval[0, 0, 2] == 0
    assert 0.1 < template.persistence_interval[1, 0, 2] < 0.25


def test_spans(long_data):
    series = netconf.infer_windows(long_data, window="2s", step="1s", sfreq=100)
    template = series.template(start="10s", duration="20s")
    assert template.n_windows == 19
    assert_allclose(template.persistence, series[10:29].template().persistence)
    with pytest.raises(ValueError, match="longer span"):
        series[:4].template()
