"""A coupling is a class and a line of registration, and then works everywhere."""

import numpy as np
import pytest
from scipy import special

import netconf
from netconf._base.engine import start_engine
from netconf._cli import main
from netconf._method.coupling import COUPLINGS
from netconf._method.coupling.base import Coupling
from netconf._method.edges import COLUMNS, Column, EdgeTable
from netconf._method.signals import Signals
from uncoupled import as_epochs


class Sizes(Coupling):
    meaning, columns = "An edge is a correlation of sizes.", ("score",)

    def series(self, signals, engine):
        sizes = np.abs(signals.standardized().astype(np.float32))
        return np.nan_to_num((sizes - np.nanmean(sizes, 1)[:, None]) / np.nanstd(sizes, 1)[:, None])

    def test(self, signals, engine):
        curves = self.curves(signals, engine)
        at = np.abs(curves).argmax(axis=1)
        peaks = curves[np.arange(len(at)), at]
        score = np.abs(peaks) * np.sqrt(signals.n_effective)
        pvalues = np.minimum(2 * curves.shape[1] * special.ndtr(-score), 1)
        return EdgeTable.of(peaks, at - signals.max_lag, pvalues, score=score)

    def describe(self):
        return "Sizes were correlated."


@pytest.fixture
def x(rng, monkeypatch):
    monkeypatch.setitem(COUPLINGS, "sizes", Sizes())
    monkeypatch.setitem(COLUMNS, "score", Column("<f4", is_exported=True))
    x = rng.standard_normal((4, 6000))
    x[1] = np.sign(x[1]) * (np.abs(np.roll(x[0], 2)) + 0.5 * np.abs(x[1]))
    return x


QUESTION = {"coupling": "sizes", "max_lag": 4, "q": 0.001}


def test_it_works_in_every_analysis_store_figure_and_report(x, rng, tmp_path):
    plt = pytest.importorskip("matplotlib.pyplot")
    people, others = np.hsplit(x, 12), list(rng.standard_normal((12, 4, 500)))
    series = netconf.infer_windows(x, window=2000, out=tmp_path / "a.zarr", **QUESTION)
    results = [
        netconf.infer(x, min_strength=0.5, **QUESTION),
        netconf.infer(as_epochs(x, 200), evoked="keep", **QUESTION),
        netconf.load(tmp_path / "a.zarr")[1],
        netconf.infer_group(people, **QUESTION),
        netconf.compare(people, others, **QUESTION),
        netconf.regress(people + others, {"a": [1] * 12 + [0] * 12}, effect="a", **QUESTION),
    ]
    for result in results:
        assert (result.n_edges, result.lag[0, 1]) == (1, 2)
        assert abs(result.measures()["weighted_degree"].value[0]) > 0.7
        result.plot()
        for suffix in ("npz", "html", "graphml"):
            result.save(tmp_path / f"a.{suffix}", overwrite=True)
        assert netconf.load(tmp_path / "a.npz").to_dataframe().equals(result.to_dataframe())
        assert "Sizes were correlated" in (tmp_path / "a.html").read_text("utf-8")
    series.save(tmp_path / "b.html")
    plt.close("all")
    assert results[2].to_dataframe().score[0] == series.to_xarray().score[1, 0] > 20


def test_it_works_on_the_command_line(x, tmp_path, capsys):
    np.save(tmp_path / "a.npy", x)
    main(["infer", str(tmp_path / "a.npy"), "--coupling", "sizes", "--max-lag", "4", "-q", "0.001"])
    assert "4 channels, 1 edge" in capsys.readouterr().out


def test_no_input_makes_the_core_panic(rng, capfd):
    """A panic would be a RuntimeError, and would print."""
    engine, outcomes = start_engine(1), set()
    for _ in range(1500):
        n, length = rng.integers(0, 5), rng.choice([0, 1, 2, 7, 8, 9, 15, 33, 70, 600])
        data = rng.standard_normal((n, length)) * rng.choice([1, 1, 1, 0, 1e-300, 1e300], (n, 1))
        data[rng.random(data.shape) < rng.choice([0, 0, 0.1, 0.8, 1], (n, 1))] = rng.choice(
            [np.nan, np.inf]
        )
        band = rng.choice([0, 1e-4, 0.1, 0.499, 0.5, 0.7], 2) if rng.random() < 0.4 else None
        signals = Signals(
            data,
            np.zeros(n),
            np.ones(n),
            np.ones(rng.choice([0, 1, 1, 3, 4, 7, 21])),
            rng.standard_normal((rng.choice([0, 0, 2, 40]), length)),
            sorted(rng.integers(0, length + 3, rng.integers(3)).tolist()),
            band=None if band is None else tuple(band),
        )
        series, delayed = data.clip(-9, 9).astype(np.float32), bool(rng.integers(2))
        terms = rng.integers(-1, 4, (2, 3), np.int32) * np.int32([1, 1, rng.choice([1, 500])])
        for call, arguments in [
            (engine.robust, (signals, delayed)),
            (engine.whiten, (signals, delayed)),
            (engine.peaks, (signals, delayed)),
            (engine.moments, (data,)),
            (engine.lagged_sums, (series, int(rng.integers(9)))),
            (engine.block_sums, (series, terms, rng.integers(0, 900, 3).tolist())),
        ]:
            try:
                call(*arguments)
                outcomes.add((call.__name__, True))
            except ValueError:
                outcomes.add((call.__name__, False))
    assert len(outcomes) == 12
    assert "panicked" not in capfd.readouterr().err
