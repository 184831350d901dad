"""Each correction is needed: its stress holds with it, and fails without it."""

import importlib

import numpy as np
import pytest

import netconf
import stresses

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# The constant, a value that switches it off, the stress, its draws, the figure and its bound.
CORRECTIONS = [
    ("coupling.conditional.redundancy._MARGIN", 0, "the average reference", 4, "errors", 1),
    ("coupling.conditional.redundancy._CANCELLING", 1e-9, "a partial average", 15, "errors", 1),
    ("coupling.conditional.model._MOST_LOWERING", 1, "VAR(3)", 300, "errors", 1.5),
    (
        "coupling.conditional.model._NOTABLE_SHARE",
        0,
        "direct, a near copy",
        3,
        "strength of 0.6",
        -0.55,
    ),
    (
        "coupling.conditional.model._SCARCE",
        0,
        "60 uncoupled channels of 80 samples",
        400,
        "networks with an edge",
        0.06,
    ),
    ("prepare.white._DITHER", 0, "filtered mains with holes", 5, "errors", 1),
    ("prepare.bandwidth._FILTERED_RATIO", 0, "filtered and scrubbed", 10, "cutoff", 0.4),
    ("prepare.upsampling._MIRRORED", 2, "held, with noise", 20, "upsampled", -0.9),
    ("prepare.upsampling._JUMP", 1e9, "joined runs", 30, "upsampled", 0.1),
    ("study.contrasts._ADAPTIVE_WEIGHT", 0, "a lag that varies", 25, "found", -0.12),
    ("study.model._RATIO_DEVIATIONS", 0, "few and unequal", 20, "errors", 1),
    ("uncertainty.jackknife._MOST_SERIAL", 0, "a slowly wandering strength", 80, "cover", -0.87),
]
EVERY = {name: stress for group in stresses.GROUPS.values() for name, stress in group.items()}


@pytest.mark.parametrize(("constant", "off", "stress", "n_draws", "figure", "bound"), CORRECTIONS)
def test_it_holds_with_the_correction_alone(
    monkeypatch, constant, off, stress, n_draws, figure, bound
):
    """A negative bound is, in size, a lower one."""

    def signed_mean():
        rng = np.random.default_rng(0)
        return np.sign(bound) * np.mean([EVERY[stress](rng)[figure] for _ in range(n_draws)])

    with_it, (module, _, name) = signed_mean(), constant.rpartition(".")
    monkeypatch.setattr(importlib.import_module(f"netconf._method.{module}"), name, off)
    assert with_it < bound < signed_mean()


def test_a_shared_artefact_hardly_moves_a_strength(rng):
    x = rng.standard_normal((8, 4000))
    x[:, 2000:2040] += 20 * rng.standard_normal(40)
    assert np.corrcoef(x)[0, 1] > 0.7
    assert np.abs(np.triu(netconf.infer(x, max_lag=0).strength, 1)).max() < 0.1


def test_one_channels_glitches_hardly_weaken_its_direct_edge(rng):
    x = rng.standard_normal((40, 4000))
    x[1] += np.roll(x[0], 3)
    x[1, rng.choice(4000, 8)] += 40
    assert netconf.infer(x, coupling="direct", max_lag=5).strength[0, 1] > 0.6
