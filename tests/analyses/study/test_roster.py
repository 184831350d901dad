import numpy as np
import pytest

import netconf
from netconf._recording.names import spelling


@pytest.mark.parametrize(
    "names",
    [
        ("Fp1", "FP1", "EEG Fp1-REF", "Fp1.", "fp 01"),
        ("Zürich", "ZU\u0308RICH", "Zurich."),
        ("St John's", "St. Johns", "st_john\u2019s"),
        ("LH_Vis_1", "lh.vis.1", "LH-Vis-1"),
    ],
)
def test_spellings_of_one_name(names):
    assert len(set(map(spelling, names))) == 1


def test_names_that_only_look_alike():
    names = [
        "A1",
        "A'1",
        "1-11",
        "11-1",
        "lat=-10",
        "lat=10",
        "1.5",
        "15",
        "CD4+",
        "CD4-",
        "0",
        "*",
    ]
    assert len(set(map(spelling, names))) == len(names)


def test_a_group_is_the_same_however_its_names_are_spelt(person):
    people, plain = [person() for _ in range(6)], ["Fp1", "Fp2", "C3", "C4", "Oz"]
    expected = netconf.infer_group(people, names=plain, max_lag=4)
    odd = [f"EEG {name.upper()}-REF" for name in reversed(plain)]
    mixed = [netconf.read(x, names=plain) for x in people[:4]]
    found = netconf.infer_group(
        mixed + [netconf.read(x[::-1], names=odd) for x in people[4:]], max_lag=4
    )
    assert found.names == expected.names
    np.testing.assert_allclose(found.pvalues, expected.pvalues, rtol=1e-3)
    assert "'EEG OZ-REF' as 'Oz'" in found.summary()


def test_rates_may_differ_only_where_no_lag_needs_them(person, named, edges):
    slow, fast = ([named(person(), sfreq=rate) for _ in range(4)] for rate in (0.5, 1.25))
    net = netconf.infer_group(slow + fast, max_lag=0)
    assert (edges(net), net.sfreq) == ({"cd"}, None)
    with pytest.raises(ValueError, match="resample to one rate, or give max_lag=0"):
        netconf.infer_group(slow + fast, max_lag=2)
    assert netconf.compare(slow, fast, max_lag=0).n_edges == 0
