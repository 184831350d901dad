import multiprocessing
import os
import signal
import sys
import threading

import numpy as np
import pytest
import threadpoolctl

import netconf
from netconf._base.engine import start_engine
from netconf._method.lags import Lags
from netconf._method.signals import Signals
from netconf._method.significance import make_test

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")
ENDLESS = "method='bootstrap', n_resamples=10**8, progress=True"


@posix
@pytest.mark.parametrize(
    "call", [f"infer(x, {ENDLESS})", f"infer_windows(x, window=100, {ENDLESS})"]
)
def test_ctrl_c_stops_endless_work(python, call):
    process = python(
        f"import netconf; x = netconf.simulate.pink_network(n_times=2000).data; netconf.{call}"
    )
    assert "netconf" in process.stderr.read(12)
    process.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in process.communicate(timeout=60)[1]


def count_edges(data):
    return netconf.infer(data, n_jobs=2).n_edges


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_works(data):
    expected = count_edges(data)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(count_edges, [data]).get(60) == expected


def test_python_runs_while_the_core_does(data):
    """The work can only end once the main thread has run, which a held GIL would prevent."""
    started, answered = threading.Event(), threading.Event()

    def report(*_):
        started.set()
        if answered.is_set():
            raise InterruptedError

    def work():
        engine = start_engine(1, report)
        signals = Signals.measure(netconf.read(data)._excerpt(0, 400), Lags(5, "n"), engine)
        with pytest.raises(InterruptedError):
            make_test("bootstrap", {"n_resamples": 10**8}).run(signals, engine, 0)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    assert started.wait(60)
    answered.set()
    worker.join(60)
    assert not worker.is_alive()


def test_the_core_refuses_fortran_order(data):
    with pytest.raises(ValueError, match="C-contiguous"):
        start_engine().moments(np.asfortranarray(data))


@pytest.mark.parametrize("is_terminal", [False, True])
def test_progress_shows_on_a_terminal_and_not_in_a_pipe(
    long_data, capsys, monkeypatch, is_terminal
):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr("netconf._base.engine._QUIET_SECONDS", 0)
    netconf.infer_windows(long_data, window=500)
    shown = capsys.readouterr().err
    assert ("of 12 windows" in shown and "left" in shown) if is_terminal else shown == ""


def test_import_and_help_load_nothing_heavy(python):
    code = "import sys; from netconf._cli import main; main([]); print('numpy' in sys.modules)"
    assert python(code).communicate()[0].endswith("False\n")


def test_a_missing_extra_is_named(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"\[networkx\]"):
        netconf.infer(data).to_networkx()


def test_the_direct_coupling_gives_back_the_threads_of_blas(long_data):
    before = threadpoolctl.threadpool_info()
    netconf.infer_windows(long_data, window=500, coupling="direct", n_jobs=3)
    assert threadpoolctl.threadpool_info()[: len(before)] == before
