import pytest

import netconf


@pytest.fixture
def person(rng):
    """Makes channels a to e, of which a leads b by three samples and c opposes d at lag 0."""

    def make(n_times=300, leading=0.7, opposing=0.7):
        x = rng.standard_normal((5, n_times))
        x[1, 3:] += leading * x[0, :-3]
        x[3] -= opposing * x[2]
        return x

    return make


@pytest.fixture
def named():
    def make(x, names="abcde", sfreq=100):
        rows = ["abcde".find(name) for name in names]
        return netconf.read(x[rows], names=list(names), sfreq=sfreq)

    return make


@pytest.fixture
def edges():
    def of(result):
        table = result.at(q=0.001).to_dataframe()
        return {"".join(sorted(ends)) for ends in zip(table.source, table.target, strict=True)}

    return of
