"""Work that is too large is refused at once, with a remedy."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import netconf
from netconf.sklearn import Strengths

pytestmark = pytest.mark.filterwarnings("ignore:The array has")


@pytest.fixture
def leave(monkeypatch):
    def only(megabytes):
        monkeypatch.setattr("netconf._base.memory._ALWAYS_FITS", 0)
        monkeypatch.setattr("netconf._base.memory._available", lambda: megabytes * 1e6)

    return only


def coupled(rng, *shape):
    x = rng.standard_normal(shape)
    return x + x[..., :1, :]


def measuring(rng):
    net = netconf.infer(coupled(rng, 20, 500), max_lag=0)
    return lambda: net.measures(n_resamples=100_000)["degree"]


def applying(rng):
    net = netconf.infer(coupled(rng, 100, 500), max_lag=0)
    return lambda: net.measures(n_resamples=1000).apply(lambda weights: weights)


def changing(rng):
    found = netconf.compare(*map(list, coupled(rng, 2, 5, 20, 200)), max_lag=0)
    return lambda: found.measures(n_resamples=100_000)["degree"]


def spectrum(rng):
    net = netconf.infer(coupled(rng, 40, 20_000), max_lag=0)
    return lambda: net.spectrum(segment=4096)


def partial_spectrum(rng):
    net = netconf.infer(coupled(rng, 16, 100_000), max_lag=0, coupling="direct")
    return lambda: net.spectrum(0, 1, segment=8)


def comparing(rng):
    x = coupled(rng, 2, 3, 700, 64)
    return lambda: netconf.compare(*map(list, x), max_lag=0, n_jobs=1)


def regressing(rng):
    x, table = coupled(rng, 8, 700, 64), pd.DataFrame({"age": np.arange(8.0)})
    return lambda: netconf.regress(list(x), table, effect="age", max_lag=0, n_jobs=1)


def banding(rng):
    x, bands = coupled(rng, 200, 400), [(k, k + 20) for k in range(1, 29)]
    return lambda: netconf.infer(x, sfreq=100, band=bands, max_lag=0)


def transforming(rng):
    x = coupled(rng, 60, 300, 40)
    return lambda: Strengths("total").fit_transform(x)


def fitting(rng):
    x = coupled(rng, 3, 100, 1000)
    return lambda: Strengths("total", max_lag=200).fit(x)


JOBS = (
    measuring,
    applying,
    changing,
    spectrum,
    partial_spectrum,
    comparing,
    regressing,
    banding,
    transforming,
    fitting,
)


@pytest.mark.parametrize("prepare", JOBS)
def test_a_job_is_refused_with_less_than_its_peak_and_runs_with_some_times_that(
    prepare, rng, leave
):
    (job := prepare(rng))()  # for its imports
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    leave(0.9 * peak)
    with pytest.raises(ValueError, match=r"GB of memory.*; (use|lower) "):
        job()
    leave(4 * peak)
    job()


def test_running_out_all_the_same_has_a_remedy(rng):
    def greedy(_):
        raise MemoryError

    with pytest.raises(ValueError, match="out of memory; lower n_resamples") as caught:
        netconf.infer(coupled(rng, 4, 500)).measures().apply(greedy)
    assert isinstance(caught.value, MemoryError)


def test_a_warning_still_points_at_the_caller(rng):
    with pytest.warns(UserWarning, match="Flat") as caught:
        netconf.infer(np.vstack([coupled(rng, 3, 500), np.zeros(500)]))
    assert caught[0].filename == __file__


def test_resamples_that_would_take_too_long_are_refused(rng):
    series = netconf.infer_windows(coupled(rng, 60, 4000), window=200, max_lag=0)
    with pytest.raises(ValueError, match=r"too long for 20 networks.*at most 13,888"):
        series.measures(n_resamples=10**6)
