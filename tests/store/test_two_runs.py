"""Whatever overlaps, a store holds the windows of one run."""

import json
import shutil
from concurrent.futures import Future
from pathlib import Path

import pytest
import xarray as xr

import netconf
from netconf._analyses.windows import chunks, resume
from netconf._store import zarr_writer

RUN = {"window": 500, "chunk_size": 4}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.zarr"


def assert_holds(out, data, **options):
    expected = netconf.infer_windows(data, **RUN, **options)
    xr.testing.assert_identical(netconf.load(out).to_xarray(), expected.to_xarray())
    assert xr.open_zarr(out).attrs["complete"]
    assert not list(out.parent.rglob(".writing*")) + list(out.parent.rglob("*partial*"))


def before_first(monkeypatch, owner, name, action):
    """Lets something else happen just before the first call of a function."""
    original = getattr(owner, name)

    def late(*arguments, **keywords):
        monkeypatch.setattr(owner, name, original)
        action()
        return original(*arguments, **keywords)

    monkeypatch.setattr(owner, name, late)


class Interrupted:
    """An executor that does one task, and still has the next when the user presses Ctrl-C."""

    def __init__(self):
        self.tasks = []

    def submit(self, task, *arguments):
        self.tasks.append(lambda: task(*arguments))
        if len(self.tasks) == 2:
            raise KeyboardInterrupt
        (future := Future()).set_result(task(*arguments))
        return future


def interrupt(data, out):
    with pytest.raises(KeyboardInterrupt):
        netconf.infer_windows(data, out=out, executor=(executor := Interrupted()), **RUN)
    return executor.tasks[-1]


@pytest.mark.parametrize("moment", ["claim", "reopen", "write", "finish"])
def test_a_replaced_run_stops_and_leaves_no_trace(long_data, out, monkeypatch, moment):
    def overwrite():
        netconf.infer_windows(long_data, out=out, max_lag=1, overwrite=True, **RUN)

    before_first(monkeypatch, zarr_writer.Writer, moment, overwrite)
    with pytest.raises(ValueError, match="another run has taken it over"):
        netconf.infer_windows(long_data, out=out, n_jobs=1, **RUN)
    assert_holds(out, long_data, max_lag=1)


def test_a_file_on_its_way_into_place_does_not_reach_the_next_run(long_data, out, monkeypatch):
    def overwrite():
        netconf.infer_windows(long_data, out=out, max_lag=1, overwrite=True, **RUN)

    def arm():
        before_first(monkeypatch, Path, "replace", overwrite)

    before_first(monkeypatch, zarr_writer.Writer, "write", arm)
    with pytest.raises(ValueError, match="taken it over"):
        netconf.infer_windows(long_data, out=out, n_jobs=1, **RUN)
    assert_holds(out, long_data, max_lag=1)


def test_the_same_command_takes_over(long_data, out, monkeypatch):
    def again():
        netconf.infer_windows(long_data, out=out, **RUN)

    before_first(monkeypatch, zarr_writer.Writer, "write", again)
    with pytest.raises(ValueError, match="taken it over"):
        netconf.infer_windows(long_data, out=out, n_jobs=1, **RUN)
    assert_holds(out, long_data)


def test_of_two_runs_that_start_together_neither_replaces_the_other(long_data, out, monkeypatch):
    def other():
        netconf.infer_windows(long_data, out=out, max_lag=1, **RUN)

    before_first(monkeypatch, resume, "_fingerprint", other)
    with pytest.raises(ValueError, match="differs in max_lag"):
        netconf.infer_windows(long_data, out=out, **RUN)
    assert_holds(out, long_data, max_lag=1)


@pytest.mark.parametrize("then", ["overwritten", "removed"])
def test_a_leftover_task_writes_nothing(long_data, out, then):
    leftover = interrupt(long_data, out)
    if then == "removed":
        shutil.rmtree(out)
    else:
        netconf.infer_windows(long_data, out=out, max_lag=1, overwrite=True, **RUN)
    with pytest.raises(ValueError, match="can no longer write"):
        leftover()
    if then == "removed":
        assert not out.exists()
    else:
        assert_holds(out, long_data, max_lag=1)


def test_an_open_series_does_not_read_its_stores_successor(long_data, out):
    series = netconf.infer_windows(long_data, out=out, **RUN)
    dataset = series.to_xarray()
    netconf.infer_windows(long_data, out=out, max_lag=1, overwrite=True, **RUN)
    for read in (lambda: series[0], dataset.lag.load):
        with pytest.raises(ValueError, match="replaced after it was opened"):
            read()


def test_a_worker_with_another_version_is_refused(long_data, monkeypatch):
    monkeypatch.setattr(chunks, "__version__", "0.0.1")
    with pytest.raises(ValueError, match=r"a worker has netconf 0\.0\.1"):
        netconf.infer_windows(long_data, **RUN)


def backdate(out):
    attributes = json.loads((out / ".zattrs").read_text())
    attributes["layout"] = attributes["layout"].replace(netconf.__version__, "0.0.1")
    (out / ".zattrs").write_text(json.dumps(attributes))


def test_another_versions_store_is_never_continued(long_data, out):
    interrupt(long_data, out)
    backdate(out)
    with pytest.raises(ValueError, match=r"a partial run by netconf 0\.0\.1"):
        netconf.infer_windows(long_data, out=out, **RUN)
    netconf.infer_windows(long_data, out=out, overwrite=True, **RUN)
    backdate(out)
    with pytest.warns(UserWarning, match=r"finished by netconf 0\.0\.1"):
        netconf.infer_windows(long_data, out=out, **RUN)
    (out / "lag" / "1.0").unlink()
    with pytest.raises(ValueError, match=r"a damaged run by netconf 0\.0\.1"):
        netconf.infer_windows(long_data, out=out, **RUN)
