"""The tests across units, on made-up correlations."""

import numpy as np
import pytest
from scipy import signal, stats

from netconf._method.coupling import make_coupling
from netconf._method.study import curves
from netconf._method.study.model import Dependence, Design
from netconf._method.study.tables import Study


def study(fisher):
    """From (units, pairs, lags)."""
    with curves.UnitCurves(*fisher.shape) as held:
        for unit, values in enumerate(fisher):
            held.put(unit, values.astype(np.float32))
        yield Study(held, make_coupling("total"))


def serial(fisher):
    return next(study(fisher)).serial_correlation(range(len(fisher)))


def shared(fisher, **dependence):
    design = Design.mean(len(fisher), Dependence(**dependence))
    for one in study(fisher):
        table = one.group(range(len(fisher)), design)
    return table


def unpaired(first, second, paired=False, **dependence):
    design = Design.two_groups([len(first), len(second)], [Dependence(**dependence)] * 2, paired)
    return next(study(np.concatenate([first, second]))).difference(design)


def test_curves_in_a_file_give_what_those_in_memory_do(rng, monkeypatch):
    fisher = rng.normal(0.02, 0.1, (9, 50, 7))
    expected = shared(fisher).whole()
    monkeypatch.setattr(curves, "_MOST_HELD", 0)
    monkeypatch.setattr(curves, "_VALUES_AT_ONCE", 1000)
    for name, values in shared(fisher).whole().items():
        np.testing.assert_allclose(values, expected[name], rtol=1e-4)


def test_one_lag_is_students_test_of_the_units_that_have_the_pair(rng):
    fisher = rng.normal(0.05, 0.1, (9, 20, 1))
    fisher[:4, 0] = fisher[2:, 1] = np.nan
    outcome, expected = (
        shared(fisher),
        stats.ttest_1samp(fisher[..., 0], 0, nan_policy="omit").pvalue,
    )
    expected[1] = np.nan
    np.testing.assert_allclose(outcome.pvalues, expected, rtol=1e-4)
    np.testing.assert_allclose(outcome["strength"][2:], np.tanh(fisher.mean(0)[2:, 0]), atol=1e-6)


def test_couplings_of_opposite_sign_get_the_textbook_tests(rng):
    first, second = rng.normal(-0.1, 0.2, (200, 20, 1)), rng.normal(0.05, 0.1, (200, 20, 1))
    found = unpaired(first, second, paired=True)
    np.testing.assert_allclose(
        found.pvalues, stats.ttest_rel(first, second).pvalue[:, 0], rtol=1e-3
    )
    welch = stats.ttest_ind(first, second, equal_var=False)
    hsu = 2 * stats.t.sf(np.abs(welch.statistic[:, 0]), 199)
    pvalues = unpaired(first, second).pvalues
    assert ((welch.pvalue[:, 0] < pvalues) & (pvalues < hsu)).all()


@pytest.mark.parametrize("n_units", [3, 6])
def test_the_tail_holds_with_few_units_whose_lags_are_correlated(rng, n_units):
    noise = signal.lfilter([0.05], [1, -0.5], rng.standard_normal((n_units, 30_000, 7)))
    pvalues = shared(noise * rng.uniform(1, 2, (n_units, 1, 1))).pvalues
    assert 0.02 < np.mean(pvalues < 0.05) < 0.053
    assert np.mean(pvalues < 1e-3) < 1.4e-3


@pytest.mark.parametrize(("sizes", "ratio"), [((18, 6), 2), ((5, 5), 4)])
def test_the_tail_holds_with_unequal_variances_where_welchs_does_not(rng, sizes, ratio):
    first, second = (rng.normal(0, 0.03, (size, 200_000, 1)) for size in sizes)
    assert np.mean(stats.ttest_ind(first, ratio * second, equal_var=False).pvalue < 1e-3) > 1.5e-3
    assert np.mean(unpaired(first, ratio * second).pvalues < 1e-3) < 1.1e-3


def test_a_small_share_of_a_strong_coupling_is_no_difference(rng):
    first, second = rng.normal(0.8, 0.01, (2, 50, 2, 1))
    pvalues = unpaired(first, second * np.array([[1.05], [1.2]])).pvalues
    assert pvalues[0] == 1
    assert pvalues[1] < 1e-20


def test_a_lag_that_varies_between_units_is_found_by_the_sums(rng):
    fisher = rng.normal(0, 0.02, (9, 1, 41))
    fisher[np.arange(9), 0, 24 + np.arange(9) % 3] += 0.4
    assert stats.ttest_1samp(fisher[:, 0, 24:27], 0).pvalue.min() > 0.05
    outcome = shared(fisher)
    assert outcome.pvalues[0] < 1e-3
    assert outcome.lag[0] in (4, 5, 6)


def test_the_lag_is_the_peak_and_not_its_steadier_side_lobe(rng):
    fisher = rng.normal(0, 0.002, (20, 1, 5))
    fisher[:, 0, 2] += rng.normal(0.6, 0.1, 20)
    fisher[:, 0, 4] -= 0.1
    assert shared(fisher).lag[0] == 0


def test_neighbouring_blocks_that_are_alike_count_for_less(rng):
    drift = signal.lfilter([0.05], [1, -0.4], rng.standard_normal((2, 36, 5000, 1)), axis=1)[:, 20:]
    assert 0.4 < sum(serial(drift[0])) < 0.55  # it errs on the safe side
    assert sum(serial(rng.normal(0, 0.05, drift[0].shape))) < 0.04
    assert np.mean(unpaired(*drift).pvalues < 0.05) > 0.15
    assert np.mean(unpaired(*drift, serial=sum(serial(drift[0]))).pvalues < 0.05) < 0.055


def test_trials_less_their_mean_count_for_less(rng):
    trials = rng.standard_normal((2, 4, 10_000, 40))
    x, y = trials - trials.mean(axis=1, keepdims=True)
    products = (x * y).mean(axis=2, keepdims=True) / 4
    assert np.mean(shared(products).pvalues < 0.05) > 0.07
    assert np.mean(shared(products, n_means=1).pvalues < 0.05) < 0.05
