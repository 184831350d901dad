import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from netconf._method import fdr


@pytest.mark.parametrize("procedure", ["bh", "by", "bonferroni"])
def test_against_scipy_with_ties_and_untested_pairs(rng, procedure):
    for size in range(1, 120):
        tested = (rng.random(size) ** 4).round(3)
        pvalues = np.r_[np.nan, tested, np.nan]
        if procedure == "bonferroni":
            expected = np.minimum(tested * size, 1)
        else:
            expected = stats.false_discovery_control(tested, method=procedure)
        adjusted = fdr.adjust(pvalues, procedure)
        assert_allclose(adjusted, np.r_[np.nan, expected, np.nan], rtol=1e-12)
        for q in (0.01, 0.05, 0.5):
            edges = pvalues <= fdr.cutoff(pvalues, q, procedure)
            assert_array_equal(edges, adjusted <= q)
