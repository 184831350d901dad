import matplotlib.pyplot as plt
import numpy as np
import pytest

import netconf
from netconf._present import places
from netconf._present.draw.graph import _key_to_widths
from netconf._present.places.atlas import networks_of
from netconf._recording.description import Description


@pytest.mark.parametrize(
    ("names", "networks"),
    [
        ("7Networks_LH_Vis_1 7Networks_RH_Default_PFC_2 LH-Pu", "Vis Default other"),
        ("17Networks_LH_SalVentAttnB_Ins_1 17Networks_LH_ContA_IPS_1", "SalVentAttnB ContA"),
        ("L_SMhand_1 R_CinguloOperc_7 L_DorsalAttn_2", "SMhand CinguloOperc DorsalAttn"),
        ("LA1 LA2 LH1 LH2", None),
        ("Van Ankara Izmir", None),
    ],
)
def test_networks_are_read_from_names(names, networks):
    assert networks_of(names.split()) == (networks and networks.split())


def test_parcels_are_ordered_by_network_with_the_left_on_the_left():
    names = [f"{s}_{n}_{k}" for s in ("LH", "RH") for n in ("Vis", "Cont") for k in (1, 2, 3)]
    about = Description(tuple(names))
    assert places.matrix_order(about, None).tolist() == [0, 1, 2, 6, 7, 8, 3, 4, 5, 9, 10, 11]
    points = places.lay_out(about, None, None).points
    assert (points[6:, 0] > 0).all()
    np.testing.assert_allclose(points[:6], points[6:] * [-1, 1], atol=1e-9)


def test_mni_coordinates_are_seen_from_above_with_the_sides_marked(rng):
    mni = rng.uniform([-60, -90, -30], [60, 60, 70], (30, 3))
    sheet = places.lay_out(Description(tuple(f"r{k}" for k in range(30))), mni, None)
    np.testing.assert_array_equal(sheet.points, mni[:, :2])
    assert {tag.text: np.sign(tag.x) for tag in sheet.tags} == {"L": -1, "R": 1}


def test_any_range_of_strengths_has_a_key(rng):
    for limit, share in zip(
        10 ** rng.uniform(-4, 0.5, 500), rng.uniform(-0.3, 1, 500), strict=True
    ):
        floor = max(share, 0) * limit
        texts = [text for _, text in _key_to_widths("r", floor, limit, 4, False)]
        marks = np.array([float(text.split()[-1]) for text in texts])
        assert 1 <= len(marks) <= 4
        assert floor * 0.99 < marks.min() <= marks.max() < limit * 1.01


@pytest.mark.parametrize("seed", range(6))
def test_random_results_are_drawn(seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_normal((n := rng.integers(3, 12), 300))
    x += rng.uniform(0.5, 2, (n, 1)) * rng.standard_normal(300)
    ax = netconf.infer(x, max_lag=2).plot(max_edges=int(rng.integers(1, 30)))
    assert any("|r|" in text.get_text() for text in ax.figure.findobj(plt.Text))
    plt.close(ax.figure)
