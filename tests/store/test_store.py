import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from numpy.testing import assert_array_equal

import netconf
from edf_files import write_edf

SLOW = {"window": 200, "step": 100, "method": "bootstrap", "n_resamples": 3000, "chunk_size": 2}
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")


@pytest.fixture
def edf(long_data, tmp_path):
    return write_edf(tmp_path / "a.edf", long_data)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.zarr"


def assert_same(found, expected):
    xr.testing.assert_identical(found.to_xarray(), expected.to_xarray())


def finished_chunks(out):
    return {
        file.name: file.stat().st_mtime_ns for file in out.glob("status/*") if file.name.isdigit()
    }


def wait_for_chunks(out, count):
    deadline = time.monotonic() + 120
    while len(finished_chunks(out)) < count:
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_a_store_holds_what_memory_does_and_xarray_opens_it(edf, out, tmp_path):
    expected = netconf.infer_windows(edf, window="2s")
    netconf.infer_windows(edf, window="2s", out=out, chunk_size=7)
    assert_same(netconf.load(out), expected)
    assert_same(netconf.load(out)[3:20:4], expected[3:20:4])
    assert netconf.load(out).summary() == expected.summary()
    stored = xr.open_zarr(out)
    assert stored.attrs["complete"]
    assert stored.channel.values.tolist() == list(expected.names)
    for name in ("pvalues", "lag", "edge", "n_edges", "degree", "time", "source"):
        assert_array_equal(stored[name], expected.to_xarray()[name])
    expected.save(tmp_path / "saved.zarr")
    assert_same(netconf.load(tmp_path / "saved.zarr"), expected)


@posix
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_killed_run_resumes_to_the_same_result(python, edf, out, name):
    process = python(
        f"import netconf; netconf.infer_windows({str(edf)!r}, out={str(out)!r}, **{SLOW})"
    )
    wait_for_chunks(out, 2)
    process.send_signal(getattr(signal, name))
    process.communicate()
    with pytest.warns(UserWarning, match="is partial"):
        partial = netconf.load(out)
    assert "PARTIAL" in str(partial)
    assert (partial.status[0], partial.status[-1]) == ("tested", "pending")
    assert not xr.open_zarr(out).attrs["complete"]
    kept = finished_chunks(out)
    resumed = netconf.infer_windows(edf, out=out, **SLOW)
    assert kept.items() <= finished_chunks(out).items()
    assert_same(resumed, netconf.infer_windows(edf, rng=partial.seed, **SLOW))


@posix
def test_a_failed_write_keeps_the_finished_chunks(python, rng, tmp_path, out):
    """The system refuses large files, as a full disk would. The flat start takes no room."""
    x = rng.standard_normal((40, 6000))
    x[2:, :2000] = 0
    np.save(source := tmp_path / "a.npy", x)
    process = python(
        "import netconf, resource; resource.setrlimit(resource.RLIMIT_FSIZE, (15000, 15000))\n"
        f"netconf.infer_windows({str(source)!r}, out={str(out)!r},"
        "window=100, chunk_size=20, n_jobs=1)"
    )
    assert "OSError" in process.communicate()[1]
    assert list(finished_chunks(out)) == ["0"]
    with pytest.warns(UserWarning, match="Flat"):
        assert_same(
            netconf.infer_windows(source, window=100, out=out),
            netconf.infer_windows(source, window=100),
        )


def test_another_run_is_refused_unless_told_to_overwrite(edf, out, long_data):
    netconf.infer_windows(edf, window="2s", out=out)
    before = finished_chunks(out)
    for source, options, message in [
        (edf, {"q": 0.1}, "differs in q"),
        (edf, {"step": "1s"}, "step"),
        (edf, {"missing": "drop"}, "missing"),
        (netconf.read(edf, lowpass=20), {}, "preparation"),
    ]:
        with pytest.raises(ValueError, match=message):
            netconf.infer_windows(source, window="2s", out=out, **options)
    long_data[3, 3333] = 0
    with pytest.raises(ValueError, match="other samples"):
        netconf.infer_windows(write_edf(edf, long_data), window="2s", out=out)
    assert finished_chunks(out) == before
    assert len(netconf.infer_windows(edf, window="3s", out=out, overwrite=True)) == 20


def test_a_folder_that_is_no_store_is_never_replaced(edf, out):
    out.mkdir()
    (out / "thesis.tex").write_text("precious")
    with pytest.raises(ValueError, match="not a result"):
        netconf.infer_windows(edf, window="2s", out=out, overwrite=True)
    assert (out / "thesis.tex").exists()


def test_a_lost_file_is_noticed(edf, out):
    netconf.infer_windows(edf, window="5s", out=out, chunk_size=4)
    (out / "pvalues" / "1.0").unlink()
    series = netconf.load(out)
    assert series[0].n_edges > 0
    with pytest.raises(ValueError, match="damaged"):
        series[5]


@pytest.mark.parametrize("kind", ["threads", "processes"])
def test_executors_give_the_local_result(edf, long_data, out, kind):
    options = {**SLOW, "n_resamples": 100, "rng": 3}
    pool = (
        ThreadPoolExecutor(2) if kind == "threads" else ProcessPoolExecutor(2, get_context("spawn"))
    )
    with pool:
        for source, store in ((netconf.read(edf, lowpass=30), out), (long_data, None)):
            found = netconf.infer_windows(source, executor=pool, out=store, **options)
            assert_same(found, netconf.infer_windows(source, **options))


@posix
@pytest.mark.filterwarnings("ignore")
def test_dask_survives_a_killed_worker(edf, out, cli):
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **loopback) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as background,
    ):
        victim = next(iter(client.run(os.getpid).values()))
        run = background.submit(netconf.infer_windows, edf, executor=client, out=out, rng=3, **SLOW)
        wait_for_chunks(out, 2)
        os.kill(victim, signal.SIGKILL)
        assert len(finished_chunks(out)) < 30
        assert_same(run.result(300), netconf.infer_windows(edf, rng=3, **SLOW))
        arguments = ["windows", edf, "--window", "5s", "-o", "b.zarr"]
        assert cli(*arguments, "--scheduler", cluster.scheduler_address)[0] == 0
    assert_same(netconf.load("b.zarr"), netconf.infer_windows(edf, window="5s"))


def test_advice_to_overwrite_says_what_would_be_lost(edf, cli):
    arguments = ["windows", edf, "--window", "5s", "-o", "run.zarr", "-o", "measures.csv"]
    assert cli(*arguments)[0] == 0
    assert "also starts 'run.zarr' afresh" in cli(*arguments)[2]
