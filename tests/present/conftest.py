import numpy as np
import pandas as pd
import pytest

import netconf
from netconf._base.pairs import ends
from netconf._method.coupling import COUPLINGS
from netconf._method.coupling.base import Coupling
from netconf._method.edges import EdgeTable


class OneStep(Coupling):
    """The correlation of one white channel with the next sample of another."""

    meaning = "An edge runs from a channel to one that follows it."
    is_ordered, least_lag = True, 1

    def test(self, signals, engine):
        from scipy.stats import norm

        x = self.series(signals, engine).astype(float)
        n, length = x.shape
        r = (x[:, :-1] @ x[:, 1:].T / length)[ends(n * (n - 1), n)]
        return EdgeTable.of(r, np.ones(len(r)), 2 * norm.sf(np.abs(r) * length**0.5))

    def describe(self):
        return "One step."


@pytest.fixture
def feedback(rng, monkeypatch):
    """A network of ordered pairs: A and B drive each other, and D drives C."""
    monkeypatch.setitem(COUPLINGS, "one-step", OneStep())
    x = rng.standard_normal((5, 3000))
    x[[0, 1, 2], 1:] += [[0.3], [0.6], [0.5]] * x[[1, 0, 3], :-1]
    return netconf.infer(x, names=list("ABCDE"), coupling="one-step", max_lag=1, q=1e-6)


@pytest.fixture
def cohort(rng):
    """Recordings and their table. The first pair grows with age, and differs by site."""
    table = pd.DataFrame({"age": rng.uniform(10, 60, 40), "site": ["x", "y"] * 20})
    table.loc[table.site == "y", "age"] += 10
    table["group"] = rng.permutation(["a", "b"] * 20)
    x = rng.standard_normal((40, 5, 400))
    x[:, 1] += (table.age / 80 + 0.4 * (table.site == "y")).to_numpy()[:, None] * x[:, 0]
    return list(x), table
