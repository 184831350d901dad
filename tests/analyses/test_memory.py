"""Each analysis states its need, and a job that is too large is refused."""

import subprocess
import sys

import numpy as np
import pytest

import netconf
from netconf._base import memory

MEASURE = """
import sys, numpy as np, netconf
from netconf._base import memory

def kilobytes(name):
    return int(next(x for x in open("/proc/self/status") if x.startswith(name)).split()[1])

def job(x):
    return {job}

rng, needs, require = np.random.default_rng(0), [], memory.require_memory
job(rng.standard_normal((6, 1600)))
for module in list(sys.modules.values()):
    if getattr(module, "require_memory", None) is require:
        module.require_memory = lambda n_bytes, *_: needs.append(n_bytes)
x = rng.standard_normal({shape})
before = kilobytes("VmRSS")
job(x)
print(1024 * (kilobytes("VmHWM") - before), max(needs))
"""
JOBS = {
    "total, long": ("netconf.infer(x).strength", (32, 100_000)),
    "total, wide": ("netconf.infer(x, max_lag=3).pvalues", (2500, 100)),
    "strengths, wide": ("netconf.infer(x, max_lag=3).strength", (900, 200)),
    "delayed": ("netconf.infer(x, coupling='delayed')", (32, 100_000)),
    "envelope": ("netconf.infer(x, coupling='envelope', band=(10, 40), sfreq=100)", (32, 100_000)),
    "direct, long": ("netconf.infer(x, coupling='direct', max_lag=10)", (32, 60_000)),
    "direct, many lags": ("netconf.infer(x, coupling='direct', max_lag=300)", (60, 2000)),
    "direct, short and wide": ("netconf.infer(x, coupling='direct', max_lag=20)", (150, 300)),
    "directed, few channels": ("netconf.infer(x, coupling='directed', max_lag=10)", (3, 400_000)),
    "directed, wide": ("netconf.infer(x, coupling='directed', max_lag=10)", (400, 1000)),
    "group": ("netconf.infer_group(np.hsplit(x, 8), max_lag=40)", (200, 1600)),
}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize(("job", "shape"), JOBS.values(), ids=JOBS)
def test_the_stated_need_bounds_the_peak_and_is_near_it(job, shape):
    output = subprocess.check_output([sys.executable, "-c", MEASURE.format(job=job, shape=shape)])
    peak, need = map(float, output.split())
    assert need / 5 < peak < need + 25e6  # threads' own heaps are not counted


@pytest.mark.parametrize(
    ("job", "remedy"),
    [
        (lambda x: netconf.infer(x, coupling="direct"), "fewer channels"),
        (lambda x: netconf.infer_group(np.hsplit(x, 4), max_lag=20_000), "shorter max_lag"),
        (lambda x: netconf.infer_windows(x, window=100, step=1, chunk_size=10**5), "chunk_size"),
    ],
)
def test_too_large_a_job_is_refused_with_a_remedy(rng, monkeypatch, job, remedy):
    monkeypatch.setattr(memory, "_available", lambda: 3 * 10**8)
    with pytest.raises(ValueError, match=f"GB of memory.*{remedy}"):
        job(rng.standard_normal((64, 170_000)))


def test_an_absurd_number_of_resamples_is_refused(data):
    with pytest.raises(ValueError, match="would take days; use at most"):
        netconf.infer(data, method="bootstrap", n_resamples=10**12)


def test_a_network_too_wide_for_strengths_is_made_and_saved(rng, monkeypatch, tmp_path):
    monkeypatch.setattr(memory, "_available", lambda: 3 * 10**8)
    x = rng.standard_normal((1100, 300))
    x[1] += 3 * x[0]
    network = netconf.infer(x, max_lag=0)
    assert "has no strengths" in network.summary()
    network.save(tmp_path / "wide.npz")
    assert netconf.load(tmp_path / "wide.npz").adjacency[0, 1]
    assert network.to_dataframe().loc[0, "target"] == "1"
    with pytest.raises(ValueError, match="too many pairs for the memory"):
        network.strength_interval()
    with pytest.raises(ValueError, match="GB of memory"):
        netconf.infer(x, max_lag=0, min_strength=0.2)
