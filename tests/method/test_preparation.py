"""The steps before a test that take short cuts, beside the long way round."""

import numpy as np
import pytest

from netconf._base.engine import start_engine
from netconf._method.lags import Lags
from netconf._method.signals import Signals
from netconf._method.study.pooling import shared_samples
from netconf._recording.usable import Excerpt
from netconf._recording.usable.stretches import Stretches


def test_moments_around_holes_are_those_of_the_samples_that_are_there(rng):
    data = rng.standard_normal((5, 2000)) + np.c_[[0, 1e6, -5, 0, 0]]
    data[3] = 0.1
    data[rng.random(data.shape) < np.c_[[0, 0.3, 0.95, 0.5, 1]]] = np.nan
    excerpt = Excerpt(data, None, Stretches.end_to_end([2000]))
    found = Signals.around_holes(excerpt, Lags(5, "n"), start_engine(1))
    np.testing.assert_allclose(found.means[:4], np.nanmean(data[:4], axis=1), rtol=1e-12)
    np.testing.assert_allclose(found.deviations, [*np.nanstd(data[:3], axis=1), 0, np.nan])


@pytest.mark.parametrize("n_flat", [0, 2])
@pytest.mark.parametrize("overlap", [0, 5, 60])
def test_an_overlap_is_found_whatever_the_first_channels_do(rng, n_flat, overlap):
    data = rng.standard_normal((4, 200))
    data[:n_flat] = 3
    first, second = data[:, :100], data[:, 100 - overlap : 200 - overlap] + 7
    assert shared_samples(first, second) == overlap
    second[-1] = rng.standard_normal(100)
    assert shared_samples(first, second) == 0
